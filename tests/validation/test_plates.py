import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from jointsense.core import quaternions
from jointsense.core.data import Markers, Orientations, Table, imu_label
from jointsense.formats.markers import read_markers
from jointsense.validation.plates import (
    fusion_error,
    fusion_error_table,
    orientations_at,
    plate_orientations,
)

TIME_S = np.arange(1800) / 10
SHAPE_M = np.array([[0, 0, 0], [0.08, 0, 0], [0.09, 0.06, 0], [0, 0.11, 0.01]])
PLATE = Rotation.from_euler(
    "YZX", np.column_stack([TIME_S / 3, 0.6 * np.sin(5 * TIME_S), 0.1 * np.cos(3 * TIME_S)])
)
MOUNTING = Rotation.from_rotvec([1.0, -2.0, 0.5])


def cluster():
    return np.stack([PLATE.apply(point) + TIME_S[:, None] for point in SHAPE_M], axis=1)


def sensor(heading_deg):
    heading = Rotation.from_euler("z", np.reshape(heading_deg, (-1, 1)), degrees=True)
    ground_to_lab = Rotation.from_euler("x", 90, degrees=True)
    return (heading * ground_to_lab * PLATE * MOUNTING).as_quat(scalar_first=True)


def test_a_perfect_sensor_has_no_error_however_it_is_mounted():
    error = fusion_error(TIME_S, sensor(70), plate_orientations(cluster()))
    assert np.rad2deg(error.angle_rad).max() < 1e-5
    assert np.rad2deg(error.heading_rad) == pytest.approx(70)


def test_drift_in_heading_counts_in_full_and_is_no_tilt():
    error = fusion_error(TIME_S, sensor(178 + TIME_S / 10), plate_orientations(cluster()), 10)
    assert np.rad2deg(error.angle_rad) == pytest.approx(np.abs(TIME_S - 4.95) / 10, abs=1e-4)
    assert np.rad2deg(error.inclination_rad).max() < 1e-4


def test_a_wobble_is_measured():
    wobble = quaternions.about([1, 0, 0], np.deg2rad(3) * np.sin(1.37 * TIME_S))
    error = fusion_error(
        TIME_S, quaternions.multiply(wobble, sensor(0)), PLATE.as_quat(scalar_first=True)
    )
    for angle_rad in (error.angle_rad, error.inclination_rad):
        assert np.rad2deg(np.sqrt(np.mean(angle_rad**2))) == pytest.approx(3 / np.sqrt(2), rel=0.02)


def test_three_markers_do_but_two_or_mislabelled_ones_do_not():
    positions = cluster()
    positions[:100, 0] = np.nan
    positions[100:200, :2] = np.nan
    positions[200:210] = positions[200:210, [2, 1, 0, 3]]
    error = fusion_error(TIME_S, sensor(0), plate_orientations(positions))
    assert np.flatnonzero(np.isnan(error.angle_rad)).tolist() == list(range(100, 210))
    assert np.nanmax(error.angle_rad) < 1e-6


def test_a_real_plate_is_not_flipped_by_a_mislabelled_marker(data):
    markers = read_markers(data / "kuopio" / "l_comf_01.c3d")
    plate = plate_orientations(np.stack([markers.of(f"LFemur{k}") for k in "1234"], axis=1))
    seen = plate[np.isfinite(plate[:, 0])]
    assert len(seen) > 300
    assert np.rad2deg(quaternions.angle_between_rad(seen, quaternions.mean(seen))).max() < 45


@pytest.mark.parametrize(
    "positions", [cluster()[:, :2], cluster()[:, [0, 1, 1]], cluster() * np.nan]
)
def test_a_plate_with_no_orientation_gives_no_error(positions):
    assert fusion_error(TIME_S, sensor(0), plate_orientations(positions)) is None


def test_interpolation_ignores_a_change_of_sign():
    quat = quaternions.about([0, 0, 1], np.array([0.0, 0.2])) * [[1], [-1]]
    halfway = orientations_at(np.array([0.0, 1.0]), quat, np.array([0.5]))
    assert quaternions.angle_rad(halfway) == pytest.approx(0.1)


def test_a_trials_table_is_on_the_sensors_clock_and_has_no_theta_of_an_excluded_sensor():
    bodies, lag_s = ("femur_r", "tibia_r", "calcn_r"), 3.0
    quat = np.stack([sensor(10 + TIME_S / 60), sensor(10), sensor(35)], axis=1)
    theta = Table(TIME_S + lag_s, tuple(map(imu_label, bodies)), np.full((len(TIME_S), 3), 0.1))
    table = fusion_error_table(
        Orientations(TIME_S + lag_s, bodies, quat),
        theta,
        Markers(TIME_S, tuple("abcd"), cluster()),
        dict.fromkeys([*bodies, "pelvis"], "abcde"),
        lag_s,
        60.0,
        ["calcn_r_imu"],
    )
    assert table["minute"].tolist() == [1, 2, 3] * 3
    ramp_deg = np.sqrt(np.array([0, 1, 4]) + 1 / 12)
    assert table["rms_deg"] == pytest.approx([*ramp_deg, *[0] * 6], abs=0.005)
    assert table["heading_offset_deg"][::3] == pytest.approx([0, -0.5, 24.5], abs=0.005)
    assert np.isnan(table["theta_rms_deg"]).tolist() == [False] * 6 + [True] * 3


@pytest.mark.parametrize("seed", range(12))
def test_of_two_sensors_that_are_equally_central_the_first_is_the_reference(seed):
    # With an even number of sensors, the middle two are always equally far from the rest.
    headings_deg = np.sort(np.random.default_rng(seed).uniform(0, 40, 4))
    bodies = ("femur_r", "tibia_r", "femur_l", "tibia_l")
    quat = np.stack([sensor(heading) for heading in headings_deg], axis=1)
    theta = Table(TIME_S, tuple(map(imu_label, bodies)), np.zeros((len(TIME_S), 4)))
    markers, plates = Markers(TIME_S, tuple("abcd"), cluster()), dict.fromkeys(bodies, "abcd")
    table = fusion_error_table(
        Orientations(TIME_S, bodies, quat), theta, markers, plates, 0, 60, []
    )
    assert table["heading_offset_deg"][::3] == pytest.approx(
        headings_deg - headings_deg[1], abs=0.005
    )
