"""Which way is flexion, and which stretch is standing, for sensors mounted any way round.

An axis fit leaves the sign open, and the commonest pose may be sitting. No one cue settles that in
every recording, so several vote; each vote is positive if the angle as given rises with flexion.
"""

from dataclasses import dataclass

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import Floats
from jointsense.core.vectors import across, angle_about_rad, angle_between_rad, dot
from jointsense.two_sensor.centre import solve_positions
from jointsense.two_sensor.common_frame import UPRIGHT_RAD, Relative
from jointsense.two_sensor.geometry import hinge_frame
from jointsense.two_sensor.smoothing import low_passed
from jointsense.two_sensor.strides import find_strides, find_swings
from jointsense.two_sensor.tracks import rotated

FLEXION_ABOUT_RIGHT = {"knee": -1.0, "ankle": 1.0, "hip": 1.0}
"""Whether flexion turns the distal segment about the subject's right or left."""
_CERTAIN_VOTE = 1.4
_END_SHARE = 0.2
"""The part of the range of motion that counts as one of its ends."""
_STANDING_FROM_END_RAD = {"knee": np.deg2rad(20.0), "hip": np.deg2rad(40.0)}
_SAME_POSE_RAD = np.deg2rad(8.0)
_LONGEST_STANDING_S = 5.0


@dataclass(frozen=True)
class Posture:
    """How a joint's motion sits on the body.

    Attributes:
        axes: The axes, turned so that flexion is positive about them, shape (2, 3).
        standing: The working samples in which the joint is at zero; None if there are none.
        up: Each segment's length, pointing up as in standing, in its sensor's frame, (2, 3).
    """

    axes: Floats
    sign_is_certain: bool
    standing: slice | None
    up: Floats

    @property
    def frames(self) -> Floats:
        """Each segment's frame in its sensor's: z the axis, y its length; shape (2, 3, 3)."""
        return np.array([hinge_frame(*each) for each in zip(self.axes, self.up, strict=True)])


def find_posture(
    relative: Relative,
    axes: Floats,
    joint: str,
    window: slice | None = None,
    rightward: Floats | None = None,
) -> Posture:
    """Settle the sign of a pair of axes, and find the standing stretch.

    Args:
        window: Working samples in which the user says the joint is at zero.
        rightward: The subject's right in each sensor's frame, or zeros where a neighbouring
            joint has not shown it, shape (2, 3).
    """
    usual_up = relative.usual_up
    lengths = [hinge_frame(axis, up)[:, 1] for axis, up in zip(axes, usual_up, strict=True)]
    seen = rotated(relative.quat, lengths[1])
    angle_rad = np.unwrap(angle_about_rad(axes[0], lengths[0], seen))
    view = _Provisional(relative, axes, angle_rad)

    vote = _VOTES[joint](view)
    if window is not None and joint != "ankle":
        vote += 3.0 * _one_sidedness(view, float(angle_rad[window].mean()), joint)
    if rightward is not None:
        vote += 8.0 * FLEXION_ABOUT_RIGHT[joint] * float(np.sum(rightward * axes))
    sign = 1.0 if vote >= 0.0 else -1.0
    standing = window or _standing(view, sign, joint)
    up = usual_up if standing is None else relative.gravity(standing)
    return Posture(sign * axes, abs(vote) >= _CERTAIN_VOTE, standing, quaternions.normalised(up))


class _Provisional:
    """A joint's provisional angle, with the ends of its range and its sensors' positions."""

    def __init__(self, relative: Relative, axes: Floats, angle_rad: Floats) -> None:
        self.relative, self.axes, self.angle_rad = relative, axes, angle_rad
        self.rests = relative.rests()
        self.rate_hz = relative.proximal.rate_hz
        slow_rad = low_passed(angle_rad, self.rate_hz, 3.0)[relative.trusted]
        self.low_rad, self.high_rad = float(slow_rad.min()), float(slow_rad.max())
        self.range_rad = self.high_rad - self.low_rad
        self.place = (angle_rad - self.low_rad) / self.range_rad
        self.ends = [relative.trusted & (abs(self.place - end) < _END_SHARE) for end in (0.0, 1.0)]
        centre = relative.centre
        positions_m, covariance = solve_positions(centre.moments.sum(0), centre.duration_s.sum())
        arms_m = across(positions_m, axes)
        variance = np.einsum("sii->s", covariance) - np.einsum(
            "si,sij,sj->s", axes, covariance, axes
        )
        self.arms = arms_m / np.sqrt(dot(arms_m, arms_m) + 4.0 * variance + 0.03**2)[:, None]
        """From the joint towards each sensor; of unit length only as far as that is sure."""

    def rate(self, sensor: int) -> Floats:
        return self.relative.tracks[sensor].gyr @ self.axes[sensor]


