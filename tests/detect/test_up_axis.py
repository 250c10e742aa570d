"""Orientations in a world whose Z is not up are corrected, or else not called good."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import jointsense
from jointsense.core import quaternions
from jointsense.core.data import Orientations, Recording, Sensor
from jointsense.core.findings import collected_findings
from jointsense.core.options import AXES
from jointsense.detect.up_axis import UpAxis, checked_up_axis, find_up_axis
from jointsense.formats.read_options import ReadOptions
from jointsense.formats.storage import write_orientations
from tests.support.sound_recordings import real, with_up


def table(name, axis="z", heading_rad=0.0):
    recording = real(name)
    quat = np.stack([sensor.quat for sensor in recording.sensors.values()], axis=1)
    return Orientations(
        recording.time_s, tuple(recording.sensors), with_up(quat, axis, heading_rad)
    )


def as_recording(orientations):
    sensors = {body: Sensor(body, quat=orientations.of(body)) for body in orientations.bodies}
    return Recording(orientations.rate_hz, sensors)


def checked(orientations, **how):
    with collected_findings() as found:
        result = checked_up_axis(orientations, **how)
    return result, [(each.code, each.is_alarm) for each in found]


@settings(max_examples=30)
@given(
    st.sampled_from(["neura", "kuopio", "opensense-example"]),
    st.sampled_from(AXES),
    st.floats(0.0, 2.0 * np.pi),
)
def test_a_walk_shows_any_axis_at_any_heading(data, name, axis, heading_rad):
    assert find_up_axis(table(name, axis, heading_rad)) == UpAxis(axis, "walk", True)


def test_z_up_is_left_as_it_is(data):
    given = table("kuopio")
    result, found = checked(given)
    assert result is given
    assert found == []


@pytest.mark.parametrize(("axis", "is_alarm"), [("y", False), ("-z", True)])
def test_another_axis_is_corrected_but_not_for_the_papers_fusion(data, axis, is_alarm):
    given = table("neura", axis)
    fused = jointsense.fuse(as_recording(given))
    assert quaternions.angle_between_rad(fused.quat, table("neura").quat).max() < 1e-6
    # Z down looks just like left and right swapped.
    assert [(f.code, f.is_alarm) for f in fused.details.findings] == [
        ("up_axis_corrected", is_alarm)
    ]
    kept = jointsense.fuse(as_recording(given), "vendor")
    assert np.array_equal(kept.quat, given.quat)
    (finding,) = kept.details.findings
    assert finding.is_alarm
    assert f"--up-axis={axis}" in str(finding)


def test_an_accelerometer_shows_the_axis_with_no_walk(data):
    standing = real("neura").sliced(slice(500)).without("gyr")
    sensors = {b: replace(s, quat=with_up(s.quat, "-x")) for b, s in standing.sensors.items()}
    (finding,) = jointsense.fuse(replace(standing, sensors=sensors)).details.findings
    assert "gravity, the orientations' earth frame has -X up" in str(finding)


def test_conjugates_are_never_taken_for_a_sure_axis(data):
    given = table("neura")
    _, found = checked(replace(given, quat=quaternions.inverse(given.quat)))
    assert [is_alarm for _, is_alarm in found] == [True]


def test_what_motion_cannot_show_is_an_alarm_until_it_is_stated(data, tmp_path):
    trunk = table("neura")
    trunk = replace(trunk, bodies=trunk.bodies[:2], quat=trunk.quat[:, :2])
    assert checked(trunk)[1] == [("up_axis_assumed", True)]
    assert checked(trunk.sliced(slice(500)))[1] == []
    write_orientations(tmp_path / "a.sto", trunk)
    sensors, options = (
        {body: f"{body}_imu" for body in trunk.bodies},
        ReadOptions(trust_up_axis=True),
    )
    stated = jointsense.read_recording(tmp_path / "a.sto", sensors, options)
    assert jointsense.fuse(stated.sliced(slice(1, None))).details.findings == ()


def test_a_stated_axis_that_the_walk_contradicts_is_an_alarm(data):
    given = table("neura", "y")
    result, found = checked(given, is_stated=True)
    assert result is given
    assert found == [("wrong_up_axis", True)]
