"""Sensors that were given to the wrong bodies."""

from dataclasses import replace

import pytest

from jointsense import read_recording
from jointsense.quality.sensor_map import swapped_sensors
from tests.support.recordings import NEURA_SENSORS


@pytest.fixture(scope="module")
def neura(data):
    return read_recording(data / "neura/imu", NEURA_SENSORS)


@pytest.mark.parametrize(
    ("swaps", "sign"),
    [
        ([], None),
        ([("femur_l", "tibia_l")], "femur_l and tibia_l look swapped"),
        ([("tibia_r", "tibia_l")], "swapped for tibia_r and tibia_l:"),
        ([("femur_r", "femur_l")], "swapped for femur_r and femur_l:"),
        (
            [(f"{body}_r", f"{body}_l") for body in ("femur", "tibia", "calcn")],
            "left and right legs",
        ),
    ],
)
@pytest.mark.parametrize("with_gyroscope", [True, False])
def test_swapped_sensors(neura, swaps, sign, with_gyroscope):
    sensors = {b: s if with_gyroscope else replace(s, gyr=None) for b, s in neura.sensors.items()}
    for first, second in swaps:
        sensors[first], sensors[second] = sensors[second], sensors[first]
    found = swapped_sensors(replace(neura, sensors=sensors))
    assert [sign in str(each) and each.is_alarm for each in found] == [True] * bool(swaps)
    assert {body for each in found for body in each.sensors} == {
        body for pair in swaps for body in pair
    }


def test_other_names_for_the_bodies_are_understood(neura):
    names = {"femur_l": "left shank", "tibia_l": "Thigh_L"}
    sensors = {names.get(body, body): sensor for body, sensor in neura.sensors.items()}
    (found,) = swapped_sensors(replace(neura, sensors=sensors))
    assert found.sensors == ("Thigh_L", "left shank")
