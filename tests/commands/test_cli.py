"""The commands, as a user types them."""

import json
import shutil
import subprocess
import sys

import numpy as np
import pytest

import jointsense
from jointsense.cli import main
from jointsense.formats.storage import write_orientations
from tests.support.real_trials import NEURA_FLAGS, neura_orientations, rms_deg
from tests.support.recordings import LEG_ANGLES, NEURA_WALK_FRAMES

NEURA_DELAY = 2


def run(*words):
    return main([str(word) for word in words])


def neura_score(data, path):
    reference = jointsense.read_motion(data / "neura/reference/marker_ik.mot")
    start, stop = NEURA_WALK_FRAMES.start + NEURA_DELAY, NEURA_WALK_FRAMES.stop + NEURA_DELAY
    solved = jointsense.read_motion(path).sliced(slice(start, stop))
    return rms_deg(solved, reference.sliced(NEURA_WALK_FRAMES), LEG_ANGLES).mean()


@pytest.mark.parametrize(("fusion", "most_deg"), [("vendor", 5.4), ("madgwick", 7.0)])
def test_neura_score_with_the_pose_from_markers(data, tmp_path, capsys, fusion, most_deg):
    pose, output = data / "neura/reference/marker_ik.mot", tmp_path / "ik.mot"
    assert (
        run(
            "solve",
            data / "neura/imu",
            *NEURA_FLAGS,
            "--fusion",
            fusion,
            "--pose",
            pose,
            "-o",
            output,
        )
        == 0
    )
    assert neura_score(data, output) <= most_deg
    printed = capsys.readouterr()
    assert not printed.out
    assert "Standing window: 0.00" in printed.err
    assert "-z of pelvis_imu" in printed.err
    record = json.loads((tmp_path / "ik.json").read_text())
    assert record["excluded"] == []
    assert record["settings"]["pose"] == "markers"