def _knee_vote(view: _Provisional) -> float:
    counts = [
        len(find_strides(-sign * view.rate(1), sign * view.angle_rad, view.rate_hz))
        for sign in (1.0, -1.0)
    ]
    walking = 6.0 * (counts[0] - counts[1]) / (sum(counts) + 2)
    return walking + _thigh_vote(view, 0) + _alignment_vote(view) + _rest_vote(view, slice(0, 2))


def _hip_vote(view: _Provisional) -> float:
    # The thigh swings forward faster than it comes back, though less so than the shank.
    rate = low_passed(view.rate(1), view.rate_hz, 3.0)[view.relative.moving]
    skew = np.mean(rate**3) / np.mean(rate**2) ** 1.5
    walking = 2.5 * np.clip(skew / 0.4, -1.0, 1.0) * (len(_swings(view, 1)) > 1)
    return float(walking) + _thigh_vote(view, 1) + _rest_vote(view, slice(1, 2))


def _ankle_vote(view: _Provisional) -> float:
    signs = _swings(view, 0)
    # A foot's sensor is ahead of the ankle unless it is on the heel, so this alone proves nothing.
    up = quaternions.normalised(view.relative.usual_up[1])
    return 6.0 * sum(signs) / (len(signs) + 2) + float(np.cross(view.arms[1], up) @ view.axes[1])


_VOTES = {"knee": _knee_vote, "hip": _hip_vote, "ankle": _ankle_vote}


def _swings(view: _Provisional, sensor: int) -> list[int]:
    """Return, for each brief swing of a segment, 1 if it is about the axis and -1 if against."""
    return [sign for sign in (1, -1) for _ in find_swings(sign * view.rate(sensor), view.rate_hz)]


def _thigh_vote(view: _Provisional, sensor: int) -> float:
    """The hip is highest above the knee when the leg is straight, as in rising from a chair."""
    towards_hip = view.arms[sensor] * (1.0 if sensor == 0 else -1.0)
    low, high = (
        quaternions.normalised(view.relative.gravity(end)[sensor]) @ towards_hip
        for end in view.ends
    )
    return 5.0 * float(low - high)


def _alignment_vote(view: _Provisional) -> float:
    """The sensors lie on opposite sides of a straight knee, give or take the limb's thickness."""
    shank = rotated(view.relative.quat, view.arms[1])
    low, high = (-(shank[end] @ view.arms[0]).mean() for end in view.ends)
    return 2.5 * float(low - high)


def _rest_vote(view: _Provisional, limbs: slice) -> float:
    """People rest standing: with the segments vertical, and much as they are in walking."""
    votes = [0.0, 0.0]
    for rows in view.rests:
        place = float(view.place[rows].mean())
        if abs(place - 0.5) > 0.5 - _END_SHARE:
            gravity = quaternions.normalised(view.relative.gravity(rows))
            as_usual = view.relative.is_upright(rows)
            heights = (dot(gravity, view.arms) * [1.0, -1.0])[limbs]
            vertical = float(np.clip((heights.min() - 0.6) / 0.25, 0.0, 1.0))
            end = int(place > 0.5)
            votes[end] = max(votes[end], 0.7 + 0.6 * as_usual + 2.0 * vertical)
    return votes[0] - votes[1]


def _one_sidedness(view: _Provisional, zero_rad: float, joint: str) -> float:
    """A joint flexes further than it extends; a hip only when it goes beyond walking's range."""
    excess_rad = view.high_rad + view.low_rad - 2.0 * zero_rad
    return excess_rad / (view.range_rad if joint == "knee" else np.pi / 2.0)


def _standing(view: _Provisional, sign: float, joint: str) -> slice | None:
    """Return the first rest in the straightest pose, or for the ankle with the shank upright."""
    if joint == "ankle":
        usual = view.relative.usual_up[0]
        away_rad = [
            float(angle_between_rad(view.relative.gravity(r)[0], usual)) for r in view.rests
        ]
        limit_rad = UPRIGHT_RAD
    else:
        end_rad = view.low_rad if sign > 0 else view.high_rad
        away_rad = [abs(float(view.angle_rad[r].mean()) - end_rad) for r in view.rests]
        limit_rad = min(_STANDING_FROM_END_RAD[joint], 0.7 * view.range_rad)
    limit_rad = min(limit_rad, min(away_rad, default=0.0) + _SAME_POSE_RAD)
    for rows, away in zip(view.rests, away_rad, strict=True):
        if away < limit_rad:
            longest = round(_LONGEST_STANDING_S * view.rate_hz)
            return slice(rows.start, min(rows.stop, rows.start + longest))
    return None
