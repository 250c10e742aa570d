"""Flags that several commands share, and the settings that they stand for."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any, TypeVar

from jointsense.core.errors import InputError
from jointsense.core.options import (
    AXES,
    BACKENDS,
    DEFAULT_FUSION,
    FUSIONS,
    NO_HEADING,
    WEIGHT_SETS,
    FusionOptions,
    ScreeningRules,
)
from jointsense.formats.read_options import CHOICES, ReadOptions

Settings = TypeVar("Settings", ReadOptions, FusionOptions, ScreeningRules)


def add_output(parser: ArgumentParser, example: str, required: bool = True) -> None:
    parser.add_argument(
        "-o", "--output", type=Path, required=required, metavar=example, help="the file to write"
    )


def add_setup(parser: ArgumentParser, tool: str) -> None:
    parser.add_argument(
        "--setup",
        type=Path,
        metavar="FILE.xml",
        help=f"OpenSim's set-up file for its {tool}; arguments on the line win over it",
    )


def add_model(parser: ArgumentParser) -> None:
    parser.add_argument("--model", type=Path, help="an .osim file (default: the bundled model)")


def add_backend(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--backend", choices=BACKENDS, default="native", help="the solver (default: native)"
    )


def add_times(parser: ArgumentParser, flag: str, meaning: str) -> None:
    parser.add_argument(flag, type=float, nargs=2, metavar=("T0", "T1"), help=meaning)


def add_window(parser: ArgumentParser) -> None:
    add_times(
        parser, "--window", "when the subject stands, in s (default: the first still stretch)"
    )


def add_marker_up(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--marker-up",
        type=str.lower,
        choices=AXES,
        help="the lab's axis that points up (default: worked out)",
    )


def add_source(parser: ArgumentParser) -> None:
    parser.add_argument(
        "source",
        type=Path,
        help="a folder, a file, or a folder and the start of file names, as in 'imu/walk_01*'",
    )
    parser.add_argument(
        "--sensor",
        action="append",
        metavar="BODY=ID",
        help="a body and its sensor's serial, label or end of file name; repeat for each",
    )
    parser.add_argument(
        "--mapping", type=Path, metavar="FILE.xml", help="OpenSense's sensor mapping"
    )


def add_stance(parser: ArgumentParser) -> None:
    add_window(parser)
    parser.add_argument(
        "--heading-axis",
        type=str.lower,
        choices=(*AXES, NO_HEADING),
        help="the pelvis sensor's axis that points forward (default: worked out from the motion)",
    )
    parser.add_argument(
        "--pose",
        type=Path,
        metavar="POSE.mot",
        help="a motion whose mean over the window is the pose (default: the model's own)",
    )


def add_reading(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("reading", "for what a file leaves unsaid, or says wrongly")
    add = group.add_argument
    add(
        "--rate",
        dest="rate_hz",
        type=float,
        metavar="HZ",
        help="the rate of files that state none; others are resampled to it",
    )
    add("--acc-unit", metavar="UNIT", help="m/s2, g, mg, or for raw counts e.g. '0.061 mg'")
    add("--gyr-unit", metavar="UNIT", help="rad/s, deg/s, or e.g. '4.375 mdeg/s'")
    add("--time-unit", metavar="UNIT", help="s, ms, us or ns")
    add(
        "--acc-gravity",
        choices=CHOICES["acc_gravity"],
        help="whether gravity is in the acceleration",
    )
    add("--quat-order", choices=CHOICES["quat_order"], help="the order of a quaternion's parts")
    add(
        "--quat-conjugate",
        action="store_true",
        default=None,
        help="the orientation turns earth vectors into sensor vectors",
    )
    add(
        "--up-axis",
        type=str.lower,
        choices=AXES,
        help="the orientation's earth axis that points up",
    )
    add(
        "--columns",
        action="extend",
        nargs="+",
        metavar="SIGNAL=COLUMN",
        help="where a table keeps its signals, e.g. time=1 acc=2,3,4",
    )
    add(
        "--max-gap-s",
        type=float,
        metavar="S",
        help=f"the longest gap to fill (default: {ReadOptions.max_gap_s})",
    )
    add(
        "--align",
        choices=CHOICES["align"],
        help="align sensors on their clocks, or their first rows",
    )
    add(
        "--skip-physics",
        action="store_true",
        default=None,
        help="only warn where physics contradicts a unit or a frame",
    )


def add_fusion(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("fusion").add_argument
    add(
        "--fusion",
        choices=FUSIONS,
        default=DEFAULT_FUSION,
        help="default: auto, the best for the signals at hand",
    )
    add("--madgwick-beta", type=float, metavar="B", help="default: 0.1 at 100 Hz, 0.025 at 40 Hz")
    add("--mahony-kp", type=float, metavar="KP", help=f"default: {FusionOptions.mahony_kp}")
    add("--mahony-ki", type=float, metavar="KI", help=f"default: {FusionOptions.mahony_ki}")
    add(
        "--foot-magnetometer-interval-s",
        type=float,
        metavar="S",
        help="Madgwick and Mahony use a foot's magnetometer only this often",
    )
    add(
        "--no-magnetometer",
        dest="use_magnetometer",
        action="store_false",
        default=None,
        help="ignore every magnetometer",
    )


def add_tracking(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("inverse kinematics").add_argument
    add(
        "--weight",
        action="extend",
        nargs="+",
        metavar="BODY=W",
        help="a sensor's weight (default: 1), or `distal` to weigh shanks and feet down",
    )
    add_backend(parser)
    defaults = ScreeningRules()
    add(
        "--max-difference-deg",
        type=float,
        metavar="DEG",
        help=f"exclude a sensor whose θ passes this (default: {defaults.max_difference_deg:g})",
    )
    add(
        "--max-range-deg",
        type=float,
        metavar="DEG",
        help=f"or whose mean range of θ in 60 ms does (default: {defaults.max_range_deg:g})",
    )
    add(
        "--screening-duration-s",
        dest="duration_s",
        type=float,
        metavar="S",
        help=f"how long those rules look (default: {defaults.duration_s:g})",
    )


def settings(kind: type[Settings], arguments: Namespace) -> Settings:
    """Return ReadOptions, FusionOptions or ScreeningRules from the flags that were given."""
    given: dict[str, Any] = {
        field.name: value
        for field in fields(kind)
        if (value := getattr(arguments, field.name, None)) is not None
    }
    if "columns" in given:
        given["columns"] = pairs(given["columns"], "--columns")
    return kind(**given)


def pairs(texts: Sequence[str] | None, flag: str) -> dict[str, str]:
    """Return repeated NAME=VALUE arguments by name."""
    found: dict[str, str] = {}
    for text in texts or ():
        name, _, value = (part.strip() for part in text.partition("="))
        if not name or not value:
            raise InputError(f"{flag} {text}: write it as NAME=VALUE.")
        if name in found:
            raise InputError(f"{flag}: {name} is given twice. Keep one.")
        found[name] = value
    return found


def numbers(texts: Sequence[str] | None, flag: str) -> dict[str, float]:
    """Return repeated NAME=NUMBER arguments by name."""
    found = {}
    for name, text in pairs(texts, flag).items():
        try:
            found[name] = float(text)
        except ValueError:
            raise InputError(f"{flag} {name}={text}: give a number, such as 0.5.") from None
    return found


def weights(arguments: Namespace) -> str | dict[str, float]:
    texts = arguments.weight or []
    return texts[0] if len(texts) == 1 and texts[0] in WEIGHT_SETS else numbers(texts, "--weight")
