import re
from dataclasses import replace

import numpy as np
import pytest

from jointsense import InputError, bundled_model, read_motion, solve
from jointsense.ik.weights import sensor_weights
from jointsense.simulate.scenario import BODIES, sensor_id
from jointsense.simulate.studies import plan_study, write_recordings


@pytest.mark.parametrize(
    "bodies",
    [
        ("pelvis", "femur_r", "tibia_r", "calcn_r"),
        ("pelvis", "thigh_r", "shank_r", "foot_r"),
        ("Pelvis", "RightUpperLeg", "RightLowerLeg", "RightFoot"),
        ("pelvis", "femur_r", "tibia_r_lower", "toes_r"),
    ],
)
def test_distal_finds_the_shank_and_the_foot_under_any_name(bodies):
    assert sensor_weights(bodies, "distal") == dict(zip(bodies, (1, 1, 0.5, 0.01), strict=True))
    assert sensor_weights(bodies, "equal") == sensor_weights(bodies) == dict.fromkeys(bodies, 1)


def test_a_weight_may_name_its_sensor_by_an_alias_but_an_exact_name_wins():
    given = {"tibia_r_imu": 2, "calcn_r": 0}
    assert sensor_weights(["shank_r", "foot_r"], given) == {"shank_r": 2, "foot_r": 0}
    assert sensor_weights(["shank_r", "tibia_r"], {"tibia_r": 2}) == {"shank_r": 1, "tibia_r": 2}


def test_weights_that_are_given_win_over_a_set_up_files():
    stated = {"pelvis_imu": 3, "foot_r": 2}
    assert sensor_weights(["pelvis", "calcn_r"], "distal", stated) == {"pelvis": 3, "calcn_r": 0.01}


@pytest.mark.parametrize(
    ("bodies", "given", "message"),
    [
        (["pelvis", "torso"], "distal", "none of the sensors .*Use 'equal'"),
        (["pelvis"], "distl", "Did you mean 'distal'"),
        (["pelvis"], {"pelvs": 1}, "Did you mean 'pelvis'"),
        (["shank_r", "tibia_r"], {"lower_leg_r": 2}, "shank_r or on tibia_r"),
        (["shank_r"], {"shank_r": 2, "tibia_r": 3}, "both the sensor shank_r_imu"),
        (["pelvis"], {"pelvis": -1}, "0 or more"),
        (["pelvis"], {"pelvis": 0}, "all are 0"),
    ],
)
def test_weights_that_would_not_do_what_was_meant_are_refused(bodies, given, message):
    with pytest.raises(InputError, match=message):
        sensor_weights(bodies, given)


def renamed(text):
    """Give the legs' bodies other names, wherever a model's file mentions them."""
    names = {"femur": "thigh", "tibia": "shank", "calcn": "foot"}
    return re.sub(r"(femur|tibia|calcn)(?=_[rl])", lambda found: names[found[0]], text)


@pytest.fixture(scope="module")
def walk(tmp_path_factory):
    """Simulated sensor files, and the bundled model with its bodies renamed."""
    folder, planned = tmp_path_factory.mktemp("walk"), plan_study("demo", 0)[0]
    # Much soft tissue, so that the sensors disagree and their weights matter.
    scenario = replace(planned.scenario, duration_s=20, soft_tissue=3.0)
    write_recordings(folder, [replace(planned, scenario=scenario)])
    model = folder / "renamed.osim"
    model.write_text(renamed(bundled_model().read_text(encoding="utf-8")), encoding="utf-8")
    return folder / planned.imu, model


@pytest.mark.parametrize("fusion", ["madgwick", "auto"])
def test_distal_gives_the_same_angles_on_a_model_whose_bodies_are_renamed(walk, tmp_path, fusion):
    source, model = walk

    def solved_deg(name, weights, model=None):
        sensors = {name(body): sensor_id(body) for body in BODIES}
        output = tmp_path / "ik.mot"
        result = solve(source, sensors, output, model=model, fusion=fusion, weights=weights)
        return np.degrees(read_motion(output).values), result.record["settings"]["weights"]

    usual_deg, _ = solved_deg(str, "distal")
    renamed_deg, weights = solved_deg(renamed, "distal", model)
    assert [weights[body] for body in ("thigh_r", "shank_r", "foot_r")] == [1, 0.5, 0.01]
    np.testing.assert_allclose(renamed_deg, usual_deg, atol=1e-3)
    for sensors_name, which_model in ((str, model), (renamed, None)):
        mixed_deg, _ = solved_deg(sensors_name, "distal", which_model)
        np.testing.assert_allclose(mixed_deg, usual_deg, atol=1e-3)
    assert np.abs(solved_deg(renamed, "equal", model)[0] - usual_deg).max() > 0.5
