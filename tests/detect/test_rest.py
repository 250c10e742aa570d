"""Rests in orientations, gyroscopes, markers and joint angles."""

from dataclasses import replace

import numpy as np
import pytest

from jointsense import InputError, Markers
from jointsense.core import quaternions
from jointsense.core.findings import collected_findings
from jointsense.detect.rest import gyroscope_rests, holds_pose, marker_rest, still_windows
from tests.support.rigid_subject import motion_of, stand, walk, worn

STAND_THEN_WALK = motion_of(stand(2), walk(4))


def test_the_first_still_stretch_is_found_before_or_after_motion():
    forwards = worn(STAND_THEN_WALK)
    backwards = replace(forwards, quat=forwards.quat[::-1])
    assert still_windows(forwards)[0] == pytest.approx((0, 2), abs=0.15)
    assert still_windows(backwards)[0] == pytest.approx((4, 6), abs=0.15)
    with pytest.raises(InputError, match="--window"):
        still_windows(forwards.sliced(slice(105, None)))


def test_a_long_rest_is_cut_to_its_first_five_seconds():
    assert still_windows(worn(motion_of(stand(20), walk(4)))) == [(0.0, 5.0)]


def test_one_sensor_that_never_rests_is_named_and_outvoted():
    orientations = worn(motion_of(stand(4), walk(4)))
    orientations.quat[:, 3] = quaternions.about([0.0, 0.0, 1.0], orientations.time_s)
    with collected_findings() as found:
        assert still_windows(orientations)[0] == pytest.approx((0, 4), abs=0.15)
    assert [(each.code, each.sensors) for each in found] == [("restless_sensor", ("calcn_r",))]


def test_gyroscopes_rest_only_while_all_do_and_outside_gaps():
    gyr, usable = np.zeros((2, 1000, 3)), np.arange(1000) < 900
    gyr[0, 200:400, 0], gyr[1, 400:600, 2] = 1.0, -1.0
    rests = [(rows.start, rows.stop) for rows in gyroscope_rests(gyr, 100.0, usable)]
    assert np.ravel(rests) == pytest.approx([0, 200, 600, 900], abs=15)


def test_markers_rest_once_they_have_stopped_though_one_is_hidden():
    time_s = np.arange(400) / 100
    positions = np.tile(np.minimum(time_s, 1.0)[:, None, None], (1, 6, 3))
    positions[:, 0] = np.nan
    markers = Markers(time_s, tuple("abcdef"), positions)
    rows = marker_rest(markers)
    assert (rows.start, rows.stop) == pytest.approx((100, 400), abs=3)
    assert marker_rest(markers.sliced(slice(90))) is None


def test_standing_holds_a_pose_and_walking_does_not():
    assert holds_pose(motion_of(stand(2)))
    assert not holds_pose(motion_of(walk(2)))
