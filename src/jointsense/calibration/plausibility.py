"""Warn when a calibration makes the subject move as no human can."""

import numpy as np

from jointsense.calibration.bouts import Bouts
from jointsense.core import quaternions
from jointsense.core.anatomy import legs_of
from jointsense.core.data import Floats, Orientations, imu_label
from jointsense.core.messages import alarm, warn
from jointsense.model.skeleton import Skeleton

_MOST_BOUTS = 30
_SHARE = 0.1
"""Of the moving time; less than this may be a knock or a filter's lapse."""
# How far a bone can swing backwards, forwards and sideways from the one above, with room for
# soft tissue and for an unusual stance.
_REACH_DEG = {"hip": (50.0, 150.0, 60.0), "knee": (175.0, 25.0, 30.0)}
_DIRECTIONS = ("backwards", "forwards", "sideways")
_NOTABLE_CHANGE_RAD = np.radians(15.0)


def warn_if_inhuman(
    skeleton: Skeleton, orientations: Orientations, bouts: Bouts, at_s: float
) -> None:
    """Check the hips and knees of a calibrated skeleton, in the motion nearest to a time."""
    bodies = orientations.bodies
    rows = bouts.rows[bouts.nearest(bouts.moving, at_s, _MOST_BOUTS)].ravel()
    if orientations.missing is not None:
        rows = rows[~orientations.missing[rows].any(axis=1)]
    if not len(rows):
        return
    to_sensor = quaternions.inverse(skeleton.sensors.only(bodies).quat)
    to_earth = quaternions.multiply(orientations.quat[rows], to_sensor)
    pelvis = bodies.index("pelvis") if "pelvis" in bodies else None
    faults = []
    for leg in legs_of(bodies):
        for joint, above, below in (("hip", pelvis, leg.thigh), ("knee", leg.thigh, leg.shank)):
            if above is not None and below is not None:
                beyond = _swings_deg(to_earth[:, above], to_earth[:, below]) > _REACH_DEG[joint]
                faults += [
                    f"{imu_label(bodies[below])} swings {direction} past the {joint}'s reach"
                    for direction, share in zip(_DIRECTIONS, beyond.mean(axis=0), strict=True)
                    if share > _SHARE
                ]
    if faults:
        alarm(
            f"The calibrated subject is not a plausible human: {'; '.join(faults)}. Check which "
            "sensor is on which body, the standing window and the heading axis. If the sensors "
            "do not share a north, use the fusion 'linked' or the calibration 'motion'."
        )


def warn_of_odd_stance(skeleton: Skeleton, pose_change: Floats) -> None:
    """Warn if the motion has moved the standing pose a long way."""
    changes = [
        f"{name} {np.degrees(change):+.0f}°"
        for name, change in zip(skeleton.coordinates.names, pose_change, strict=True)
        if abs(change) > _NOTABLE_CHANGE_RAD
    ]
    if changes:
        warn(
            f"By the motion, the subject stands far from the model's pose ({', '.join(changes)}). "
            "Check the standing window; if they do stand so, a measured pose is surer."
        )


def _swings_deg(above: Floats, below: Floats) -> Floats:
    """Return how far the lower bone points backwards, forwards and sideways, shape (N, 3)."""
    relative = quaternions.multiply(quaternions.inverse(above), below)
    x, y, z = quaternions.rotate(relative, [0.0, -1.0, 0.0]).T
    forwards = np.arctan2(x, -y)
    return np.degrees(np.column_stack([-forwards, forwards, np.arcsin(np.minimum(abs(z), 1.0))]))
