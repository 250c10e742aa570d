"""Tell from walking or squats whether sensors were given to the wrong bodies.

Nothing here needs a calibration or a heading: only the size of each sensor's angular rate, and
the pelvis's acceleration. Other movements give no verdict.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from jointsense.core.anatomy import SIDES, find_body, legs_of
from jointsense.core.data import Flags, Floats, Ints, Recording
from jointsense.core.findings import Finding
from jointsense.core.signal import correlation
from jointsense.core.vectors import across, direction, dot, norm
from jointsense.detect.events import find_swings
from jointsense.detect.motion import MOTION, angular_rate, has_rate
from jointsense.geometry.hinge import main_axis

_PARTS = ("thigh", "shank", "foot")
_Legs = Mapping[tuple[str, str], str]
"""Each body's name, by part and side."""


@dataclass(frozen=True)
class SensorMapParams:
    """These are judgements, checked on the real walks and exercises with their sensors swapped."""

    window_s: float = 3.0
    most_windows: int = 200
    agreeing_share: float = 0.8
    """Of the windows: fewer give no verdict."""
    swing_rad_s: float = 2.5
    swing_over_stance: float = 1.25
    """The least that a shank reaches in a walk's swing, and that over its fastest in stance."""
    thigh_over_shank: float = 1.2
    """In walking a thigh's RMS speed is about 0.6 of its shank's."""
    unlike_ratio: float = 1.5
    thigh_leads_s: float = 0.12
    """The thigh is fastest early in the swing, and the shank in its middle."""
    sway_band_hz: tuple[float, float] = (0.5, 2.6)


SENSOR_MAP = SensorMapParams()


