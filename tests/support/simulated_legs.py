"""Simulated legs with the sensors mounted at random, for the two-sensor methods."""

from functools import cache

import numpy as np

from jointsense.simulate.scenario import Scenario
from jointsense.simulate.trial import simulate_trial


def simulated(**settings):
    return simulate_trial(Scenario(cameras=None, mounting="random", rate_hz=50.0, **settings))


def errors_deg(motion, truth, rows=slice(None)):
    """Return each angle's RMS error, with the true standing angles as its zero."""
    differences = motion.values - truth.only(motion.names).values
    differences -= differences[50:150].mean(axis=0)
    return dict(
        zip(motion.names, np.degrees(np.sqrt(np.mean(differences[rows] ** 2, 0))), strict=True)
    )


@cache
def mixed_tasks():
    return simulated(activity="mixed", duration_s=200.0, subject=1, soft_tissue=1.5)
