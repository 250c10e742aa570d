"""One suite that every method which works from raw signals must pass."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from jointsense.core import quaternions as q
from jointsense.core.data import GRAVITY_MS2, Recording, Sensor
from jointsense.core.findings import collected_findings
from jointsense.core.options import FusionOptions
from jointsense.fusion.methods import fuse
from tests.support.simulated_leg import FIELD, Z, ramp, simulate_leg

every_method = pytest.mark.parametrize("method", ["madgwick", "mahony", "vqf", "linked"])
rotations = st.integers(0, 2**32 - 1).map(
    lambda seed: q.normalised(np.random.default_rng(seed).normal(size=4))
)


def turning_sensor(quat, rate_hz=100.0, field=FIELD):
    steps = q.to_rotvec(q.multiply(q.inverse(quat[:-1]), quat[1:])) * rate_hz
    to_sensor = q.inverse(quat)
    gyr = np.concatenate([np.zeros((1, 3)), steps])
    return Sensor("A", q.rotate(to_sensor, GRAVITY_MS2 * Z), gyr, q.rotate(to_sensor, field))


def error_deg(orientations, truth):
    return np.degrees(q.angle_between_rad(orientations.quat[:, 0], truth))


@every_method
@given(rotations)
def test_a_still_sensor_is_right_from_the_first_sample_with_x_north(method, start):
    truth = np.tile(start, (200, 1))
    fused = fuse(Recording(100.0, {"pelvis": turning_sensor(truth)}), method)
    assert error_deg(fused, truth).max() < 0.3


@every_method
@pytest.mark.parametrize("rate_hz", [40.0, 128.0])
@pytest.mark.parametrize("start_s", [-1.0, 2.0], ids=["moving at once", "at rest first"])
def test_a_half_turn_is_followed(method, rate_hz, start_s):
    time_s = np.arange(int(8 * rate_hz)) / rate_hz
    truth = q.about(q.normalised(np.array([1.0, 2.0, 2.0])), np.pi * ramp(time_s, start_s, 4.0))
    fused = fuse(Recording(rate_hz, {"pelvis": turning_sensor(truth, rate_hz)}), method)
    assert error_deg(fused, truth).max() < 1.0
    assert fused.time_s == pytest.approx(time_s)


@every_method
def test_a_gyroscope_bias_does_not_build_up(method):
    truth = np.tile(q.from_rotvec([0.4, -1.0, 0.3]), (12000, 1))
    sensor = turning_sensor(truth)
    sensor.gyr[:] += np.radians([0.2, -0.2, 0.2])
    assert error_deg(fuse(Recording(100.0, {"pelvis": sensor}), method), truth)[-1] < 4.0


@every_method
@pytest.mark.parametrize("samples", [1, 2, 11, 101, 250])
@pytest.mark.parametrize("value", [0.0, 1.0])
def test_short_or_dead_signals_give_unit_quaternions(method, samples, value):
    signal = np.full((samples, 3), value)
    signal.flags.writeable = False
    sensor = Sensor("A", signal, signal, signal)
    quat = fuse(Recording(100.0, {"femur_r": sensor, "tibia_r": sensor}), method).quat
    assert np.linalg.norm(quat, axis=-1) == pytest.approx(np.ones((samples, 2)))


@every_method
def test_the_magnetometers_unit_does_not_matter(method):
    leg = simulate_leg(10.0, mag=True)
    scaled = leg.changed("pelvis", mag=leg.recording.sensors["pelvis"].mag / 50.0)
    quats = [fuse(each.recording, method).quat for each in (leg, scaled)]
    assert q.angle_between_rad(*quats).max() < 1e-4


@every_method
def test_switching_the_magnetometer_off_is_having_none(method):
    off = fuse(simulate_leg(5.0, mag=True).recording, method, FusionOptions(use_magnetometer=False))
    assert np.array_equal(off.quat, fuse(simulate_leg(5.0).recording, method).quat)


@every_method
def test_gaps_are_carried_through(method):
    missing = np.zeros(500, dtype=bool)
    missing[200:300] = True
    leg = simulate_leg(5.0)
    assert fuse(leg.recording, method).missing is None
    carried = fuse(leg.changed("femur_r", missing=missing).recording, method).missing
    assert np.array_equal(carried[:, 1], missing)
    assert not carried[:, [0, 2]].any()


@pytest.mark.parametrize("method", ["madgwick", "mahony", "vqf"])
def test_six_axes_keep_the_tilt_and_warn_of_the_heading(method):
    leg = simulate_leg(20.0, bias_deg_s=0.1)
    with collected_findings(show=False) as warnings:
        quat = fuse(leg.recording, method).quat
    up, true_up = (q.rotate(q.inverse(each), Z) for each in (quat, leg.quat))
    assert np.degrees(np.mean(np.linalg.norm(up - true_up, axis=-1))) < 4.0
    assert "arbitrary and drift" in str(warnings[0])


@pytest.mark.parametrize("method", ["madgwick", "mahony"])
def test_the_feet_alone_can_heed_the_magnetometer_less_often(method):
    truth = np.tile(q.IDENTITY, (1000, 1))
    field = q.rotate(q.about(Z, 0.7 * ramp(np.arange(1000) / 100.0, 2.0)), FIELD)
    sensor = turning_sensor(truth, field=field)
    recording = Recording(100.0, {"calcn_r": sensor, "tibia_r": sensor})
    always = fuse(recording, method).quat
    seldom = fuse(recording, method, FusionOptions(foot_magnetometer_interval_s=0.2)).quat
    assert q.angle_rad(seldom[-1, 0]) < 0.25 * q.angle_rad(always[-1, 0])
    assert np.array_equal(seldom[:, 1], always[:, 1])
