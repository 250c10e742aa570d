"""The checks on raw signals, and what they mean for each fusion."""

from dataclasses import replace

import numpy as np
import pytest

from jointsense.core.data import GRAVITY_MS2, Recording, Sensor, Slip
from jointsense.formats.recordings import read_recording
from jointsense.quality import faults
from jointsense.quality.checks import check_signals
from tests.support.exact_walk import exact_walk, fusion_details
from tests.support.recordings import NEURA_SENSORS

TIME_S = np.arange(4000) / 200.0


def one(**signals):
    return check_signals(Recording(200.0, {"tibia_r": Sensor("1", **signals)}))


def with_sensor(body, **changes):
    recording = exact_walk()[0].recording
    sensor = replace(recording.sensors[body], **changes)
    return replace(recording, sensors={**recording.sensors, body: sensor})


def variances(checks, fusion, use_magnetometer=True, calibrated_at_s=0.0):
    details = fusion_details(fusion, use_magnetometer)
    return faults.estimate_faults(checks, details, calibrated_at_s).variances


@pytest.mark.parametrize("sign", [1.0, -1.0])
def test_the_turn_lost_to_clipping_is_measured(sign):
    true = sign * np.outer(np.maximum(10.0 * np.sin(2 * np.pi * TIME_S), 0.0), [0.0, 1.0, 0.0])
    clipped = np.clip(true, -8.0, 8.0)
    lost_rad = np.abs(true - clipped).sum() / 200.0
    assert one(gyr=clipped).lost_turn_rad.sum() == pytest.approx(lost_rad, rel=0.2)
    assert not one(gyr=true).lost_turn_rad.any()


def test_a_stronger_field_counts_while_it_lasts():
    strength = np.where((TIME_S >= 8.0) & (TIME_S < 12.0), 65.0, 50.0)
    acc = np.tile([0.0, 0.0, GRAVITY_MS2], (len(TIME_S), 1))
    north_rad = one(acc=acc, mag=np.outer(strength, [1.0, 0.0, 0.0])).north_error_rad[:, 0]
    assert north_rad[8:12] == pytest.approx(np.arctan(0.3 / np.sqrt(2.0)))
    assert not np.delete(north_rad, slice(8, 12)).any()


def test_a_change_of_dip_counts_though_the_strength_is_the_same():
    dip_rad = np.radians(np.where(TIME_S > 14.0, 40.0, 60.0))
    mag = np.column_stack([np.cos(dip_rad), 0.0 * dip_rad, -np.sin(dip_rad)])
    acc = np.tile([0.0, 0.0, GRAVITY_MS2], (len(TIME_S), 1))
    north_deg = np.degrees(one(acc=acc, mag=mag).north_error_rad[:, 0])
    assert north_deg[:10].max() < 0.01
    assert north_deg[-3:].min() > 15.0


def test_a_clean_walk_has_no_fault():
    checks = check_signals(exact_walk()[0].recording)
    assert not checks.frozen.any()
    assert all(
        np.degrees(d.total.max() ** 0.5) < 2.0 for d in variances(checks, "madgwick").values()
    )


def test_a_disturbance_matters_as_far_as_the_fusion_follows_the_field():
    mag = exact_walk()[0].recording.sensors["calcn_r"].mag.copy()
    mag[1000:2000] *= 1.4
    checks = check_signals(with_sensor("calcn_r", mag=mag))
    sizes = [variances(checks, name)[faults.MAGNETIC].total.sum() for name in ("madgwick", "vqf")]
    assert sizes[0] > 2.0 * sizes[1] > 0.0
    assert faults.MAGNETIC not in variances(checks, "linked")
    unused = variances(checks, "madgwick", use_magnetometer=False)
    assert set(unused) == {faults.HEADING, faults.NO_NORTH}


def test_a_frozen_sensor_is_found_only_while_the_others_move():
    gyr = exact_walk()[0].recording.sensors["tibia_l"].gyr.copy()
    gyr[:50], gyr[1000:1500] = 0.0, gyr[1000]
    checks = check_signals(with_sensor("tibia_l", gyr=gyr))
    seconds, columns = np.nonzero(checks.frozen)
    assert set(columns) == {checks.bodies.index("tibia_l")}
    assert len(seconds) >= 15
    assert set(seconds) <= set(range(40, 60))


@pytest.mark.parametrize(("calibrated_at_s", "wrong"), [(1, range(60, 150)), (140, range(60))])
def test_a_slip_spoils_the_side_away_from_the_calibration(calibrated_at_s, wrong):
    checks = replace(check_signals(exact_walk()[0].recording), slips=(Slip("femur_r", 60.0, 0.5),))
    total = variances(checks, "vendor", calibrated_at_s=calibrated_at_s)[faults.SLIP].total
    assert np.flatnonzero(total.any(axis=1)).tolist() == list(wrong)
    assert total[wrong, checks.bodies.index("femur_r")] == pytest.approx(0.25)


def test_a_part_of_the_recording_gets_the_faults_of_its_own_seconds_and_sensors():
    trial = exact_walk()[0]
    checks = replace(check_signals(trial.recording), slips=(Slip("femur_r", 60.0, 0.5),))
    part = trial.orientations.sliced(trial.orientations.rows((50.0, 69.9)))
    part = replace(part, bodies=part.bodies[::-1], quat=part.quat[:, ::-1])
    total = faults.estimate_faults(checks, None).of(part).variances[faults.SLIP].total
    seconds, columns = np.nonzero(total)
    assert seconds.tolist() == list(range(10, 20))
    assert set(columns) == {part.bodies.index("femur_r")}


def test_a_real_floor_disturbs_the_feet_and_nothing_saturates(data):
    checks = check_signals(read_recording(data / "neura" / "imu", NEURA_SENSORS))
    north = dict(zip(checks.bodies, checks.north_error_rad.mean(axis=0), strict=True))
    assert north["calcn_r"] > north["tibia_r"] > north["femur_r"]
    assert north["calcn_l"] > north["tibia_l"] > north["femur_l"]
    assert not (checks.lost_turn_rad.any() or checks.lost_speed_ms.any() or checks.frozen.any())
