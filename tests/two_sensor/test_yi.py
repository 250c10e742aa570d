"""Undoing slips and creep, on a simulated hinge and on a simulated body."""

import numpy as np
import pytest

from jointsense.core.findings import collected_findings
from jointsense.core.options import JointOptions
from jointsense.simulate.scenario import Drift, Slip
from jointsense.two_sensor.angles import joint_angles
from jointsense.two_sensor.legs import leg_motion
from tests.support import hinge
from tests.support.simulated_legs import errors_deg, simulated

AXES = {"forward": (1, 0, 0), "hinge": (0, 1, 0), "length": (0, 0, 1), "oblique": (0.6, 0.64, 0.48)}


@pytest.mark.parametrize("axis", AXES)
@pytest.mark.parametrize("sensor", [0, 1])
@pytest.mark.parametrize(("movement", "takes_s"), [(hinge.arbitrary, 0.0), (hinge.walking, 0.4)])
def test_yi_flags_a_slip_of_30_degrees_and_recovers(movement, takes_s, sensor, axis):
    slip = (sensor, 21.0, np.radians(30.0) * np.array(AXES[axis]), takes_s)
    truth = hinge.simulate_hinge(movement, 40.0, sensor + len(axis), 50.0, slip)
    with collected_findings() as findings:
        angles = joint_angles(truth.recording, "yi", JointOptions(side="right"))
    (found,) = angles.slips
    assert found.sensor == list(truth.recording.sensors)[sensor]
    assert found.time_s == pytest.approx(21.0, abs=1.0)
    assert np.degrees(found.angle_rad) == pytest.approx(30.0, abs=10.0)
    (finding,) = findings
    assert (finding.code, finding.sensors, finding.span_s[0]) == (
        "slip",
        (found.sensor,),
        found.time_s,
    )
    assert "slipped" in str(finding)
    away = np.abs(angles.time_s - 21.0) > 2.0
    for error_rad in (angles.flexion_rad - truth.flexion_rad, angles.adduction_rad):
        assert np.degrees(np.abs(error_rad[away])).max() < 3.5


@pytest.mark.parametrize("method", ["seel", "seel-6d", "pca", "gyro"])
def test_other_methods_warn_that_they_are_wrong(method):
    slip = (1, 21.0, np.radians([0.0, 30.0, 0.0]), 0.4)
    recording = hinge.simulate_hinge(hinge.walking, 40.0, 0, 50.0, slip).recording
    with collected_findings() as findings:
        assert len(joint_angles(recording, method).slips) == 1
    assert "wrong from then on" in str(findings[0])


def test_slips_all_over_the_legs_are_found_once_each_and_undone():
    slips = (
        Slip("femur_r", 40.0),
        Slip("tibia_l", 60.0, axis=(0.0, 0.0, 1.0)),
        Slip("calcn_r", 80.0, axis=(1.0, 0.0, 0.0)),
        Slip("pelvis", 100.0, axis=(0.0, 0.0, 1.0)),
        Slip("femur_r", 120.0, axis=(1.0, 0.0, 0.0)),
    )
    trial = simulated(duration_s=160.0, subject=2, slips=slips)
    motion = leg_motion(trial.recording, "yi")
    assert [slip.sensor for slip in motion.slips] == [slip.body for slip in slips]
    assert [s.time_s for s in motion.slips] == pytest.approx([s.time_s for s in slips], abs=2.0)
    assert max(errors_deg(motion, trial.motion, slice(125 * 50, None)).values()) < 3.5


def test_yi_follows_a_strap_that_creeps_round_the_thigh():
    creep = (Drift("femur_r", 8.0, (0.0, 1.0, 0.0)),)
    trial = simulated(duration_s=180.0, bodies=("femur_r", "tibia_r"), drifts=creep)
    angles = joint_angles(trial.recording, "yi", JointOptions(side="right"))
    assert angles.slips == ()
    first, last = np.degrees(
        [angles.rotation_rad[rows].mean() for rows in np.s_[1000:2000, -2000:-1000]]
    )
    # The strap turns by 16° between those two stretches.
    assert abs(last - first) < 4.0
