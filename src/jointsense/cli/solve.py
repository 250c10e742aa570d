"""`jointsense solve`."""

from argparse import ArgumentParser, Namespace

from jointsense.cli import options
from jointsense.core.options import CALIBRATIONS, SCREENINGS, FusionOptions, ScreeningRules
from jointsense.formats.read_options import ReadOptions


def add_arguments(parser: ArgumentParser) -> None:
    options.add_source(parser)
    options.add_output(parser, "ik.mot")
    parser.add_argument("--report", metavar="PAGE.html", help="also write a quality report")
    options.add_model(parser)
    options.add_stance(parser)
    parser.add_argument(
        "--calibration",
        choices=CALIBRATIONS,
        default="auto",
        help="by the standing pose alone, or corrected by the motion (default: motion, but "
        "standing for the paper's fusions)",
    )
    parser.add_argument(
        "--screening", choices=SCREENINGS, default="auto", help="how bad sensors are dealt with"
    )
    options.add_fusion(parser)
    options.add_tracking(parser)
    options.add_reading(parser)


def run(arguments: Namespace) -> None:
    from jointsense.study.solving import solve

    solve(
        arguments.source,
        options.pairs(arguments.sensor, "--sensor"),
        arguments.output,
        mapping=arguments.mapping,
        model=arguments.model,
        fusion=arguments.fusion,
        window=arguments.window,
        heading_axis=arguments.heading_axis,
        pose=arguments.pose,
        weights=options.weights(arguments),
        calibration=arguments.calibration,
        screening=arguments.screening,
        backend=arguments.backend,
        reading=options.settings(ReadOptions, arguments),
        fusion_options=options.settings(FusionOptions, arguments),
        rules=options.settings(ScreeningRules, arguments),
        report=arguments.report,
    )
