"""Muscle-tendon lengths and velocities over a motion."""

from pathlib import Path

import numpy as np

from jointsense.core.data import Motion
from jointsense.core.errors import InputError
from jointsense.core.messages import inform, warn
from jointsense.formats.atomic import atomic_paths
from jointsense.formats.storage import read_motion, write_table
from jointsense.model.muscles.lengths import MuscleLengths, muscle_lengths, open_muscles
from jointsense.model.skeleton import GROUND, Skeleton
from jointsense.study.records import protect_inputs

_PAST_RANGE_RAD = np.radians(10.0)
_PAST_RANGE_SHARE = 0.05


def lengths(model: str | Path, motion: str | Path, output: str | Path) -> MuscleLengths:
    """Write each muscle's length in m, and beside it (`velocities_path`) its velocity in m/s.

    Args:
        model: An .osim file with muscles. Lengths are the subject's own only if it is scaled.
        motion: Values of the model's coordinates. Those it lacks stay at their defaults.
    """
    model, motion, output = Path(model), Path(motion), Path(output)
    outputs = output, velocities_path(output)
    protect_inputs(outputs, [model, motion])
    oracle = open_muscles(model)
    coordinates = read_motion(motion, oracle.skeleton.coordinates.translations)
    _check_fit(oracle.skeleton, coordinates, motion)
    with atomic_paths(*outputs) as (lengths_file, velocities_file):
        result = muscle_lengths(oracle, coordinates)
        write_table(lengths_file, result.lengths, "MuscleTendonLengths")
        write_table(velocities_file, result.velocities, "MuscleTendonVelocities")
    unknown = np.isnan(result.lengths.values)
    if unknown.any():
        warn(
            f"{motion}: some angles are NaN, and so are the lengths of {unknown.any(axis=0).sum()} "
            f"muscles in {unknown.any(axis=1).sum()} rows."
        )
    inform(
        f"{len(result.lengths.names)} muscles, within {1000 * result.largest_difference_m:.2f} mm "
        f"of OpenSim's lengths on the {result.checked_frames} frames checked. Velocities are in "
        f"{outputs[1]}."
    )
    return result


def velocities_path(output: Path) -> Path:
    """Return the file beside `lengths.sto` that holds the velocities: `lengths_velocities.sto`."""
    return output.parent / f"{output.stem}_velocities{output.suffix}"


def _check_fit(skeleton: Skeleton, motion: Motion, path: Path) -> None:
    """Refuse a motion of something else, and warn of one that seems made for another model."""
    coordinates = skeleton.coordinates
    shared = [name for name in coordinates.names if name in motion.names]
    if not any(np.isfinite(motion.of(name)).any() for name in shared):
        raise InputError(
            f"{path}: it gives no value of any coordinate of {skeleton.source}. Give a motion of "
            "that model, such as the result of `jointsense solve`."
        )
    moves = np.fmax.reduce(motion.values) > np.fmin.reduce(motion.values)
    moving = [motion.names[column] for column in np.flatnonzero(moves)]
    # A states file also holds speeds and the muscles' states, named by their paths.
    if foreign := [name for name in moving if name not in shared and "/" not in name]:
        warn(f"{path}: the model has no {', '.join(foreign)}, so that motion is left out.")
    free = [coordinates.names[index] for index in np.flatnonzero(coordinates.free)]
    for name in [] if skeleton.unsupported else moving:
        if (patella := f"{name}_beta") in free and patella not in moving:
            warn(
                f"{skeleton.source}: no coupler ties {patella} to {name}, so the patella stays "
                "still and the quadriceps' lengths are not a real knee's. Restore the coupler."
            )
    in_a_joint = coordinates.is_angle & (skeleton.parent[coordinates.body] != GROUND)
    for index in np.flatnonzero(in_a_joint):
        if (name := coordinates.names[index]) in shared:
            values = motion.of(name)
            past = np.maximum(values - coordinates.upper[index], coordinates.lower[index] - values)
            if (share := np.mean(past > _PAST_RANGE_RAD)) > _PAST_RANGE_SHARE:
                warn(
                    f"{path}: {name} is well outside the model's range in {share:.0%} of the rows. "
                    "Models differ in their signs: solve the motion with this model."
                )
