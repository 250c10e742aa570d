"""Calibrate a model on an orientation table."""

from argparse import ArgumentParser
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from jointsense.commands import flags, side_files
from jointsense.core.data import Motion, Orientations, Window
from jointsense.core.errors import InputError, unknown_name
from jointsense.core.messages import inform
from jointsense.core.options import (
    DEFAULT_FUSION,
    NAMED_POSES,
    PAPER_FUSIONS,
    T_POSE,
    FusionOptions,
)
from jointsense.formats.arrays import read_arrays, write_arrays
from jointsense.formats.outputs import atomic_paths, protect_inputs
from jointsense.formats.storage import read_motion, write_orientations
from jointsense.formats.tool_setup import ToolSetup, read_placer_setup
from jointsense.fusion.details import FusedOrientations, details_of
from jointsense.model.files import bundled_model, write_calibrated_model
from jointsense.model.skeleton import Skeleton
from jointsense.study.description import MarkerPoseFiles, Method

if TYPE_CHECKING:
    from jointsense.calibration.offsets import Calibration
    from jointsense.quality.checks import SignalChecks


def calibrate(
    orientations: str | Path | None = None,
    output: str | Path | None = None,
    *,
    model: str | Path | None = None,
    window: Window | None = None,
    heading_axis: str | None = None,
    pose: str | Path | None = None,
    base: str | None = None,
    setup: str | Path | None = None,
    calibration: str = "standing",
    corrected: str | Path | None = None,
    marker_pose: MarkerPoseFiles | None = None,
    fusion: str = DEFAULT_FUSION,
    fusion_options: FusionOptions | None = None,
    fused: str | Path | None = None,
    static: str | Path | None = None,
    trust_up_axis: bool = False,
) -> "Calibration":
    """Place the sensors on a model, and write it as an .osim that OpenSense can track with.

    What the calibration found goes in a side file, for `sensor_ik`. With `calibration="auto"` and a
    `corrected` table, that then gives the result of `solve`.

    Args:
        orientations: A table; or a recording from `read`, which spares a study the start of a
            process for `convert`.
        model: An .osim file; None for the bundled model.
        window: When the subject holds the pose; None for the first still stretch.
        heading_axis: The base sensor's axis that points forward; None to work it out.
        pose: `standing`, `t-pose`, `sitting`, or a motion whose mean over the window is the pose.
        base: The body whose sensor gives the heading; None for the one nearest the root.
        setup: OpenSim's IMUPlacer set-up file. The other arguments win over it.
        calibration: `standing`; `motion` to correct the pose by the trial's own motion; or `auto`
            for whichever of the two `solve` would take.
        corrected: A table to write as well, in which `motion` has corrected each sensor's heading
            and its twist on the bone. The model is then to track that table.
        marker_pose: Marker angles on a clock of their own, in place of `pose`.
        fusion, fusion_options: For a recording, as in `convert`.
        fused: An .npz file to write as well, with the orientations before any correction.
        static: As `orientations`, of another recording in which the subject holds the pose.
        trust_up_axis: States that Z is up in a table that `convert` did not write.
    """
    from jointsense.calibration.functional import Corrections
    from jointsense.pipeline import calibrate_sensors

    stated = read_placer_setup(Path(setup)) if setup else ToolSetup()
    table = side_files.required_path("orientation table", orientations, stated.data)
    output = side_files.required_path("output (-o)", output, stated.output)
    model = side_files.required_path("model", model, stated.model, bundled_model())
    if corrected and calibration == "standing" and not side_files.holds_arrays(table):
        raise InputError("Only `--calibration motion` corrects the orientations. Add that.")
    if side_files.holds_arrays(table) and not corrected:
        raise InputError(f"{table} is a recording, so `ik` will need a table. Add `--corrected`.")
    if corrected and Path(corrected).resolve() == output.resolve():
        raise InputError(f"{output}: the model and the corrected table need a name each.")
    outputs = side_files.paths_given(output, side_files.side_path(output), corrected, fused)
    measured = () if marker_pose is None else (marker_pose.reference, marker_pose.scaled)
    protect_inputs(
        outputs, side_files.paths_given(table, static, model, pose_file(pose), setup, *measured)
    )
    markers = side_files.read_marker_pose(marker_pose)
    if pose and markers:
        raise InputError("The pose is given both by `--pose` and from markers. Keep one.")
    source, checks, ids = _orientations_in(table, fusion, fusion_options or FusionOptions())
    posed = _static_in(Path(static), source) if static else None
    skeleton = side_files.read_skeleton(model)
    result = calibrate_sensors(
        side_files.with_z_up(source, stated.earth_to_ground_rad),
        skeleton,
        checks=checks,
        window=window,
        heading_axis=heading_axis or stated.heading_axis,
        pose=markers or read_pose(pose, skeleton),
        pose_name=str(pose),
        static=posed and side_files.with_z_up(posed, stated.earth_to_ground_rad),
        base=base or stated.base,
        calibration=calibration,
        up_is_stated=trust_up_axis or stated.earth_to_ground_rad is not None,
        # Headings and twist are faults of the orientations, which a model alone cannot mend.
        corrections=Corrections(headings=bool(corrected), twist=bool(corrected)),
    )
    settings = replace(
        result.details.settings, sensors=ids, imu_static=Path(static) if static else None
    )
    details = replace(result.details, settings=settings)
    read = "" if side_files.holds_arrays(table) else side_files.sha256(table)
    if not corrected:
        # This is OpenSense's way of working, and `ik` goes on with the paper's screening.
        details = replace(details, settings=replace(details.settings, screening="paper"))
    with atomic_paths(*outputs) as (model_file, side, *others):
        if fused:
            write_arrays(others[-1], source)
        write_calibrated_model(
            model_file, result.skeleton, [f for f in details.findings if f.is_alarm]
        )
        tables: tuple[str, str | None] = read, None
        if corrected:
            write_orientations(others[0], result.orientations)
            tables = side_files.sha256(others[0]), read if details.changes else None
        checksum = side_files.sha256(model_file)
        write_arrays(
            side, side_files.CalibrationSideFile(checksum, result.skeleton, details, *tables)
        )
    is_paper = isinstance(source, FusedOrientations) and source.details.requested in PAPER_FUSIONS
    if not corrected and not is_paper:
        inform(
            "For the result of `jointsense solve`, which is usually more accurate, give "
            "`--calibration motion --corrected corrected.sto` here, and that table to `ik`."
        )
    return result


