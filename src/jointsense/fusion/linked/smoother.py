"""Refine all the unknowns together, over the whole recording, by Gauss-Newton passes."""

from functools import partial

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import Floats
from jointsense.core.messages import progress
from jointsense.fusion.linked import elimination
from jointsense.fusion.linked.north import MagneticField
from jointsense.fusion.linked.params import LINKED, Ingredients
from jointsense.fusion.linked.strapdown_signals import StrapdownSignals
from jointsense.fusion.linked.terms import EpochCost
from jointsense.fusion.linked.unknowns import Estimate, Layout

_HELD_BIAS = (1e-5, 1e-5)
_HELD_HEADING_RAD = 1e-3


def smooth(
    signals: StrapdownSignals,
    layout: Layout,
    field: MagneticField,
    estimate: Estimate,
    ingredients: Ingredients,
) -> tuple[Estimate, Floats, Floats]:
    """Return the best estimate near a first one, and how sure it is.

    That is each heading's variance, shape (K + 1, S), against the proximal neighbour's or, with
    none, against the earth; and each lever arm's covariance, shape (E, L, 2, 3, 3).
    """

    def linearise(at: Estimate, changes: tuple[Floats, Floats], epoch: int) -> elimination.Epoch:
        cost = EpochCost(signals, layout, at, epoch)
        terms = cost.terms(field, ingredients).values()
        equations = [term.equations(len(cost.correction) - 1, layout.state_size) for term in terms]
        return elimination.Epoch(equations, changes[0][epoch], changes[1][epoch])

    start_sd, change_sd = _deviations(layout, bool(field.weight.any()), ingredients.biases)
    heading = np.eye(layout.state_size)[layout.turn[:, 2]]
    heading[layout.ends[:, 1]] -= heading[layout.ends[:, 0]]
    variance = np.full(estimate.correction.shape[:2], np.nan)
    arms = layout.lever_arm[..., None], layout.lever_arm[..., None, :]
    arm_covariance = np.full((len(estimate.parameters), *layout.lever_arm.shape, 3), np.nan)
    largest_turn_rad = np.inf
    for done in progress(range(LINKED.most_passes if ingredients.smoother else 0), "Linking"):
        last = done == LINKED.most_passes - 1 or largest_turn_rad < LINKED.settled_rad
        # The prior draws the parameters to zero, but leaves the axes and the state as they are.
        offset = estimate.parameters[0].copy()
        offset[layout.axis] = 0.0
        steps = elimination.solve(
            partial(linearise, estimate, _changes(layout, estimate, change_sd, done == 0)),
            len(estimate.parameters),
            layout.state_size,
            start_sd,
            np.concatenate([np.zeros(layout.state_size), offset]),
            with_covariance=last,
            kept_bytes=LINKED.kept_bytes,
        )
        states = np.empty((len(estimate.correction), layout.state_size))
        parameters = np.empty(estimate.parameters.shape)
        for step in steps:
            knots = estimate.knots(step.epoch)
            states[knots], parameters[step.epoch] = step.states, step.parameters
            if step.covariance is not None:
                variance[knots] = np.sum(heading @ step.covariance * heading, axis=-1)
            if step.parameter_covariance is not None:
                arm_covariance[step.epoch] = step.parameter_covariance[arms]
        estimate = moved(estimate, layout, states, parameters)
        largest_turn_rad = np.abs(states[:, layout.turn]).max()
        if last:
            break
    return estimate, variance, arm_covariance


def moved(estimate: Estimate, layout: Layout, states: Floats, parameters: Floats) -> Estimate:
    """Return an estimate after a step in its states, (K + 1, n), and its parameters, (E, P)."""
    turn = quaternions.from_rotvec(states[:, layout.turn])
    return Estimate(
        quaternions.multiply(turn, estimate.correction),
        estimate.velocity_m_s + states[:, layout.velocity],
        estimate.parameters + parameters,
    )


def _deviations(layout: Layout, has_north: bool, free_biases: bool) -> tuple[Floats, Floats]:
    """Return those of [first state, first parameters], and of the parameters' change."""
    state_sd = np.ones(layout.state_size)
    if not has_north:
        state_sd[layout.turn[layout.roots, 2]] = _HELD_HEADING_RAD
    start_sd, change_sd = np.empty((2, layout.parameter_size))
    for places, prior in (
        (layout.gyr_bias, LINKED.gyr_bias_rad_s if free_biases else _HELD_BIAS),
        (layout.acc_bias, LINKED.acc_bias_ms2 if free_biases else _HELD_BIAS),
        (layout.north, LINKED.north_rad),
        (layout.lever_arm, LINKED.lever_arm_m),
        (layout.axis, LINKED.axis),
    ):
        start_sd[places], change_sd[places] = prior
    return np.concatenate([state_sd, start_sd]), change_sd


def _changes(
    layout: Layout, estimate: Estimate, change_sd: Floats, first_pass: bool
) -> tuple[Floats, Floats]:
    """Return the parameters' change after each epoch, and its deviation, each of shape (E, P).

    A joint's geometry stays put until a sensor slips, and then jumps. The first pass leaves it
    loose everywhere; each later one leaves it as loose as the change last found, so that small
    changes die out and a jump remains. So too a gyroscope's bias, which runs while it warms up.
    """
    change = np.diff(estimate.parameters, axis=0, append=estimate.parameters[-1:])
    deviation = np.tile(change_sd, (len(change), 1))
    if first_pass:
        deviation[:, layout.lever_arm] *= LINKED.slip_factor
        deviation[:, layout.axis] *= LINKED.slip_factor
    for places in (layout.lever_arm, layout.axis, layout.gyr_bias):
        found = np.mean(change[:, places] ** 2, axis=-1, keepdims=True)
        deviation[:, places] = np.sqrt(deviation[:, places] ** 2 + found)
    return change, deviation
