"""Each segment's motion as a rotation away from its standing orientation.

A segment's tilt is the way in which the direction that was vertical in standing now leans. That
direction follows the bone's long axis, so skin that twists about the bone leaves the tilt alone.
"""

from dataclasses import dataclass, replace

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import DEG, Complexes, Flags, Floats, Orientations
from jointsense.core.signal import gaussian_weights
from jointsense.core.vectors import UP, dot, horizontal
from jointsense.detect.walking import WALKING, Bouts


@dataclass(frozen=True)
class TiltParams:
    """These are judgements, checked on the real walks."""

    most_bouts: int = 60
    """Of each kind. The nearest to the standing window have had the least time to drift or slip."""
    upright_rad: float = 40.0 * DEG
    """A striding segment's mean tilt is less than this."""
    turn_smoothing_s: float = 0.4
    """Takes the pelvis's own rotation in a stride out of the subject's heading."""
    curve_rad: float = 35.0 * DEG
    """A bout in which the subject turns this far counts half."""


TILT = TiltParams()


def tilt_of(rotation: Floats) -> Complexes:
    """Return the horizontal vector along which rotations tip the vertical, as long as the angle."""
    top = quaternions.rotate(rotation, UP)
    tipped = horizontal(top)
    return tipped * np.arccos(np.clip(top[..., 2], -1.0, 1.0)) / np.maximum(np.abs(tipped), 1e-12)


def from_standing(quat: Floats, standing: Floats) -> Floats:
    """Return the rotations, in the earth frame, from sensors' standing orientations to others."""
    return quaternions.multiply(quat, quaternions.inverse(standing))


@dataclass(frozen=True)
class SegmentRotations:
    """K bouts of T samples of S sensors.

    Attributes:
        quat: As `from_standing` gives them, shape (K, T, S, 4).
        whole, moving, striding: As in `Bouts`, shape (K, S).
    """

    quat: Floats
    whole: Flags
    moving: Flags
    striding: Flags

    def turned(self, angle_rad: Floats) -> "SegmentRotations":
        """Return the rotations with each sensor's earth frame turned about the vertical, (S,)."""
        turn = quaternions.about(UP, angle_rad)
        return replace(self, quat=from_standing(quaternions.multiply(turn, self.quat), turn))

    def tilt(self, base: int) -> Complexes:
        """Return each segment's tilt in rad, shape (K, T, S), with the subject's turns taken out.

        Those turns are the base sensor's.
        """
        return tilt_of(self.quat) * np.exp(-1j * self._heading_rad(base))[..., None]

    def straightness(self, base: int) -> Floats:
        """Return a weight for each bout, 1 if the subject keeps their course and less if not."""
        return 1.0 / (1.0 + (np.ptp(self._heading_rad(base), axis=1) / TILT.curve_rad) ** 2)

    def _heading_rad(self, base: int) -> Floats:
        about_vertical = (self.quat[..., base, 0] + 1j * self.quat[..., base, 3]) ** 2
        time_s = np.linspace(0.0, WALKING.bout_s, self.quat.shape[1])
        weights = gaussian_weights(time_s, time_s, TILT.turn_smoothing_s)
        return np.unwrap(np.angle(about_vertical @ weights.T), axis=1)


def segment_rotations(
    orientations: Orientations, bouts: Bouts, standing: Floats, at_s: float
) -> SegmentRotations:
    """Return the moving bouts nearest to the time of the standing orientations, shape (S, 4)."""
    # A sensor that is not yet strapped on, or has slid round, says nothing of its standing pose.
    alike = dot(bouts.vertical, quaternions.vertical_in_sensor(standing))
    striding = bouts.striding & (alike > np.cos(TILT.upright_rad))
    chosen = np.union1d(
        bouts.nearest(striding, at_s, TILT.most_bouts),
        bouts.nearest(bouts.moving, at_s, TILT.most_bouts),
    )
    quat = from_standing(orientations.quat[bouts.rows[chosen]], standing)
    return SegmentRotations(quat, bouts.whole[chosen], bouts.moving[chosen], striding[chosen])
