from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from jointsense.core import quaternions as q
from jointsense.core.data import Recording, Sensor
from jointsense.core.findings import collected_findings
from jointsense.fusion.linked import link
from jointsense.fusion.linked.params import Ingredients
from jointsense.fusion.links import Link
from tests.support.simulated_leg import Z, joint_errors_deg, ramp, simulate_leg


def errors_deg(leg, **settings):
    return joint_errors_deg(link(leg.recording, **settings).orientations.quat, leg.quat)


@pytest.mark.parametrize("seed", range(4))
def test_any_mounting_gives_the_joints_their_geometry_and_the_biases(seed):
    leg = simulate_leg(seed=seed)
    with collected_findings() as warnings:
        fusion = link(leg.recording)
    assert not warnings
    assert joint_errors_deg(fusion.orientations.quat, leg.quat).max() < 1.5
    assert fusion.joints["femur_r"].lever_arm_m[20] == pytest.approx(leg.hip_lever_arms_m, abs=0.01)
    agreement = np.sum(fusion.joints["tibia_r"].axis[20] * leg.knee_axes, axis=1)
    assert abs(agreement.mean()) > np.cos(np.radians(1.0))
    assert np.degrees(np.abs(fusion.gyr_bias_rad_s - leg.gyr_bias_rad_s)).max() < 0.05


@pytest.mark.parametrize("rate_hz", [25.0, 60.0, 204.8])
def test_any_rate_will_do(rate_hz):
    assert errors_deg(simulate_leg(rate_hz=rate_hz)).mean() < 0.3 + 50.0 / rate_hz


def test_a_large_bias_is_found_with_no_rest():
    assert errors_deg(simulate_leg(bias_deg_s=4.0, rests=())).mean() < 1.2


def test_links_can_be_given_for_any_names_in_any_order():
    leg = simulate_leg()
    pelvis, femur, tibia = leg.recording.sensors.values()
    recording = Recording(100.0, {"c": tibia, "a": pelvis, "b": femur})
    fusion = link(recording, [Link("b", "c"), Link("a", "b")])
    assert joint_errors_deg(fusion.orientations.quat[:, [1, 2, 0]], leg.quat).max() < 1.5
    assert fusion.joints["c"].axis is None


@pytest.mark.parametrize("rest", [(-1.0, 300.0), (20.0, 320.0), (30.0, 400.0)])
def test_five_minutes_of_rest_keep_the_headings_wherever_they_fall(rest):
    assert errors_deg(simulate_leg(340.0, 50.0, rests=(rest,))).max() < 2.5


def test_a_sensor_that_slips_is_still_followed_and_its_axis_moves():
    leg = simulate_leg(160.0, 50.0, slip=67.0)
    fusion = link(leg.recording)
    assert joint_errors_deg(fusion.orientations.quat, leg.quat).max() < 2.5
    first, last = fusion.joints["tibia_r"].axis[[0, -1], 0]
    assert np.degrees(np.arccos(first @ last)) > 10.0


