"""Headings, lever arms and axes from scratch, near enough for the smoother to start from."""

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import Complexes, Floats, Ints
from jointsense.core.vectors import UP, horizontal, norm, times
from jointsense.fusion.linked.north import MagneticField
from jointsense.fusion.linked.params import LINKED
from jointsense.fusion.linked.strapdown_signals import StrapdownSignals, at_ticks, by_interval
from jointsense.fusion.linked.unknowns import Estimate, Layout
from jointsense.geometry.strapdown import smooth_heading

_ROWS_AT_ONCE = 150
"""`centre_force` takes a time that grows with the square of its rows."""
MOVING = 0.2


def first_guess(signals: StrapdownSignals, layout: Layout, field: MagneticField) -> Estimate:
    """Take the tilts from VQF, and the headings joint by joint from each chain's first sensor."""
    intervals, count = field.weight.shape
    parameters = np.zeros((-(-intervals // LINKED.knots_per_epoch), layout.parameter_size))
    wander = LINKED.drift_rad**2 * signals.knot_s + by_interval(signals.turn_lost).any(axis=1)
    pointing = horizontal(quaternions.rotate(signals.tilt[:-1], field.mean))
    weight = field.weight + LINKED.disturbed_field_weight * field.mean.any(axis=-1)
    north = weight * np.exp(-1j * np.angle(pointing))

    heading = np.zeros((intervals + 1, count))
    for root in layout.roots:
        heading[:, root] = smooth_heading(north[:, root].copy(), wander[:, root].copy())
    for places, ends in zip(layout.lever_arm, layout.ends, strict=True):
        parameters[:, places], measured = _fit_joint(signals, ends)
        proximal, distal = ends
        measured += north[:, distal] * np.exp(-1j * heading[:-1, proximal])
        between = smooth_heading(measured, wander[:, ends].sum(axis=1))
        heading[:, distal] = heading[:, proximal] + between
    correction = quaternions.multiply(quaternions.about(UP, heading), signals.tilt)
    for places, ends in zip(layout.axis, layout.ends[layout.axial], strict=True):
        parameters[:, places] = _common_axis(signals, correction, ends)
    return Estimate(correction, np.zeros((intervals + 1, count, 2)), parameters)


def _fit_joint(signals: StrapdownSignals, ends: Ints) -> tuple[Floats, Complexes]:
    """Return a joint's lever arms, and its heading in each interval as `smooth_heading` wants."""
    width_s, step, _ = LINKED.fast_band
    ticks = np.arange(0, len(signals.quat) - 1, step)
    to_earth = quaternions.to_matrix(at_ticks(signals.tilt[:, ends])[ticks])
    force, by_arm = np.empty(to_earth.shape[:-1]), np.empty(to_earth.shape)
    for start in range(0, len(ticks), _ROWS_AT_ONCE):
        part = slice(start, start + _ROWS_AT_ONCE)
        own, slope = signals.centre_force(ends[None], ticks[part], width_s)
        force[part] = times(to_earth[part], own[:, 0])
        by_arm[part] = to_earth[part] @ slope[:, 0, ..., :3]
    moving = np.flatnonzero(signals.speed_rad_s[ticks][:, ends].max(axis=1) > MOVING)
    fitted = moving[:: len(moving) // LINKED.most_fitted + 1]
    arms_m = _fit_lever_arms(force[fitted], by_arm[fitted])

    centre = horizontal(force + times(by_arm, arms_m)).reshape(len(signals.tilt) - 1, -1, 2)
    centre -= centre.mean(axis=1, keepdims=True)
    shared = np.mean(centre[..., 0] * centre[..., 1].conj(), axis=1)
    power = np.mean(np.abs(centre) ** 2, axis=(1, 2))
    noise = LINKED.heading_noise_ms2**2 + LINKED.heading_noise_share * power
    measured = shared / (noise + 2.0 * (power - np.abs(shared)))
    return arms_m, np.where(power > LINKED.least_centre_ms2**2, measured, 0.0)


def _fit_lever_arms(force: Floats, by_arm: Floats) -> Floats:
    """Return the vectors from two sensors to their joint's centre, shape (2, 3), in m.

    Headings may be anything: the fit asks only that both sensors find the same vertical force at
    the centre, and the same size of horizontal force.

    Args:
        force: Specific force in a Z-up frame, shape (M, 2, 3).
        by_arm: Its derivative by the lever arm, shape (M, 2, 3, 3).
    """
    sign, prior_weight = np.array([1.0, -1.0]), LINKED.lever_arm_m[0] ** -2.0
    arms_m = np.zeros((2, 3))
    for done in range(LINKED.fit_rounds):
        centre = force + times(by_arm, arms_m)
        residual, slope = centre[..., 2] @ sign, by_arm[:, :, 2]
        # The vertical part is linear, so it goes first and keeps the rest from a false minimum.
        if done > 1:
            size = norm(centre[..., :2]) + 1e-9
            along = np.einsum("mei,meij->mej", centre[..., :2] / size[..., None], by_arm[:, :, :2])
            residual = np.concatenate([residual, size @ sign])
            slope = np.concatenate([slope, along])
        slope = (slope * sign[:, None]).reshape(-1, 6)
        weighted = slope.T / (LINKED.fit_outlier_ms2**2 + residual**2)
        normal = weighted @ slope + prior_weight * np.eye(6)
        gradient = weighted @ residual + prior_weight * arms_m.ravel()
        arms_m -= np.linalg.solve(normal, gradient).reshape(2, 3)
    return arms_m


def _common_axis(signals: StrapdownSignals, correction: Floats, ends: Ints) -> Floats:
    """Return the direction in each end's frame that the joint's movement disturbs least."""
    ticks = slice(0, None, 3)
    quat = quaternions.multiply(at_ticks(correction[:, ends])[ticks], signals.quat[ticks][:, ends])
    relative = quaternions.to_matrix(quaternions.between(quat[:, 0], quat[:, 1]))
    speed_rad_s = signals.speed_rad_s[ticks][:, ends].max(axis=1)
    weight = np.minimum(speed_rad_s, 1.0) ** 2 * signals.valid[ticks][:, ends].all(axis=1) + 1e-9
    left, _, right = np.linalg.svd(np.tensordot(weight, relative, 1))
    return np.array([left[:, 0], right[0]])
