"""Muscle-tendon lengths over a motion, each muscle by the quickest route that matches OpenSim.

A path that is straight between its points is computed here, exactly. One that wraps is computed by
OpenSim: on a grid if it spans few coordinates, else frame by frame. Both short cuts are then
checked against OpenSim on frames of the motion itself, and a muscle that fails is computed again.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from jointsense.core.data import Floats, Ints, Motion, Table
from jointsense.core.errors import InputError
from jointsense.model.loading import skeleton_of
from jointsense.model.muscles.oracle import Oracle
from jointsense.model.muscles.paths import MusclePath, rate_of_change, read_path, straight_paths
from jointsense.model.muscles.tables import tabulated
from jointsense.model.opensim_api import open_model

TOLERANCE_M = 3e-4
_CELL_TOLERANCE_M = 1e-4
_CELL_RAD, _CELL_M = np.radians(2.0), 0.002
_CHECKED_FRAMES = 300
_FRAMES_AT_ONCE = 8192


@dataclass(frozen=True)
class MuscleLengths:
    """Each muscle-tendon unit's length in m, and its velocity in m/s, lengthening positive.

    Attributes:
        checked_frames: On how many frames the lengths were compared with OpenSim's.
        largest_difference_m: The largest difference found there.
    """

    lengths: Table
    velocities: Table
    checked_frames: int
    largest_difference_m: float


def open_muscles(model: Path) -> Oracle:
    """Open a model that has muscles."""
    opened, state = open_model(model)
    oracle = Oracle(skeleton_of(opened, str(model)), opened, state)
    if not oracle.muscles:
        raise InputError(
            f"{model}: this model has no muscles. Give one that has, with the same coordinates."
        )
    return oracle


def muscle_lengths(oracle: Oracle, motion: Motion) -> MuscleLengths:
    """Return lengths and velocities at a motion's samples; NaN where a spanned angle is NaN."""
    coordinates = oracle.skeleton.coordinates
    values = coordinates.values_of(motion)
    unknown = np.isnan(values)
    values = oracle.coupled(np.where(unknown, coordinates.default, values))
    paths = dict(enumerate(read_path(muscle, oracle.skeleton) for muscle in oracle.muscles))
    straight = {index: path for index, path in paths.items() if path and not path.wraps}
    wrapped = {index: path for index, path in paths.items() if path and path.wraps}

    lengths_m, velocities_m_s = np.full((2, len(motion), len(paths)), np.nan)
    _fill_straight(oracle, straight, motion.time_s, values, lengths_m, velocities_m_s)
    _fill_from_tables(oracle, wrapped, values, lengths_m)

    rows = _frames_to_check(values)
    differences_m = np.abs(lengths_m[rows] - oracle.lengths_m(values[rows], list(paths)))
    passed = differences_m.max(axis=0) <= TOLERANCE_M
    rest = np.flatnonzero(~passed).tolist()
    lengths_m[:, rest] = oracle.lengths_m(values, rest)
    for muscle in {*wrapped, *rest}:
        velocities_m_s[:, muscle] = rate_of_change(lengths_m[:, muscle], motion.time_s)

    for muscle, path in paths.items() if unknown.any() else ():
        gaps = unknown[:, list(path.spanned) if path else slice(None)].any(axis=1)
        lengths_m[gaps, muscle] = np.nan
        beside_gaps = np.isnan(rate_of_change(lengths_m[:, muscle], motion.time_s))
        velocities_m_s[gaps | beside_gaps, muscle] = np.nan
    names = tuple(muscle.getName() for muscle in oracle.muscles)
    return MuscleLengths(
        Table(motion.time_s, names, lengths_m),
        Table(motion.time_s, names, velocities_m_s),
        len(rows),
        float(differences_m[:, passed].max(initial=0.0)),
    )


def _fill_straight(
    oracle: Oracle,
    paths: Mapping[int, MusclePath],
    time_s: Floats,
    values: Floats,
    lengths_m: Floats,
    velocities_m_s: Floats,
) -> None:
    for first in range(0, len(values) if paths else 0, _FRAMES_AT_ONCE):
        # The differences need neighbours on both sides.
        before = min(first, 2)
        rows = slice(first - before, first + _FRAMES_AT_ONCE + 2)
        results = straight_paths(oracle.skeleton, list(paths.values()), time_s[rows], values[rows])
        for target, result in zip((lengths_m, velocities_m_s), results, strict=True):
            target[first : first + _FRAMES_AT_ONCE, list(paths)] = result[before:][:_FRAMES_AT_ONCE]


def _fill_from_tables(
    oracle: Oracle, paths: Mapping[int, MusclePath], values: Floats, lengths_m: Floats
) -> None:
    moving = set(np.flatnonzero(np.ptp(values, axis=0)).tolist())
    groups = defaultdict(list)
    for muscle, path in paths.items():
        groups[path.spanned & moving].append(muscle)
    for spanned, muscles in groups.items():
        table = _from_table(oracle, muscles, sorted(spanned), values)
        if table is not None:
            lengths_m[:, muscles] = table


def _from_table(
    oracle: Oracle, muscles: list[int], spanned: list[int], values: Floats
) -> Floats | None:
    def lengths_at(points: Floats) -> Floats:
        poses = np.tile(values[0], (len(points), 1))
        poses[:, spanned] = points
        return oracle.lengths_m(poses, muscles)

    if not spanned:
        return oracle.lengths_m(values[:1], muscles)
    steps = np.where(oracle.skeleton.coordinates.is_angle[spanned], _CELL_RAD, _CELL_M)
    return tabulated(lengths_at, values[:, spanned], steps, _CELL_TOLERANCE_M)


def _frames_to_check(values: Floats) -> Ints:
    """Return frames from all through the motion, and those of each coordinate's extremes."""
    spread = np.random.default_rng(0).permutation(len(values))[:_CHECKED_FRAMES]
    return np.unique(np.concatenate([spread, values.argmin(axis=0), values.argmax(axis=0)]))