@pytest.mark.parametrize("gap", [slice(0, 700), slice(2030, 3730), slice(5300, 6000)])
def test_a_long_gap_harms_only_itself_and_is_marked_uncertain(gap):
    leg = simulate_leg(60.0)
    missing = np.zeros(6000, dtype=bool)
    missing[gap] = True
    sensor = leg.recording.sensors["femur_r"]
    sensor.gyr[gap], sensor.acc[gap] = [1.0, -2.0, 0.5], [3.0, 3.0, 3.0]
    fusion = link(leg.changed("femur_r", missing=missing).recording)
    errors = joint_errors_deg(fusion.orientations.quat, leg.quat)
    assert errors[~missing].max() < 3.0
    assert np.degrees(fusion.heading_sd_rad[(gap.start + gap.stop) // 200, 1]) > 20.0


def test_a_turn_that_the_gyroscope_lost_is_made_good_within_seconds():
    leg = simulate_leg(60.0)
    leg.recording.sensors["femur_r"].gyr[3000:3010] += 5.0
    errors = errors_deg(leg)
    assert max(errors[:2700].max(), errors[3300:].max()) < 2.5


def test_a_saturating_gyroscope_does_not_lose_the_heading():
    leg = simulate_leg(seed=1)
    gyr = leg.recording.sensors["tibia_r"].gyr
    limit = 0.85 * np.abs(gyr).max()
    assert limit > 4.0
    assert errors_deg(leg.changed("tibia_r", gyr=np.clip(gyr, -limit, limit))).mean() < 2.0


def test_clipping_is_noticed_though_the_maker_mixes_the_axes_after_it():
    leg = simulate_leg(seed=1)
    gyr = leg.recording.sensors["tibia_r"].gyr
    limit = 0.85 * np.abs(gyr).max()
    mixing = np.eye(3) + 0.001 * np.roll(np.eye(3), 1, axis=0)
    clipped = np.clip(gyr, -limit, limit)
    plain, mixed = (
        link(leg.changed("tibia_r", gyr=each).recording) for each in (clipped, clipped @ mixing)
    )
    assert mixed.heading_sd_rad == pytest.approx(plain.heading_sd_rad, rel=0.1)


def test_a_peak_that_repeats_its_value_is_not_taken_for_clipping():
    leg = simulate_leg(seed=1)
    gyr = leg.recording.sensors["tibia_r"].gyr.copy()
    row, axis = np.unravel_index(np.abs(gyr).argmax(), gyr.shape)
    gyr[row + 1, axis] = gyr[row, axis]
    repeated = link(leg.changed("tibia_r", gyr=gyr).recording)
    assert repeated.heading_sd_rad == pytest.approx(link(leg.recording).heading_sd_rad, rel=0.05)


def test_a_clean_field_gives_north_and_a_disturbed_one_is_flagged_and_ignored():
    leg = simulate_leg(60.0, mag=True)
    time_s = leg.recording.time_s
    stray = np.outer(ramp(time_s, 20.0) - ramp(time_s, 40.0), [5.0, 25.0, 15.0])
    mag = leg.recording.sensors["tibia_r"].mag + q.rotate(q.inverse(leg.quat[:, 2]), stray)
    fusion = link(leg.changed("tibia_r", mag=mag).recording)
    assert np.degrees(q.angle_between_rad(fusion.orientations.quat, leg.quat)).max() < 2.0
    assert fusion.magnetic_disturbance[22:40, 2].all()
    assert fusion.magnetic_disturbance.sum() <= 21


def test_the_joints_overrule_a_field_that_is_turned_but_looks_clean():
    leg = simulate_leg(mag=True)
    in_earth = q.rotate(leg.quat[:, 2], leg.recording.sensors["tibia_r"].mag)
    mag = q.rotate(q.multiply(q.inverse(leg.quat[:, 2]), q.about(Z, 0.8)), in_earth)
    assert errors_deg(leg.changed("tibia_r", mag=mag)).max() < 1.5


def test_with_no_movement_only_a_magnetometer_gives_headings():
    still = {"duration_s": 20.0, "rests": ((-1.0, 99.0),)}
    with collected_findings(show=False) as warnings:
        assert errors_deg(simulate_leg(**still, mag=True)).max() < 1.5
    assert not warnings
    with collected_findings(show=False) as warnings:
        link(simulate_leg(**still).recording)
    assert "move too little" in str(warnings[0])
    assert (warnings[0].code, warnings[0].sensors) == ("uncertain_heading", ("femur_r", "tibia_r"))


@pytest.mark.parametrize(("mag", "words"), [(True, "magnetometer alone"), (False, "arbitrary")])
def test_sensors_with_no_neighbour_are_named(mag, words):
    recording = simulate_leg(10.0, mag=mag).recording
    sensors = {body: recording.sensors[body] for body in ("pelvis", "tibia_r")}
    with collected_findings(show=False) as warnings:
        link(replace(recording, sensors=sensors))
    assert "pelvis, tibia_r" in str(warnings[0])
    assert words in str(warnings[0])


def test_the_smoother_improves_on_its_first_guess():
    leg = simulate_leg(bias_deg_s=1.5, rests=())
    first_guess = errors_deg(leg, ingredients=Ingredients(smoother=False)).mean()
    assert errors_deg(leg).mean() < 0.6 * first_guess


@given(
    seed=st.integers(0, 1000),
    samples=st.integers(1, 1500),
    rate_hz=st.sampled_from([2.0, 12.5, 100.0, 1000.0]),
    size=st.sampled_from([1e-6, 1.0, 300.0]),
    lost=st.sampled_from([0.0, 0.05, 0.9, 1.0]),
)
def test_signals_that_no_body_could_give_still_end_in_rotations(seed, samples, rate_hz, size, lost):
    rng = np.random.default_rng(seed)
    sensors = {
        body: Sensor(
            body,
            *rng.normal(0.0, size, (3, samples, 3)),
            missing=rng.random(samples) < lost * (body == "tibia_r"),
        )
        for body in ("femur_r", "tibia_r", "calcn_r")
    }
    fusion = link(Recording(rate_hz, sensors))
    assert np.linalg.norm(fusion.orientations.quat, axis=-1) == pytest.approx(1.0)
    assert np.isfinite(fusion.heading_sd_rad).all()
