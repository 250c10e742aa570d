"""`jointsense ik`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from jointsense.cli import options
from jointsense.core.options import SCREENINGS, ScreeningRules


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("model", type=Path, nargs="?", help="a calibrated model (.osim)")
    parser.add_argument("orientations", type=Path, nargs="?", help="an orientation table (.sto)")
    options.add_output(parser, "ik.mot", required=False)
    options.add_times(parser, "--time-range", "the part to solve, in s (default: all)")
    parser.add_argument(
        "--screening",
        choices=SCREENINGS,
        default="auto",
        help="how bad sensors are dealt with (default: auto, here the paper's two rules)",
    )
    options.add_setup(parser, "IMU inverse kinematics tool")
    options.add_tracking(parser)


def run(arguments: Namespace) -> None:
    from jointsense.study.tracking import sensor_ik

    sensor_ik(
        arguments.model,
        arguments.orientations,
        arguments.output,
        weights=options.weights(arguments),
        backend=arguments.backend,
        screening=arguments.screening,
        rules=options.settings(ScreeningRules, arguments),
        time_range=arguments.time_range,
        setup=arguments.setup,
    )
