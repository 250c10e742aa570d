"""The array API: its steps give what `solve` gives, change no argument and write no file."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import jointsense
from jointsense import (
    Finding,
    FusionOptions,
    InputError,
    calibrate_sensors,
    check_recording,
    fuse,
    solve_recording,
    track_orientations,
)
from jointsense.core.records import SensorRecord
from jointsense.simulate.scenario import Scenario, Slip
from jointsense.simulate.trial import simulate_trial
from tests.support.recordings import LEG_ANGLES, NEURA_SENSORS


@cache
def simulated(**more):
    """A recording whose arrays cannot be written to."""
    scenario = Scenario(**{"duration_s": 20.0, "rate_hz": 50.0, "cameras": None, **more})
    recording = simulate_trial(scenario).recording
    for sensor in recording.sensors.values():
        for signal in (sensor.acc, sensor.gyr, sensor.mag, sensor.quat):
            signal.flags.writeable = False
    return recording


def fused(recording, method="auto", *more):
    orientations = fuse(recording, method, *more)
    orientations.quat.flags.writeable = False
    return orientations


def largest_difference_deg(first, second):
    first, second = (each.solution.motion.only(LEG_ANGLES) for each in (first, second))
    rows = first.rows(tuple(second.time_s[[0, -1]]))
    return np.degrees(np.abs(first.values[rows] - second.values).max())


def test_a_recording_in_memory_gets_the_result_of_solve(data, tmp_path):
    from_files = jointsense.solve(data / "neura/imu", NEURA_SENSORS, tmp_path / "ik.mot")
    in_memory = solve_recording(jointsense.read_recording(data / "neura/imu", NEURA_SENSORS))
    assert largest_difference_deg(from_files, in_memory) == 0
    assert from_files.quality == in_memory.quality


@pytest.mark.parametrize(
    ("fusion", "calibration", "screening"),
    [
        *((name, "standing", "paper") for name in ("vendor", "madgwick", "mahony")),
        *((name, "motion", "continuous") for name in ("vqf", "linked", "auto")),
    ],
)
def test_the_steps_make_the_whole_and_the_papers_fusions_keep_its_methods(
    fusion, calibration, screening, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    recording = simulated()
    calibrated = calibrate_sensors(fused(recording, fusion), checks=check_recording(recording))
    steps, whole = track_orientations(calibrated), solve_recording(recording, fusion=fusion)
    assert largest_difference_deg(steps, whole) == 0
    assert (steps.quality, steps.details) == (whole.quality, whole.details)
    settings = whole.details.settings
    assert (settings.calibration, settings.screening) == (calibration, screening)
    assert not list(tmp_path.iterdir())


def test_orientations_get_the_calibrations_corrections_exactly_once():
    orientations = fused(simulated(), "vqf", FusionOptions(use_magnetometer=False))
    calibrated = calibrate_sensors(orientations)
    own = track_orientations(calibrated)
    for given in (orientations, calibrated.orientations):
        assert largest_difference_deg(own, track_orientations(calibrated, given)) == 0
        part = given.sliced(given.rows((8.0, 16.0)))
        assert largest_difference_deg(own, track_orientations(calibrated, part)) < 0.1
    assert largest_difference_deg(own, track_orientations(calibrated.skeleton, orientations)) > 10


@pytest.mark.parametrize("with_checks", [True, False])
def test_some_of_the_fused_sensors_can_be_used_in_any_order(with_checks):
    orientations, checks = fused(simulated()), check_recording(simulated()) if with_checks else None

    def knee(*bodies):
        quat = np.stack([orientations.of(body) for body in bodies], axis=1)
        calibrated = calibrate_sensors(
            replace(orientations, bodies=bodies, quat=quat), checks=checks
        )
        result = track_orientations(calibrated)
        return result.solution.motion.of("knee_angle_l"), repr(result.quality)

    (first, flags), (second, same_flags) = knee("femur_l", "tibia_l"), knee("tibia_l", "femur_l")
    assert first == pytest.approx(second, abs=1e-4)
    assert flags == same_flags
    whole = track_orientations(calibrate_sensors(orientations)).solution.motion.of("knee_angle_l")
    assert np.degrees(np.std(first - whole)) < 1


def test_a_slip_belongs_to_its_own_recording_alone():
    slipped = simulated(duration_s=80.0, slips=(Slip("femur_l", 40.0, 40.0),))
    calibrated = calibrate_sensors(fused(slipped, "vendor"), checks=check_recording(slipped))
    (finding,) = [f for f in track_orientations(calibrated).details.findings if f.code == "slip"]
    assert finding.sensors == ("femur_l",)
    assert finding.span_s == pytest.approx((40.0, 40.0), abs=2.0)
    assert not track_orientations(calibrated, fused(simulated(), "vendor")).details.slips


def test_an_alarm_from_the_raw_signals_leaves_no_angle_good():
    sensors = dict(simulated().sensors)
    sensors["calcn_r"], sensors["calcn_l"] = sensors["calcn_l"], sensors["calcn_r"]
    result = solve_recording(replace(simulated(), sensors=sensors), fusion="vendor")
    assert "sensors_swapped" in {finding.code for finding in result.details.findings}
    assert "good" not in {each.flag for each in result.quality}


def test_the_calibrations_orientations_bring_its_findings_to_the_bare_skeleton():
    alarm = Finding("made_up", "The set-up is wrong.", is_alarm=True)
    calibrated = calibrate_sensors(fused(simulated()), checks=check_recording(simulated(), [alarm]))
    result = track_orientations(calibrated.skeleton, calibrated.orientations)
    assert result.details == track_orientations(calibrated).details
    assert {each.flag for each in result.quality} == {"doubtful"}


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda gyr: gyr[:-1], r"`gyr` has the shape \(999, 3\)"),
        (lambda gyr: gyr.T, r"`gyr` has the shape \(3, 1000\)"),
        (lambda gyr: np.where(np.arange(1000)[:, None] == 400, np.nan, gyr), "`gyr` holds NaN"),
    ],
)
def test_arrays_that_cannot_be_a_recording_are_refused(spoil, words):
    sensors = dict(simulated().sensors)
    sensors["tibia_r"] = replace(sensors["tibia_r"], gyr=spoil(sensors["tibia_r"].gyr))
    with pytest.raises(InputError, match=f"tibia_r: {words}"):
        solve_recording(replace(simulated(), sensors=sensors))


def test_a_recording_needs_samples_and_a_rate():
    with pytest.raises(InputError, match="rate is 0"):
        solve_recording(replace(simulated(), rate_hz=0.0))
    with pytest.raises(InputError, match="no samples"):
        solve_recording(simulated().sliced(slice(0)))


def test_sensors_with_no_north_are_not_good_unless_the_motion_gave_them_one():
    orientations = fused(simulated(), "vqf", FusionOptions(use_magnetometer=False))
    for calibration, is_arbitrary in (("standing", True), ("motion", False)):
        result = track_orientations(calibrate_sensors(orientations, calibration=calibration))
        assert any("arbitrary heading" in each.reason for each in result.quality) == is_arbitrary


def test_a_record_is_read_back_from_its_json():
    result = solve_recording(simulated())
    assert SensorRecord.from_json(result.record).to_json() == result.record


@pytest.mark.parametrize("setting", ["fusion", "calibration", "screening", "backend", "weights"])
def test_a_misspelt_setting_is_refused(setting):
    with pytest.raises(InputError, match=r"unknown .* 'bset'"):
        solve_recording(simulated(), **{setting: "bset"})


def test_tracking_needs_orientations_and_a_calibrated_model():
    with pytest.raises(InputError, match="No orientations"):
        track_orientations(jointsense.bundled_model())
    with pytest.raises(InputError, match="not calibrated"):
        track_orientations(jointsense.bundled_model(), fused(simulated(), "vendor"))
