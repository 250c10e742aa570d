"""Compare a motion file with a reference, and write the result's folder."""

from argparse import ArgumentParser
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from jointsense.commands import flags
from jointsense.study.description import ValidationSettings

if TYPE_CHECKING:
    from jointsense.validation.comparison import Comparison


def compare(
    imu_mot: str | PathLike[str],
    reference_mot: str | PathLike[str],
    output_dir: str | PathLike[str],
    bin_s: float = ValidationSettings.bin_s,
    lag_s: float | None = None,
    max_lag_s: float | None = None,
) -> "Comparison":
    """Synchronise joint angles with a reference, and write their agreement and its drift.

    Writes `per_minute.csv`, `drift.csv`, `agreement.csv`, `strides.csv`, `cycles.csv` and
    `sync.json`. Translations, and angles that either solution did not determine, are left out. No
    offset is removed, except the constant between the two headings in `pelvis_rotation`.

    Args:
        bin_s: The length of each "minute".
        lag_s: IMU time less reference time of the same event; found when None.
        max_lag_s: The largest lag, of either sign, to search.

    Raises:
        InputError: If a file cannot be read, or the two share no angle or no stretch of time.
    """
    from jointsense.validation.comparison_files import compare_stored, write_comparison
    from jointsense.validation.result_files import read_stored_motion

    estimate, reference = read_stored_motion(imu_mot), read_stored_motion(reference_mot)
    comparison, record = compare_stored(estimate, reference, bin_s, lag_s, max_lag_s)
    write_comparison(Path(output_dir), comparison, record)
    return comparison


def _print_comparison(**arguments: Any) -> None:
    from jointsense.validation.comparison_files import printed_table

    print(printed_table(compare(**arguments)))


def add_arguments(parser: ArgumentParser) -> None:
    parser.set_defaults(command=_print_comparison)
    add = parser.add_argument
    add("imu_mot", metavar="IMU.mot", type=Path, help="The angles to judge.")
    add("reference_mot", metavar="REFERENCE.mot", type=Path, help="Those to judge them by.")
    meaning = "The folder to write into."
    add("-o", "--output", dest="output_dir", metavar="DIR", type=Path, required=True, help=meaning)
    flags.add_setting(parser, ValidationSettings, "bin_s")
    flags.add_settings(
        parser.add_mutually_exclusive_group(), ValidationSettings, "lag_s", "max_lag_s"
    )
