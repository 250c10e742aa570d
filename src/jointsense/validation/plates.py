"""Sensor fusion error, against the marker plate that carries the sensor."""

from dataclasses import dataclass

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import Flags, Floats
from jointsense.core.sampling import sample_at
from jointsense.core.signal import lower_median
from jointsense.core.vectors import UP

_MAX_STRAIN_M = 0.005
_MIN_WIDTH_M = 0.003
_MIN_FRAMES = 10
_MIN_TILTING_RAD = np.deg2rad(5.0)


@dataclass(frozen=True)
class FusionError:
    """A sensor's orientation against its plate's; NaN where the plate was not seen.

    Attributes:
        angle_rad: The angle between the two, once aligned, shape (N,).
        inclination_rad: The part of it that is tilt, which no magnetometer affects, shape (N,).
        sensor_to_plate: The mounting that was fitted, shape (4,).
        heading_rad: The lab's heading in this sensor's earth frame. NaN where the plate tilts too
            little to tell it from the mounting.
    """

    angle_rad: Floats
    inclination_rad: Floats
    sensor_to_plate: Floats
    heading_rad: float


def plate_orientations(positions_m: Floats) -> Floats:
    """Return a rigid cluster's rotation from its most typical frame, shape (N, 4).

    Args:
        positions_m: Its markers, shape (N, M, 3), NaN in gaps.

    Returns:
        NaN where fewer than three markers are seen, they lie on a line, or a distance between
        them is off by over 5 mm and thrice the usual, as when one has another's label.
    """
    result = np.full((len(positions_m), 4), np.nan)
    seen = np.isfinite(positions_m.sum(axis=2))
    if not (seen.sum(axis=1) >= 3).any():
        return result
    shape_m = _typical_frame(positions_m, seen)
    seen &= np.isfinite(shape_m).all(axis=1)
    rows = np.flatnonzero(seen.sum(axis=1) >= 3)
    mask = seen[rows, :, None]

    def centred(points_m: Floats) -> Floats:
        known = np.where(mask, points_m, 0.0)
        return (known - known.sum(axis=1, keepdims=True) / mask.sum(axis=1, keepdims=True)) * mask

    measured_m, usual_m = centred(positions_m[rows]), centred(shape_m)
    matrix, spread = quaternions.best_rotation(measured_m.swapaxes(1, 2) @ usual_m)
    strain_m = np.abs(_distances_m(positions_m[rows]) - _distances_m(shape_m[None]))
    worst_m = np.nanmax(strain_m, axis=(1, 2))
    rigid = worst_m < max(_MAX_STRAIN_M, 3.0 * float(lower_median(worst_m)))
    rigid &= spread[:, 1] > 3 * _MIN_WIDTH_M**2
    result[rows[rigid]] = quaternions.from_matrix(matrix[rigid])
    return result


def _distances_m(positions_m: Floats) -> Floats:
    return np.linalg.norm(positions_m[:, :, None] - positions_m[:, None], axis=3)


def _typical_frame(positions_m: Floats, seen: Flags) -> Floats:
    counts = seen.sum(axis=1)
    fullest = seen[np.argmax(counts)]
    frames = positions_m[(seen == fullest).all(axis=1)]
    known = frames[:, fullest]
    distances_m = _distances_m(known)
    return frames[np.argmin(np.abs(distances_m - lower_median(distances_m)).sum(axis=(1, 2)))]


def orientations_at(time_s: Floats, quat: Floats, wanted_s: Floats) -> Floats:
    """Interpolate one sensor's quaternions, shape (N, 4); NaN outside the recording."""
    return quaternions.normalised(sample_at(time_s, quaternions.continuous(quat), wanted_s))


def fusion_error(
    time_s: Floats, sensor_to_earth: Floats, plate_to_ground: Floats, heading_window_s: float = 60.0
) -> FusionError | None:
    """Align a sensor with its plate by two constant rotations, and measure what is left.

    The mounting is fitted over the whole trial to the direction of the vertical alone, so drift in
    heading cannot bias it. The lab and the earth share their vertical, which leaves one angle
    between them. That is fitted over the first `heading_window_s`, so later drift counts in full.

    Args:
        sensor_to_earth: Z up, shape (N, 4), at `time_s`.
        plate_to_ground: Y up, shape (N, 4), at the same instants; both may hold NaN.

    Returns:
        None if the two are hardly ever known together.
    """
    seen = np.isfinite(sensor_to_earth).all(axis=1) & np.isfinite(plate_to_ground).all(axis=1)
    if seen.sum() < _MIN_FRAMES:
        return None
    sensor = sensor_to_earth[seen]
    plate = quaternions.multiply(quaternions.GROUND_TO_EARTH, plate_to_ground[seen])
    up_in_sensor, up_in_plate = (
        quaternions.rotate(quaternions.inverse(quat), UP) for quat in (sensor, plate)
    )
    mounting, spread = quaternions.best_rotation(up_in_plate.T @ up_in_sensor / len(sensor))
    sensor_to_plate = quaternions.from_matrix(mounting)
    sensor_to_lab = quaternions.multiply(plate, sensor_to_plate)
    lab_to_earth = quaternions.multiply(sensor, quaternions.inverse(sensor_to_lab))
    early = lab_to_earth[time_s[seen] < time_s[seen][0] + heading_window_s]
    heading_rad = float(np.angle(np.sum((early[:, 0] + 1j * early[:, 3]) ** 2)))

    angle_rad, inclination_rad = np.full((2, len(time_s)), np.nan)
    heading = quaternions.about(UP, heading_rad)
    angle_rad[seen] = quaternions.angle_between_rad(heading, lab_to_earth)
    inclination_rad[seen] = 2.0 * np.arcsin(np.minimum(np.hypot(*lab_to_earth[:, 1:3].T), 1.0))
    known = spread[1] > _MIN_TILTING_RAD**2
    return FusionError(
        angle_rad, inclination_rad, sensor_to_plate, heading_rad if known else np.nan
    )
