import logging
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from jointsense.core.anatomy import default_links
from jointsense.core.data import Recording, Sensor
from jointsense.core.errors import InputError
from jointsense.core.options import FusionOptions
from jointsense.formats.arrays import read_arrays, write_arrays
from jointsense.fusion.details import FusedOrientations
from jointsense.fusion.links import Link, rooted
from jointsense.fusion.methods import choose_method, fuse
from tests.support.simulated_leg import simulate_leg

SIGNALS = {
    "acc": np.tile([0.0, 0.0, 9.8], (50, 1)),
    "gyr": np.zeros((50, 3)),
    "mag": np.tile([1.0, 0.0, -2.0], (50, 1)),
    "quat": np.tile([0.6, 0.0, 0.0, 0.8], (50, 1)),
}


def recording(bodies, signals):
    given = {name: SIGNALS[name] for name in signals.split()}
    return Recording(100.0, {body: Sensor("0A1", **given) for body in bodies.split()})


def test_the_vendors_orientations_pass_unchanged():
    assert np.array_equal(fuse(recording("pelvis", "quat"), "vendor").of("pelvis"), SIGNALS["quat"])


@pytest.mark.parametrize(
    ("signals", "method", "message"),
    [
        ("acc quat", "madgwick", r"no gyroscope for pelvis \(0A1\).*'vendor'"),
        ("gyr quat", "linked", "no accelerometer for pelvis.*'vendor'"),
        ("acc gyr", "vendor", "no orientation for pelvis.*'linked'"),
        ("acc", "auto", "no gyroscope.*No method can use"),
        ("acc gyr", "madgwik", "Did you mean 'madgwick'"),
    ],
)
def test_what_is_lacking_is_named_with_a_cure(signals, method, message):
    with pytest.raises(InputError, match=message):
        fuse(recording("pelvis", signals), method)


@pytest.mark.parametrize(
    ("bodies", "signals", "method"),
    [
        ("pelvis femur_r", "acc gyr mag quat", "linked"),
        ("upper lower", "acc gyr", "linked"),
        ("pelvis femur_r", "acc quat", "vendor"),
        ("pelvis", "acc gyr mag quat", "vqf"),
        ("pelvis calcn_r calcn_l", "acc gyr mag", "vqf"),
        ("pelvis tibia_r calcn_r", "acc gyr mag quat", "linked"),
        ("pelvis tibia_r calcn_r", "acc gyr quat", "vendor"),
    ],
)
def test_auto_goes_by_the_signals_and_says_so(bodies, signals, method, caplog):
    given = recording(bodies, signals)
    assert choose_method(given)[0] == method
    with caplog.at_level(logging.INFO, "jointsense"):
        assert np.array_equal(fuse(given).quat, fuse(given, method).quat)
    assert f"Fusion: {method}, since" in caplog.text


@pytest.mark.parametrize(("rest_s", "method"), [(3.0, "linked"), (99.0, "vendor")])
def test_with_no_magnetometer_auto_trusts_the_joints_only_if_they_move(rest_s, method):
    leg = simulate_leg(15.0, rests=((-1.0, rest_s),))
    sensors = {
        body: replace(sensor, quat=leg.quat[:, column])
        for column, (body, sensor) in enumerate(leg.recording.sensors.items())
    }
    assert choose_method(Recording(100.0, sensors))[0] == method


@pytest.mark.parametrize(
    ("bodies", "signals", "method", "has_north", "codes"),
    [
        ("pelvis femur_r", "quat", "vendor", True, []),
        ("pelvis femur_r", "acc gyr mag", "mahony", True, []),
        ("pelvis femur_r", "acc gyr", "vqf", False, ["no_magnetometer"]),
        ("pelvis femur_r", "acc gyr", "linked", True, ["uncertain_heading"]),
        ("pelvis tibia_r", "acc gyr", "linked", False, ["unconnected_sensors"]),
    ],
)
def test_the_details_say_whether_the_sensors_share_a_north(
    bodies, signals, method, has_north, codes
):
    details = fuse(recording(bodies, signals), method).details
    assert details.has_north == has_north
    assert [finding.code for finding in details.findings] == codes


def test_a_slice_keeps_the_details_and_can_be_stored(tmp_path):
    fused = fuse(simulate_leg(10.0).recording)
    write_arrays(tmp_path / "fused.npz", fused.sliced(slice(200, 300)))
    stored = read_arrays(tmp_path / "fused.npz", FusedOrientations)
    assert np.array_equal(stored.quat, fused.quat[200:300])
    assert (stored.details.requested, stored.details.method) == ("auto", "linked")
    assert stored.details.joints["tibia_r"].link == Link("femur_r", "tibia_r", "hinge")
    np.testing.assert_equal(stored.details.heading_sd_rad, fused.details.heading_sd_rad)


def test_importing_the_methods_leaves_the_compiler_unloaded():
    code = "import sys, jointsense.fusion.methods; sys.exit('numba' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.parametrize(
    ("rate_hz", "beta"), [(20, 0.025), (40, 0.025), (70, 0.0625), (100, 0.1), (500, 0.1)]
)
def test_madgwicks_gain_follows_the_rate_unless_given(rate_hz, beta):
    assert FusionOptions().beta_at(rate_hz) == pytest.approx(beta)
    assert FusionOptions(madgwick_beta=0.0).beta_at(rate_hz) == 0.0


@pytest.mark.parametrize("value", [-0.1, float("nan"), float("inf")])
def test_a_senseless_gain_is_refused(value):
    with pytest.raises(InputError, match="mahony_kp"):
        FusionOptions(mahony_kp=value)


def test_neighbours_come_from_the_bodies_names():
    bodies = [
        "calcn_l",
        "torso",
        "pelvis",
        "tibia_l",
        "femur_l",
        "tibia_r",
        "humerus_r",
        "radius_r",
    ]
    assert rooted(default_links(bodies), bodies) == (
        Link("pelvis", "torso", "limited"),
        Link("pelvis", "femur_l", "limited"),
        Link("torso", "humerus_r", "free"),
        Link("femur_l", "tibia_l", "hinge"),
        Link("humerus_r", "radius_r", "free"),
        Link("tibia_l", "calcn_l", "limited"),
    )


@pytest.mark.parametrize(
    ("bodies", "links"),
    [
        (["a", "b"], (Link("a", "b", "free"),)),
        (["Shank", "Thigh"], (Link("Thigh", "Shank", "hinge"),)),
        (["tibia_r", "tibia_l"], ()),
        (["a", "b", "c"], ()),
    ],
)
def test_two_strangers_are_one_free_joint(bodies, links):
    assert default_links(bodies) == links


@pytest.mark.parametrize(
    ("links", "message"),
    [
        ([Link("a", "b"), Link("b", "a")], "loop"),
        ([Link("a", "c"), Link("b", "c")], "loop"),
        ([Link("a", "a")], "loop"),
        ([Link("a", "d")], "unknown sensor 'd'"),
        ([Link("a", "b", "pin")], "unknown kind of joint 'pin'"),
    ],
)
def test_links_that_are_no_tree_are_refused(links, message):
    with pytest.raises(InputError, match=message):
        fuse(recording("a b c", "acc gyr"), "linked", links=links)
