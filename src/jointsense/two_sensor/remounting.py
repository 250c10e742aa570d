"""Undo a slip: turn a sensor's later signals back into the frame that it had at first."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import Floats, Recording, Sensor
from jointsense.core.vectors import across, angle_between_rad
from jointsense.two_sensor.common_frame import Relative, by_acceleration
from jointsense.two_sensor.mounting import MotionSums
from jointsense.two_sensor.results import Slip, UnidentifiableError
from jointsense.two_sensor.tracks import completed, make_track

_MARGIN_S = 1.0
_LONGEST_SIDE_S = 300.0
_LEAST_SD_RAD = np.deg2rad(1.0)


def undo_slips(pair: Recording, slips: Sequence[Slip], joint: str) -> Recording:
    """Return two sensors' signals as they would have been with no slip."""
    names, rate_hz = list(pair.sensors), pair.rate_hz
    rows = [round(slip.time_s * rate_hz) for slip in slips]
    margin, longest = round(_MARGIN_S * rate_hz), round(_LONGEST_SIDE_S * rate_hz)
    sensors = dict(pair.sensors)
    for slip, row in zip(slips, rows, strict=True):
        # The other sensor may have gone at the same moment; that is no end to the comparison.
        stop = min(
            [other - margin for other in rows if other > row + 4 * margin], default=len(pair)
        )
        spans = (
            slice(max(row - longest, 0), row - margin),
            slice(row + margin, min(stop, row + longest)),
        )
        before, after = (_relative_in(list(sensors.values()), span, rate_hz) for span in spans)
        if min(before.moving.sum(), after.moving.sum()) < before.proximal.rate_hz:
            raise UnidentifiableError(
                f"There is too little motion beside a slip to undo it. {slip}"
            )
        back = _turn_back(before, after, names.index(slip.sensor), joint)
        sensors[slip.sensor] = turned(sensors[slip.sensor], back, row)
    return replace(pair, sensors=sensors)


def turned(sensor: Sensor, turn: Floats, first_row: int = 0) -> Sensor:
    """Return the sensor with its signals turned by a quaternion from one row on."""
    signals: dict[str, Any] = {}
    for name in ("acc", "gyr", "mag", "quat"):
        if (signal := getattr(sensor, name)) is not None:
            later = signal[first_row:]
            if name == "quat":
                later = quaternions.multiply(later, quaternions.inverse(turn))
            else:
                later = later @ quaternions.to_matrix(turn).T
            signals[name] = np.concatenate([signal[:first_row], later])
    return replace(sensor, **signals)


def _relative_in(sensors: list[Sensor], rows: slice, rate_hz: float) -> Relative:
    parts = (completed(sensor.sliced(rows), rate_hz) for sensor in sensors)
    return by_acceleration(*(make_track(part, rate_hz) for part in parts))


def _turn_back(before: Relative, after: Relative, sensor: int, joint: str) -> Floats:
    """Return the turn from a slipped sensor's frame to its earlier one.

    It best aligns every direction that should be the same on both sides, each weighed by how sure
    it is: the main axis, the way to the joint's centre, and gravity in motion and in standing.
    """
    first, second = MotionSums(before).fit(), MotionSums(after).fit()
    axes = np.array([first.axes[sensor], second.axes_like(first)[sensor]])
    arms_m = np.array([first.positions_m[sensor], second.positions_m[sensor]])
    if joint == "hip":
        arm_sd_rad = np.hypot(first.position_sd_rad, second.position_sd_rad)
    else:
        arms_m, arm_sd_rad = across(arms_m, axes), np.hypot(first.arm_sd_rad, second.arm_sd_rad)
    # What changed for the other sensor shows how unlike the two sides are.
    other = 1 - sensor
    axis_doubt_rad = angle_between_rad(first.axes[other], second.axes_like(first)[other])
    axis_sd_rad = np.hypot(first.axis_sd_rad, second.axis_sd_rad)[sensor]
    directions = [(axes, np.hypot(axis_sd_rad, axis_doubt_rad)), (arms_m, arm_sd_rad[sensor])]

    unsteady_rad = np.hypot(_unsteadiness_rad(before, sensor), _unsteadiness_rad(after, sensor))
    gravities = [(np.array([before.usual_up, after.usual_up]), unsteady_rad)]
    standing = _upright_rests(before), _upright_rests(after)
    if standing[0] and standing[1]:
        gravities.append((np.array([standing[0][0], standing[1][0]]), 0.0))
    for gravity, sd_rad in gravities:
        unlike_rad = angle_between_rad(*gravity[:, other])
        directions.append((gravity[:, sensor], np.hypot(sd_rad, unlike_rad)))

    products = sum(
        np.outer(*quaternions.normalised(pair + 1e-12)) / (sd_rad**2 + _LEAST_SD_RAD**2)
        for pair, sd_rad in directions
    )
    return quaternions.from_matrix(quaternions.best_rotation(np.asarray(products))[0])


def _unsteadiness_rad(relative: Relative, sensor: int) -> float:
    """Return how far the mean specific force in motion differs between halves of the time."""
    acc = relative.tracks[sensor].acc[relative.moving]
    halves = [part.sum(axis=0) for part in np.array_split(acc, 2)]
    return float(angle_between_rad(*halves)) / 2.0


def _upright_rests(relative: Relative) -> list[Floats]:
    """Return gravity in both sensors, shape (2, 3), at each rest that looks like standing."""
    return [relative.gravity(rows) for rows in relative.rests() if relative.is_upright(rows)]
