"""Muscle-tendon lengths and velocities over a motion."""

from pathlib import Path

from jointsense.core.messages import inform
from jointsense.formats.outputs import atomic_paths, protect_inputs
from jointsense.formats.storage import read_motion, write_table
from jointsense.model.muscle_lengths import MuscleLengths, muscle_lengths, open_muscles


def lengths(model: str | Path, motion: str | Path, output: str | Path) -> MuscleLengths:
    """Write each muscle's length in m, and beside it (`velocities_path`) its velocity in m/s.

    Args:
        model: An .osim file with muscles. Lengths are the subject's own only if it is scaled.
        motion: Values of the model's coordinates. Those it lacks stay at their defaults.
    """
    model, motion, output = Path(model), Path(motion), Path(output)
    outputs = output, velocities_path(output)
    protect_inputs(outputs, [model, motion])
    muscles = open_muscles(model)
    coordinates = read_motion(motion, muscles.skeleton.coordinates.translations)
    with atomic_paths(*outputs) as (lengths_file, velocities_file):
        result = muscle_lengths(muscles, coordinates, motion)
        write_table(lengths_file, result.lengths, "MuscleTendonLengths")
        write_table(velocities_file, result.velocities, "MuscleTendonVelocities")
    inform(
        f"{len(result.lengths.names)} muscles, within {1000 * result.largest_difference_m:.2f} mm "
        f"of OpenSim's lengths on the {result.checked_frames} frames checked. Velocities are in "
        f"{outputs[1]}."
    )
    return result


def velocities_path(output: Path) -> Path:
    """Return the file beside `lengths.sto` that holds the velocities: `lengths_velocities.sto`."""
    return output.parent / f"{output.stem}_velocities{output.suffix}"
