"""The evaluation of McGrath et al. 2018: does a sensor's place on the leg explain the error?

As in that paper, the marker plates stand in for the sensors, so that fusion adds no error.
"""

from dataclasses import dataclass

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import Floats, Recording, Sensor
from jointsense.core.errors import InputError
from jointsense.core.messages import collected_warnings
from jointsense.core.sampling import bridged_rotations
from jointsense.core.signal import true_runs
from jointsense.core.vectors import angle_between_rad, dot
from jointsense.two_sensor.estimate import joint_angles
from jointsense.two_sensor.results import UnidentifiableError
from jointsense.validation.agreement import agreement
from jointsense.validation.plates import plate_orientations

_RIGHT = np.array([0.0, 0.0, 1.0])
_LONGEST_FILLED_GAP_S = 0.25
_MOST_TURN_RAD = np.deg2rad(30.0)
_LEAST_FRAMES = 10


@dataclass(frozen=True)
class PlatedSegment:
    """A thigh or a shank, and the plate of markers on it, in OpenSim's ground frame.

    Attributes:
        quat: Segment (x forward, y along it, z to the right) to ground, shape (N, 4).
        origin_m: A point on its long axis; for these two, the hip and the knee; shape (N, 3).
        plate_m: Three or more markers, NaN in gaps, shape (N, M, 3).
    """

    quat: Floats
    origin_m: Floats
    plate_m: Floats


@dataclass(frozen=True)
class Placement:
    """One leg in one trial: the `pca` method's error, and what may explain it.

    Attributes:
        rms_deg, zero_mean_rms_deg: Of knee flexion against the reference.
        bias_deg, lower_limit_deg, upper_limit_deg: Bland and Altman's, over the samples.
        thigh_angle_deg, thigh_angle_sd_deg: The mean and SD of the circumferential angle.
        thigh_width_ratio: Twice the plate's distance from the thigh's long axis, over its length.
        axis_error_deg: The median angle between the method's axis and the reference's.
    """

    rms_deg: float
    zero_mean_rms_deg: float
    bias_deg: float
    lower_limit_deg: float
    upper_limit_deg: float
    thigh_angle_deg: float
    thigh_angle_sd_deg: float
    shank_angle_deg: float
    shank_angle_sd_deg: float
    thigh_width_ratio: float
    axis_error_deg: float


def circumferential_angle_rad(segment: PlatedSegment, side: str) -> Floats:
    """Return where a plate faces round its segment: 0 to the outside, π/2 to the front.

    Args:
        side: `r` or `l`.

    Returns:
        Shape (N,); NaN where the plate is not seen.
    """
    plate = _plate_on(segment)
    whole = np.isfinite(segment.plate_m).all(axis=(1, 2)) & np.isfinite(plate[:, 0])
    if not whole.any():
        return np.full(len(plate), np.nan)
    markers_m = segment.plate_m[whole] - segment.plate_m[whole].mean(axis=1, keepdims=True)
    shape_m = quaternions.rotate(quaternions.inverse(plate[whole])[:, None], markers_m).mean(axis=0)
    facing = quaternions.rotate(plate, np.linalg.svd(shape_m)[2][-1])
    x, _, z = quaternions.rotate(quaternions.inverse(segment.quat), facing).T
    place_m = _plate_place_m(segment)
    outwards = np.copysign(1.0, np.nanmean(x) * place_m[0] + np.nanmean(z) * place_m[2])
    return np.arctan2(outwards * x, outwards * z * (1.0 if side == "r" else -1.0))


def evaluate_placement(
    thigh: PlatedSegment, shank: PlatedSegment, flexion_rad: Floats, rate_hz: float, side: str
) -> Placement:
    """Run `pca` on two plates, and set it against a reference's knee flexion, shape (N,).

    Raises:
        InputError: If the plates are seen too little, or their motion cannot show the axis.
    """
    plates = [_plate_on(segment) for segment in (thigh, shank)]
    seen = np.isfinite(plates[0][:, 0] + plates[1][:, 0] + flexion_rad)
    seen &= np.isfinite(thigh.quat[:, 0] + shank.quat[:, 0])
    around_rad = [circumferential_angle_rad(segment, side)[seen] for segment in (thigh, shank)]
    if min(np.isfinite(each).sum() for each in around_rad) < _LEAST_FRAMES:
        raise InputError("The plates on thigh and shank are hardly ever seen together.")
    sensors = {
        name: _as_sensor(name, plate, rate_hz)
        for name, plate in zip(("thigh plate", "shank plate"), plates, strict=True)
    }
    with collected_warnings(show=False):
        angles = joint_angles(Recording(rate_hz, sensors), "pca")
    seen &= np.isfinite(angles.flexion_rad)
    if not seen.any():
        raise UnidentifiableError("The plates on thigh and shank are hardly ever seen together.")
    match = agreement(angles.flexion_rad[seen, None], flexion_rad[seen, None])
    errors = [each[0] for each in (match.rms, match.zero_mean_rms, match.bias, *match.limits)]
    found = quaternions.rotate(plates[1][seen], angles.axes[1])
    error_rad = angle_between_rad(found, -quaternions.rotate(shank.quat[seen], _RIGHT))
    apart_m = shank.origin_m[seen] - thigh.origin_m[seen]
    radius_m = np.hypot(*_plate_place_m(thigh)[[0, 2]])
    width_ratio = float(2.0 * radius_m / np.sqrt(np.median(dot(apart_m, apart_m))))
    in_rad = [*errors, *_mean_and_sd(around_rad[0]), *_mean_and_sd(around_rad[1])]
    figures = [*np.degrees(in_rad), width_ratio, np.degrees(np.median(error_rad))]
    return Placement(*map(float, figures))


def _plate_on(segment: PlatedSegment) -> Floats:
    """Return the plate's orientations, NaN where swapped labels have turned it on its segment."""
    plate = plate_orientations(segment.plate_m)
    on_segment = quaternions.between(segment.quat, plate)
    seen = np.isfinite(on_segment[:, 0])
    if seen.any():
        usual = quaternions.mean(on_segment[seen])
        plate[quaternions.angle_between_rad(usual, on_segment) > _MOST_TURN_RAD] = np.nan
    return plate


def _plate_place_m(segment: PlatedSegment) -> Floats:
    """Return the plate's mean place in the segment's frame."""
    offsets_m = segment.plate_m.mean(axis=1) - segment.origin_m
    return np.nanmean(quaternions.rotate(quaternions.inverse(segment.quat), offsets_m), axis=0)


def _mean_and_sd(angle_rad: Floats) -> tuple[float, float]:
    turns = np.exp(1j * angle_rad[np.isfinite(angle_rad)])
    return float(np.angle(turns.mean())), float(np.angle(turns / turns.mean()).std())


def _as_sensor(name: str, plate_to_ground: Floats, rate_hz: float) -> Sensor:
    seen = np.isfinite(plate_to_ground[:, 0])
    missing = np.zeros(len(seen), dtype=bool)
    for first, stop in true_runs(~seen):
        missing[first:stop] = stop - first > _LONGEST_FILLED_GAP_S * rate_hz
    quat = quaternions.multiply(
        quaternions.GROUND_TO_EARTH, bridged_rotations(plate_to_ground, seen)
    )
    return Sensor(name, quat=quat, missing=missing)
