"""The methods whose accuracy is measured: each turns a trial and a pose into joint angles."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from jointsense import calibrate_sensors, check_recording, fuse, track_orientations
from jointsense.calibration.functional import ALL_CORRECTIONS, Corrections
from jointsense.calibration.measured_pose import pose_from_motion
from jointsense.core import quaternions
from jointsense.core.data import Floats, Motion, Orientations, Window
from jointsense.formats.storage import read_motion, write_orientations
from jointsense.fusion.linked import link
from jointsense.fusion.linked.params import Ingredients
from jointsense.model.kinematics import body_poses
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
        fused, checks = _linked(trial, ingredients), check_recording(trial.recording)
        calibrated = calibrate_sensors(
            fused, trial.skeleton, checks=checks, pose=pose, corrections=corrections
        )
        return track_orientations(calibrated).solution.motion

    return method


def segment_misfit_deg(trial: Trial) -> dict[str, Floats]:
    """Return, by body, how much its sensor turns on the reference's bone about x, y and z."""
    orientations = _linked(trial, _ALL_INGREDIENTS)
    calibration = calibrate_sensors(
        orientations, trial.skeleton, pose=trial.pose, calibration="standing"
    )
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
            coordinates = trial.skeleton.coordinates
            values = pose_from_motion(trial.skeleton, window, pose, "The pose").pose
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
def _linked(trial: Trial, ingredients: Ingredients) -> Orientations:
    """Return what `fuse` would, if `linked` had only these ingredients."""
    whole, part = fuse(trial.recording, "linked"), link(trial.recording, ingredients=ingredients)
    # Without its smoother, linked gives no uncertainty, and screening needs a number.
    heading_sd_rad = dict(zip(whole.bodies, np.nan_to_num(part.heading_sd_rad).T, strict=True))
    details = replace(whole.details, joints=part.joints, heading_sd_rad=heading_sd_rad)
    return replace(whole, quat=part.orientations.quat, details=details)
