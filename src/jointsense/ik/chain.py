"""Cut a skeleton down to the links and coordinates that one problem needs."""

from dataclasses import dataclass

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import Flags, Floats, Ints
from jointsense.ik.problem import Problem
from jointsense.model.kinematics import link_poses
from jointsense.model.skeleton import GROUND, LINK, ROTATE, SLIDE, Records, Skeleton

TARGET = np.dtype(
    [("link", "i8"), ("weight", "f8"), ("quat", "f8", 4), ("position", "f8", 3)], align=True
)
UNKNOWN = np.dtype(
    [(name, "f8") for name in ("default", "lower", "upper", "pull", "goal", "stride")]
    + [("column", "i8"), ("role", "i8")],
    align=True,
)
"""A coordinate to solve for. `pull` and `goal` are its Goal; `stride` is its longest step."""
JOINT, ROOT, HEADING = 0, 1, 2

# Of the least weight: enough to settle what nothing measures, too little to move what is measured.
_SETTLING_PULL = 1e-3
_LONGEST_TURN_RAD = 0.7


@dataclass(frozen=True)
class Chain:
    """Links that all move, numbered afresh, with the targets on them and their unknowns."""

    links: Records
    targets: Records
    unknowns: Records


def heading_coordinates(skeleton: Skeleton) -> Flags:
    """Flag the coordinates that turn a root body about the vertical in the upright model."""
    coordinates = skeleton.coordinates
    flags = np.zeros(len(coordinates.names), dtype=bool)
    if not skeleton.unsupported:
        vertical = np.abs(link_poses(skeleton, np.zeros(len(flags)))["spin"][:, 1]) > 0.99
        flags[skeleton.links["coordinate"][vertical]] = True
    return flags & (skeleton.parent[coordinates.body] == GROUND)


def build_chain(problem: Problem, moves: Flags, ambiguous: Flags) -> Chain:
    """Fold every link that stays put into the next one that moves."""
    skeleton = problem.skeleton
    links = skeleton.links
    kinds = (ROTATE,) if problem.tracks_sensors else (ROTATE, SLIDE)
    target_links = skeleton.body_link[problem.targets.body]
    kept = np.isin(links["kind"], kinds) & moves[links["coordinate"]]
    kept &= _above(links, target_links)
    # The spare last entry stands for the ground, whose index is -1.
    carrier = np.full(len(links) + 1, GROUND)
    for index, parent in enumerate(links["parent"]):
        carrier[index] = index if kept[index] else carrier[parent]
    renumbered = np.append(np.cumsum(kept) - 1, GROUND)

    poses = link_poses(skeleton, skeleton.coordinates.default)
    quat = np.vstack([poses["quat"], quaternions.IDENTITY])
    position = np.vstack([poses["position"], np.zeros(3)])

    def on_carrier(link: Ints, turn: Floats, shift: Floats) -> tuple[Ints, Floats, Floats]:
        back = quaternions.inverse(quat[carrier[link]])
        place = position[link] + quaternions.rotate(quat[link], shift) - position[carrier[link]]
        turned = quaternions.multiply(back, quaternions.multiply(quat[link], turn))
        return renumbered[carrier[link]], turned, quaternions.rotate(back, place)

    moving = np.array(links[kept], dtype=LINK)
    moving["parent"], moving["quat"], moving["position"] = on_carrier(
        moving["parent"], moving["quat"], moving["position"]
    )
    # Parents' coordinates come first, which keeps the factorisation as sparse as the tree.
    columns = list(dict.fromkeys(moving["coordinate"].tolist()))
    moving["coordinate"] = [columns.index(column) for column in moving["coordinate"]]

    targets = np.zeros(len(target_links), TARGET)
    targets["link"], targets["quat"], targets["position"] = on_carrier(
        target_links, problem.targets.quat, problem.targets.position
    )
    # Scaled as OpenSim does, so that a Goal's weight means the same on both back ends.
    targets["weight"] = problem.weights / problem.weights.sum()
    return Chain(moving, targets, _unknowns(problem, ambiguous, targets["weight"])[columns])


def _above(links: Records, leaves: Ints) -> Flags:
    above = np.zeros(len(links) + 1, dtype=bool)
    above[leaves] = True
    for index in reversed(range(len(links))):
        above[links["parent"][index]] |= above[index]
    return above[:-1]


def _unknowns(problem: Problem, ambiguous: Flags, weights: Floats) -> Records:
    coordinates = problem.skeleton.coordinates
    heading = heading_coordinates(problem.skeleton)
    root = problem.skeleton.parent[coordinates.body] == GROUND
    # A subject may face any way, whatever the model's range says.
    clamped = coordinates.clamped & ~heading
    unknowns = np.zeros(len(root), UNKNOWN)
    unknowns["column"] = np.arange(len(root))
    unknowns["role"] = np.select([heading, root], [HEADING, ROOT], JOINT)
    unknowns["lower"] = np.where(clamped, coordinates.lower, -np.inf)
    unknowns["upper"] = np.where(clamped, coordinates.upper, np.inf)
    unknowns["default"] = np.clip(coordinates.default, unknowns["lower"], unknowns["upper"])
    unknowns["stride"] = np.where(coordinates.is_angle, _LONGEST_TURN_RAD, np.inf)
    unknowns["goal"] = unknowns["default"]
    lever_m2 = 1.0 if problem.tracks_sensors else 0.01
    unknowns["pull"] = _SETTLING_PULL * lever_m2 * weights[weights > 0].min() * (ambiguous & ~root)
    for column, goal in problem.goals.items():
        unknowns["pull"][column], unknowns["goal"][column] = goal.weight, goal.value
    return unknowns
