"""Headings, lever arms and axes from scratch, near enough for the smoother to start from."""

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import Complexes, Floats, Ints
from jointsense.core.vectors import UP, horizontal
from jointsense.fusion.linked.north import MagneticField
from jointsense.fusion.linked.params import LINKED
from jointsense.fusion.linked.strapdown_signals import StrapdownSignals, at_ticks, by_interval
from jointsense.fusion.linked.unknowns import Estimate, Layout
from jointsense.geometry.hinge import steadiest_axes
from jointsense.geometry.joint_centre import fit_centre
from jointsense.geometry.sensor_motion import SensorMotion
from jointsense.geometry.strapdown import smooth_heading

_ROWS_AT_ONCE = 150
"""`centre_force` takes a time that grows with the square of its rows."""


def starting_estimate(signals: StrapdownSignals, layout: Layout, field: MagneticField) -> Estimate:
    """Take the tilts from VQF, and the headings joint by joint from each chain's first sensor."""
    intervals, count = field.weight.shape
    parameters = np.zeros((-(-intervals // LINKED.knots_per_epoch), layout.parameter_size))
    lost = by_interval(signals.turn_lost).any(axis=1)
    wander = LINKED.drift_rad**2 * signals.knot_s + np.asarray(lost, dtype=float)
    pointing = horizontal(quaternions.rotate(signals.tilt[:-1], field.mean))
    weight = field.weight + LINKED.disturbed_field_weight * field.mean.any(axis=-1)
    north = weight * np.exp(-1j * np.angle(pointing))

    heading = np.zeros((intervals + 1, count))
    for root in layout.roots:
        heading[:, root] = smooth_heading(north[:, root].copy(), wander[:, root].copy())
    for places, ends in zip(layout.lever_arm, layout.ends, strict=True):
        motions = _motions(signals, layout, ends)
        positions_m = fit_centre(*motions).positions_m
        parameters[:, places] = -positions_m
        proximal, distal = ends
        measured = _joint_heading(motions, positions_m, intervals)
        measured += north[:, distal] * np.exp(-1j * heading[:-1, proximal])
        between = smooth_heading(measured, wander[:, ends].sum(axis=1))
        heading[:, distal] = heading[:, proximal] + between
    correction = quaternions.multiply(quaternions.about(UP, heading), signals.tilt)
    for places, ends in zip(layout.axis, layout.ends[layout.axial], strict=True):
        parameters[:, places] = _common_axis(signals, correction, ends)
    return Estimate(correction, np.zeros((intervals + 1, count, 2)), parameters)


def _motions(signals: StrapdownSignals, layout: Layout, ends: Ints) -> list[SensorMotion]:
    """Return the motion on either side of a joint in the fast band, with the first tilts."""
    width_s, step, _ = LINKED.fast_band
    ticks, step_s = np.arange(0, len(signals.quat) - 1, step), step * signals.tick_s
    parts = np.array_split(ticks, -(-len(ticks) // _ROWS_AT_ONCE))
    terms = np.concatenate([signals.centre_force(ends[None], part, width_s) for part in parts])
    tilt = at_ticks(signals.tilt[:, ends])[ticks]
    # `SensorMotion` goes from the centre to the sensor, and a lever arm the other way.
    terms = quaternions.to_matrix(tilt) @ terms[:, 0, ..., :4] * [1.0, -1.0, -1.0, -1.0]
    quat = quaternions.multiply(tilt, signals.quat[ticks[:, None], ends])
    gyr = quaternions.angular_rate(np.concatenate([quat[:1], quat[:-1]]), quat, step_s)
    acc = quaternions.rotate(quaternions.inverse(quat), terms[..., 0])
    usable = signals.valid[ticks, ends[0]] & signals.valid[ticks, ends[1]]
    return [
        SensorMotion(
            body=layout.bodies[sensor],
            rate_hz=1.0 / step_s,
            step=1,
            quat=quat[:, end],
            gyr=gyr[:, end],
            acc=acc[:, end],
            acc_terms=terms[:, end],
            field=None,
            usable=usable,
            sections=(slice(0, len(ticks)),),
        )
        for end, sensor in enumerate(ends)
    ]


def _joint_heading(motions: list[SensorMotion], positions_m: Floats, intervals: int) -> Complexes:
    """Return the turn that aligns a joint's distal end in each interval, for `smooth_heading`."""
    ends = [motion.centre_acc(at_m) for motion, at_m in zip(motions, positions_m, strict=True)]
    centre = horizontal(np.stack(ends, axis=1)).reshape(intervals, -1, 2)
    centre -= centre.mean(axis=1, keepdims=True)
    shared = np.mean(centre[..., 0] * centre[..., 1].conj(), axis=1)
    power = np.mean(np.abs(centre) ** 2, axis=(1, 2))
    noise = LINKED.heading_noise_ms2**2 + LINKED.heading_noise_share * power
    measured = shared / (noise + 2.0 * (power - np.abs(shared)))
    return np.where(power > LINKED.least_centre_ms2**2, measured, 0.0)


def _common_axis(signals: StrapdownSignals, correction: Floats, ends: Ints) -> Floats:
    """Return the direction in each end's frame that the joint's movement disturbs least."""
    ticks = slice(0, None, 3)
    quat = quaternions.multiply(at_ticks(correction[:, ends])[ticks], signals.quat[ticks][:, ends])
    speed_rad_s = signals.speed_rad_s[ticks][:, ends].max(axis=1)
    weight = np.minimum(speed_rad_s, 1.0) ** 2 * signals.valid[ticks][:, ends].all(axis=1) + 1e-9
    return steadiest_axes(quat[:, 0], quat[:, 1], weight)[0]
