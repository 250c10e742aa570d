"""Muscle-tendon lengths over a motion, each muscle by the quickest route that matches OpenSim.

A path that is straight between its points is computed here, exactly. One that wraps is computed by
OpenSim: on a grid if it spans few coordinates, else frame by frame. Both short cuts are then
checked against OpenSim on frames of the motion itself, and a muscle that fails is computed again.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np

from jointsense.core.data import Floats, Ints, Motion, Table
from jointsense.core.errors import InputError
from jointsense.core.findings import warn
from jointsense.model.extraction import skeleton_of
from jointsense.model.muscle_paths import (
    MuscleModel,
    MusclePath,
    rate_of_change,
    read_path,
    straight_paths,
)
from jointsense.model.opensim_api import open_model
from jointsense.model.skeleton import Skeleton

_FRAMES_AT_ONCE = 8192


@dataclass(frozen=True)
class MuscleLengthParams:
    """When a short cut may stand in for OpenSim, and when a motion is queried. All are judgements.

    Attributes:
        checked_frames: On how many random frames every muscle is compared with OpenSim's.
        tolerance_m: A muscle that differs there by more than this is computed again by OpenSim.
        cell_deg, cell_m: The grid's spacing for an angle and for a translation.
        cell_tolerance_m: How far from a plane the lengths in a cell may lie.
        most_dimensions: The most coordinates that a grid spans.
        most_nodes_per_frame: A grid is worth making if it has no more nodes than this.
        past_range_deg, past_range_share: An angle that is this far outside the model's range, in
            more than this share of the frames, seems to have been solved on another model.
    """

    checked_frames: int = 300
    tolerance_m: float = 3e-4
    cell_deg: float = 2.0
    cell_m: float = 0.002
    cell_tolerance_m: float = 1e-4
    most_dimensions: int = 3
    most_nodes_per_frame: float = 0.5
    past_range_deg: float = 10.0
    past_range_share: float = 0.05


PARAMS = MuscleLengthParams()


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


def open_muscles(path: Path) -> MuscleModel:
    """Open a model that has muscles."""
    opened, state = open_model(path)
    model = MuscleModel(skeleton_of(opened, str(path)), opened, state)
    if not model.muscles:
        raise InputError(
            f"{path}: this model has no muscles. Give one that has, with the same coordinates."
        )
    return model


def muscle_lengths(
    model: MuscleModel, motion: Motion, source: str | Path = "The motion"
) -> MuscleLengths:
    """Return lengths and velocities at a motion's samples; NaN where a spanned angle is NaN.

    Args:
        source: What messages call the motion, such as its file.
    """
    _check_motion(model.skeleton, motion, str(source))
    coordinates = model.skeleton.coordinates
    values = coordinates.values_of(motion)
    unknown = np.isnan(values)
    values = model.coupled(np.where(unknown, coordinates.default, values))
    paths = dict(enumerate(read_path(muscle, model.skeleton) for muscle in model.muscles))
    straight = {index: path for index, path in paths.items() if path and not path.wraps}
    wrapped = {index: path for index, path in paths.items() if path and path.wraps}

    lengths_m, velocities_m_s = _straight_lengths(model, straight, motion.time_s, values)
    moving = set(np.flatnonzero(np.ptp(values, axis=0)).tolist())
    by_spanned = defaultdict(list)
    for muscle, wrapping in wrapped.items():
        by_spanned[wrapping.spanned & moving].append(muscle)
    for spanned, muscles in by_spanned.items():
        if (table := _from_table(model, muscles, sorted(spanned), values)) is not None:
            lengths_m[:, muscles] = table

    rows = _frames_to_check(values)
    differences_m = np.abs(lengths_m[rows] - model.lengths_m(values[rows], list(paths)))
    passed = differences_m.max(axis=0) <= PARAMS.tolerance_m
    rest = np.flatnonzero(~passed).tolist()
    lengths_m[:, rest] = model.lengths_m(values, rest)
    for muscle in {*wrapped, *rest}:
        velocities_m_s[:, muscle] = rate_of_change(lengths_m[:, muscle], motion.time_s)

    for muscle, path in paths.items() if unknown.any() else ():
        gaps = unknown[:, list(path.spanned) if path else slice(None)].any(axis=1)
        lengths_m[gaps, muscle] = np.nan
        beside_gaps = np.isnan(rate_of_change(lengths_m[:, muscle], motion.time_s))
        velocities_m_s[gaps | beside_gaps, muscle] = np.nan
    if (blank := np.isnan(lengths_m)).any():
        warn(
            "lengths_unknown",
            "{source}: some angles are NaN, and so are the lengths of {muscles} muscles in "
            "{rows} rows.",
            source=str(source),
            muscles=int(blank.any(axis=0).sum()),
            rows=int(blank.any(axis=1).sum()),
        )
    names = tuple(muscle.getName() for muscle in model.muscles)
    return MuscleLengths(
        Table(motion.time_s, names, lengths_m),
        Table(motion.time_s, names, velocities_m_s),
        len(rows),
        float(differences_m[:, passed].max(initial=0.0)),
    )


def _check_motion(skeleton: Skeleton, motion: Motion, source: str) -> None:
    """Refuse a motion of something else, and warn of one that seems made for another model."""
    coordinates = skeleton.coordinates
    shared = [name for name in coordinates.names if name in motion.names]
    if not any(np.isfinite(motion.of(name)).any() for name in shared):
        raise InputError(
            f"{source}: it gives no value of any coordinate of {skeleton.source}. Give a motion of "
            "that model, such as the result of `jointsense solve`."
        )
    moves = np.fmax.reduce(motion.values) > np.fmin.reduce(motion.values)
    moving = [motion.names[column] for column in np.flatnonzero(moves)]
    # A states file also holds speeds and the muscles' states, named by their paths.
    if foreign := [name for name in moving if name not in shared and "/" not in name]:
        warn(
            "coordinates_not_in_model",
            "{source}: the model has no {names}, so that motion is left out.",
            source=source,
            names=", ".join(foreign),
        )
    free = [coordinates.names[index] for index in np.flatnonzero(coordinates.free)]
    for name in [] if skeleton.unsupported else moving:
        if (patella := f"{name}_beta") in free and patella not in moving:
            warn(
                "patella_not_coupled",
                "{model}: no coupler ties {patella} to {knee}, so the patella stays still and the "
                "quadriceps' lengths are not a real knee's. Restore the coupler.",
                model=skeleton.source,
                patella=patella,
                knee=name,
            )
    for index in np.flatnonzero(coordinates.is_angle & ~skeleton.root_coordinates):
        if (name := coordinates.names[index]) in shared:
            values = motion.of(name)
            past = np.maximum(values - coordinates.upper[index], coordinates.lower[index] - values)
            share = float(np.mean(past > np.radians(PARAMS.past_range_deg)))
            if share > PARAMS.past_range_share:
                warn(
                    "outside_model_range",
                    "{source}: {name} is well outside the model's range in {share:.0%} of the "
                    "rows. Models differ in their signs: solve the motion with this model.",
                    source=source,
                    name=name,
                    share=share,
                )


def _straight_lengths(
    model: MuscleModel, paths: Mapping[int, MusclePath], time_s: Floats, values: Floats
) -> Floats:
    """Return all muscles' lengths and velocities, shape (2, N, M); NaN but for these paths."""
    both = np.full((2, len(values), len(model.muscles)), np.nan)
    for first in range(0, len(values) if paths else 0, _FRAMES_AT_ONCE):
        # The differences need neighbours on both sides.
        before, stop = min(first, 2), first + _FRAMES_AT_ONCE
        rows = slice(first - before, stop + 2)
        block = straight_paths(model.skeleton, list(paths.values()), time_s[rows], values[rows])
        for whole, part in zip(both, block, strict=True):
            whole[first:stop, list(paths)] = part[before : before + _FRAMES_AT_ONCE]
    return both


