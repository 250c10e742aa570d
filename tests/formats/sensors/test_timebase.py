from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from jointsense.core import quaternions
from jointsense.core.errors import InputError
from jointsense.core.signal import true_runs
from jointsense.formats.read_options import ReadOptions
from jointsense.formats.recordings import read_recording, read_sensors
from jointsense.formats.sensors.xsens import write_xsens

TIME_S = np.arange(500) / 100
BOTH = {"a": "a", "b": "b"}


def error_of(recording, swinging, start_s=0.0):
    truth = swinging(start_s + recording.time_s)
    return max(np.abs(sensor.gyr - truth.gyr).max() for sensor in recording.sensors.values())


@given(st.integers(0, 65535), st.integers(0, 90), st.sets(st.integers(100, 390), max_size=8))
def test_xsens_is_aligned_on_a_counter_that_wraps(scratch, swinging, first, late, lost):
    first = 65535 - first % 500 if first % 2 else first
    missing = np.isin(np.arange(500 - late), list(lost))
    write_xsens(scratch / "a.txt", swinging(TIME_S[:-20]), 100, first)
    write_xsens(
        scratch / "b.txt", replace(swinging(TIME_S[late:]), missing=missing), 100, first + late
    )
    recording = read_sensors({"a": scratch / "a.txt", "b": scratch / "b.txt"})
    assert len(recording) == 480 - late
    assert not recording.missing.any()
    kept = ~missing[: len(recording)]
    np.testing.assert_allclose(*(s.gyr[kept] for s in recording.sensors.values()), atol=1e-9)
    assert error_of(recording, swinging, late / 100) < 0.1


def test_short_gaps_are_filled_and_long_ones_flagged(tmp_path, plain_csv, swinging, warned):
    plain_csv(tmp_path / "a.csv", np.delete(TIME_S, [50, 51, 52, *range(200, 300)]))
    plain_csv(tmp_path / "b.csv", TIME_S)
    recording = read_recording(tmp_path, BOTH)
    assert true_runs(recording.sensors["a"].missing) == [(200, 300)]
    assert recording.sensors["b"].missing is None
    np.testing.assert_allclose(
        recording.sensors["a"].gyr[:200], swinging(TIME_S[:200]).gyr, atol=0.02
    )
    assert "long gap at 2.00 to 3.00 s" in str(warned[0])
    assert "filled by interpolation: a 3." in str(warned[1])
    assert [(finding.code, finding.sensors, finding.span_s) for finding in warned] == [
        ("recording_long_gap", ("a",), pytest.approx((2.0, 3.0))),
        ("short_gaps_filled", ("a",), None),
    ]
    assert not read_recording(tmp_path, BOTH, ReadOptions(max_gap_s=1.0)).missing.any()


def test_one_lost_row_is_not_taken_for_rounding(tmp_path, plain_csv, swinging, warned):
    recording = read_sensors({"a": plain_csv(tmp_path / "a.csv", np.delete(TIME_S, 250))})
    assert (len(recording), recording.rate_hz) == (500, 100)
    assert error_of(recording, swinging) < 0.005


def test_rates_starts_and_jitter(tmp_path, plain_csv, swinging, warned):
    jitter_s = np.random.default_rng(1).uniform(-0.003, 0.003, 500)
    plain_csv(tmp_path / "a.csv", TIME_S + jitter_s)
    plain_csv(tmp_path / "b.csv", 0.4037 + np.arange(280) / 60)
    recording = read_recording(tmp_path, BOTH)
    assert recording.rate_hz == 100
    assert error_of(recording, swinging, 0.4037) < 0.005
    assert not warned


@pytest.mark.parametrize(
    ("rate_hz", "decimals"), [(60, 2), (128, 3), (120, 4), (204.8, 3), (200, 2)]
)
def test_rounded_times_are_made_even(tmp_path, plain_csv, swinging, rate_hz, decimals):
    time_s = np.arange(1000) / rate_hz
    path = plain_csv(tmp_path / "a.csv", np.round(time_s, decimals), swinging(time_s))
    recording = read_sensors({"a": path})
    assert (recording.rate_hz, len(recording)) == (rate_hz, 1000)
    assert error_of(recording, swinging) < 1e-9


def test_repeated_late_and_stray_rows(tmp_path, plain_csv, swinging, warned):
    order = [*range(100), 99, 99, 101, 100, *range(102, 500)]
    stamps = TIME_S[order]
    stamps[300] = 9999.0
    recording = read_sensors({"a": plain_csv(tmp_path / "a.csv", stamps, swinging(TIME_S[order]))})
    assert len(recording) == 500
    assert error_of(recording, swinging) < 0.005
    for sign in ("stray time stamp", "out of order", "2 repeated packets"):
        assert any(sign in str(finding) for finding in warned)