def _orientations_in(
    path: Path, fusion: str, options: FusionOptions
) -> tuple[Orientations, "SignalChecks | None", dict[str, str] | None]:
    """Return the orientations and, as far as they are known, the checks and the sensors' IDs."""
    if side_files.holds_arrays(path):
        from jointsense.fusion.methods import fuse

        checked = read_arrays(path, side_files.CheckedRecording)
        ids = {body: sensor.id for body, sensor in checked.recording.sensors.items()}
        return (
            fuse(checked.recording, fusion, options, lags=checked.checks.lags),
            checked.checks,
            ids,
        )
    if (fusion, options) != (DEFAULT_FUSION, FusionOptions()):
        raise InputError(f"{path} is fused already. Give the fusion's flags to `convert`.")
    return *side_files.read_fused(path), None


def pose_file(pose: str | Path | None) -> Path | None:
    """Return the file that a pose is in; None if it is given by its name, or not at all."""
    return None if not pose or _pose_name(pose) in NAMED_POSES else Path(pose)


def _pose_name(pose: str | Path) -> str:
    name = str(pose).casefold()
    return "" if Path(pose).is_file() else {"tpose": T_POSE, "t_pose": T_POSE}.get(name, name)


def read_pose(pose: str | Path | None, skeleton: Skeleton) -> Motion | str | None:
    if not pose:
        return None
    if (path := pose_file(pose)) is None:
        return _pose_name(pose)
    if not path.suffix and not path.exists():
        raise unknown_name("pose", str(pose), NAMED_POSES)
    return read_motion(path, skeleton.coordinates.translations)


def _static_in(path: Path, trial: Orientations) -> Orientations:
    from jointsense.fusion.methods import fuse_static

    if not side_files.holds_arrays(path):
        return side_files.read_fused(path)[0]
    if (details := details_of(trial)) is None:
        raise InputError(f"{path} is a recording. Convert it as the trial was, and give its table.")
    return fuse_static(read_arrays(path, side_files.CheckedRecording).recording, details)


def add_arguments(parser: ArgumentParser) -> None:
    parser.set_defaults(command=calibrate)
    parser.add_argument("orientations", type=Path, nargs="?", help="An orientation table (.sto).")
    flags.add_output(parser, "calibrated.osim", required=False)
    flags.add_standing(parser, "STATIC.sto")
    meaning = "The body whose sensor gives the heading. Default: the pelvis."
    parser.add_argument("--base", metavar="BODY", help=meaning)
    meaning = (
        "By the standing pose alone (the default), or corrected by the trial's motion. `auto` "
        "takes the one that `solve` would."
    )
    flags.add_setting(parser, Method, "calibration", default="standing", help=meaning)
    meaning = "With `motion`, also correct the sensors' headings and twist, into a table for `ik`."
    flags.add_file(parser, "--corrected", "FILE.sto", meaning)
    meaning = (
        "Z is up in a table from elsewhere. Otherwise its motion or a set-up has to show that."
    )
    parser.add_argument("--trust-up-axis", action="store_true", help=meaning)
    flags.add_setup(parser, "IMUPlacer")
    add_marker_pose(parser)
    title = "for a recording from `read`, in place of the table"
    group = flags.add_section(parser, title, "fusion_options", FusionOptions)
    flags.add_setting(group, Method, "fusion")
    flags.add_file(
        group, "--fused", "FILE.npz", "Also write the fusion's own result, for `assess`."
    )


def add_marker_pose(parser: ArgumentParser) -> None:
    flags.add_section(parser, "a standing pose from markers", "marker_pose", MarkerPoseFiles)
