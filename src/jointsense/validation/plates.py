"""Sensor fusion error, against the marker plate that carries the sensor."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from jointsense.core import quaternions
from jointsense.core.anatomy import find_body
from jointsense.core.data import Flags, Floats, Markers, Orientations, Table, imu_label
from jointsense.core.findings import warn
from jointsense.core.sampling import sample_at, scattered_rows
from jointsense.core.signal import lower_median, wrapped
from jointsense.core.vectors import UP, norm
from jointsense.validation.agreement import Columns, binned_rms, by_bin, cut_into_bins

Plates = Mapping[str, Sequence[str]]
"""By body, the markers on the rigid plate that carries its sensor."""


@dataclass(frozen=True)
class PlateParams:
    """When a plate's orientation is trusted, and how many frames are used. All are judgements."""

    most_strain_m: float = 0.005
    most_strain_of_usual: float = 3.0
    """A frame is skipped if a distance between its markers is off by more than both of these."""
    least_width_m: float = 0.003
    """Markers that spread less than this about a line cannot show a turn about that line."""
    least_frames: int = 10
    least_tilting_deg: float = 5.0
    """A plate must tilt this much for its heading to be told from its sensor's mounting."""
    frames: int = 1000
    frames_per_bin: int = 100
    """The frames are thinned to the more of these two: an RMS needs fewer than cameras give."""


PLATES = PlateParams()


@dataclass(frozen=True)
class FusionError:
    """A sensor's orientation against its plate's; NaN where the plate was not seen.

    Attributes:
        angle_rad: The angle between the two, once aligned, shape (N,).
        inclination_rad: The part of it that is tilt, which no magnetometer affects, shape (N,).
        heading_rad: The lab's heading in this sensor's earth frame. NaN where the plate tilts too
            little to tell it from the mounting.
    """

    angle_rad: Floats
    inclination_rad: Floats
    heading_rad: float


def plate_positions_m(markers: Markers, names: Sequence[str]) -> Floats:
    """Return those of a plate's markers that a trial has, shape (N, M, 3)."""
    return markers.positions[:, [markers.names.index(n) for n in names if n in markers.names]]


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
    usual_strain_m = float(lower_median(worst_m))
    rigid = worst_m < max(PLATES.most_strain_m, PLATES.most_strain_of_usual * usual_strain_m)
    rigid &= spread[:, 1] > 3 * PLATES.least_width_m**2
    result[rows[rigid]] = quaternions.from_matrix(matrix[rigid])
    return result


def _distances_m(positions_m: Floats) -> Floats:
    return norm(positions_m[:, :, None] - positions_m[:, None])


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
    if seen.sum() < PLATES.least_frames:
        return None
    sensor = sensor_to_earth[seen]
    plate = quaternions.multiply(quaternions.GROUND_TO_EARTH, plate_to_ground[seen])
    up_in_sensor, up_in_plate = map(quaternions.vertical_in_sensor, (sensor, plate))
    mounting, spread = quaternions.best_rotation(up_in_plate.T @ up_in_sensor / len(sensor))
    sensor_to_lab = quaternions.multiply(plate, quaternions.from_matrix(mounting))
    lab_to_earth = quaternions.multiply(sensor, quaternions.inverse(sensor_to_lab))
    early = lab_to_earth[time_s[seen] < time_s[seen][0] + heading_window_s]
    # A turn about Z is the complex number w + iz, of half its angle; squaring also drops its sign.
    heading_rad = float(np.angle(np.sum((early[:, 0] + 1j * early[:, 3]) ** 2)))

    angle_rad, inclination_rad = np.full((2, len(time_s)), np.nan)
    heading = quaternions.about(UP, heading_rad)
    angle_rad[seen] = quaternions.angle_between_rad(heading, lab_to_earth)
    inclination_rad[seen] = 2.0 * np.arcsin(np.minimum(np.hypot(*lab_to_earth[:, 1:3].T), 1.0))
    known = spread[1] > np.deg2rad(PLATES.least_tilting_deg) ** 2
    return FusionError(angle_rad, inclination_rad, heading_rad if known else np.nan)


def fusion_error_table(
    orientations: Orientations,
    theta: Table | None,
    markers: Markers,
    plates: Plates,
    lag_s: float,
    bin_s: float,
    excluded: Sequence[str] = (),
) -> Columns:
    """Return each sensor's error against its plate by minute, beside θ at the same instants.

    Args:
        markers: In OpenSim's ground frame, on the reference's clock.
        plates: One with fewer than three in view is skipped.
        excluded: Labels of the sensors that the model did not follow, whose θ means nothing.

    Returns:
        No columns if no plate gives an orientation.
    """
    in_view = np.zeros(len(markers))
    worn = {}
    for plate, names in plates.items():
        if absent := [name for name in names if name not in markers.names]:
            wording = "The plate on {body} names markers that the trial lacks: {markers}."
            warn("plate_markers_absent", wording, [plate], body=plate, markers=", ".join(absent))
        if body := find_body(plate, orientations.bodies):
            worn[body] = names
            in_view += np.isfinite(plate_positions_m(markers, names)[..., 0]).sum(axis=1)
    time_s = markers.time_s + lag_s
    inside = (time_s >= orientations.time_s[0]) & (time_s <= orientations.time_s[-1])
    rows = np.flatnonzero(inside & (in_view >= 3))
    if len(rows) == 0:
        return {}
    frames = max(PLATES.frames, PLATES.frames_per_bin * np.ptp(time_s[rows]) / bin_s)
    edges = np.arange(0, len(rows) + 1, max(int(len(rows) / frames), 1))
    rows = rows[scattered_rows(edges[:-1], edges[1:])]
    time_s, errors = time_s[rows], {}
    for body, names in worn.items():
        sensor = orientations_at(orientations.time_s, orientations.of(body), time_s)
        plate_to_ground = plate_orientations(plate_positions_m(markers, names)[rows])
        if error := fusion_error(time_s, sensor, plate_to_ground, bin_s):
            errors[body] = error
    if not errors:
        return {}
    bins = cut_into_bins(time_s, bin_s)
    headings_rad = np.array([error.heading_rad for error in errors.values()])
    curves = {
        "rms_deg": [error.angle_rad for error in errors.values()],
        "inclination_rms_deg": [error.inclination_rad for error in errors.values()],
        "theta_rms_deg": [
            _theta_at(None if imu_label(body) in excluded else theta, body, time_s)
            for body in errors
        ],
    }
    values = {k: np.rad2deg(binned_rms(np.column_stack(v), bins)) for k, v in curves.items()}
    values["heading_offset_deg"] = np.rad2deg(_from_consensus(headings_rad))
    return by_bin("sensor", list(errors), bins, bin_s, values)


def _theta_at(theta: Table | None, body: str, time_s: Floats) -> Floats:
    if theta is None or imu_label(body) not in theta.names:
        return np.full(len(time_s), np.nan)
    return sample_at(theta.time_s, theta.of(imu_label(body))[:, None], time_s)[:, 0]


def _from_consensus(headings_rad: Floats) -> Floats:
    """Return each heading less the one that lies nearest to all the others."""
    apart_rad = wrapped(headings_rad[:, None] - headings_rad)
    distances = np.where(np.isfinite(headings_rad), np.nansum(np.abs(apart_rad), axis=0), np.inf)
    # Of an even number the middle two tie, and rounding errors must not choose between them.
    return apart_rad[:, np.argmax(distances < distances.min() + 1e-9)]
