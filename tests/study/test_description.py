"""Each setting is declared once, and all that repeats it is made from that declaration."""

from dataclasses import replace

import pytest

from docs import tables
from jointsense import FusionOptions, ReadOptions, ScreeningRules
from jointsense.cli import parser_for
from jointsense.commands.flags import keywords
from jointsense.core.settings import as_flags, settings_of
from jointsense.study.description import MarkerPoseFiles

UNUSUAL = {
    "fusion_options": FusionOptions(1e-5, 0.5, 0.25, 60, use_magnetometer=False),
    "rules": ScreeningRules(40, 20, 5, 0.1),
    "reading": ReadOptions(
        *(59.94, "0.061 mg", "deg/s", "ms", "removed", "xyzw", True, "-y"),
        *({"acc": "2,3,4", "time": "-t = {s}"}, 0.5, "start", True, True),
    ),
}


def parsed(*words):
    return keywords(vars(parser_for(words[0]).parse_args(words)))


def test_the_manuals_tables_and_the_schemas_are_up_to_date():
    stale = [p.name for p, text in tables.generated().items() if p.read_text("utf-8") != text]
    assert not stale, "run `make tables`"


@pytest.mark.parametrize(("parameter", "options"), UNUSUAL.items())
def test_every_setting_comes_back_from_its_flag(parameter, options):
    for name, setting in settings_of(type(options)).items():
        assert getattr(options, name) != setting.default, name
    assert parsed("solve", "imu", "-o", "ik.mot", *as_flags(options))[parameter] == options
    assert parsed("solve", "imu", "-o", "ik.mot")[parameter] == type(options)()


def test_a_small_negative_number_is_not_taken_for_a_flag():
    pose = replace(MarkerPoseFiles(), lag_s=-1e-5)
    assert parsed("calibrate", *as_flags(pose))["marker_pose"] == pose