def test_samples_stamped_in_bursts(tmp_path, plain_csv, swinging):
    path = plain_csv(tmp_path / "a.csv", TIME_S[np.arange(500) // 4 * 4], swinging(TIME_S))
    recording = read_sensors({"a": path})
    assert recording.rate_hz == pytest.approx(100, rel=0.01)
    assert len(recording) > 495


def test_a_slow_magnetometer_in_sparse_rows(tmp_path, plain_csv, swinging, warned):
    truth = swinging(TIME_S)
    mag = np.where(np.arange(500)[:, None] % 5 == 2, truth.mag, np.nan)
    path = plain_csv(tmp_path / "a.csv", TIME_S, replace(truth, mag=mag))
    sensor = read_sensors({"a": path}).sensors["a"]
    np.testing.assert_allclose(sensor.mag[2:-3], truth.mag[2:-3], atol=0.01)
    assert len(sensor) == 500
    assert not warned


def test_quaternion_signs_do_not_spoil_resampling(tmp_path, plain_csv, swinging):
    truth = swinging(TIME_S)
    flipped = replace(truth, quat=truth.quat * (-1.0) ** np.arange(500)[:, None])
    recording = read_sensors({"a": plain_csv(tmp_path / "a.csv", TIME_S, flipped)}, ReadOptions(70))
    assert recording.rate_hz == 70
    expected = swinging(recording.time_s).quat
    assert quaternions.angle_between_rad(recording.sensors["a"].quat, expected).max() < 1e-3


def test_a_lower_rate_does_not_alias(tmp_path, plain_csv, swinging):
    time_s = np.arange(2000) / 400
    truth = swinging(time_s)
    buzzing = replace(truth, gyr=truth.gyr + np.cos(2 * np.pi * 100 * time_s)[:, None], quat=None)
    recording = read_sensors(
        {"a": plain_csv(tmp_path / "a.csv", time_s, buzzing)}, ReadOptions(100)
    )
    np.testing.assert_allclose(recording.sensors["a"].gyr[1:], truth.gyr[4::4], atol=0.01)


def test_clocks_that_do_not_overlap(tmp_path, plain_csv, swinging):
    plain_csv(tmp_path / "a.csv", TIME_S)
    plain_csv(tmp_path / "b.csv", TIME_S + 1000, swinging(TIME_S))
    with pytest.raises(InputError, match="--align start"):
        read_recording(tmp_path, BOTH)
    assert error_of(read_recording(tmp_path, BOTH, ReadOptions(align="start")), swinging) < 1e-9


def test_a_sensor_that_stops_early_is_named(tmp_path, plain_csv, warned):
    plain_csv(tmp_path / "a.csv", TIME_S)
    plain_csv(tmp_path / "b.csv", TIME_S[:200])
    assert len(read_recording(tmp_path, BOTH)) == 200
    assert "b ends 3.0 s before another sensor" in str(warned[0])


def test_a_leap_in_time_does_not_become_hours_of_samples(tmp_path, plain_csv, swinging):
    stamps = TIME_S.copy()
    stamps[-1] += 9e4
    assert len(read_sensors({"a": plain_csv(tmp_path / "a.csv", stamps, swinging(TIME_S))})) == 499
    stamps[300:-1] += 9e4
    with pytest.raises(InputError, match="data row 301: time leaps"):
        read_sensors({"a": plain_csv(tmp_path / "a.csv", stamps, swinging(TIME_S))})


def test_joined_recordings_are_refused(tmp_path, plain_csv):
    with pytest.raises(InputError, match="data row 501: time jumps back"):
        read_sensors({"a": plain_csv(tmp_path / "a.csv", np.tile(TIME_S, 2))})


@pytest.mark.parametrize("cut", [2, 4, 9, 10, 40, 100])
def test_a_last_row_cut_short_is_dropped(tmp_path, swinging, warned, cut):
    path = tmp_path / "a.txt"
    write_xsens(path, swinging(TIME_S), 100)
    path.write_bytes(path.read_bytes()[:-cut])
    assert len(read_sensors({"a": path})) == 499
    assert str(*warned) == f"{path}, line 505: the last row is cut short and was dropped."


def test_limits_on_duration_and_sensors(tmp_path, plain_csv, swinging):
    path = plain_csv(
        tmp_path / "a.csv", np.append(TIME_S[:-2], [2e5, 2e5 + 0.01]), swinging(TIME_S)
    )
    with pytest.raises(InputError, match="past the limit of 48"):
        read_sensors({"a": path})
    with pytest.raises(InputError, match="past the limit of 64"):
        read_recording(tmp_path, {f"body{n}": str(n) for n in range(65)})
