"""Find some walking in a recording whose sensors have no bodies yet, and follow each sensor."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import Complexes, Flags, Floats, Ints, Recording, Sensor
from jointsense.core.signal import low_passed
from jointsense.core.vectors import direction, dot, horizontal, norm
from jointsense.detect.events import find_swings
from jointsense.detect.motion import MOTION, angular_rate, completed, has_rate, moving_share
from jointsense.geometry.hinge import hinge_frame, main_axis
from jointsense.geometry.sensor_motion import SAMPLING, SensorMotion, sensor_motion, working_step
from jointsense.quality.sensor_map.params import SENSOR_MAP

_TINY = 1e-9


@dataclass(frozen=True)
class WalkingSensor:
    """One sensor at the K working samples in which the subject walks.

    Horizontal vectors are in a frame that turns with the walker. It lies at an angle of its own in
    each sensor, since no one knows how the sensor is mounted.

    Attributes:
        motion: All M working samples; only those of the walk are `usable`.
        frame: That frame's axes in the sensor's, as columns; the last is up.
        heading: Its x axis in the sensor's earth frame, at unit length, shape (M,).
        speed_rad_s: The angular speed.
        swing: That speed, smoothed and standardised. On a shank or a foot it is high in swing.
        tilt_rad: Where the segment's top leans, less its mean over a stride.
        acc_ms2, velocity_ms: Horizontal, less their means over a stride.
        travel_ms: The walker's velocity past the sensor while that hardly turns.
        course: For a sensor above the legs, the direction of travel. Its length is the share of
            the time in which that is known.
    """

    motion: SensorMotion
    frame: Floats
    heading: Complexes
    speed_rad_s: Floats
    swing: Floats
    tilt_rad: Complexes
    tilt_rad_s: Complexes
    acc_ms2: Complexes
    velocity_ms: Complexes
    travel_ms: complex
    course: complex


@dataclass(frozen=True)
class Walk:
    """The sensors that move in a walk, by their names in the recording.

    Attributes:
        has_acc: All measure acceleration; if not, nothing is known of velocities or joint centres.
    """

    names: tuple[str, ...]
    sensors: tuple[WalkingSensor, ...]
    has_acc: bool


def rms(values: Floats | Complexes) -> float:
    return float(np.sqrt(np.mean(np.abs(values) ** 2))) + _TINY


def moving_sensors(recording: Recording) -> list[str]:
    """Return the sensors that ever turn, going by samples from all over the recording."""
    count = round(SENSOR_MAP.most_candidates * SENSOR_MAP.stretch_s * SAMPLING.working_rate_hz)
    rows = np.arange(0, len(recording), max(len(recording) // count, 1))
    return [
        name
        for name, sensor in recording.sensors.items()
        if has_rate(sensor) and _turns(angular_rate(sensor, recording.rate_hz, rows))
    ]


def _turns(rate_rad_s: Floats) -> bool:
    return bool(norm(rate_rad_s.std(axis=0)) > SENSOR_MAP.still_rad_s)


def find_walk(recording: Recording) -> Walk | None:
    """Return up to half a minute of walking in any direction; None if there is too little."""
    names = [
        name
        for name, sensor in recording.sensors.items()
        if has_rate(sensor) and (sensor.missing is None or sensor.missing.mean() < 0.5)
    ]
    if not names or len(recording) < SENSOR_MAP.least_walk_s * recording.rate_hz:
        return None
    excerpt, breaks_s = _excerpt(recording.only(names))
    motions = [sensor_motion(excerpt, name, breaks_s) for name in moving_sensors(excerpt)]
    if not motions:
        return None
    has_acc = all(recording.sensors[each.body].acc is not None for each in motions)
    walking = _walking(motions, has_acc)
    if walking.sum() < SENSOR_MAP.least_walk_s * motions[0].rate_hz:
        return None
    worn = [replace(each, usable=walking) for each in motions if _turns(each.gyr[walking])]
    if not worn:
        return None
    return Walk(tuple(each.body for each in worn), tuple(map(_followed, worn)), has_acc)


def _excerpt(recording: Recording) -> tuple[Recording, list[float]]:
    """Return the stretches that are most like walking, end to end, and the times of the joins."""
    rate_hz, step = recording.rate_hz, working_step(recording.rate_hz)
    length = step * round(SENSOR_MAP.stretch_s * rate_hz / step)
    if len(recording) <= SENSOR_MAP.stretches * length:
        return recording, []
    count = min(-(-len(recording) // length), SENSOR_MAP.most_candidates)
    starts = np.linspace(0, len(recording) - length, count).astype(int)
    scores = _likeness_to_walking(recording, starts[:, None] + np.arange(0, length, step), step)
    chosen = np.sort(starts[np.argsort(-scores, kind="stable")[: SENSOR_MAP.stretches]])

    def joined(sensor: Sensor) -> Sensor:
        parts = [completed(sensor.sliced(slice(at, at + length)), rate_hz) for at in chosen]
        gyr, acc, missing = (
            None if signals[0] is None else np.concatenate(signals)
            for signals in zip(*((each.gyr, each.acc, each.missing) for each in parts), strict=True)
        )
        return Sensor(sensor.id, acc, gyr, missing=missing)

    sensors = {name: joined(sensor) for name, sensor in recording.sensors.items()}
    return Recording(rate_hz, sensors), [k * length / rate_hz for k in range(1, len(chosen))]


def _likeness_to_walking(recording: Recording, rows: Ints, step: int) -> Floats:
    """Score stretches, shape (W, L), by their strides, and by how many sensors keep moving."""
    sensors = recording.sensors.values()
    rates = np.stack([angular_rate(each, recording.rate_hz, rows) for each in sensors], axis=1)
    moving = moving_share(norm(rates)).mean(axis=(1, 2))
    strides = [_strides(each, recording.rate_hz / step).mean() for each in rates]
    gaps = [each.missing[rows] for each in sensors if each.missing is not None]
    return (moving + strides) * (1.0 - np.any(gaps, axis=0).mean(axis=1) if gaps else 1.0)


def _strides(rates_rad_s: Floats, rate_hz: float) -> Flags:
    """Flag the times at which any of S sensors, shape (S, L, 3), strides as a shank does."""
    axes = main_axis(rates_rad_s.swapaxes(-1, -2) @ rates_rad_s)[0]
    main = dot(rates_rad_s, axes[:, None])
    # Squats are slower, and pedalling is as fast back as forth.
    main *= np.sign(np.sum(main**3, axis=1, keepdims=True))
    strides = np.zeros(main.shape[1], dtype=bool)
    for rate in main[main.max(axis=1) > SENSOR_MAP.swing_rad_s]:
        for stance, swing in find_swings(rate, rate_hz):
            least = max(SENSOR_MAP.swing_rad_s, -SENSOR_MAP.swing_over_stance * rate[stance].min())
            if swing.stop - stance.start > SENSOR_MAP.shortest_stride_s * rate_hz:
                strides[stance.start : swing.stop] |= rate[swing].max() > least
    return strides


def _walking(motions: Sequence[SensorMotion], has_acc: bool) -> Flags:
    first = motions[0]
    if has_acc:
        stepping = np.any([_travels(each) for each in motions], axis=0)
    else:
        stepping = _strides(np.array([each.gyr for each in motions]), first.rate_hz)
    stepping &= np.all([each.usable for each in motions], axis=0)
    if not stepping.any():
        return stepping
    speeds = np.column_stack([norm(each.gyr) for each in motions])
    briskest = first.smoothed(speeds, SENSOR_MAP.stride_sd_s).max(axis=1)
    least = SENSOR_MAP.active_share * float(np.quantile(briskest[stepping], 0.9))
    return stepping & (briskest > max(least, MOTION.brisk_rad_s))


def _travels(motion: SensorMotion) -> Flags:
    """Flag the times at which a sensor is left behind whenever it stops turning.

    That is what a step is, in any direction and on a treadmill. A limb that only goes to and fro
    has no velocity at its turning points.
    """
    velocity, stance = _velocity_ms(motion)[:, :2], _stance(motion)
    columns = np.column_stack([velocity * stance[:, None], stance, dot(velocity, velocity)])
    means = motion.smoothed(columns, SENSOR_MAP.bout_sd_s)
    speed_ms = norm(means[:, :2]) / (means[:, 2] + _TINY)
    least_ms = np.maximum(SENSOR_MAP.least_speed_ms, SENSOR_MAP.least_travel * np.sqrt(means[:, 3]))
    return speed_ms > least_ms


def _stance(motion: SensorMotion) -> Floats:
    """Return a weight that is 1 while a sensor does not turn, and 0 at its usual speed."""
    speed = low_passed(norm(motion.gyr), motion.rate_hz, SENSOR_MAP.swing_cutoff_hz)
    usual = np.sqrt(motion.smoothed(speed**2, SENSOR_MAP.bout_sd_s)) + _TINY
    return np.exp(-((speed / (SENSOR_MAP.stance_share * usual)) ** 2))


def _velocity_ms(motion: SensorMotion) -> Floats:
    acc = motion.acc_terms[:, :, 0]
    velocity = np.cumsum(acc - motion.smoothed(acc, SENSOR_MAP.bout_sd_s), axis=0) / motion.rate_hz
    return velocity - motion.smoothed(velocity, SENSOR_MAP.stride_sd_s)


def _followed(motion: SensorMotion) -> WalkingSensor:
    walking, rate_hz = motion.usable, motion.rate_hz

    def stride_mean(vectors: Complexes) -> Complexes:
        parts = np.column_stack([vectors.real, vectors.imag])
        return horizontal(motion.smoothed(parts, SENSOR_MAP.stride_sd_s))

    up = quaternions.vertical_in_sensor(motion.quat[:: motion.step][walking]).mean(axis=0)
    frame = hinge_frame(direction(up), np.zeros(3))
    x, y, top = (horizontal(motion.to_earth(axis)) for axis in frame.T)
    heading = np.exp(1j * np.angle(stride_mean(x - 1j * y)))
    tilt = top / heading
    acc = low_passed(motion.acc_terms[:, :, 0], rate_hz, SENSOR_MAP.sway_cutoff_hz)
    acc -= motion.smoothed(acc, SENSOR_MAP.stride_sd_s)
    sway = horizontal(acc) / heading
    velocity, speed, stance = _velocity_ms(motion), norm(motion.gyr), _stance(motion)[walking]
    along_ground = (horizontal(velocity) / heading)[walking]
    swing = low_passed(speed, rate_hz, SENSOR_MAP.swing_cutoff_hz)[walking]
    # A walker is an inverted pendulum, and slows while rising. A runner bounces, and does not.
    bounce_ms2 = np.sqrt(motion.smoothed(acc[:, 2] ** 2, SENSOR_MAP.stride_sd_s))
    vaulting = walking & (bounce_ms2 < SENSOR_MAP.running_ms2)
    course = -sway[vaulting] @ velocity[vaulting, 2]
    return WalkingSensor(
        motion=motion,
        frame=frame,
        heading=heading,
        speed_rad_s=speed[walking],
        swing=(swing - swing.mean()) / (swing.std() + _TINY),
        tilt_rad=(tilt - stride_mean(tilt))[walking],
        tilt_rad_s=np.gradient(tilt)[walking] * rate_hz,
        acc_ms2=sway[walking],
        velocity_ms=along_ground,
        travel_ms=complex(-(stance @ along_ground) / (stance.sum() + _TINY)),
        course=complex(course / (abs(course) + _TINY) * vaulting.sum() / walking.sum()),
    )
