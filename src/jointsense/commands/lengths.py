"""Muscle-tendon lengths and velocities over a motion."""

from argparse import ArgumentParser
from pathlib import Path
from typing import TYPE_CHECKING

from jointsense.commands import flags
from jointsense.core.messages import inform
from jointsense.formats.outputs import atomic_paths, protect_inputs
from jointsense.formats.storage import read_motion, write_table

if TYPE_CHECKING:
    from jointsense.model.muscle_lengths import MuscleLengths


def lengths(model: str | Path, motion: str | Path, output: str | Path) -> "MuscleLengths":
    """Write each muscle's length in m, and beside it (`NAME_velocities.sto`) its velocity in m/s.

    Args:
        model: An .osim file with muscles. Lengths are the subject's own only if it is scaled.
        motion: Values of the model's coordinates. Those it lacks stay at their defaults.
    """
    from jointsense.model.muscle_lengths import muscle_lengths, open_muscles

    model, motion, output = Path(model), Path(motion), Path(output)
    outputs = output, output.with_stem(f"{output.stem}_velocities")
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


def add_arguments(parser: ArgumentParser) -> None:
    parser.set_defaults(command=lengths)
    parser.add_argument("model", type=Path, help="An .osim file with muscles.")
    parser.add_argument("motion", type=Path, help="A .mot or .sto file of its coordinates.")
    flags.add_output(parser, "lengths.sto")
    parser.epilog = "Lengths are in m. Velocities, in m/s, go in lengths_velocities.sto."
