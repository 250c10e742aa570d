"""The native back end: damped Gauss-Newton with analytic derivatives and joint limits."""

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import Flags, Floats
from jointsense.core.messages import progress
from jointsense.ik.chain import HEADING, Chain, build_chain
from jointsense.ik.normal_equations import new_loads
from jointsense.ik.observability import Observability
from jointsense.ik.problem import Problem
from jointsense.ik.tracking import Tracker, track
from jointsense.model.link_motion import POSE, apply_couplers

_BATCH = 20_000


def solve_natively(problem: Problem, seen: Observability) -> tuple[Floats, Floats]:
    """Return the coordinates, shape (N, C), and each target's error, shape (N, T)."""
    skeleton = problem.skeleton
    chain = build_chain(problem, seen.moves, seen.ambiguous)
    tracker = _tracker(chain, skeleton.curves, problem.measured.shape[1:])
    count = len(problem.time_s)
    values = np.tile(skeleton.coordinates.default, (count, 1))
    errors = np.empty(problem.measured.shape[:2])
    afresh = _regained(seen)
    w, x, y, z = problem.to_ground.tolist()
    for start in progress(range(0, count, _BATCH), "Inverse kinematics"):
        rows = slice(start, start + _BATCH)
        measured = np.require(problem.measured[rows], float, ["C", "W"])
        trust = np.ones(measured.shape[:2])
        if problem.trust is not None:
            trust *= problem.trust[rows]
        track(tracker, measured, (w, x, y, z), trust, afresh[rows], values[rows], errors[rows])
    for column in chain.unknowns["column"][chain.unknowns["role"] == HEADING]:
        values[:, column] -= 2 * np.pi * np.round(values[0, column] / (2 * np.pi))
    apply_couplers(skeleton.couplers, skeleton.curves, values)
    return values, errors


def _regained(seen: Observability) -> Flags:
    """Flag the first sample, and each at which a coordinate comes out of a gap."""
    afresh = np.zeros(len(seen.pattern), dtype=bool)
    afresh[0] = True
    changes = np.flatnonzero(np.diff(seen.pattern)) + 1
    now, before = seen.fixed[seen.pattern[changes]], seen.fixed[seen.pattern[changes - 1]]
    afresh[changes] = (now & ~before).any(axis=1)
    return afresh


def _tracker(chain: Chain, curves: Floats, measurement_shape: tuple[int, ...]) -> Tracker:
    size = len(chain.unknowns)
    poses = np.zeros(len(chain.links) + 1, POSE)
    poses["quat"] = quaternions.IDENTITY
    return Tracker(
        links=chain.links,
        curves=curves,
        targets=chain.targets,
        unknowns=chain.unknowns,
        poses=poses,
        loads=new_loads(chain.links),
        system=np.zeros((size, size + 1)),
        step=np.zeros(size),
        values=chain.unknowns["default"].copy(),
        before=np.zeros(size),
        best=np.zeros(size),
        measured=np.zeros(measurement_shape),
        trust=np.zeros(len(chain.targets)),
        squared_errors=np.zeros(len(chain.targets)),
    )