def test_solve_and_the_three_steps_take_the_same_flags(data, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    source = [data / "neura/imu", *NEURA_FLAGS, "--fusion", "mahony"]
    stance = ["--window", 1, 3, "--heading-axis", "-z"]
    assert run("solve", *source, *stance, "--weight", "calcn_r=0.1", "-o", "one.mot") == 0
    assert run("convert", *source, "-o", "o.sto") == 0
    assert run("calibrate", "o.sto", *stance, "-o", "c.osim") == 0
    assert run("ik", "c.osim", "o.sto", "--weight", "calcn_r_imu=0.1", "-o", "three.mot") == 0
    one, three = map(jointsense.read_motion, ("one.mot", "three.mot"))
    np.testing.assert_allclose(one.values, three.values, atol=3e-4)
    assert not (tmp_path / "opensim.log").exists()


def test_opensenses_example_runs_from_its_three_set_up_files(data, tmp_path):
    for source in (data / "opensense-example").glob("*.*"):
        shutil.copyfile(source, tmp_path / source.name)
    table = tmp_path / "MT_012005D6_009-001_orientations.sto"
    assert (
        run(
            "convert",
            data / "opensense-example/IMUData",
            "--mapping",
            tmp_path / "myIMUMappings.xml",
            "-o",
            table,
        )
        == 0
    )
    assert run("calibrate", "--setup", tmp_path / "myIMUPlacer_Setup.xml") == 0
    assert run("ik", "--setup", tmp_path / "myIMUIK_Setup.xml") == 0
    motion = jointsense.read_motion(tmp_path / f"IKResults/ik_{table.stem}.mot")
    assert motion.time_s[[0, -1]] == pytest.approx([7.25, 15])
    assert 50 < np.degrees(motion.of("knee_angle_r").max()) < 80

    assert (
        run(
            "ik",
            "--setup",
            tmp_path / "myIMUIK_Setup.xml",
            "--time-range",
            1,
            2,
            "-o",
            tmp_path / "own.mot",
        )
        == 0
    )
    assert len(jointsense.read_motion(tmp_path / "own.mot")) == 101


@pytest.fixture(scope="module")
def files(data, tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    write_orientations(folder / "o.sto", neura_orientations())
    jointsense.calibrate(folder / "o.sto", folder / "c.osim")
    (folder / "empty.sto").touch()
    lines = (folder / "o.sto").read_text().splitlines()
    time, _, *rest = lines[100].split("\t")
    lines[100] = "\t".join([time, "0,0,0,0", *rest])
    (folder / "zero.sto").write_text("\n".join(lines))
    return folder


BAD_INPUT = {
    "ik {f}/c.osim {f}/absent.sto": "absent.sto",
    "ik {f}/c.osim {f}/empty.sto": "empty",
    "ik {f}/absent.osim {f}/o.sto": "absent.osim",
    "ik {f}/o.sto {f}/c.osim": "o.sto",
    "ik {f}/c.osim {f}/zero.sto": "pelvis_imu",
    "ik {model} {f}/o.sto": "jointsense calibrate",
    "ik {f}/c.osim {f}/o.sto --weight tibai_r=0.5": "Did you mean 'tibia_r'",
    "ik {f}/c.osim {f}/o.sto --weight tibia_r=heavy": "give a number",
    "ik {f}/c.osim {f}/o.sto --weight tibia_r=-1": "0 or more",
    "ik {f}/c.osim {f}/o.sto --weight tibia_r=nan": "0 or more",
    "ik {f}/c.osim {f}/o.sto --time-range 90 99": "25.02",
    "ik {f}/c.osim {f}/o.sto --weight distal tibia_r=1": "NAME=VALUE",
    "ik {f}/c.osim {f}/o.sto --weight tibia_r=1 --weight tibia_r=2": "twice",
    "calibrate {f}/o.sto --corrected {f}/new.sto": "--calibration motion",
    "calibrate {f}/o.sto --pose {f}/o.sto --pose-from-markers": "Keep one",
    "calibrate {f}/o.sto --scaled {f}/absent.osim": "absent.osim",
    "calibrate {f}/o.sto --fusion vqf": "fused already",
    "calibrate {f}/c.osim.npz": "--corrected",
    "convert {f}/c.osim.npz": "c.osim.npz",
    "convert {f}/c.osim.npz --rate 100": "jointsense read",
    "read markers {d}/neura/S02-Trial-Walk-1.c3d": ".npz",
    "assess {d}/neura/reference/marker_ik.mot --plate femur_r=a,b,c": "--markers",
    "ik {f}/c.osim": "orientation table",
    "ik --setup {d}/opensense-example/myIMUPlacer_Setup.xml": "IMUInverseKinematicsTool",
    "calibrate {f}/o.sto --window 30 40": "25.02",
    "calibrate {f}/o.sto --pose {f}/empty.sto": "empty",
    "solve {d}/neura/imu --sensor pelvsi=00B40B91": "Did you mean 'pelvis'",
    "solve {d}/neura/imu --sensor pelvis=00B40B99": "00B40B99",
    "solve {d}/neura/imu --sensor pelvis": "NAME=VALUE",
    "solve {d}/opensim-readers/APDM/imuData01.csv": "--sensor",
    "solve {d}/kuopio/imu --mapping {d}/kuopio/myIMUMappings.xml": "--rate",
    "scale {d}/kuopio/l_comf_01.c3d": "--marker-set",
    "scale {d}/neura/S02-Trial-Walk-1.c3d --window 50 60": "static trial",
    "marker-ik {model} {f}/o.sto": "not a marker file",
    "marker-ik {model} {d}/neura/S02-Trial-Walk-1.c3d --weight LASX=2": "LASX",
}


@pytest.mark.parametrize(("line", "named"), BAD_INPUT.items())
def test_bad_input_gets_one_message_and_leaves_nothing(data, files, tmp_path, capsys, line, named):
    words = [w.format(f=files, d=data, model=jointsense.bundled_model()) for w in line.split()]
    assert run(*words, "-q", "-o", tmp_path / "out.mot") == 2
    (message,) = capsys.readouterr().err.splitlines()
    assert message.startswith("error: ")
    assert named in message
    assert not list(tmp_path.iterdir())


def test_an_input_is_never_written_over(files, capsys):
    before = (files / "c.osim").read_bytes()
    assert (
        run("calibrate", files / "o.sto", "--model", files / "c.osim", "-o", files / "c.osim") == 2
    )
    assert "one of the inputs" in capsys.readouterr().err
    assert (files / "c.osim").read_bytes() == before


def test_help_imports_nothing_heavy():
    code = (
        "import sys; from jointsense import cli\n"
        "for name in cli.COMMANDS: cli.parser_for(name).format_help()\n"
        "heavy = {'opensim', 'numba', 'pandas', 'scipy', 'snakemake', 'matplotlib'}\n"
        "print(heavy & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_every_exported_name_exists():
    assert all(getattr(jointsense, name) is not None for name in jointsense.__all__)
