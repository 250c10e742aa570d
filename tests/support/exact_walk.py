"""A simulated walk that the model can follow exactly, and faults to put into it."""

from dataclasses import replace
from functools import cache

import numpy as np

from jointsense import FusionOptions, track_orientations
from jointsense.calibration.measured_pose import mean_pose
from jointsense.calibration.offsets import calibrate_standing
from jointsense.core import quaternions
from jointsense.core.records import UsedSettings
from jointsense.fusion.details import FusionDetails
from jointsense.pipeline import CalibrationDetails
from jointsense.quality.checks import unchecked
from jointsense.quality.faults import estimate_faults
from jointsense.simulate.scenario import PERFECT_SENSORS, Scenario
from jointsense.simulate.subject import model_skeleton
from jointsense.simulate.trial import simulate_trial
from tests.support.recordings import LEG_ANGLES

WINDOW = (0.0, 2.0)


def true_pose(trial):
    return mean_pose(model_skeleton(), trial.motion.sliced(trial.motion.rows(WINDOW)))


@cache
def exact_walk():
    """Return 150 s at 25 Hz, and the model that wears its sensors."""
    scenario = Scenario(duration_s=150.0, rate_hz=25.0, standing_s=3.0, cameras=None)
    trial = simulate_trial(
        replace(scenario, soft_tissue=0.0, subtalar=False, sensors=PERFECT_SENSORS)
    )
    calibration = calibrate_standing(model_skeleton(), trial.orientations, WINDOW, true_pose(trial))
    return trial, calibration.skeleton


def tracked(orientations, screening, faults=None, skeleton=None, **settings):
    """Track orientations with the exact model, as if its pose had come from markers."""
    faults = faults or estimate_faults(unchecked(orientations, None), None)
    details = CalibrationDetails(UsedSettings(pose_source="trial"), faults)
    return track_orientations(
        skeleton or exact_walk()[1], orientations, details=details, screening=screening, **settings
    )


def fusion_details(method, use_magnetometer=True, **more):
    options = FusionOptions(use_magnetometer=use_magnetometer)
    return FusionDetails(method, method, options, 25.0, use_magnetometer, **more)


def turned(orientations, body, angle_deg, start_s, end_s=np.inf):
    """Return orientations in which one sensor's heading is wrong for a while."""
    quat, rows = orientations.quat.copy(), orientations.rows((start_s, end_s))
    column = orientations.bodies.index(body)
    turn = quaternions.about([0.0, 0.0, 1.0], np.radians(angle_deg))
    quat[rows, column] = quaternions.multiply(turn, quat[rows, column])
    return replace(orientations, quat=quat)


def error_deg(result, trial, names=LEG_ANGLES, window=(0.0, np.inf)):
    """Return the RMS error of some angles together."""
    difference = result.solution.motion.only(names).values - trial.motion.only(names).values
    return np.degrees(np.sqrt(np.mean(difference[trial.motion.rows(window)] ** 2)))
