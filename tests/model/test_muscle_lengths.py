from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from jointsense import bundled_model, lengths
from jointsense.cli import main
from jointsense.core.data import Motion
from jointsense.core.findings import collected_findings
from jointsense.formats.storage import read_table, write_motion
from jointsense.model import muscle_lengths as lengths_module
from jointsense.model.muscle_lengths import muscle_lengths, open_muscles, tabulated
from jointsense.model.opensim_api import opensim
from tests.support.muscles import GAIT2392, RAJAGOPAL, mixed_tasks, opensim_lengths


def swing(name="knee_angle_r", count=101):
    time_s = np.arange(count) / 100
    return Motion(time_s, (name,), (0.2 + time_s)[:, None], (True,))


def assert_matches_opensim(model, motion, rows):
    result = muscle_lengths(open_muscles(model), motion)
    lengths_m, velocities_m_s = opensim_lengths(model, motion, rows)
    assert np.abs(result.lengths.values[rows] - lengths_m).max() < 3e-4
    error_m_s = result.velocities.values[rows] - velocities_m_s
    assert error_m_s.std() < 0.03 * velocities_m_s.std()
    return error_m_s


def test_the_bundled_model_matches_opensim_also_where_blocks_meet():
    motion = mixed_tasks(90, bundled_model())
    for rows in (slice(None, None, 61), slice(8188, 8196)):
        assert np.abs(assert_matches_opensim(bundled_model(), motion, rows)).max() < 0.01


def test_moving_and_conditional_points_match_opensim_with_no_spikes_in_velocity(data):
    error_m_s = assert_matches_opensim(
        data / GAIT2392, mixed_tasks(90, data / GAIT2392), slice(None, None, 13)
    )
    assert np.abs(error_m_s).max() < 0.05


def test_wrapping_matches_opensim(data):
    motion = mixed_tasks(90, data / RAJAGOPAL)
    result = muscle_lengths(open_muscles(data / RAJAGOPAL), motion)
    for rows in (slice(None, None, 19), slice(8000, 8300)):
        lengths_m, _ = opensim_lengths(data / RAJAGOPAL, motion, rows)
        assert np.abs(result.lengths.values[rows] - lengths_m).max() < 3e-4
    # For a path that wraps twice, OpenSim's own speed is not the rate of its own length.
    error_m_s = (result.velocities.values[rows] - np.gradient(lengths_m, 0.01, axis=0))[1:-1]
    assert np.abs(error_m_s).max() < 0.01


def test_a_short_cut_that_is_wrong_is_caught_and_replaced(monkeypatch):
    model, straight_paths = open_muscles(bundled_model()), lengths_module.straight_paths
    wanted = muscle_lengths(model, swing())

    def spoilt(*arguments):
        lengths_m, velocities_m_s = straight_paths(*arguments)
        lengths_m[50:, 16] += 0.0005
        return lengths_m, velocities_m_s

    monkeypatch.setattr(lengths_module, "straight_paths", spoilt)
    result = muscle_lengths(model, swing())
    np.testing.assert_allclose(result.lengths.values, wanted.lengths.values, atol=1e-8)


@pytest.mark.parametrize("joint_type", ["PinJoint", "EllipsoidJoint"])
def test_a_muscle_across_a_hinge_follows_the_law_of_cosines(tmp_path, joint_type):
    model, zero = opensim.Model(), opensim.Vec3(0)
    body = opensim.Body("rod", 1.0, zero, opensim.Inertia(1.0))
    radii = [opensim.Vec3(1e-9)] * (joint_type == "EllipsoidJoint")
    joint = getattr(opensim, joint_type)(
        "hinge", model.getGround(), zero, zero, body, zero, zero, *radii
    )
    joint.upd_coordinates(2 * len(radii)).setName("bend")
    muscle = opensim.Thelen2003Muscle("flexor", 100.0, 0.1, 0.2, 0.0)
    muscle.addNewPathPoint("origin", model.getGround(), opensim.Vec3(0.3, 0, 0))
    muscle.addNewPathPoint("insertion", body, opensim.Vec3(0.2, 0, 0))
    model.addBody(body)
    model.addJoint(joint)
    model.addComponent(muscle)
    model.finalizeConnections()
    model.printToXML(str(tmp_path / "rod.osim"))
    motion = swing("bend")
    result = muscle_lengths(open_muscles(tmp_path / "rod.osim"), motion)
    length_m = np.sqrt(0.13 - 0.12 * np.cos(motion.of("bend")))
    np.testing.assert_allclose(result.lengths.of("flexor"), length_m, atol=1e-8)
    velocity_m_s = 0.06 * np.sin(motion.of("bend")) / length_m
    np.testing.assert_allclose(result.velocities.of("flexor"), velocity_m_s, atol=1e-4)


