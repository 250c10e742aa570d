"""The search for slips: it dates those that there are, and finds none that there are not."""

from dataclasses import replace

import numpy as np
import pytest

from jointsense import ReadOptions, find_slips, read_recording, read_sensors
from jointsense.core.findings import collected_findings
from jointsense.detect.slips import SlipParams
from tests.support import hinge, weygers
from tests.support.real_knees import repeated
from tests.support.recordings import KUOPIO_RATE_HZ, KUOPIO_SENSORS, NEURA_SENSORS
from tests.support.simulated_legs import mixed_tasks, simulated


def test_mixed_tasks_raise_no_alarm():
    assert find_slips(mixed_tasks().recording) == []


def test_a_long_recording_searched_in_pieces_gives_each_slip_once(monkeypatch):
    monkeypatch.setattr("jointsense.detect.slips.SLIPS", SlipParams(piece_s=60.0, overlap_s=30.0))
    slip = (0, 75.0, np.radians([30.0, 0.0, 0.0]), 0.4)
    (found,) = find_slips(hinge.simulate_hinge(hinge.walking, 130.0, 0, 50.0, slip).recording)
    assert found.time_s == pytest.approx(75.2, abs=0.5)


@pytest.mark.parametrize("sensor", [0, 1])
def test_a_slip_about_the_hinge_while_sitting_is_dated_by_gravity(sensor):
    slip = (sensor, 62.0, np.radians([0.0, 30.0, 0.0]), 0.4)
    truth = hinge.simulate_hinge(lambda t: hinge.mostly_sitting(t % 50.0), 100.0, 1, 50.0, slip)
    (found,) = find_slips(truth.recording)
    assert found.time_s == pytest.approx(62.2, abs=0.5)


def test_a_pelvis_whose_position_is_unsure_raises_no_alarm():
    hips = ("pelvis", "femur_r")
    trial = simulated(activity="mixed", duration_s=240.0, subject=8, soft_tissue=2.0, bodies=hips)
    assert find_slips(trial.recording) == []


def test_real_recordings_raise_no_alarm_of_a_slip(data):
    neura = read_recording(data / "neura/imu", NEURA_SENSORS)
    xio = data / "vendor/xio-ximu3-lower-body"
    places = {"femur": "Upper Leg", "tibia": "Lower Leg", "calcn": "Foot"}
    paths = {
        f"{body}_{side[0].lower()}": next(xio.glob(f"{side} {place}*"))
        for body, place in places.items()
        for side in ("Right", "Left")
    }
    recordings = [
        neura,
        read_recording(data / "kuopio/imu", KUOPIO_SENSORS, ReadOptions(rate_hz=KUOPIO_RATE_HZ)),
        repeated(neura, slice(1050, 2250), 4),
        read_sensors({"pelvis": next(xio.glob("pelvis*")), **paths}),
    ]
    for name in weygers.SOURCE_DEG:
        rig = weygers.load_trial(data / "weygers", name)[0]
        sensors = dict(zip(("femur_r", "tibia_r"), rig.sensors.values(), strict=True))
        recordings.append(replace(rig, sensors=sensors))
    assert [find_slips(recording) for recording in recordings] == [[]] * len(recordings)


@pytest.mark.parametrize(
    ("crossed", "bodies", "is_alarm"),
    [("tibia", ("femur_r", "tibia_r"), True), ("calcn", ("tibia_r", "calcn_r"), False)],
)
def test_a_sensor_of_the_other_leg_is_reported(crossed, bodies, is_alarm):
    recording = mixed_tasks().recording.sliced(slice(2000))
    sensors = {**recording.sensors, f"{crossed}_r": recording.sensors[f"{crossed}_l"]}
    with collected_findings() as findings:
        assert find_slips(replace(recording, sensors=sensors).only(bodies)) == []
    assert [(f.code, f.sensors, f.is_alarm) for f in findings] == [
        ("no_shared_joint", bodies, is_alarm)
    ]


def test_sensors_are_known_by_any_name_and_need_an_accelerometer():
    slip = (1, 21.0, np.radians([30.0, 0.0, 0.0]), 0.4)
    pair = hinge.simulate_hinge(hinge.walking, 40.0, 0, 50.0, slip).recording
    renamed = replace(
        pair, sensors=dict(zip(("thigh_r", "shank_r"), pair.sensors.values(), strict=True))
    )
    assert [slip.sensor for slip in find_slips(renamed)] == ["shank_r"]
    assert find_slips(renamed.without("acc")) == []
