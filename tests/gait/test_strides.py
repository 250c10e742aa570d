from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import find_peaks

from jointsense.formats.storage import read_motion
from jointsense.gait.strides import StrideParams, find_strides, normalised_cycles
from jointsense.simulate.route import Bout, plan_route
from jointsense.simulate.scenario import Scenario
from jointsense.simulate.trial import simulate_trial
from tests.support.made_up_gait import NAMES, STRIDE_S, recorded, with_error


def test_every_stride_of_a_steady_walk_is_found():
    right, left = (find_strides(recorded(0.3, 30, variability=0), side) for side in "rl")
    assert len(right) == 26
    assert right.straight.all()
    assert right.end_s - right.start_s == pytest.approx(STRIDE_S, abs=0.011)
    assert (right.toe_off_s - right.start_s) / STRIDE_S == pytest.approx(0.62, abs=0.05)
    assert (left.start_s[0] - right.start_s[0]) % STRIDE_S == pytest.approx(STRIDE_S / 2, abs=0.011)


def test_strides_in_a_turn_are_not_straight():
    strides = find_strides(recorded(0, 60, turn_every_s=10), "r")
    middle_s = (strides.start_s + strides.end_s) / 2 % 10
    assert not strides.straight[middle_s > 8].any()
    assert strides.straight[(middle_s > 0.6) & (middle_s < 7.4)].all()


def test_a_knee_that_counts_flexion_as_negative_gives_the_same_events():
    motion = recorded(0, 10)
    mirrored = replace(motion, values=motion.values * [-1 if "knee" in n else 1 for n in NAMES])
    assert (
        find_strides(mirrored, "r").start_s.tolist() == find_strides(motion, "r").start_s.tolist()
    )


def test_landing_on_a_bent_knee_is_not_level_walking():
    strides = find_strides(with_error(recorded(0, 10), 45, ["knee_angle_r", "hip_flexion_r"]), "r")
    assert len(strides) > 5
    assert not strides.straight.any()


def test_no_stride_spans_a_hole_and_standing_has_none():
    motion = recorded(0, 20)
    strides = find_strides(motion.sliced(np.abs(motion.time_s - 10) > 0.1), "l")
    assert len(strides) > 12
    assert not ((strides.start_s < 10) & (strides.end_s > 10)).any()
    assert len(find_strides(replace(motion, values=motion.values / 20), "l")) == 0
    assert len(find_strides(motion.only(["knee_angle_r"]), "r")) == 0


@pytest.mark.parametrize("side", ["r", "l"])
def test_events_match_those_of_real_heel_and_toe_markers(data, side):
    import ezc3d

    c3d = ezc3d.c3d(str(data / "neura" / "S02-Trial-Walk-1.c3d"))
    labels = c3d["parameters"]["POINT"]["LABELS"]["value"]
    mm = dict(zip(labels, c3d["data"]["points"][:2].transpose(1, 2, 0), strict=True))
    sacrum = (mm["RPSI"] + mm["LPSI"]) / 2
    forward = (mm["RASI"] + mm["LASI"]) / 2 - sacrum
    forward /= np.linalg.norm(forward, axis=1, keepdims=True)
    heel, toe = (((mm[side.upper() + name] - sacrum) * forward).sum(1) for name in ("HEE", "TOE"))
    strikes_s, toe_offs_s = (find_peaks(x, prominence=150)[0] / 100 for x in (heel, -toe))

    strides = find_strides(read_motion(data / "neura" / "reference" / "marker_ik.mot"), side)
    assert [*strides.start_s, strides.end_s[-1]] == pytest.approx(strikes_s, abs=0.031)
    assert strides.toe_off_s == pytest.approx(toe_offs_s[toe_offs_s > strikes_s[0]][:5], abs=0.031)
    assert strides.straight.tolist() == [True, False, False, True, True]


def test_of_mixed_tasks_only_level_walking_counts(monkeypatch):
    # With turns let through, running round the oval has to be told from walking by itself.
    monkeypatch.setattr("jointsense.gait.strides.STRIDES", StrideParams(most_turn_rad=np.inf))
    scenario = Scenario(activity="mixed", duration_s=85, bodies=("pelvis",), cameras=None)
    trial = simulate_trial(scenario)
    bouts = [each for each in plan_route(scenario, trial.subject) if isinstance(each, Bout)]
    landings = [fall for bout in bouts for fall in bout.footfalls if fall.side == 0]
    strides = find_strides(trial.motion, "r")
    assert strides.straight.sum() >= 8
    for start_s, end_s in np.column_stack([strides.start_s, strides.end_s])[strides.straight]:
        first, last = (min(landings, key=lambda f: abs(f.time_s - t)) for t in (start_s, end_s))
        assert first.time_s - start_s == pytest.approx(0.035, abs=0.02)
        assert first.floor_m == last.floor_m
        assert last.time_s - first.time_s > 0.95


def test_cycles_of_any_length_are_stretched_alike():
    time_s = np.arange(500) / 100
    cycles = normalised_cycles(time_s, time_s[:, None], np.array([0.5, 2.0]), np.array([1.5, 4.0]))
    np.testing.assert_allclose(cycles[..., 0], [np.linspace(0.5, 1.5, 101), np.linspace(2, 4, 101)])