@given(st.integers(1, 3), st.integers(0, 10**6), st.floats(0.0, 0.02))
def test_a_table_is_right_on_both_sides_of_a_jump(dimensions, seed, jump):
    rng = np.random.default_rng(seed)
    points, normal = rng.uniform(-0.15, 0.15, (5000, dimensions)), rng.normal(size=dimensions)

    def function(at):
        return (0.05 * np.cos(at).sum(axis=1) + jump * (at @ normal > 0.01))[:, None]

    table = tabulated(function, points, np.full(dimensions, 0.035), 1e-4)
    assert np.abs(table - function(points)).max() < 3e-4


def test_the_command_writes_two_files_that_opensim_reads(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_motion("ik.mot", swing())
    assert main(["lengths", str(bundled_model()), "ik.mot", "-o", "out.sto"]) == 0
    assert {path.name for path in tmp_path.iterdir()} == {"ik.mot", "out.sto", "out_velocities.sto"}
    assert opensim.TimeSeriesTable("out.sto").getNumRows() == 101
    assert (np.diff(read_table("out.sto").of("vaslat_r")) > 0).all()
    velocities = read_table("out_velocities.sto")
    assert (velocities.of("bfsh_r") < 0).all()
    assert not velocities.of("bfsh_l").any()


def test_a_gap_blanks_only_the_muscles_that_cross_its_joint(tmp_path):
    motion = swing()
    motion.values[40:50] = np.nan
    write_motion(tmp_path / "ik.mot", motion)
    with collected_findings(show=False) as findings:
        result = lengths(bundled_model(), tmp_path / "ik.mot", tmp_path / "out.sto")
    assert "in 10 rows" in str(findings[0])
    assert np.flatnonzero(np.isnan(result.lengths.of("gasmed_r"))).tolist() == [*range(40, 50)]
    assert np.flatnonzero(np.isnan(result.velocities.of("gasmed_r"))).tolist() == [*range(39, 51)]
    assert np.isfinite(result.velocities.of("soleus_r")).all()


@pytest.mark.parametrize("count", [1, 2])
def test_a_single_pose_has_lengths_and_no_velocities(count):
    result = muscle_lengths(open_muscles(bundled_model()), swing(count=count))
    assert np.isfinite(result.lengths.values).all()
    assert np.isnan(result.velocities.values).all() == (count == 1)


def test_a_knee_of_the_other_sign_is_warned_of(tmp_path):
    write_motion(tmp_path / "ik.mot", replace(swing(), values=-swing().values))
    with collected_findings(show=False) as findings:
        lengths(bundled_model(), tmp_path / "ik.mot", tmp_path / "out.sto")
    assert "knee_angle_r is well outside" in str(findings[0])


def test_a_moving_coordinate_that_the_model_lacks_is_warned_of():
    knee = swing()
    motion = Motion(knee.time_s, (*knee.names, "tail"), np.tile(knee.values, 2), (True, True))
    with collected_findings(show=False) as findings:
        muscle_lengths(open_muscles(bundled_model()), motion)
    assert [(each.code, each.values["names"]) for each in findings] == [
        ("coordinates_not_in_model", "tail")
    ]


@pytest.mark.parametrize(
    ("column", "output", "message"),
    [("elbow", "out.sto", "no value of any coordinate"), ("knee_angle_r", "ik.mot", "inputs")],
)
def test_bad_input_gets_one_message_and_no_file(tmp_path, capsys, column, output, message):
    write_motion(tmp_path / "ik.mot", swing(column))
    words = ["lengths", bundled_model(), tmp_path / "ik.mot", "-o", tmp_path / output]
    assert main([str(word) for word in words]) == 2
    assert message in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["ik.mot"]


def test_a_model_without_muscles_is_refused(data, tmp_path, capsys):
    words = [data / "neura/reference" / name for name in ("scaled.osim", "marker_ik.mot")]
    assert main(["lengths", *map(str, words), "-o", str(tmp_path / "out.sto")]) == 2
    assert "has no muscles" in capsys.readouterr().err


def test_a_patella_that_nothing_moves_is_warned_of(data, tmp_path):
    write_motion(tmp_path / "ik.mot", swing())
    for model, count in ((bundled_model(), 0), (data / RAJAGOPAL, 1)):
        with collected_findings(show=False) as findings:
            lengths(model, tmp_path / "ik.mot", tmp_path / "out.sto")
        assert sum("no coupler ties knee_angle_r_beta" in str(each) for each in findings) == count
