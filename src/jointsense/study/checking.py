"""Find every problem in a study before any work on it."""

from contextlib import chdir
from pathlib import Path

from jointsense.calibration.offsets import calibrate_standing
from jointsense.calibration.window import standing_windows
from jointsense.core.data import Recording
from jointsense.core.errors import about_file, unknown_name
from jointsense.core.messages import collected_warnings, inform, progress, warn
from jointsense.core.options import NO_HEADING
from jointsense.core.sampling import checked_window
from jointsense.formats.markers import read_markers
from jointsense.formats.tool_setup import read_marker_ik_setup
from jointsense.fusion.inputs import lacking_signals, require_signals
from jointsense.fusion.methods import choose_method, fuse
from jointsense.model.editor import ModelEditor
from jointsense.model.files import bundled_model
from jointsense.model.lab_markers import to_ground
from jointsense.model.muscle_lengths import open_muscles
from jointsense.model.skeleton import Skeleton
from jointsense.study import layout
from jointsense.study.config import read_study
from jointsense.study.description import Study, Trial
from jointsense.study.marker_tracking import with_weights
from jointsense.study.running import study_folder
from jointsense.study.trial_sheet import Problems
from jointsense.two_sensor.legs import require_joints


def check(folder: str | Path) -> list[str]:
    """Read a study's config, model and every recording; return a message for each problem."""
    with chdir(study_folder(folder)):
        study, found = read_study()
        problems = Problems(found)
        skeleton = _check_model(study, problems)
        read: set[Path] = set()
        for trial in progress(study.trials, "Checking trials"):
            if layout.SIMULATED in trial.sensors.source.parents and not layout.SIMULATED.exists():
                continue
            with collected_warnings(show=False) as warnings:
                _check_sensors(study, trial, skeleton, problems)
                for path in (trial.markers, trial.static):
                    if path is not None and path not in read:
                        read.add(path)
                        with problems.at(trial.label):
                            _check_markers(study, path, skeleton)
            for warning in warnings:
                warn(f"{trial.label}: {warning}")
    if not problems:
        inform(f"No problems in {len(study.trials)} trial(s) and {len(study.methods)} method(s).")
    return list(dict.fromkeys(problems))


def _check_model(study: Study, problems: Problems) -> Skeleton | None:
    skeleton = None
    with problems.at():
        skeleton = ModelEditor(study.model or bundled_model(), study.markers.marker_set).skeleton()
    if study.lengths and skeleton is not None:
        with problems.at(f"{layout.CONFIG}, lengths"):
            open_muscles(study.model or bundled_model())
    if study.markers.ik_setup is not None:
        with problems.at():
            read_marker_ik_setup(study.markers.ik_setup)
    if skeleton is not None:
        for body in dict.fromkeys(b for trial in study.trials for b in trial.sensors.sensors):
            with problems.at(f"{layout.CONFIG}, sensors"):
                skeleton.body_index(body)
        plated = {name for names in study.plates.values() for name in names}
        for name, weight in study.markers.weights.items():
            with problems.at(str(layout.CONFIG)):
                with_weights(skeleton, None, {} if name in plated else {name: weight})
    return skeleton


def _check_sensors(
    study: Study, trial: Trial, skeleton: Skeleton | None, problems: Problems
) -> None:
    with problems.at(trial.label):
        recording = trial.sensors.read()
        for method in study.methods:
            with problems.at(f"{trial.label}, method {method.name}"):
                how = method.preparation
                if method.joint is not None:
                    require_joints(recording, method.joint)
                if how.fusion == "auto":
                    choose_method(recording, how.fusion_options)
                else:
                    require_signals(recording, how.fusion)
        if trial.window is not None:
            checked_window(recording.time_s, trial.window)
        uses_model = any(method.joint is None for method in study.methods)
        if uses_model and skeleton and set(recording.sensors) <= set(skeleton.bodies):
            _check_standing(trial, recording, skeleton)


def _check_standing(trial: Trial, recording: Recording, skeleton: Skeleton) -> None:
    """Look for the standing window and try a stated heading axis, on the quickest orientations."""
    usable = [name for name in ("vendor", "vqf") if not lacking_signals(recording, name)]
    if usable:
        # Each method will give its own warnings, on its own orientations.
        with collected_warnings(show=False):
            orientations = fuse(recording, usable[0])
            window = standing_windows(orientations, trial.window)[0]
            axis = trial.heading_axis or NO_HEADING
            calibrate_standing(skeleton, orientations, window, heading_axis=axis)


def _check_markers(study: Study, path: Path, skeleton: Skeleton | None) -> None:
    markers = read_markers(path)
    if skeleton is not None:
        with about_file(path):
            to_ground(skeleton, markers, study.markers.up_axis)
    for body, names in study.plates.items():
        for name in names:
            if name not in markers.names:
                raise unknown_name("marker", name, markers.names, f"{path}, the plate on {body}")
