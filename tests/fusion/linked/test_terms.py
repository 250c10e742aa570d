"""The derivatives of every term of the cost, against finite differences."""

from dataclasses import replace

import numpy as np
import pytest

from jointsense.core.anatomy import default_links
from jointsense.core.options import FusionOptions
from jointsense.fusion.linked.first_guess import starting_estimate
from jointsense.fusion.linked.north import magnetic_field
from jointsense.fusion.linked.params import Ingredients
from jointsense.fusion.linked.smoother import moved, smooth
from jointsense.fusion.linked.strapdown_signals import signals_at_ticks
from jointsense.fusion.linked.terms import EpochCost
from jointsense.fusion.linked.unknowns import lay_out
from tests.support.simulated_leg import BODIES, simulate_leg

EXACT = 1e-6
CLOSE = 0.02
"""Derivatives by a turn are exact only where the residual is zero and the correction steady."""
DAMPED = 0.05
"""Those of a centre by the heading are made smaller where the acceleration is near the noise."""
# For each term, the unknowns that it has derivatives by, and how closely they must agree.
DERIVATIVES = {
    "gyroscope": {"tilt": CLOSE, "heading": CLOSE, "gyr_bias": EXACT},
    "rest": {"heading": CLOSE},
    "accelerometer": {"tilt": CLOSE, "velocity": EXACT, "acc_bias": EXACT},
    "speed": {"tilt": CLOSE, "velocity": EXACT, "acc_bias": EXACT},
    "slow centre": {"tilt": CLOSE, "heading": DAMPED, "lever_arm": EXACT, "acc_bias": EXACT},
    "fast centre": {"tilt": CLOSE, "heading": CLOSE, "lever_arm": EXACT, "acc_bias": EXACT},
    "axis": {"tilt": CLOSE, "heading": CLOSE, "axis": EXACT},
    "axis length": {"axis": EXACT},
    "magnetometer": {"heading": CLOSE, "north": EXACT},
}
LEFT_OUT = {
    ("accelerometer", "heading"),
    ("speed", "heading"),
    ("magnetometer", "tilt"),
    ("rest", "tilt"),
}
"""These are left out on purpose; the terms' docstrings say why."""
STEPS = (1e-6, -1e-6)
STATES = ("tilt", "heading", "velocity")
UNKNOWNS = (*STATES, "gyr_bias", "acc_bias", "north", "lever_arm", "axis")
USED = [(term, unknown) for term, unknowns in DERIVATIVES.items() for unknown in unknowns]


class Problem:
    """One epoch of a simulated leg, at its solution."""

    def __init__(self, rests=(), links=None):
        recording = simulate_leg(12.0, 400.0, rests=rests, bias_deg_s=0.2, mag=True).recording
        self.layout = lay_out(BODIES, links or default_links(BODIES))
        self.signals = signals_at_ticks(recording, FusionOptions())
        self.field = magnetic_field(self.signals)
        known = self.signals, self.layout, self.field
        best = smooth(*known, starting_estimate(*known), Ingredients())[0]
        # At unit length, a derivative that lacked its division by the length would pass.
        best.parameters[:, self.layout.axis] *= 1.3
        self.best = best

    def terms(self, estimate):
        return EpochCost(self.signals, self.layout, estimate, 0).terms(self.field, Ingredients())

    def random_step(self, unknown, seed):
        layout, rng = self.layout, np.random.default_rng(seed)
        states = np.zeros((len(self.best.correction), layout.state_size))
        parameters = np.zeros((1, layout.parameter_size))
        places = {"tilt": layout.turn[:, :2], "heading": layout.turn[:, 2]}.get(unknown)
        places = getattr(layout, unknown) if places is None else places
        chosen = states if unknown in STATES else parameters
        chosen[:, places] = rng.normal(size=chosen[:, places].shape)
        return states, parameters

    def unweighted(self, term):
        term = replace(term, weight=np.ones(1))
        return term.equations(len(self.best.correction) - 1, self.layout.state_size)

    def changes(self, name, unknown, seed=0, term=None):
        """Return the residuals' change along a random step, as predicted and as found."""
        states, parameters = self.random_step(unknown, seed)
        equations = self.unweighted(term or self.terms(self.best)[name])
        step = np.hstack([states[:-1], states[1:], parameters.repeat(len(states) - 1, axis=0)])
        predicted = np.einsum("kgmc,kgc->kgm", equations.rows[..., :-1], step[:, equations.columns])
        ahead, behind = (
            self.unweighted(self.terms(each)[name]).rows[..., -1]
            for each in (moved(self.best, self.layout, h * states, h * parameters) for h in STEPS)
        )
        return predicted, (ahead - behind) / (STEPS[0] - STEPS[1])


def relative_error(predicted, found):
    return np.linalg.norm(predicted - found) / np.linalg.norm(found)


@pytest.fixture(scope="module")
def problems():
    """By term. Each is checked on the motion that it is meant for."""
    knee = default_links(BODIES[1:])
    special = {"rest": Problem(rests=((-1.0, 99.0),)), "axis": Problem(links=knee)}
    return dict.fromkeys(DERIVATIVES, Problem()) | special


def test_every_term_is_checked(problems):
    problem = problems["gyroscope"]
    assert set(problem.terms(problem.best)) == set(DERIVATIVES)


@pytest.mark.parametrize(("term", "unknown"), USED)
def test_derivatives_match_finite_differences(problems, term, unknown):
    for seed in range(3):
        error = relative_error(*problems[term].changes(term, unknown, seed))
        assert error < DERIVATIVES[term][unknown]


@pytest.mark.parametrize("term", DERIVATIVES)
def test_no_derivative_is_forgotten(problems, term):
    for unknown in set(UNKNOWNS) - set(DERIVATIVES[term]):
        predicted, found = problems[term].changes(term, unknown)
        assert not predicted.any()
        assert (term, unknown) in LEFT_OUT or np.abs(found).max() < 1e-6


@pytest.mark.parametrize("term", DERIVATIVES)
def test_the_check_fails_if_any_one_derivative_has_the_wrong_sign(problems, term):
    problem = problems[term]
    right = problem.terms(problem.best)[term]
    for part in ("first", "second", "between", "parameters"):
        if getattr(right, part) is None:
            continue
        places, slope = getattr(right, part)
        for column in np.eye(places.shape[1]):
            wrong = replace(right, **{part: (places, slope * (1.0 - 2.0 * column))})
            assert any(
                relative_error(*problem.changes(term, unknown, term=wrong)) > limit
                for unknown, limit in DERIVATIVES[term].items()
            )
