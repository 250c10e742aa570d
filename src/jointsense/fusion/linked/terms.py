"""The terms of the cost, with their derivatives. docs/linked.md gives each as an equation.

A variance of 1, added where a signal is lost, is so large that the term then says nothing.
"""

from dataclasses import dataclass

import numpy as np

from jointsense.core import quaternions
from jointsense.core.anatomy import is_foot
from jointsense.core.data import GRAVITY_MS2, Floats, Ints
from jointsense.core.signal import gaussian_weights
from jointsense.core.vectors import UP, cross_matrices, dot, horizontal, norm, times
from jointsense.detect.motion import moving_share
from jointsense.detect.rest import REST
from jointsense.fusion.linked.elimination import Equations
from jointsense.fusion.linked.north import MagneticField
from jointsense.fusion.linked.params import LINKED, Band, Ingredients
from jointsense.fusion.linked.strapdown_signals import StrapdownSignals, at_ticks, by_interval
from jointsense.fusion.linked.unknowns import Estimate, Layout

Slopes = tuple[Ints, Floats]
"""The places of C unknowns, shape (G, C), and derivatives that broadcast to (K × M, G, D, C)."""


@dataclass(frozen=True)
class Term:
    """M evenly spaced residuals in each of K intervals, for each of G sensors or joints.

    Attributes:
        residual: Shape (K × M, G, D).
        weight: One over the variance, shape (K × M, G).
        first, second: The derivatives by the states at the interval's two knots.
        between: Those by the state interpolated at the residual's time.
        parameters: Those by the epoch's parameters.
    """

    residual: Floats
    weight: Floats
    first: Slopes | None = None
    second: Slopes | None = None
    between: Slopes | None = None
    parameters: Slopes | None = None

    def equations(self, intervals: int, state_size: int) -> Equations:
        count, groups, size = self.residual.shape
        each = count // intervals
        parts = [(0, self.first), (state_size, self.second), (2 * state_size, self.parameters)]
        if self.between is not None:
            at, slope = self.between
            share = (np.arange(count) % each / each)[:, None, None, None]
            parts += [(0, (at, slope * (1.0 - share))), (state_size, (at, slope * share))]
        given = [(offset + part[0], part[1]) for offset, part in parts if part is not None]
        blocks = [np.broadcast_to(slope, (count, groups, size, at.shape[1])) for at, slope in given]
        rows = np.concatenate([*blocks, self.residual[..., None]], axis=-1)
        rows *= np.sqrt(self.weight)[..., None, None]
        rows = rows.reshape(intervals, each, groups, size, -1).swapaxes(1, 2)
        columns = np.concatenate([at for at, _ in given], axis=1)
        return Equations(columns, rows.reshape(intervals, groups, each * size, -1))


