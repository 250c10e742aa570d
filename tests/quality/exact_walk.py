"""A simulated walk that the model can follow exactly, and faults to put into it."""

from dataclasses import replace
from functools import cache

import numpy as np

from jointsense.calibration.offsets import calibrate_standing
from jointsense.core import quaternions
from jointsense.simulate.scenario import PERFECT_SENSORS, Scenario
from jointsense.simulate.subject import model_skeleton
from jointsense.simulate.trial import simulate_trial
from jointsense.study.poses import mean_pose
from jointsense.study.tracking import Prepared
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


def prepared(screening, **more):
    return Prepared(exact_walk()[1], {"screening": screening, "pose_source": "trial"}, **more)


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
