"""`jointsense joint`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from jointsense.cli import options
from jointsense.core.options import FUSIONS as FUSION_METHODS
from jointsense.core.options import JOINTS, SIDE_NAMES, TWO_SENSOR_METHODS
from jointsense.formats.read_options import ReadOptions


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("proximal", type=Path, help="the sensor nearer the trunk; PATH#ID if a file has several")
    add("distal", type=Path, help="the sensor beyond the joint")
    add(
        "--method",
        type=str.lower,
        choices=TWO_SENSOR_METHODS,
        required=True,
        help="seel suits most knees and ankles; yi gives three angles, suits the hip and undoes "
        "slips; gyro needs only gyroscopes, and walking",
    )
    options.add_output(parser, "angles.csv")
    add(
        "--joint",
        type=str.lower,
        choices=JOINTS,
        help="default: by the distal file's name, else knee",
    )
    add(
        "--side",
        type=str.lower,
        choices=SIDE_NAMES,
        help="sets the signs of adduction and rotation",
    )
    options.add_times(
        parser, "--window", "when the leg is straight, in s (default: the first quiet standing)"
    )
    add(
        "--fusion",
        choices=FUSION_METHODS,
        help="where seel, pca and yi get orientations (default: from the joint itself)",
    )
    options.add_reading(parser)


def run(arguments: Namespace) -> None:
    import numpy as np

    from jointsense.core.messages import inform
    from jointsense.study.joint_angles import joint

    angles = joint(
        arguments.proximal,
        arguments.distal,
        arguments.output,
        method=arguments.method,
        joint=arguments.joint,
        side=arguments.side,
        window=arguments.window and tuple(arguments.window),
        fusion=arguments.fusion,
        reading=options.settings(ReadOptions, arguments),
    )
    flexion_deg = np.degrees(angles.flexion_rad)
    inform(f"Flexion runs from {np.nanmin(flexion_deg):z.0f}° to {np.nanmax(flexion_deg):z.0f}°.")
    if len(peaks_deg := np.degrees([stride.peak_flexion_rad for stride in angles.strides])) > 1:
        inform(
            f"Peak swing flexion over {len(peaks_deg)} strides: {peaks_deg.mean():.1f}° "
            f"(SD {peaks_deg.std(ddof=1):.1f}°)."
        )
