import pytest

from jointsense import InputError
from jointsense.ik.weights import sensor_weights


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
