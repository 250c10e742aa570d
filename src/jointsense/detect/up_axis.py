"""Find which axis of the orientations' earth frame points up.

An accelerometer shows it at once. Orientations alone show it only in a walk: the subject turns
about the vertical, and the legs swing about a level axis and twist about their length. Those leave
up and down open. A world turned upside down gives the same turns as a mirror image of the subject,
so that rests on what tells a right leg from a left one: as a thigh swings forward, it and the
pelvis turn towards the other side.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from jointsense.core import quaternions
from jointsense.core.anatomy import Leg, find_body, legs_of
from jointsense.core.data import DEG, Floats, Orientations, Recording
from jointsense.core.findings import Finding, alarm, announce
from jointsense.core.messages import inform
from jointsense.core.sampling import scattered_over
from jointsense.core.signal import correlation
from jointsense.core.vectors import AXIS_DIRECTIONS, UP, across, angle_between_rad, direction, dot
from jointsense.detect.walking import WALKING, find_bouts
from jointsense.geometry.hinge import main_axis

Table = TypeVar("Table", bound=Orientations)


@dataclass(frozen=True)
class UpAxisParams:
    """These were chosen on all the real and simulated recordings of `benchmarks.signal_checks`."""

    most_samples: int = 2000
    gravity_rad: float = 20.0 * DEG
    """How near to an axis the mean acceleration must be."""
    most_bouts: int = 300
    fewest_bouts: int = 2
    turn_rad: float = 15.0 * DEG
    turn_ratio: float = 2.5
    """In a turn, the other two axes wander by this angle in the sensors, and this much further."""
    level_rad: float = 25.0 * DEG
    """How far from level the axis of the legs' swing may be."""
    hanging_rad: float = 10.0 * DEG
    """Sensors whose axes lie this much nearer to one direction count as a factor of e in twist."""
    margins: tuple[float, float] = (0.3, 0.8)
    handedness: tuple[float, float] = (0.05, 0.15)
    """Each pair is what it takes to confirm Z, and to overrule it. Real straight walks have a
    correlation between swing and turn of 0.15 to 0.65."""
    mirrored: float = 0.2
    """What it takes to doubt the accelerometers' sign."""
    moved_rad: float = 10.0 * DEG
    """With less motion than this, the angles are those of the pose whichever axis is up."""


UP_AXIS = UpAxisParams()
_CURE = (
    "State it with `--up-axis={axis}` as the files are read (in a study, under `reading`). For a "
    "table, do so in `jointsense convert`, or give a set-up file with its rotations."
)


@dataclass(frozen=True)
class UpAxis:
    """The axis that points up, such as `-z`.

    Attributes:
        source: `gravity` or `walk`; empty if nothing shows it, and Z is assumed.
        sign_is_sure: False if it might as well point down.
    """

    axis: str = "z"
    source: str = ""
    sign_is_sure: bool = False


def turn_to_z(axis: str) -> Floats:
    """Return the least turn that brings an upward axis to Z."""
    if axis == "-z":
        # Any horizontal axis would do; about X, north-east-down keeps its north.
        return quaternions.about(AXIS_DIRECTIONS["x"], np.pi)
    return quaternions.shortest_turn(AXIS_DIRECTIONS[axis], UP)


def gravity_axes(recording: Recording) -> dict[str, str]:
    """Return the earth's axis that each sensor's own orientation puts its mean acceleration on."""
    every = scattered_over(0, len(recording), UP_AXIS.most_samples)
    found = {}
    for body, sensor in recording.sensors.items():
        rows = every if sensor.missing is None else every[~sensor.missing[every]]
        if sensor.acc is not None and sensor.quat is not None and len(rows):
            mean = quaternions.rotate(sensor.quat[rows], sensor.acc[rows]).mean(axis=0)
            for axis, along in AXIS_DIRECTIONS.items():
                if mean.any() and angle_between_rad(mean, along) < UP_AXIS.gravity_rad:
                    found[body] = axis
    return found


def checked_up_axis(
    orientations: Table,
    *,
    correct: bool = True,
    is_stated: bool = False,
    gravity: Mapping[str, str] | None = None,
) -> Table:
    """Check which axis is up, say what was found, and return the orientations with Z up.

    Args:
        correct: If False, another axis only raises an alarm, and the orientations stay as they are.
        is_stated: The user has said which axis is up. That is doubted only on evidence, and never
            corrected.
        gravity: From `gravity_axes`, where there are accelerometers.
    """
    axes = list((gravity or {}).values())
    usual = max(axes, key=axes.count, default="-z")
    # Gravity along -Z may as well be an accelerometer of the other sign.
    found = find_up_axis(orientations) if usual == "-z" else UpAxis(usual, "gravity", True)
    if found.axis == "z" or (is_stated and found.axis == "-z" and not found.sign_is_sure):
        if not is_stated:
            _announce_z(found, orientations)
        return orientations
    seen = "Going by {source}, the orientations' earth frame has {name} up, not Z"
    doubts = _other_readings(found, orientations)
    seen += f", unless {' or '.join(doubts)}" * bool(doubts)
    source = "the walk" if found.source == "walk" else "gravity"
    values = {"source": source, "name": found.axis.upper(), "axis": found.axis}
    corrects = correct and not is_stated
    if is_stated:
        outcome = "That is after the turn that was stated, so check it."
    else:
        outcome = f"They {'were turned to Z up' if corrects else 'are used as they are'}. {_CURE}"
    code, is_alarm = "up_axis_corrected" if corrects else "wrong_up_axis", not corrects or doubts
    announce(Finding(code, f"{seen}. {outcome}", values=values, is_alarm=bool(is_alarm)))
    if not corrects:
        return orientations
    return replace(orientations, quat=_turned(orientations.quat, found.axis))


