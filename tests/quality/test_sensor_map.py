"""Which sensor is on which body, and sensors that were given to the wrong ones."""

from dataclasses import replace
from functools import cache
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from jointsense import InputError, Recording, Sensor, find_sensor_map
from jointsense.core.findings import collected_findings
from jointsense.quality.sensor_map import swapped_sensors
from jointsense.simulate.scenario import BODIES, Dropout, Scenario
from jointsense.simulate.trial import simulate_trial
from tests.support.real_walks import (
    MIRRORED,
    SEVEN,
    disguised,
    exchanged,
    orientations_alone,
    real,
    trials_of,
    two_legged_walks,
)


@pytest.fixture(scope="module")
def neura(data):
    return real("neura")


@cache
def simulated(activity="walking", duration_s=14.0, dropouts=()):
    scenario = Scenario(3, 3, activity, duration_s, 50.0, standing_s=2.0, dropouts=dropouts)
    return simulate_trial(replace(scenario, cameras=None)).recording


def codes(found):
    return [(finding.code, finding.is_alarm) for finding in found.findings]


@pytest.mark.parametrize("name", two_legged_walks())
def test_every_real_seven_sensor_walk_is_mapped_and_raises_no_alarm(data, name):
    recording, truth = disguised(real(name).only(SEVEN))
    found = find_sensor_map(recording)
    assert found.sensors == truth
    assert not any(finding.is_alarm for finding in found.findings)
    assert swapped_sensors(real(name)) == []


@pytest.mark.parametrize("name", ["kiel/pp002_sideways", "kiel/pp003_walk_fast"])
def test_the_trunk_is_placed_and_an_arm_is_left_out(data, name):
    recording, truth = disguised(real(name))
    with collected_findings() as announced:
        found = find_sensor_map(recording)
    assert found.sensors == {body: truth[body] for body in BODIES}
    assert set(found.unplaced) == {truth["humerus_r"], truth["radius_r"]}
    assert found.is_sure
    assert codes(found) == [("unplaced_sensors", False)]
    assert announced == list(found.findings)


@pytest.mark.parametrize("name", trials_of("camargo"))
def test_one_leg_and_the_trunk(data, name):
    recording, truth = disguised(real(name))
    found = find_sensor_map(recording)
    assert all(found.sensors[body] == truth[body] for body in truth if body != "torso")
    assert found.sensors.get("torso") == truth["torso"] or "pelvis" in found.unsure
    assert swapped_sensors(real(name)) == []


@pytest.mark.parametrize("name", trials_of("exercises"))
def test_an_exercise_gives_neither_a_map_nor_a_swap(data, name):
    found = find_sensor_map(real(name))
    assert (found.sensors, found.is_sure, codes(found)) == ({}, False, [("no_walk", True)])
    assert swapped_sensors(real(name)) == []


def test_two_feet_do_not_show_their_sides(data):
    found = find_sensor_map(real("feet"))
    assert set(found.sensors) == set(found.unsure) == {"calcn_r", "calcn_l"}
    assert codes(found) == [("unsure_sensor_map", True)]
    told = find_sensor_map(real("feet"), {"calcn_l": "calcn_l"})
    assert told.is_sure
    assert told.sensors == {"calcn_r": "calcn_r", "calcn_l": "calcn_l"}


def test_orientations_alone_leave_the_sides_in_doubt(neura):
    recording, truth = disguised(orientations_alone(neura))
    found = find_sensor_map(recording)
    assert found.sensors == truth
    assert codes(found) == [("unsure_sensor_map", True)]
    told = find_sensor_map(recording, {truth[body]: body for body in ("pelvis", "calcn_r")})
    assert told.is_sure
    assert told.sensors == truth


@settings(max_examples=10)
@given(st.sets(st.sampled_from(BODIES), min_size=1), st.integers(0, 1000))
def test_no_subset_of_sensors_is_mapped_wrongly_and_called_sure(bodies, seed):
    recording, truth = disguised(simulated().only(sorted(bodies)), seed)
    found = find_sensor_map(recording)
    assert all(truth.get(b) == name or b in found.unsure for b, name in found.sensors.items())
    assert sorted([*found.sensors.values(), *found.unplaced]) == sorted(recording.sensors)
    assert found.is_sure or found.findings


@settings(max_examples=3)
@given(st.integers(0, 1000))
def test_names_order_and_mounting_play_no_part(seed):
    recording, truth = disguised(simulated(), seed)
    found = find_sensor_map(recording)
    assert found.sensors == truth
    assert found.margin == pytest.approx(find_sensor_map(simulated()).margin, abs=0.3)
    assert found.applied(recording).sensors["tibia_l"] is recording.sensors[truth["tibia_l"]]


def test_the_walking_is_found_among_other_tasks_and_gaps_and_a_spare_is_left_out():
    recording = simulated("mixed", 100.0, (Dropout("tibia_r", 72.0, 3.0),))
    noise = np.random.default_rng(0).normal(size=(2, len(recording), 3))
    spare = Sensor("spare", 0.02 * noise[0] + [0, 0, 9.81], 0.002 * noise[1] + 0.05)
    found = find_sensor_map(replace(recording, sensors={"spare": spare, **recording.sensors}))
    assert found.sensors == {body: body for body in BODIES}
    assert (found.unplaced, found.is_sure) == (("spare",), True)
    for start in range(0, len(recording) - 500, 400):
        piece = orientations_alone(recording.sliced(slice(start, start + 500)))
        assert swapped_sensors(piece) == []


def test_what_is_known_is_taken_at_its_word():
    known = {"femur_l": "thigh", "torso": "head", "tibia_l": "left shank"}
    found = find_sensor_map(simulated(), known)
    assert found.is_sure
    assert [found.sensors[body] for body in ("femur_l", "head", "left shank")] == [*known]
    with pytest.raises(InputError, match="Both femur_r and femur_l"):
        find_sensor_map(simulated(), {"femur_r": "femur_r", "femur_l": "right thigh"})
    with pytest.raises(InputError, match="femur_r"):
        find_sensor_map(simulated(), {"femur_x": "femur_r"})


def test_sensors_on_different_clocks_give_no_sure_map():
    sensors = enumerate(simulated().sensors.items())
    apart = {body: sensor.sliced(slice(9 * at, 9 * at + 600)) for at, (body, sensor) in sensors}
    assert not find_sensor_map(Recording(50.0, apart)).is_sure


@pytest.mark.parametrize(
    "pairs", [MIRRORED, [("pelvis", "torso")], [("tibia_r", "radius_r")], [("pelvis", "calcn_l")]]
)
def test_a_swap_in_walking_backwards_is_named_with_its_cure(data, pairs):
    (found,) = swapped_sensors(exchanged(real("kiel/pp003_backwards"), pairs))
    assert set(found.sensors) == {body for pair in pairs for body in pair}
    assert all(f"{body}={body}" in str(found) for body in found.sensors)


@settings(max_examples=5)
@given(st.sampled_from(list(combinations(BODIES, 2))))
def test_any_two_sensors_exchanged_are_named(pair):
    (found,) = swapped_sensors(exchanged(simulated(), [pair]))
    assert (set(found.sensors), found.is_alarm) == (set(pair), True)


def test_a_late_sensor_is_not_taken_for_a_swap(neura):
    late = {
        b: s.sliced(slice(10, None) if b == "tibia_r" else slice(-10))
        for b, s in neura.sensors.items()
    }
    assert swapped_sensors(replace(neura, sensors=late)) == []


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