def swapped_sensors(recording: Recording) -> list[Finding]:
    """Return an alarm for each set of sensors that looks swapped."""
    bodies = [body for body, sensor in recording.sensors.items() if has_rate(sensor)]
    legs = {
        (part, leg.side): bodies[place]
        for leg in legs_of(bodies)
        for part, place in zip(_PARTS, (leg.thigh, leg.shank, leg.foot), strict=True)
        if place is not None and leg.side
    }
    rate_hz, length = recording.rate_hz, round(SENSOR_MAP.window_s * recording.rate_hz)
    starts = np.arange(0, len(recording) - length, max(length // 3, 1))
    if len(legs) < 2 or len(starts) == 0:
        return []
    rows = starts[:: -(-len(starts) // SENSOR_MAP.most_windows), None] + np.arange(length)
    rows = rows[~recording.missing[rows].any(axis=(1, 2))]
    rates = {body: angular_rate(recording.sensors[body], rate_hz, rows) for body in legs.values()}
    walking = _walks(np.stack([*rates.values()], axis=1), rate_hz)
    if walking.sum() < 2:
        return [*_one_leg_upside_down({body: norm(rate) for body, rate in rates.items()}, legs)]
    speeds = {body: norm(rate[walking]) for body, rate in rates.items()}
    found = [*_thigh_for_shank(speeds, legs)] or [*_crossed(speeds, legs, rate_hz)]
    return found or [*_mirrored(recording, rows[walking], speeds, legs)]


def _walks(rates_rad_s: Floats, rate_hz: float) -> Flags:
    """Flag the windows, of shape (W, S, L, 3), in which all sensors turn and any one strides."""
    axes = main_axis(rates_rad_s.swapaxes(-1, -2) @ rates_rad_s)[0]
    main = dot(rates_rad_s, axes[..., None, :])
    walks = (main.std(axis=-1) > MOTION.brisk_rad_s).all(axis=1)
    for window in np.flatnonzero(walks):
        # Squats are slower, and pedalling is as fast back as forth.
        walks[window] = any(
            rate[swing].max()
            > max(SENSOR_MAP.swing_rad_s, -SENSOR_MAP.swing_over_stance * rate[stance].min())
            for rate in (*main[window], *-main[window])
            for stance, swing in find_swings(rate, rate_hz)
        )
    return walks


def _swapped(reason: str, *bodies: str) -> Finding:
    wording, values = "{reason} Check the sensor map.", {"reason": reason}
    return Finding("sensors_swapped", wording, bodies, values=values, is_alarm=True)


def _mostly(flags: Flags) -> bool:
    return bool(flags.mean() >= SENSOR_MAP.agreeing_share)


def _thigh_for_shank(speeds: Mapping[str, Floats], legs: _Legs) -> Iterator[Finding]:
    for side in SIDES:
        if thigh := legs.get(("thigh", side)):
            for other in filter(None, (legs.get((part, side)) for part in ("shank", "foot"))):
                ratio = np.sqrt(np.mean(speeds[thigh] ** 2, 1) / np.mean(speeds[other] ** 2, 1))
                if _mostly(ratio > SENSOR_MAP.thigh_over_shank):
                    yield _swapped(
                        f"The sensors on {thigh} and {other} look swapped: in walking the thigh "
                        f"turns the slowest, but here {np.median(ratio):.1f} times as fast as "
                        f"{other}.",
                        thigh,
                        other,
                    )
                    break


def _one_leg_upside_down(speeds: Mapping[str, Floats], legs: _Legs) -> Iterator[Finding]:
    """Find, in a movement of both legs together, each thigh moving as the other leg's shank."""
    bodies = [legs.get((part, side), "") for part in ("thigh", "shank") for side in SIDES]
    if not all(bodies):
        return
    size = np.array([np.sqrt(np.mean(speeds[body] ** 2, axis=1)) for body in bodies])
    brisk = size.max(axis=0, initial=0.0) > MOTION.brisk_rad_s
    together = np.min([correlation(speeds[bodies[0]], speeds[body]) for body in bodies[1:]], axis=0)
    right, left = np.log(np.maximum(size[:2], 1e-6) / np.maximum(size[2:], 1e-6))[:, brisk]
    is_opposite = (right * left < 0) & (
        np.minimum(abs(right), abs(left)) > np.log(SENSOR_MAP.unlike_ratio)
    )
    if brisk.sum() >= 2 and _mostly(is_opposite & (together[brisk] > 0.5)):
        thigh, shank = bodies[1::2] if np.median(left) < 0 else bodies[::2]
        yield _swapped(
            f"The sensors on {thigh} and {shank} look swapped, unless the subject lunges: the legs "
            "move together, but each thigh moves as the other leg's shank.",
            thigh,
            shank,
        )


def _crossed(speeds: Mapping[str, Floats], legs: _Legs, rate_hz: float) -> Iterator[Finding]:
    """Find a pair that is in step with the other leg's segments."""
    pairs = [part for part in _PARTS if (part, "r") in legs and (part, "l") in legs]
    # Right less left is positive while the right leg swings, whichever the segment.
    lead = {part: speeds[legs[part, "r"]] - speeds[legs[part, "l"]] for part in pairs}
    if "thigh" in lead:
        lead["thigh"] = np.roll(lead["thigh"], round(SENSOR_MAP.thigh_leads_s * rate_hz), axis=1)
    opposed = [
        (first, second)
        for first, second in combinations(pairs, 2)
        if _mostly(correlation(lead[first], lead[second]) < -0.2)
    ]
    if not opposed:
        return
    odd = set.intersection(*map(set, opposed)) or set(pairs)
    named = ", or else ".join(f"{legs[p, 'r']} and {legs[p, 'l']}" for p in pairs if p in odd)
    yield _swapped(
        f"Left and right look swapped for {named}: in walking each swings with the other leg's "
        "segments.",
        *(legs[part, side] for part in pairs if part in odd for side in SIDES),
    )


def _mirrored(
    recording: Recording, rows: Ints, speeds: Mapping[str, Floats], legs: _Legs
) -> Iterator[Finding]:
    """Find both legs swapped as a whole, from the way that the pelvis sways."""
    pelvis = recording.sensors.get(find_body("pelvis", recording.sensors) or "")
    part = next((p for p in ("shank", "foot", "thigh") if {(p, "r"), (p, "l")} <= set(legs)), None)
    if (
        part is None
        or pelvis is None
        or pelvis.acc is None
        or not has_rate(pelvis)
        or len(rows) < 3
    ):
        return
    right_swing = speeds[legs[part, "r"]] - speeds[legs[part, "l"]]
    gyr = angular_rate(pelvis, recording.rate_hz, rows)
    hand = _handedness(pelvis.acc[rows], gyr, right_swing, recording.rate_hz)
    if _mostly(hand < -0.5):
        yield _swapped(
            "The left and right legs' sensors look swapped: the pelvis sways as it would if they "
            "were, unless the subject walks backwards or the acceleration has the "
            "opposite sign, as an iPhone's may.",
            *legs.values(),
        )


def _handedness(acc: Floats, gyr: Floats, right_swing: Floats, rate_hz: float) -> Floats:
    """Return, for each window, 1 if the pelvis's right is where the legs' names put it, -1 if not.

    A walker is an inverted pendulum. It slows while it rises, which shows forward; and while the
    right leg swings it falls away from the left foot, which shows right.
    """
    frequency_hz = np.fft.rfftfreq(acc.shape[1], 1 / rate_hz)
    band = (frequency_hz > SENSOR_MAP.sway_band_hz[0]) & (frequency_hz < SENSOR_MAP.sway_band_hz[1])
    taper = np.hanning(acc.shape[1])[:, None]

    def spectrum(signal: Floats) -> np.ndarray:
        return np.fft.rfft((signal - signal.mean(axis=1, keepdims=True)) * taper, axis=1)[:, band]

    def along(signal: np.ndarray, reference: np.ndarray) -> Floats:
        return direction(across(np.real(signal * reference.conj()).sum(axis=1), up))

    gravity = acc.mean(axis=1)
    up = direction(gravity)
    per_s = 2j * np.pi * frequency_hz[band, None]
    # The pelvis's own tilting moves gravity about in the sensor by as much as the sway itself.
    own = spectrum(acc) + np.cross(spectrum(gyr) / per_s, gravity[:, None])
    rising = np.einsum("wfi,wi->wf", own, up)[..., None] / per_s
    forward, right = along(own, -rising), along(own, spectrum(right_swing[..., None]))
    return dot(np.cross(forward, up), right)
