"""The native back end: lay a problem out for the Gauss-Newton kernels, and run them."""

from typing import cast

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import Flags, Floats, Ints, packed
from jointsense.core.messages import progress
from jointsense.core.tuple_math import Quat
from jointsense.ik.gauss_newton import (
    HEADING,
    JOINT,
    LOAD_SIZE,
    PARAMS,
    ROOT,
    TARGET,
    UNKNOWN,
    Workspace,
    solve_samples,
)
from jointsense.ik.problem import Observability, Problem
from jointsense.model.kinematics import link_poses
from jointsense.model.link_motion import apply_couplers
from jointsense.model.skeleton import GROUND, LINK, POSE, ROTATE, SLIDE, Records, Skeleton

_SAMPLES_AT_ONCE = 20_000


def solve_natively(problem: Problem, seen: Observability) -> tuple[Floats, Floats]:
    """Return the coordinates, shape (N, C), and each target's error, shape (N, T)."""
    skeleton = problem.skeleton
    work = _workspace(problem, seen)
    count = len(problem.time_s)
    values = np.tile(skeleton.coordinates.default, (count, 1))
    errors = np.empty(problem.measured.shape[:2])
    restart = _restarts(seen)
    to_ground = cast(Quat, tuple(problem.to_ground.tolist()))
    for start in progress(range(0, count, _SAMPLES_AT_ONCE), "Inverse kinematics"):
        rows = slice(start, start + _SAMPLES_AT_ONCE)
        measured = packed(problem.measured[rows])
        trust = np.ones(measured.shape[:2])
        if problem.trust is not None:
            trust *= problem.trust[rows]
        solve_samples(work, measured, to_ground, trust, restart[rows], values[rows], errors[rows])
    for column in work.unknowns["column"][work.unknowns["role"] == HEADING]:
        values[:, column] -= 2 * np.pi * np.round(values[0, column] / (2 * np.pi))
    apply_couplers(skeleton.couplers, skeleton.curves, values)
    return values, errors


def _restarts(seen: Observability) -> Flags:
    """Flag the first sample, and each at which a coordinate comes out of a gap."""
    restart = np.zeros(len(seen.pattern), dtype=bool)
    restart[0] = True
    changes = np.flatnonzero(np.diff(seen.pattern)) + 1
    now, before = seen.fixed[seen.pattern[changes]], seen.fixed[seen.pattern[changes - 1]]
    restart[changes] = (now & ~before).any(axis=1)
    return restart


def _workspace(problem: Problem, seen: Observability) -> Workspace:
    links, targets, columns = _moving_links(problem, seen.moves)
    unknowns = _unknowns(problem, seen.ambiguous, targets["weight"])[columns]
    size = len(unknowns)
    poses = np.zeros(len(links) + 1, POSE)
    poses["quat"] = quaternions.IDENTITY
    return Workspace(
        links=links,
        curves=problem.skeleton.curves,
        targets=targets,
        unknowns=unknowns,
        poses=poses,
        loads=np.zeros((len(links) + 1, LOAD_SIZE)),
        system=np.zeros((size, size + 1)),
        step=np.zeros(size),
        values=unknowns["default"].copy(),
        before=np.zeros(size),
        best=np.zeros(size),
        measured=np.zeros(problem.measured.shape[1:]),
        trust=np.zeros(len(targets)),
        squared_errors=np.zeros(len(targets)),
    )


def _moving_links(problem: Problem, moves: Flags) -> tuple[Records, Records, list[int]]:
    """Cut the skeleton down, by folding every link that stays put into the next one that moves.

    Returns:
        The links that move, numbered afresh; the targets on them; and for each of their
        coordinates, also numbered afresh, its place among the model's.
    """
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
    return moving, targets, columns


def _above(links: Records, leaves: Ints) -> Flags:
    """Flag some links and all that lie between them and the ground."""
    above = np.zeros(len(links) + 1, dtype=bool)
    above[leaves] = True
    for index in reversed(range(len(links))):
        above[links["parent"][index]] |= above[index]
    return above[:-1]


def _unknowns(problem: Problem, ambiguous: Flags, weights: Floats) -> Records:
    coordinates = problem.skeleton.coordinates
    heading = _heading_coordinates(problem.skeleton)
    root = problem.skeleton.root_coordinates
    # A subject may face any way, whatever the model's range says.
    clamped = coordinates.clamped & ~heading
    unknowns = np.zeros(len(root), UNKNOWN)
    unknowns["column"] = np.arange(len(root))
    unknowns["role"] = np.select([heading, root], [HEADING, ROOT], JOINT)
    unknowns["lower"] = np.where(clamped, coordinates.lower, -np.inf)
    unknowns["upper"] = np.where(clamped, coordinates.upper, np.inf)
    unknowns["default"] = np.clip(coordinates.default, unknowns["lower"], unknowns["upper"])
    unknowns["longest_step"] = np.where(coordinates.is_angle, PARAMS.longest_step_rad, np.inf)
    unknowns["goal"] = unknowns["default"]
    lever_m2 = 1.0 if problem.tracks_sensors else PARAMS.marker_lever_m2
    settling_weight = PARAMS.settling_share * lever_m2 * weights[weights > 0].min()
    unknowns["goal_weight"] = settling_weight * (ambiguous & ~root)
    for column, goal in problem.goals.items():
        unknowns["goal_weight"][column], unknowns["goal"][column] = goal.weight, goal.value
    return unknowns


def _heading_coordinates(skeleton: Skeleton) -> Flags:
    """Flag the coordinates that turn a root body about the vertical in the upright model."""
    flags = np.zeros(len(skeleton.coordinates.names), dtype=bool)
    vertical = np.abs(link_poses(skeleton, np.zeros(len(flags)))["angular"][:, 1]) > 0.99
    flags[skeleton.links["coordinate"][vertical]] = True
    return flags & skeleton.root_coordinates
