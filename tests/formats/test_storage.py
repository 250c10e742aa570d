import numpy as np
import pytest

from jointsense.core.data import Motion, Orientations, Table
from jointsense.core.errors import InputError
from jointsense.formats import storage
from jointsense.model.files import bundled_model

MOT = """walk
inDegrees={}
endheader
time\tknee_angle_r\tpelvis_tx\tslide
0\t{}\t2\t3
0.5\t1\t2\t3
"""


def test_opensim_reads_what_we_write(tmp_path, swinging):
    import opensim

    time_s = 8 * 3600 + np.arange(50) / 128
    quat = swinging(time_s).quat[:, None]
    missing = np.arange(50)[:, None] % 20 < 5
    storage.write_orientations(tmp_path / "a.sto", Orientations(time_s, ("pelvis",), quat, missing))
    table = opensim.TimeSeriesTableQuaternion(str(tmp_path / "a.sto"))
    assert table.getColumnLabels() == ("pelvis_imu",)
    assert np.array_equal(table.getIndependentColumn(), time_s)
    flat = table.flatten()
    np.testing.assert_allclose(flat.getMatrix().to_numpy(), quat[:, 0], atol=1e-6)
    assert np.array_equal(storage.read_orientations(tmp_path / "a.sto").missing, missing)

    values = np.column_stack([quat[:, 0, :2], np.zeros(50)])
    storage.write_motion(
        tmp_path / "a.mot", Motion(time_s, ("a", "b", "c"), values, (True, False, True))
    )
    motion = opensim.TimeSeriesTable(str(tmp_path / "a.mot"))
    theirs = motion.getMatrix().to_numpy()
    np.testing.assert_allclose(theirs, values * [180 / np.pi, 1, 1], atol=1e-6)
    assert opensim.Storage(str(tmp_path / "a.mot")).isInDegrees()


def test_we_read_what_opensim_writes(tmp_path):
    import opensim

    (tmp_path / "a.mot").write_text("nRows=2\nnColumns=4\n" + MOT.format("yes", 90))
    opensim.Storage(str(tmp_path / "a.mot")).printToFile(str(tmp_path / "b.mot"), "w", "")
    assert storage.read_motion(tmp_path / "b.mot").values[0, :2] == pytest.approx([np.pi / 2, 2])


def test_a_whole_model_comes_back_from_the_degrees_that_opensim_writes(tmp_path):
    import opensim

    model = opensim.Model(str(bundled_model()))
    model.initSystem()
    names = tuple(coordinate.getName() for coordinate in model.getCoordinateSet())
    ones = Table(np.array([0.0, 0.5]), names, np.ones((2, len(names))))
    storage.write_table(tmp_path / "radians.mot", ones, "ones")
    converted = opensim.Storage(str(tmp_path / "radians.mot"))
    model.getSimbodyEngine().convertRadiansToDegrees(converted)
    converted.printToFile(str(tmp_path / "degrees.mot"), "w", "")
    written = storage.read_table(tmp_path / "degrees.mot")
    assert written.of("knee_angle_r") == pytest.approx(np.degrees(1.0))
    assert written.of("knee_angle_r_beta") == pytest.approx(1.0)

    motion = storage.read_motion(tmp_path / "degrees.mot")
    assert motion.values == pytest.approx(ones.values)
    assert "knee_angle_l_beta" not in motion.angle_names


def test_degrees_radians_and_translations(tmp_path):
    path = tmp_path / "a.mot"
    path.write_text(MOT.format("no", 1.5))
    assert storage.read_motion(path).values[0].tolist() == [1.5, 2, 3]
    path.write_text(MOT.format("yes", 90))
    assert storage.read_motion(path).values[0] == pytest.approx([np.pi / 2, 2, np.radians(3)])
    assert storage.read_motion(path, ["pelvis_tx", "slide"]).is_angle == (True, False, False)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (MOT.format("no", 90), "past a full turn"),
        (MOT.format("", 90), "does not say whether angles are in degrees"),
        (MOT.format("yes", "abc"), "line 5, column 2: 'abc' is not a number"),
        (MOT.format("yes", 1).replace("0.5", "0"), "data row 2: time goes from 0 to 0"),
        (MOT.format("yes", 1).replace("slide", "pelvis_tx"), "two columns are named"),
        (MOT.replace("endheader\n", ""), "no `endheader`"),
    ],
)
def test_bad_motions(tmp_path, text, message):
    (tmp_path / "a.mot").write_text(text)
    with pytest.raises(InputError, match=message):
        storage.read_motion(tmp_path / "a.mot")


@pytest.mark.parametrize("value", [0.0, np.nan, np.inf])
def test_a_quaternion_that_is_none(tmp_path, value):
    quat = np.tile([1.0, 0, 0, 0], (9, 2, 1))
    quat[6, 1] = value
    storage.write_orientations(
        tmp_path / "a.sto", Orientations(np.arange(9) / 10, ("a", "b"), quat)
    )
    with pytest.raises(InputError, match=r"data row 7 \(time 0.6 s\), column b_imu"):
        storage.read_orientations(tmp_path / "a.sto")


def test_a_table_of_many_blocks(tmp_path):
    values = np.random.default_rng(0).normal(0, 50, (40_000, 12))
    values[:, 3:6] = [0, 1.5, -2]
    values[:20_000, 7] = 4
    table = Table(np.arange(40_000) / 60, tuple("abcdefghijkl"), values)
    storage.write_table(tmp_path / "a.sto", table, "Lengths")
    read = storage.read_table(tmp_path / "a.sto")
    np.testing.assert_allclose(read.values, values, atol=5.1e-8, rtol=0)
    np.testing.assert_allclose(read.time_s, table.time_s, atol=1e-9, rtol=0)
    lines = (tmp_path / "a.sto").read_text().split("\n")
    lines[38_000] += "\t1"
    (tmp_path / "a.sto").write_text("\n".join(lines))
    with pytest.raises(InputError, match=r"line 38001: .* has 14 cells"):
        storage.read_table(tmp_path / "a.sto")
