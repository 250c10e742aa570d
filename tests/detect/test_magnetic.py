from dataclasses import replace

import numpy as np
import pytest

from jointsense.core import quaternions as q
from jointsense.core.data import GRAVITY_MS2, Sensor
from jointsense.core.sampling import cut_into_seconds
from jointsense.core.vectors import UP
from jointsense.detect.magnetic import (
    at_unit_strength,
    is_disturbed,
    north_error_rad,
    strength_and_dip,
)

EARTH = np.array([0.6, 0.0, -0.8])
TIME_S = np.arange(2000) / 100.0
SECONDS = cut_into_seconds(TIME_S)


def tumbling_sensor(field, unit=1.0):
    to_sensor = q.from_rotvec(np.outer(TIME_S, [0.3, -0.5, 0.2]))
    acc, mag = (q.rotate(to_sensor, each) for each in (GRAVITY_MS2 * UP, field))
    return Sensor("A", acc=acc, mag=unit * mag)


def test_the_usual_strength_is_that_of_the_samples_seen():
    field = np.outer([50.0, 50.0, 0.0, 0.0, 0.0], EARTH)
    assert at_unit_strength(field, field.any(axis=1))[0] == pytest.approx(EARTH)
    assert not at_unit_strength(np.zeros((4, 3))).any()


@pytest.mark.parametrize(
    ("field", "disturbed"),
    [
        (q.rotate(q.about(UP, 2.0), EARTH), False),
        (1.05 * EARTH, False),
        (1.15 * EARTH, True),
        (q.rotate(q.about([0.0, 1.0, 0.0], 0.15), EARTH), True),
    ],
    ids=["turned", "a little stronger", "stronger", "tipped"],
)
def test_strength_and_dip_show_a_disturbance_and_the_heading_does_not(field, disturbed):
    assert is_disturbed(strength_and_dip(field) - strength_and_dip(EARTH)) == disturbed


def test_a_passing_magnet_puts_north_in_doubt_then_and_there_in_any_unit():
    stray = np.outer((TIME_S >= 8.0) & (TIME_S < 12.0), [0.0, 0.0, -0.3])
    error_rad = north_error_rad(
        [tumbling_sensor(EARTH), tumbling_sensor(EARTH + stray, 48)], SECONDS
    )
    assert error_rad[:, 0].max() < 1e-6
    assert error_rad[:5, 1].max() < 1e-6
    assert error_rad[9:11, 1] == pytest.approx(np.arctan(0.3 / 0.6), rel=0.2)


def test_a_sensor_that_is_always_near_iron_stands_out_against_the_others():
    fields = EARTH, EARTH, np.array([0.8, 0.0, -0.6])
    error_rad = north_error_rad([tumbling_sensor(field) for field in fields], SECONDS)
    assert error_rad[:, :2].max() < 1e-6
    assert error_rad[:, 2].min() > 0.2


def test_an_absent_or_dead_magnetometer_has_no_error_to_give():
    sensor = tumbling_sensor(EARTH)
    sensors = [replace(sensor, mag=None), replace(sensor, mag=0.0 * sensor.mag)]
    assert np.isnan(north_error_rad(sensors, SECONDS)).all()