def _other_readings(found: UpAxis, orientations: Orientations) -> list[str]:
    """Describe the other faults that would look like this axis."""
    if found.source != "walk":
        return []
    readings = []
    if found.axis in ("-y", "-z") or not found.sign_is_sure:
        readings.append("the left and right sensors are swapped")
    # Inverted quaternions keep steady whichever axis of the sensors lies along the limbs.
    excerpt = _excerpt(orientations)
    inverted = find_up_axis(replace(excerpt, quat=quaternions.inverse(excerpt.quat)))
    if inverted.axis == "z" and inverted.source:
        readings.append("the quaternions are conjugates (`--quat-conjugate`)")
    return readings


def _turned(quat: Floats, axis: str) -> Floats:
    # A product of matrices needs none of the temporaries that a day's quaternions would.
    return quat @ quaternions.multiply(turn_to_z(axis), np.eye(4))


def _announce_z(found: UpAxis, orientations: Orientations) -> None:
    probes = orientations.quat[:: len(orientations) // UP_AXIS.most_samples + 1]
    if found.sign_is_sure:
        if found.source == "walk":
            inform("Orientations: Z is up, going by the walk.")
    elif quaternions.angle_between_rad(probes[:1], probes).max() < UP_AXIS.moved_rad:
        inform("Orientations: Z is assumed to be up; a subject who keeps still cannot show it.")
    else:
        wording = (
            "Z is assumed to be up in the orientations' earth frame: there is no acceleration to "
            "check that by, and the motion does not show {what}. "
        )
        what = "whether Z points up or down" if found.source else "it"
        cure = (
            "If it is, give `--trust-up-axis` (in a study, under `reading`); if not, give the axis "
            "that is with `--up-axis`."
        )
        alarm("up_axis_assumed", wording + cure, what=what)


def find_up_axis(orientations: Orientations) -> UpAxis:
    """Return the axis that a walk shows to be up, and say nothing."""
    walks = _walks(orientations, "xyz")
    limbs = [place for leg in legs_of(orientations.bodies) for place in leg.knee or ()]
    vertical, turns = _vertical(walks, limbs)
    if vertical is None:
        return UpAxis()
    hand = _handedness(walks[vertical], orientations.bodies)
    confirms, overrules = UP_AXIS.handedness
    if vertical == "z" and hand > -overrules:
        return UpAxis("z", "walk", hand > confirms)
    if abs(hand) < overrules and not turns:
        return UpAxis()
    return UpAxis("-" * (hand < 0) + vertical, "walk", abs(hand) > overrules)


def check_handedness(orientations: Orientations) -> None:
    """Raise an alarm if orientations whose tilt is from gravity show the mirror image of a walk."""
    walk = _walks(orientations, "z").get("z")
    if walk is not None and _handedness(walk, orientations.bodies) < -UP_AXIS.mirrored:
        alarm(
            "mirrored_walk",
            "The legs move as a mirror image of a walk would. Either the left and right sensors "
            "are swapped, or every accelerometer's sign is reversed: then put -1 before its unit, "
            'as in `--acc-unit "-1 m/s2"` (in a study, `reading.acc_unit`).',
        )


def _walks(orientations: Orientations, axes: str) -> dict[str, Floats]:
    """Return, by axis, the bouts that stride once it is turned to Z, shape (K, T, S, 4)."""
    has_knee = any(leg.knee for leg in legs_of(orientations.bodies))
    if not has_knee or not orientations.rate_hz >= WALKING.rate_hz / 2.0:
        return {}
    excerpt, walks = _excerpt(orientations), {}
    for axis in axes:
        turned = replace(excerpt, quat=_turned(excerpt.quat, axis))
        bouts = find_bouts(turned)
        rows = bouts.rows[bouts.whole_strides]
        if len(rows) >= UP_AXIS.fewest_bouts:
            walks[axis] = turned.quat[rows]
    return walks


def _excerpt(orientations: Orientations) -> Orientations:
    """Return whole bouts from all through a long recording, one after another."""
    step = max(1, round(orientations.rate_hz / WALKING.rate_hz))
    size = max(2, round(WALKING.bout_s * orientations.rate_hz / step))
    starts = np.arange(0, len(orientations) - step * size + 1, step * size)
    if len(starts) <= UP_AXIS.most_bouts:
        return orientations
    # A day is mostly rest, so the bouts with the most motion are taken.
    probes = orientations.quat[starts[:, None] + np.arange(4) * (step * size // 7)]
    moved_rad = quaternions.angle_between_rad(probes[:, :-1], probes[:, 1:]).sum(axis=(1, 2))
    starts = np.sort(starts[np.argsort(-moved_rad, kind="stable")[: UP_AXIS.most_bouts]])
    excerpt = orientations.sliced((starts[:, None] + step * np.arange(size)).ravel())
    return replace(excerpt, time_s=np.arange(len(excerpt)) * step / orientations.rate_hz)


def _rates(quat: Floats) -> Floats:
    """Return the turn in each step in the earth frame, less each bout's mean, (K, S, T - 2, 3)."""
    turns = quaternions.multiply(quat[:, 2:], quaternions.inverse(quat[:, :-2]))
    rates = quaternions.to_rotvec(turns).swapaxes(1, 2)
    return rates - rates.mean(axis=2, keepdims=True)


def _swing_axes(rates: Floats) -> Floats:
    return main_axis(rates.swapaxes(-1, -2) @ rates)[0]


def _vertical(walks: Mapping[str, Floats], limbs: list[int]) -> tuple[str | None, bool]:
    """Return the axis that is the vertical, and whether a turn shows it.

    Args:
        walks: As `_walks` gives them.
        limbs: The places of each leg's thigh and shank.
    """
    scores = {}
    for axis, quat in walks.items():
        # Row i is where the earth's axis i lies in a sensor.
        means = direction(quaternions.to_matrix(quat[:, :, limbs]).mean(axis=1))
        wander_rad = angle_between_rad(means, direction(means.mean(axis=0)))
        *others, own = np.median(np.sqrt(np.mean(wander_rad**2, axis=0)), axis=0)
        if min(others) > max(UP_AXIS.turn_rad, UP_AXIS.turn_ratio * own):
            return axis, True
        # In a slalom a leg twists faster than it swings, but the knee's axis stays level.
        rates = _rates(quat[:, :, limbs])
        swing = np.repeat(_swing_axes(rates[:, 1::2] - rates[:, ::2]), 2, axis=1)
        is_level = np.median(np.abs(swing[..., 2])) < np.sin(UP_AXIS.level_rad)
        if is_level and own < max(UP_AXIS.turn_rad, min(others)) * UP_AXIS.turn_ratio:
            twist = np.median(np.mean(across(rates, swing[:, :, None])[..., 2] ** 2, axis=(1, 2)))
            hanging_rad = np.arccos(np.abs(means[..., 2, :]).max(axis=-1).clip(max=1.0)).mean()
            scores[axis] = np.log(twist + 1e-12) - hanging_rad / UP_AXIS.hanging_rad
    if not scores:
        return None, False
    best, *rest = sorted(scores, key=scores.__getitem__, reverse=True)
    margin = UP_AXIS.margins[best != "z"]
    return best if not rest or scores[best] - scores[rest[0]] > margin else None, False


def _handedness(quat: Floats, bodies: tuple[str, ...]) -> float:
    pelvis = find_body("pelvis", bodies)
    trunk = [bodies.index(pelvis)] if pelvis else []
    return float(np.mean([_of_leg(quat, leg, trunk) for leg in legs_of(bodies) if leg.knee]))


def _of_leg(quat: Floats, leg: Leg, trunk: list[int]) -> float:
    """Return how surely thigh and pelvis turn away from a leg that swings forward, from -1 to 1."""
    assert leg.knee is not None
    rates, own = _rates(quat), quat[:, 1:-1, list(leg.knee)].swapaxes(1, 2)
    level = across(rates[:, list(leg.knee)], UP)
    in_sensor = quaternions.rotate(quaternions.inverse(own), level).swapaxes(0, 1).reshape(2, -1, 3)
    axes = quaternions.rotate(own, _swing_axes(in_sensor)[:, None])
    axes[:, 1] *= np.sign(dot(axes[:, 0], axes[:, 1]).mean())
    thigh, shank = dot(rates[:, list(leg.knee)], axes).swapaxes(0, 1)
    # A shank swings forward faster than back, and the thigh is ahead of it as it does.
    forward, ahead = np.sign(np.sum(shank**3)), np.cumsum(thigh, axis=1)
    knee = ahead - np.cumsum(shank, axis=1)
    if forward * np.sum((knee - np.median(knee, axis=1, keepdims=True)) ** 3) <= 0 or not leg.side:
        # The knee bends the other way, as it seems to in walking backwards.
        return 0.0
    turning = [
        across(rates[:, leg.knee[0]], axes[:, 0])[..., 2],
        *(rates[:, t, :, 2] for t in trunk),
    ]
    together = np.mean([correlation(each, swing) for each in turning for swing in (shank, ahead)])
    return float(together * forward * (1.0 if leg.side == "r" else -1.0))
