"""Body names and their aliases."""

import pytest

from jointsense.core.anatomy import Leg, default_links, find_body, leg_joints, legs_of

USUAL = ("pelvis", "femur_r", "tibia_r", "calcn_r")
OTHERS = [
    ("Pelvis", "thigh_r", "shank_r", "foot_r"),
    ("PELVIS", "RightUpperLeg", "RightLowerLeg", "RightFoot"),
    ("pelvis", "R thigh", "rt-shank", "foot right"),
]


@pytest.mark.parametrize("names", OTHERS)
def test_other_names_give_the_same_anatomy(names):
    assert tuple(find_body(body, names) for body in USUAL) == names
    assert legs_of(names) == [Leg(1, 2, 3, "r")]
    assert [link.kind for link in default_links(names)] == ["limited", "hinge", "limited"]
    assert [(each.joint, each.bodies) for each in leg_joints(names)] == [
        ("knee", names[1:3]),
        ("ankle", names[2:]),
        ("hip", names[:2]),
    ]


def test_a_name_itself_wins_over_an_alias_and_the_other_side_never_does():
    assert find_body("shank_r", ["tibia_r", "shank_r"]) == "shank_r"
    assert find_body("shank_l", USUAL) is None


def test_a_place_where_sensors_are_worn_is_no_alias_of_a_body():
    assert find_body("sacrum", USUAL) is None
    assert find_body("ankle_r", USUAL) is None
