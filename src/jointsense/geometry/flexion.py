"""Which way is flexion, and which stretch is standing, for sensors mounted any way round.

An axis fit leaves the sign open, and the commonest pose may be sitting. No one cue settles that in
every recording, so several vote; each vote is positive if the angle as given rises with flexion.
"""

from dataclasses import dataclass

import numpy as np

from jointsense.core import quaternions
from jointsense.core.anatomy import FLEXION_ABOUT_RIGHT
from jointsense.core.data import DEG, Floats
from jointsense.core.signal import low_passed
from jointsense.core.vectors import across, angle_about_rad, angle_between_rad, dot, times
from jointsense.detect.events import find_swings, shank_strides
from jointsense.detect.rest import standing_part
from jointsense.geometry.hinge import hinge_frame
from jointsense.geometry.joint_centre import solve_positions
from jointsense.geometry.relative_motion import COMMON_FRAME, RelativeMotion
from jointsense.geometry.strapdown import rotated


@dataclass(frozen=True)
class FlexionParams:
    """The weights of the votes were chosen on the real walks and on simulated exercises."""

    certain_vote: float = 1.4
    neighbour_vote: float = 8.0
    """A neighbouring joint has shown the subject's right."""
    stride_vote: float = 6.0
    thigh_vote: float = 5.0
    window_vote: float = 3.0
    skew_vote: float = 2.5
    walking_skew: float = 0.4
    """The skewness of the thigh's rate that earns that vote in full."""
    alignment_vote: float = 2.5
    rest_votes: tuple[float, float, float] = (0.7, 0.6, 2.0)
    """For any rest at an end of the range; if it is tilted as in motion; and if it is vertical."""
    vertical_cosines: tuple[float, float] = (0.6, 0.85)
    """A segment counts as vertical not at all up to the first, and fully from the second."""
    least_arm_m: float = 0.03
    """A sensor nearer to the axis than this shows little of its segment's direction."""
    end_share: float = 0.2
    """The part of the range of motion that counts as one of its ends."""
    cutoff_hz: float = 3.0
    standing_knee_rad: float = 20.0 * DEG
    standing_hip_rad: float = 40.0 * DEG
    """In standing, each is within this of its greatest extension."""
    standing_share: float = 0.7
    """Nor is it further from there than this share of its range."""
    same_pose_rad: float = 8.0 * DEG


FLEXION = FlexionParams()


