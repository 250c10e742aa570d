"""Find every problem in a study before any work on it."""

from argparse import ArgumentParser
from pathlib import Path
from typing import TYPE_CHECKING

from jointsense.commands import flags, side_files
from jointsense.core.anatomy import find_body
from jointsense.core.data import Recording
from jointsense.core.errors import InputError, NeverStillError, require_name
from jointsense.core.findings import announce, collected_findings
from jointsense.core.messages import inform, progress
from jointsense.formats.tool_setup import read_marker_ik_setup
from jointsense.model.files import bundled_model
from jointsense.model.skeleton import Skeleton
from jointsense.study import layout
from jointsense.study.description import Config, Method, Overrides, Study, Trial

if TYPE_CHECKING:
    from jointsense.study.schema import Problems


def check(folder: str | Path, overrides: Overrides | None = None) -> list[str]:
    """Read a study's config, model and every recording; return a message for each problem."""
    from jointsense.study.config import in_study, read_study

    with in_study(folder, overrides) as overrides:
        study, problems = read_study(overrides)
        config, skeleton = study.config, _check_model(study, problems)
        read: set[Path] = set()
        for trial in progress(study.trials, "Checking trials"):
            if layout.SIMULATED in trial.sensors.source.parents and not layout.SIMULATED.exists():
                continue
            with collected_findings(show=False) as findings:
                with problems.at(trial.label):
                    _check_sensors(config, trial, skeleton, problems)
                for path in side_files.paths_given(trial.markers, trial.static):
                    if path not in read:
                        read.add(path)
                        with problems.at(trial.label):
                            _check_markers(config, path, skeleton)
            for finding in findings:
                announce(finding.at(trial.label))
    if not problems:
        inform(f"No problems in {len(study.trials)} trial(s) and {len(config.methods)} method(s).")
    return list(dict.fromkeys(problems))


def _check_model(study: Study, problems: "Problems") -> Skeleton | None:
    from jointsense.ik.marker_reference import with_weights
    from jointsense.model.editor import ModelEditor
    from jointsense.model.muscle_lengths import open_muscles

    config, skeleton = study.config, None
    with problems.at():
        skeleton = ModelEditor(
            config.model or bundled_model(), config.markers.marker_set
        ).skeleton()
    if config.markers.ik_setup is not None:
        with problems.at():
            read_marker_ik_setup(config.markers.ik_setup)
    if skeleton is None:
        return None
    if config.lengths:
        with problems.at(f"{layout.CONFIG}, lengths"):
            open_muscles(config.model or bundled_model())
    for body in study.bodies:
        with problems.at(f"{layout.CONFIG}, sensors"):
            skeleton.body_index(body)
    plated = {name for names in config.plates.values() for name in names}
    for name, weight in config.markers.weights.items():
        with problems.at(str(layout.CONFIG)):
            with_weights(skeleton, None, {} if name in plated else {name: weight})
    return skeleton


def _check_sensors(
    config: Config, trial: Trial, skeleton: Skeleton | None, problems: "Problems"
) -> None:
    from jointsense.core.sampling import checked_window
    from jointsense.fusion.inputs import require_signals
    from jointsense.fusion.methods import choose_method
    from jointsense.two_sensor.legs import require_joints

    recording = side_files.read_checked(trial.sensors).recording
    for name, method in config.methods.items():
        with problems.at(f"{trial.label}, method {name}"):
            if method.joint is not None:
                require_joints(recording, method.joint)
            if method.fusion == "auto":
                choose_method(recording, method)
            else:
                require_signals(recording, method.fusion)
    on_model = [method for method in config.methods.values() if method.joint is None]
    static = trial.imu_static.read() if trial.imu_static and on_model else None
    if trial.window is not None:
        checked_window((static or recording).time_s, trial.window)
    if on_model and skeleton and all(find_body(b, skeleton.bodies) for b in recording.sensors):
        _check_standing(trial, on_model, static or recording, skeleton)


def _check_standing(
    trial: Trial, methods: list[Method], recording: Recording, skeleton: Skeleton
) -> None:
    """Look for the window and try a stated heading axis, on the quickest orientations."""
    from jointsense.calibration.heading import base_sensor, stated_forward_rad
    from jointsense.calibration.posture import gait_posture, held_posture
    from jointsense.calibration.window import rests_for
    from jointsense.detect.walking import find_bouts
    from jointsense.fusion.inputs import lacking_signals
    from jointsense.fusion.methods import fuse

    if not (usable := [name for name in ("vendor", "vqf") if not lacking_signals(recording, name)]):
        return
    # Each method will give its own warnings, on its own orientations.
    with collected_findings(show=False):
        orientations = fuse(recording, usable[0], lags=())
        body = base_sensor(skeleton, orientations.bodies, None)
        base = orientations.bodies.index(body)
        on_trust = [method for method in methods if method.takes_pose_on_trust]
        try:
            windows = rests_for(orientations, trial.window, trial.pose, bool(on_trust))
        except NeverStillError:
            # Markers give a pose within a stride, and a walk needs no pose at all.
            unposed = [
                method for method in on_trust if method.pose != "markers" or not trial.markers
            ]
            walks = gait_posture(orientations, find_bouts(orientations), base) is not None
            if trial.imu_static or unposed or not walks:
                raise
            return
        standing = held_posture(orientations, windows[0]).quat[base]
    if trial.heading_axis is not None:
        stated_forward_rad(body, standing, trial.heading_axis, 0.0)


def _check_markers(config: Config, path: Path, skeleton: Skeleton | None) -> None:
    from jointsense.formats.markers import read_markers

    if skeleton is None:
        markers = read_markers(path)
    else:
        markers = side_files.read_in_ground(path, skeleton, config.markers.up_axis).markers
    for body, names in config.plates.items():
        for name in names:
            require_name("marker", name, markers.names, f"{path}, the plate on {body}")


def _refuse_problems(folder: Path, overrides: Overrides) -> None:
    if problems := check(folder, overrides):
        raise InputError("\n  ".join([f"{len(problems)} problem(s) in {folder}:", *problems]))


def add_arguments(parser: ArgumentParser) -> None:
    parser.set_defaults(command=_refuse_problems)
    parser.add_argument("folder", type=Path, help="A study's folder.")
    flags.add_overrides(parser)