class EpochCost:
    """The cost in one epoch of K intervals and T ticks, near the present estimate.

    Attributes:
        correction: At the knots, shape (K + 1, S, 4).
        to_earth: The correction at the ticks, as matrices, shape (T, S, 3, 3).
        sensor_to_earth: Shape (T, S, 3, 3).
        speed_rad_s: The angular speed just after each tick, shape (K, ticks_per_knot, S).
    """

    def __init__(
        self, signals: StrapdownSignals, layout: Layout, estimate: Estimate, epoch: int
    ) -> None:
        knots, each = estimate.knots(epoch), LINKED.ticks_per_knot
        self.signals, self.layout = signals, layout
        self.intervals = slice(knots.start, knots.stop - 1)
        self.ticks = slice(knots.start * each, (knots.stop - 1) * each + 1)
        self.correction = estimate.correction[knots]
        self.velocity_m_s = estimate.velocity_m_s[knots]
        self.parameters = estimate.parameters[epoch]
        self.to_earth = quaternions.to_matrix(at_ticks(self.correction))
        self.sensor_to_earth = self.to_earth @ quaternions.to_matrix(signals.quat[self.ticks])
        self.speed_rad_s = by_interval(signals.speed_rad_s[self.ticks][1:])
        self.valid, self.turn_lost = signals.valid[self.ticks], signals.turn_lost[self.ticks]

    def terms(self, field: MagneticField, ingredients: Ingredients) -> dict[str, Term]:
        """Return all the terms that apply, by name."""
        terms = {"gyroscope": self._gyroscope()}
        terms["accelerometer"], terms["speed"] = self._velocity(ingredients.stance)
        if ingredients.rest:
            terms["rest"] = self._rest()
        if len(self.layout.ends):
            terms["slow centre"] = self._centre(LINKED.slow_band)
            terms["fast centre"] = self._centre(LINKED.fast_band)
        if len(self.layout.axial) and ingredients.axes:
            terms["axis"], terms["axis length"] = self._axis()
        if field.weight.any():
            terms["magnetometer"] = self._magnetometer(field)
        return terms

    def _gyroscope(self) -> Term:
        """The correction may change only as the gyroscope's bias and noise make it."""
        signals, layout = self.signals, self.layout
        trapezoid = 0.5 * np.diff(self.sensor_to_earth[:: LINKED.ticks_per_knot], axis=0)
        by_bias = (by_interval(self.sensor_to_earth).sum(axis=1) + trapezoid) * signals.tick_s
        residual = _turns(self.correction) + times(by_bias, self.parameters[layout.gyr_bias])
        variance = LINKED.gyr_share**2 * np.sum(self.speed_rad_s**2, axis=1) * signals.tick_s
        variance += LINKED.gyr_noise_rad**2 * signals.knot_s + by_interval(self.turn_lost).any(1)
        # A knock or a bridged gap loses a turn at one instant; it must not be spread over a minute.
        variance += np.mean(residual**2, axis=-1)
        first, second = (layout.turn, -np.eye(3)), (layout.turn, np.eye(3))
        return Term(residual, 1.0 / variance, first, second, parameters=(layout.gyr_bias, by_bias))

    def _rest(self) -> Term:
        """A sensor at rest keeps its heading, which shows its gyroscope's bias.

        The tilt is taken as known: it changes this term only in the second order.
        """
        strapdown = self.signals.quat[self.ticks][:: LINKED.ticks_per_knot]
        turn = _turns(quaternions.multiply(self.correction, strapdown))
        resting = (by_interval(self.valid) & (self.speed_rad_s < REST.motionless_rad_s)).all(axis=1)
        # Sway about the horizontal axes tells how much to expect about the vertical.
        weight = resting / (LINKED.rest_sd_rad**2 + dot(turn, turn))
        heading = self.layout.turn[:, 2:]
        return Term(turn[..., 2:], weight, (heading, -np.eye(1)), (heading, np.eye(1)))

    def _velocity(self, use_stance: bool) -> tuple[Term, Term]:
        """Horizontal velocity follows the accelerometer and stays small, which shows the tilt.

        Neither term has a derivative by the heading, of which one sensor's velocity knows nothing.
        """
        signals, layout, valid = self.signals, self.layout, self.valid
        by_bias = -self.sensor_to_earth * valid[..., None, None]
        force = times(self.to_earth, signals.force[self.ticks]) * valid[..., None]
        force += times(by_bias, self.parameters[layout.acc_bias])
        by_tilt = -cross_matrices(force)[..., :2, :2]
        each = LINKED.ticks_per_knot
        share = (np.arange(len(force)) % each / each)[:, None, None, None]
        # Each tick's gain in velocity, then its derivatives by both knots' tilts and by the bias.
        by_tilts = by_tilt * (1.0 - share), by_tilt * share
        gains = np.concatenate([force[..., :2, None], *by_tilts, by_bias[..., :2, :]], axis=-1)
        gained = np.concatenate(np.cumsum(by_interval(gains), axis=1)) * signals.tick_s
        velocity = np.repeat(self.velocity_m_s[:-1], each, axis=0) + gained[..., 0]
        unit = np.broadcast_to(np.eye(2), (*velocity.shape, 2))
        by_first = np.concatenate([gained[..., 1:3], unit], axis=-1)
        by_second, by_bias = gained[..., 3:5], gained[..., 5:]
        places = np.concatenate([layout.turn[:, :2], layout.velocity], axis=1)

        acc_squared = np.sum((force - GRAVITY_MS2 * UP) ** 2, axis=-1) * valid
        variance = LINKED.acc_noise_m_s**2 + LINKED.acc_share**2 * by_interval(acc_squared).mean(1)
        variance += by_interval(~valid | self.turn_lost).any(axis=1)
        last = slice(each - 1, None, each)
        accelerometer = Term(
            velocity[last] - self.velocity_m_s[1:],
            1.0 / variance,
            first=(places, by_first[last]),
            second=(places, np.concatenate([by_second[last], -unit[last]], axis=-1)),
            parameters=(layout.acc_bias, by_bias[last]),
        )

        speed_rad_s = np.concatenate(self.speed_rad_s)
        feet = np.array([use_stance and is_foot(body) for body in layout.bodies])
        calm = (valid & (acc_squared < LINKED.stance_ms2**2))[:-1]
        flat = feet & calm & (speed_rad_s < LINKED.stance_rad_s)
        rolling = LINKED.stance_sd_m_s**2 + (LINKED.stance_radius_m * speed_rad_s) ** 2
        speed = Term(
            velocity,
            signals.tick_s / LINKED.speed_sd_m_s**2 + flat / (rolling + dot(velocity, velocity)),
            first=(places, by_first),
            second=(layout.turn[:, :2], by_second),
            parameters=(layout.acc_bias, by_bias),
        )
        return accelerometer, speed

    def _centre(self, band: Band) -> Term:
        """Both sensors must find the same acceleration at the joint's centre."""
        layout, ends = self.layout, self.layout.ends
        width_s, step, noise_ms2 = band
        places = np.concatenate([layout.lever_arm, layout.acc_bias[ends]], axis=-1)
        ticks = np.arange(self.ticks.start, self.ticks.stop - 1, step)
        parts = self.to_earth[:-1:step, ends] @ self.signals.centre_force(ends, ticks, width_s)
        slope = parts[..., 1:]
        centre = parts[..., 0] + times(slope, self.parameters[places])
        residual = centre[:, :, 0] - centre[:, :, 1]
        weight = self._joint_weight(np.mean(residual**2, axis=-1), noise_ms2, step)
        by_turns = _by_turns(centre)
        # At rest the horizontal acceleration is noise, which points somewhere but shows no heading.
        power = np.sum(by_turns[..., 2] ** 2, axis=-1)[..., None, None]
        by_turns[..., 2::3] *= power / (power + noise_ms2**2)
        between = layout.turn[ends].reshape(-1, 6), by_turns
        return Term(residual, weight, between=between, parameters=_of_difference(places, slope))

    def _axis(self) -> tuple[Term, Term]:
        """Both sensors must find the joint's axis pointing the same way, within its play."""
        layout, step = self.layout, LINKED.axis_step
        ends, rows = layout.ends[layout.axial], slice(0, -1, step)
        length = norm(self.parameters[layout.axis])[..., None]
        axes = self.parameters[layout.axis] / length
        to_earth = self.sensor_to_earth[rows, ends]
        in_earth = times(to_earth, axes)
        residual = in_earth[:, :, 0] - in_earth[:, :, 1]
        slope = (to_earth - in_earth[..., None] * axes[..., None, :]) / length[..., None]

        is_hinge = [layout.links[index].kind == "hinge" for index in layout.axial]
        play_rad = np.where(is_hinge, LINKED.hinge_play_rad, LINKED.limited_play_rad)
        weight = self._joint_weight(0.5 * dot(residual, residual), play_rad, step)
        # A posture that is held says no more after a minute than after a second.
        speed_rad_s = self.signals.speed_rad_s[self.ticks][rows, ends].max(axis=-1)
        moving = moving_share(self._local_mean(speed_rad_s, LINKED.speed_width_s, step))
        weight *= moving**2 * self.valid[rows, ends].all(axis=-1)
        between = layout.turn[ends].reshape(-1, 6), _by_turns(in_earth)
        excess = np.tile(length.ravel() - 1.0, (len(self.correction) - 1, 1))
        by_axes = layout.axis.reshape(-1, 3), axes.reshape(-1, 1, 3)
        return (
            Term(residual, weight, between=between, parameters=_of_difference(layout.axis, slope)),
            Term(excess[..., None], np.array(LINKED.axis_length_sd**-2.0), parameters=by_axes),
        )

    def _magnetometer(self, field: MagneticField) -> Term:
        """A clean field points north, but for a small lasting error of each sensor's own.

        The term has no derivative by the tilt, so that a wrong field cannot tip a sensor.
        """
        layout, each = self.layout, LINKED.ticks_per_knot
        pointing = horizontal(times(self.to_earth[each // 2 :: each], field.mean[self.intervals]))
        residual = np.angle(pointing) - self.parameters[layout.north]
        weight = field.weight[self.intervals] / (1.0 + (residual / LINKED.field_outlier_rad) ** 2)
        half = layout.turn[:, 2:], 0.5 * np.eye(1)
        by_north = layout.north[:, None], -np.eye(1)
        return Term(residual[..., None], weight, half, half, parameters=by_north)

    def _joint_weight(self, squares: Floats, least_sd: Floats | float, step: int) -> Floats:
        """Trust a joint's residuals, `step` ticks apart, as far as their own size nearby allows."""
        misfit = self._local_mean(squares, LINKED.misfit_width_s, step)
        return step * self.signals.tick_s / LINKED.misfit_memory_s / (least_sd**2 + misfit)

    def _local_mean(self, values: Floats, width_s: float, step: int) -> Floats:
        ticks = step * np.arange(len(values))
        return gaussian_weights(ticks, ticks, width_s / self.signals.tick_s) @ values


def _turns(quat: Floats) -> Floats:
    """Return the rotation vectors from each row to the next, in the earth frame."""
    return quaternions.to_rotvec(quaternions.multiply(quat[1:], quaternions.inverse(quat[:-1])))


def _by_turns(vectors: Floats) -> Floats:
    """Return the derivatives of the two ends' difference by a turn of each, shape (M, L, 3, 6).

    Both are taken at the ends' mean, so that a turn of the two together changes nothing, and
    noise cannot pass for knowledge of the whole body's heading.
    """
    turning = cross_matrices(0.5 * (vectors[:, :, 0] + vectors[:, :, 1]))
    return np.concatenate([-turning, turning], axis=-1)


def _of_difference(places: Ints, slope: Floats) -> Slopes:
    """Return the derivatives of the two ends' difference from each end's own, (M, L, 2, 3, C)."""
    return places.reshape(len(places), -1), np.concatenate([slope[:, :, 0], -slope[:, :, 1]], -1)
