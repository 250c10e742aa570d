"""The methods whose accuracy is measured: each turns a trial and a pose into joint angles."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from jointsense.calibration.motion import ALL_CORRECTIONS, Corrections
from jointsense.calibration.offsets import calibrate_standing
from jointsense.core import quaternions
from jointsense.core.data import Floats, Motion, Orientations, Window
from jointsense.formats.storage import read_motion, write_orientations
from jointsense.fusion.linked import LinkedFusion, link
from jointsense.fusion.linked.params import Ingredients
from jointsense.fusion.methods import fuse
from jointsense.model.kinematics import body_poses
from jointsense.study.examining import evidence_of, examine
from jointsense.study.methods import Preparation, Tracking
from jointsense.study.placing import place_by_motion
from jointsense.study.poses import Stance, candidate_windows, mean_pose
from jointsense.study.tracking import Prepared, track
from tests.support import stock_opensim
from tests.support.accuracy_trials import Trial

Method = Callable[[Trial, Motion | None], Motion]
_ALL_INGREDIENTS = Ingredients()


def ours(**settings: Any) -> Method:
    return lambda trial, pose: trial.solve(pose, **settings).solution.motion


def in_part(
    corrections: Corrections = ALL_CORRECTIONS, ingredients: Ingredients = _ALL_INGREDIENTS
) -> Method:
    """Return the default method with some of its parts switched off."""

    def method(trial: Trial, pose: Motion | None) -> Motion:
        linked, how = _linked(trial, ingredients), Preparation()
        orientations = replace(linked.orientations, quat=linked.orientations.quat.copy())
        stance = _stance(trial, orientations, pose)
        evidence = evidence_of(
            examine(trial.recording), orientations, "linked", how, stance.window, linked
        )
        placing = place_by_motion(
            trial.skeleton, orientations, stance, None, None, linked, evidence, corrections
        )
        settings = {**placing.settings, "screening": how.chosen_screening}
        prepared = Prepared(placing.calibration.skeleton, settings, evidence=evidence)
        return track(prepared, orientations, Tracking()).solution.motion

    return method


def segment_misfit_deg(trial: Trial) -> dict[str, Floats]:
    """Return, by body, how much its sensor turns on the reference's bone about x, y and z."""
    orientations = _linked(trial, _ALL_INGREDIENTS).orientations
    stance = _stance(trial, orientations, trial.pose)
    calibration = calibrate_standing(trial.skeleton, orientations, stance.window, stance.pose)
    rows = np.arange(len(trial.reference))[trial.rows]
    in_ground = quaternions.multiply(quaternions.EARTH_TO_GROUND, orientations.quat)
    to_sensor = quaternions.inverse(calibration.skeleton.sensors.quat)
    sensed = quaternions.multiply(in_ground[rows + trial.delay], to_sensor)
    filmed = body_poses(trial.skeleton, trial.reference, orientations.bodies)[0][rows]
    # The laboratory's X is not the sensors' north.
    to_lab = quaternions.multiply(filmed, quaternions.inverse(sensed)).reshape(-1, 4)
    sensed = quaternions.multiply(quaternions.mean(to_lab), sensed)
    misfit = quaternions.to_rotvec(quaternions.multiply(quaternions.inverse(filmed), sensed))
    return dict(zip(orientations.bodies, np.degrees(misfit.std(axis=0)), strict=True))


def opensense(
    trial: Trial, pose: Motion | None, window: Window, heading_axis: str, rate_hz: float = np.inf
) -> Motion:
    """Run OpenSim's own placer and IK, on the vendor's orientations or else on VQF's.

    The placer is given the first sample of the window. IK is given the scored samples alone, and
    about `rate_hz` of them a second, since it is slow.
    """
    table = fuse(trial.recording, "vendor" if has_signal(trial, "quat") else "vqf")
    first, stop, _ = trial.rows.indices(len(table))
    step = max(1, round(table.rate_hz / rate_hz))
    scored = table.sliced(slice(first, stop + trial.delay, step))
    standing = table.sliced(table.rows(window))
    model = Path(trial.skeleton.source)
    with TemporaryDirectory() as name:
        folder = Path(name)
        write_orientations(folder / "standing.sto", standing)
        write_orientations(folder / "scored.sto", scored)
        if pose is not None:
            coordinates, in_window = trial.skeleton.coordinates, pose.sliced(pose.rows(window))
            values = mean_pose(trial.skeleton, in_window if len(in_window) else pose)
            named = zip(coordinates.names, values, coordinates.free, strict=True)
            free = {coordinate: value for coordinate, value, is_free in named if is_free}
            model = stock_opensim.posed_model(model, free, folder / "posed.osim")
        model = stock_opensim.place_sensors(
            model, folder / "standing.sto", heading_axis, folder / "calibrated.osim"
        )
        motion = read_motion(stock_opensim.track_sensors(model, folder / "scored.sto", folder))
    return replace(motion, time_s=scored.time_s)


def has_signal(trial: Trial, signal: str) -> bool:
    """Return whether every sensor recorded `mag`, say, or `quat`."""
    return all(getattr(sensor, signal) is not None for sensor in trial.recording.sensors.values())


@cache
def _linked(trial: Trial, ingredients: Ingredients) -> LinkedFusion:
    linked = link(trial.recording, ingredients=ingredients)
    # Without its smoother, linked gives no uncertainty, and screening needs a number.
    return replace(linked, heading_sd_rad=np.nan_to_num(linked.heading_sd_rad))


def _stance(trial: Trial, orientations: Orientations, pose: Motion | None) -> Stance:
    window = candidate_windows(orientations, None)[0]
    return (
        Stance(window) if pose is None else Stance(window, mean_pose(trial.skeleton, pose), "file")
    )