def _from_table(
    model: MuscleModel, muscles: list[int], spanned: list[int], values: Floats
) -> Floats | None:
    """Return `tabulated` lengths of muscles that span the same moving coordinates."""

    def lengths_at(points: Floats) -> Floats:
        poses = np.tile(values[0], (len(points), 1))
        poses[:, spanned] = points
        return model.lengths_m(poses, muscles)

    if not spanned:
        return model.lengths_m(values[:1], muscles)
    is_angle = model.skeleton.coordinates.is_angle[spanned]
    steps = np.where(is_angle, np.radians(PARAMS.cell_deg), PARAMS.cell_m)
    return tabulated(lengths_at, values[:, spanned], steps, PARAMS.cell_tolerance_m)


def tabulated(
    function: Callable[[Floats], Floats], points: Floats, steps: Floats, tolerance: float
) -> Floats | None:
    """Return a function's values (N, M) at points (N, D), or None if a table would save nothing.

    Only the grid cells that the points visit are evaluated: their corners and their centres. A cell
    is used if all of those lie within `tolerance` of one plane. That fails where the function
    jumps or bends sharply, and there the points are evaluated one by one.
    """
    dimensions = points.shape[1]
    if not 0 < dimensions <= PARAMS.most_dimensions:
        return None
    lowest = np.floor(points / steps)
    cells, cell_of = np.unique(lowest, axis=0, return_inverse=True)
    offsets = np.array([*product((0.0, 1.0), repeat=dimensions), (0.5,) * dimensions])
    around = (cells[:, None] + offsets).reshape(-1, dimensions)
    nodes, node_of = np.unique(around, axis=0, return_inverse=True)
    if len(nodes) > PARAMS.most_nodes_per_frame * len(points):
        return None
    known = function(nodes * steps)[node_of.reshape(len(cells), -1)]

    plane = np.column_stack([offsets, np.ones(len(offsets))])
    off_plane = known - plane @ np.linalg.pinv(plane) @ known
    is_smooth = np.abs(off_plane).max(axis=(1, 2)) <= tolerance

    within = points / steps - lowest
    values = np.zeros((len(points), known.shape[2]))
    for index, corner in enumerate(offsets[:-1]):
        weight = np.prod(np.where(corner, within, 1.0 - within), axis=1, keepdims=True)
        values += weight * known[cell_of.ravel(), index]
    rough = ~is_smooth[cell_of.ravel()]
    if rough.any():
        values[rough] = function(points[rough])
    return values


def _frames_to_check(values: Floats) -> Ints:
    """Return frames from all through the motion, and those of each coordinate's extremes."""
    spread = np.random.default_rng(0).permutation(len(values))[: PARAMS.checked_frames]
    return np.unique(np.concatenate([spread, values.argmin(axis=0), values.argmax(axis=0)]))