@dataclass(frozen=True)
class AnatomicalAxes:
    """A joint's axes with their signs settled, and its zero.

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
        return hinge_frame(self.axes, self.up)


def hinge_angle_rad(distal_to_proximal: Floats, frames: Floats) -> Floats:
    """Return the angle about the proximal axis between the segments' lengths, shape (N,).

    Seel et al. 2014 leave that pair of vectors free. The lengths are least upset by twist.

    Args:
        distal_to_proximal: Between the sensors, shape (N, 4).
        frames: As in `AnatomicalAxes`.
    """
    seen = rotated(distal_to_proximal, frames[1, :, 1])
    return np.unwrap(angle_about_rad(frames[0, :, 2], frames[0, :, 1], seen))


def anatomical_axes(
    relative: RelativeMotion,
    axes: Floats,
    joint: str,
    window: slice | None = None,
    rightward: Floats | None = None,
) -> AnatomicalAxes:
    """Settle the sign of a pair of axes, and find the standing stretch.

    Args:
        window: Working samples in which the user says the joint is at zero.
        rightward: The subject's right in each sensor's frame, or zeros where a neighbouring
            joint has not shown it, shape (2, 3).
    """
    angle = _UnsignedAngle(relative, axes)
    vote = _VOTES[joint](angle)
    if window is not None and joint != "ankle":
        vote += FLEXION.window_vote * _one_sidedness(angle, float(angle.rad[window].mean()), joint)
    if rightward is not None:
        about_right = FLEXION_ABOUT_RIGHT[joint] * float(np.sum(rightward * axes))
        vote += FLEXION.neighbour_vote * about_right
    sign = 1.0 if vote >= 0.0 else -1.0
    standing = window or _standing(angle, sign, joint)
    up = relative.usual_up if standing is None else relative.gravity(standing)
    is_certain = abs(vote) >= FLEXION.certain_vote
    return AnatomicalAxes(sign * axes, is_certain, standing, quaternions.normalised(up))


class _UnsignedAngle:
    """A joint's angle before its sign is known.

    Attributes:
        place: Where in its range the angle is, from 0 to 1, shape (M,).
        ends: The samples at the low and at the high end of the range.
        arms: From the axis towards each sensor, of unit length only as far as that is sure, (2, 3).
    """

    def __init__(self, relative: RelativeMotion, axes: Floats) -> None:
        self.relative, self.axes, self.rate_hz = relative, axes, relative.rate_hz
        self.rad = hinge_angle_rad(relative.quat, hinge_frame(axes, relative.usual_up))
        self.rests = relative.rests()
        usable, centre = relative.usable, relative.centre
        slow_rad = low_passed(self.rad, self.rate_hz, FLEXION.cutoff_hz)[usable]
        self.low_rad, self.high_rad = float(slow_rad.min()), float(slow_rad.max())
        self.range_rad = self.high_rad - self.low_rad
        self.place = (self.rad - self.low_rad) / self.range_rad
        self.ends = [usable & (abs(self.place - end) < FLEXION.end_share) for end in (0.0, 1.0)]
        positions_m, covariance = solve_positions(centre.moments.sum(0), centre.duration_s.sum())
        arms_m = across(positions_m, axes)
        variance = np.einsum("sii->s", covariance) - dot(axes, times(covariance, axes))
        squared_m2 = dot(arms_m, arms_m) + 4.0 * variance + FLEXION.least_arm_m**2
        self.arms = arms_m / np.sqrt(squared_m2)[:, None]

    def rate(self, sensor: int) -> Floats:
        return self.relative.sensors[sensor].gyr @ self.axes[sensor]


def _knee_vote(angle: _UnsignedAngle) -> float:
    counts = [
        len(shank_strides(-sign * angle.rate(1), sign * angle.rad, angle.rate_hz))
        for sign in (1.0, -1.0)
    ]
    walking = FLEXION.stride_vote * (counts[0] - counts[1]) / (sum(counts) + 2)
    return walking + _thigh_vote(angle, 0) + _alignment_vote(angle) + _rest_vote(angle, slice(0, 2))


def _hip_vote(angle: _UnsignedAngle) -> float:
    # The thigh swings forward faster than it comes back, though less so than the shank.
    rate = low_passed(angle.rate(1), angle.rate_hz, FLEXION.cutoff_hz)[angle.relative.moving]
    skew = np.mean(rate**3) / np.mean(rate**2) ** 1.5
    walking = np.clip(skew / FLEXION.walking_skew, -1.0, 1.0) * (len(_swings(angle, 1)) > 1)
    return (
        FLEXION.skew_vote * float(walking) + _thigh_vote(angle, 1) + _rest_vote(angle, slice(1, 2))
    )


def _ankle_vote(angle: _UnsignedAngle) -> float:
    signs = _swings(angle, 0)
    # A foot's sensor is ahead of the ankle unless it is on the heel, so this alone proves nothing.
    up = quaternions.normalised(angle.relative.usual_up[1])
    walking = FLEXION.stride_vote * sum(signs) / (len(signs) + 2)
    return walking + float(np.cross(angle.arms[1], up) @ angle.axes[1])


_VOTES = {"knee": _knee_vote, "hip": _hip_vote, "ankle": _ankle_vote}


def _swings(angle: _UnsignedAngle, sensor: int) -> list[int]:
    """Return, for each brief swing of a segment, 1 if it is about the axis and -1 if against."""
    return [sign for sign in (1, -1) for _ in find_swings(sign * angle.rate(sensor), angle.rate_hz)]


def _thigh_vote(angle: _UnsignedAngle, sensor: int) -> float:
    """The hip is highest above the knee when the leg is straight, as in rising from a chair."""
    towards_hip = angle.arms[sensor] * (1.0 if sensor == 0 else -1.0)
    low, high = (
        quaternions.normalised(angle.relative.gravity(end)[sensor]) @ towards_hip
        for end in angle.ends
    )
    return FLEXION.thigh_vote * float(low - high)


def _alignment_vote(angle: _UnsignedAngle) -> float:
    """The sensors lie on opposite sides of a straight knee, give or take the limb's thickness."""
    shank = rotated(angle.relative.quat, angle.arms[1])
    low, high = (-(shank[end] @ angle.arms[0]).mean() for end in angle.ends)
    return FLEXION.alignment_vote * float(low - high)


def _rest_vote(angle: _UnsignedAngle, limbs: slice) -> float:
    """People rest standing: with the segments vertical, and much as they are in walking."""
    votes = [0.0, 0.0]
    for rows in angle.rests:
        place = float(angle.place[rows].mean())
        if abs(place - 0.5) > 0.5 - FLEXION.end_share:
            gravity = quaternions.normalised(angle.relative.gravity(rows))
            as_usual = angle.relative.is_upright(rows)
            heights = (dot(gravity, angle.arms) * [1.0, -1.0])[limbs]
            vertical = np.interp(heights.min(), FLEXION.vertical_cosines, (0.0, 1.0))
            end = int(place > 0.5)
            votes[end] = max(votes[end], float(np.dot(FLEXION.rest_votes, [1, as_usual, vertical])))
    return votes[0] - votes[1]


def _one_sidedness(angle: _UnsignedAngle, zero_rad: float, joint: str) -> float:
    """A joint flexes further than it extends; a hip only when it goes beyond walking's range."""
    excess_rad = angle.high_rad + angle.low_rad - 2.0 * zero_rad
    return excess_rad / (angle.range_rad if joint == "knee" else np.pi / 2.0)


def _standing(angle: _UnsignedAngle, sign: float, joint: str) -> slice | None:
    """Return the first rest in the straightest pose, or for the ankle with the shank upright."""
    if joint == "ankle":
        usual = angle.relative.usual_up[0]
        away_rad = [
            float(angle_between_rad(angle.relative.gravity(r)[0], usual)) for r in angle.rests
        ]
        limit_rad = COMMON_FRAME.upright_rad
    else:
        end_rad = angle.low_rad if sign > 0 else angle.high_rad
        away_rad = [abs(float(angle.rad[r].mean()) - end_rad) for r in angle.rests]
        from_end_rad = FLEXION.standing_knee_rad if joint == "knee" else FLEXION.standing_hip_rad
        limit_rad = min(from_end_rad, FLEXION.standing_share * angle.range_rad)
    limit_rad = min(limit_rad, min(away_rad, default=0.0) + FLEXION.same_pose_rad)
    for rows, away in zip(angle.rests, away_rad, strict=True):
        if away < limit_rad:
            return standing_part(rows, angle.rate_hz)
    return None
