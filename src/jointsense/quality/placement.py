"""Tell from walking or squats whether sensors were given to the wrong bodies.

Nothing here needs a calibration or a heading: only the size of each sensor's angular rate, and
the pelvis's acceleration. Other movements give no verdict.
"""

from collections.abc import Iterator, Mapping
from itertools import combinations

import numpy as np

from jointsense.core import quaternions
from jointsense.core.anatomy import SIDES
from jointsense.core.data import Floats, Recording, Sensor
from jointsense.core.vectors import direction, dot
from jointsense.fusion.links import segment_and_side

_SEGMENTS = {"thigh": ("femur",), "shank": ("tibia",), "foot": ("calcn", "foot", "talus")}
_WINDOW_S = 3.0
_MOST_WINDOWS = 200
_STRIDE_S = (0.8, 2.0)
_SWING_RAD_S = 2.5
"""The least that a shank reaches in the swing of a slow walk."""
_THIGH_LEADS_S = 0.12
"""The thigh is fastest early in the swing, and the shank in its middle."""
_AGREEING_SHARE = 0.8
Legs = Mapping[tuple[str, str], str]
"""Each body's name, by segment and side."""


def placement_doubts(recording: Recording) -> list[str]:
    """Return a warning for each set of sensors that looks swapped."""
    legs = _legs(recording)
    length = round(_WINDOW_S * recording.rate_hz)
    starts = np.arange(0, len(recording) - length, max(length // 3, 1))
    if len(legs) < 2 or len(starts) == 0:
        return []
    rows = starts[:: -(-len(starts) // _MOST_WINDOWS), None] + np.arange(length)
    rates = {
        body: _rates(recording.sensors[body], rows, recording.rate_hz) for body in legs.values()
    }
    speeds = {body: np.linalg.norm(rate, axis=-1) for body, rate in rates.items()}
    whole = np.asarray(~recording.missing[rows].any(axis=(1, 2)))
    walking = _is_walking(rates, recording.rate_hz) & whole
    if walking.sum() < 2:
        return [*_one_leg_upside_down({body: each[whole] for body, each in speeds.items()}, legs)]
    speeds = {body: speed[walking] for body, speed in speeds.items()}
    doubts = [*_thigh_for_shank(speeds, legs)] or [*_crossed(speeds, legs, recording.rate_hz)]
    return doubts or [*_mirrored(recording, rows[walking], speeds, legs)]


def _legs(recording: Recording) -> Legs:
    return {
        (segment, side): body
        for body, sensor in recording.sensors.items()
        for segment, names in _SEGMENTS.items()
        for side in SIDES
        if segment_and_side(body) in ((name, f"_{side}") for name in names)
        and (sensor.gyr is not None or sensor.quat is not None)
    }


def _rates(sensor: Sensor, rows: np.ndarray, rate_hz: float) -> Floats:
    """Return the angular rate in each window, shape (W, L, 3)."""
    if sensor.gyr is not None:
        return sensor.gyr[rows]
    assert sensor.quat is not None
    turn = quaternions.between(sensor.quat[rows], sensor.quat[rows + 1])
    return quaternions.to_rotvec(turn) * rate_hz


def _correlation(first: Floats, second: Floats) -> Floats:
    first, second = (each - each.mean(axis=1, keepdims=True) for each in (first, second))
    scale = np.sqrt(np.sum(first**2, axis=1) * np.sum(second**2, axis=1))
    return np.sum(first * second, axis=1) / np.maximum(scale, 1e-12)


def _is_walking(rates: Mapping[str, Floats], rate_hz: float) -> np.ndarray:
    """Flag the windows in which every leg sensor turns, and one repeats a shank's swing.

    A swing is brief and fast, and the stance that undoes it long and slow, which squats and
    pedalling lack.
    """
    has_swing, all_turn = [], []
    for rate in rates.values():
        axis = np.linalg.eigh(np.einsum("wli,wlj->wij", rate, rate))[1][..., -1]
        main = np.einsum("wli,wi->wl", rate, axis)
        spread = np.maximum(main.std(axis=1), 1e-9)
        skew = np.abs(np.mean((main - main.mean(axis=1, keepdims=True)) ** 3, axis=1)) / spread**3
        lags = np.unique(np.rint(np.linspace(*_STRIDE_S, 40) * rate_hz).astype(int).clip(1))
        repeat = np.max([_correlation(main[:, lag:], main[:, :-lag]) for lag in lags], axis=0)
        has_swing.append((skew > 0.5) & (repeat > 0.7) & (np.abs(main).max(axis=1) > _SWING_RAD_S))
        all_turn.append(spread > 0.5)
    return np.any(has_swing, axis=0) & np.all(all_turn, axis=0)


def _mostly(flags: np.ndarray) -> bool:
    return bool(flags.mean() >= _AGREEING_SHARE)


def _thigh_for_shank(speeds: Mapping[str, Floats], legs: Legs) -> Iterator[str]:
    for side in SIDES:
        if thigh := legs.get(("thigh", side)):
            for other in filter(None, (legs.get((part, side)) for part in ("shank", "foot"))):
                ratio = np.sqrt(np.mean(speeds[thigh] ** 2, 1) / np.mean(speeds[other] ** 2, 1))
                if _mostly(ratio > 1.2):
                    yield (
                        f"The sensors on {thigh} and {other} look swapped: in walking the thigh "
                        f"turns the slowest, but here {np.median(ratio):.1f} times as fast as "
                        f"{other}. Check the sensor map."
                    )
                    break


def _one_leg_upside_down(speeds: Mapping[str, Floats], legs: Legs) -> Iterator[str]:
    """Find, in a movement of both legs together, each thigh moving as the other leg's shank."""
    bodies = [legs.get((part, side), "") for part in ("thigh", "shank") for side in SIDES]
    if not all(bodies):
        return
    size = np.array([np.sqrt(np.mean(speeds[body] ** 2, axis=1)) for body in bodies])
    brisk = size.max(axis=0, initial=0.0) > 0.4
    together = np.min(
        [_correlation(speeds[bodies[0]], speeds[body]) for body in bodies[1:]], axis=0
    )
    right, left = np.log(np.maximum(size[:2], 1e-6) / np.maximum(size[2:], 1e-6))[:, brisk]
    is_opposite = (right * left < 0) & (np.minimum(abs(right), abs(left)) > np.log(1.5))
    if brisk.sum() >= 2 and _mostly(is_opposite & (together[brisk] > 0.5)):
        thigh, shank = bodies[1::2] if np.median(left) < 0 else bodies[::2]
        yield (
            f"The sensors on {thigh} and {shank} look swapped, unless the subject lunges: the legs "
            "move together, but each thigh moves as the other leg's shank. Check the sensor map."
        )


def _crossed(speeds: Mapping[str, Floats], legs: Legs, rate_hz: float) -> Iterator[str]:
    """Find a pair that is in step with the other leg's segments."""
    pairs = [part for part in _SEGMENTS if (part, "r") in legs and (part, "l") in legs]
    # Right less left is positive while the right leg swings, whichever the segment.
    lead = {part: speeds[legs[part, "r"]] - speeds[legs[part, "l"]] for part in pairs}
    if "thigh" in lead:
        lead["thigh"] = np.roll(lead["thigh"], round(_THIGH_LEADS_S * rate_hz), axis=1)
    opposed = [
        (first, second)
        for first, second in combinations(pairs, 2)
        if _mostly(_correlation(lead[first], lead[second]) < -0.2)
    ]
    if not opposed:
        return
    odd = set.intersection(*map(set, opposed)) or set(pairs)
    named = ", or else ".join(f"{legs[p, 'r']} and {legs[p, 'l']}" for p in pairs if p in odd)
    yield (
        f"Left and right look swapped for {named}: in walking each swings with the other leg's "
        "segments. Check the sensor map."
    )


def _mirrored(
    recording: Recording, rows: np.ndarray, speeds: Mapping[str, Floats], legs: Legs
) -> Iterator[str]:
    """Find both legs swapped as a whole, from the way that the pelvis sways."""
    pelvis = recording.sensors.get("pelvis")
    part = next((p for p in ("shank", "foot", "thigh") if {(p, "r"), (p, "l")} <= set(legs)), None)
    if part is None or pelvis is None or pelvis.acc is None or len(rows) < 3:
        return
    if pelvis.gyr is None and pelvis.quat is None:
        return
    right_swing = speeds[legs[part, "r"]] - speeds[legs[part, "l"]]
    hand = _handedness(
        pelvis.acc[rows], _rates(pelvis, rows, recording.rate_hz), right_swing, recording.rate_hz
    )
    if _mostly(hand < -0.5):
        yield (
            "The left and right legs' sensors look swapped: the pelvis sways as it would if they "
            "were, unless the subject walks backwards or the acceleration has the "
            "opposite sign, as an iPhone's may. Check the sensor map."
        )


def _handedness(acc: Floats, gyr: Floats, right_swing: Floats, rate_hz: float) -> Floats:
    """Return, for each window, 1 if the pelvis's right is where the legs' names put it, -1 if not.

    A walker is an inverted pendulum. It slows while it rises, which shows forward; and while the
    right leg swings it falls away from the left foot, which shows right.
    """
    frequency_hz = np.fft.rfftfreq(acc.shape[1], 1 / rate_hz)
    band = (frequency_hz > 0.5) & (frequency_hz < 2.6)
    taper = np.hanning(acc.shape[1])[:, None]

    def spectrum(signal: Floats) -> np.ndarray:
        return np.fft.rfft((signal - signal.mean(axis=1, keepdims=True)) * taper, axis=1)[:, band]

    def along(signal: np.ndarray, reference: np.ndarray) -> Floats:
        return direction(np.cross(up, np.cross(np.real(signal * reference.conj()).sum(axis=1), up)))

    gravity = acc.mean(axis=1)
    up = direction(gravity)
    per_s = 2j * np.pi * frequency_hz[band, None]
    # The pelvis's own tilting moves gravity about in the sensor by as much as the sway itself.
    own = spectrum(acc) + np.cross(spectrum(gyr) / per_s, gravity[:, None])
    rising = np.einsum("wfi,wi->wf", own, up)[..., None] / per_s
    forward, right = along(own, -rising), along(own, spectrum(right_swing[..., None]))
    return dot(np.cross(forward, up), right)
