import ezc3d
import numpy as np
import pytest

from jointsense.core.data import Markers
from jointsense.core.errors import InputError
from jointsense.formats.markers import read_markers, read_points, write_c3d, write_trc


def some_markers(frames=20, count=5, rate_hz=120.0, start_s=0.0):
    positions = np.random.default_rng(0).uniform(0.1, 1.5, (frames, count, 3))
    positions[3:6, -1] = np.nan
    names = tuple(f"M {index}" for index in range(count))
    return Markers(start_s + np.arange(frames) / rate_hz, names, positions)


@pytest.mark.parametrize(
    ("name", "points", "frames", "rate_hz", "unit", "missing", "start_s"),
    [
        ("c3d-vicon/HC002D06.c3d", 286, 255, 100, "mm", 0.067, 1.23),
        ("c3d-ezc3d/Qualisys.c3d", 55, 340, 200, "mm", 0, 3.52),
        ("c3d-ezc3d/FP_Type1.c3d", 22, 634, 100, "m", 0, 0),
        ("c3d-ezc3d/Optotrak.c3d", 54, 29, 30, "mm", 0.038, 0),
    ],
)
def test_c3d_samples(data, name, points, frames, rate_hz, unit, missing, start_s):
    path = data / "vendor" / name
    raw = read_points(path)
    assert (raw.positions.shape, raw.unit) == ((frames, points, 3), unit)
    assert np.isnan(raw.positions).mean() == pytest.approx(missing, abs=5e-4)
    np.testing.assert_allclose(raw.positions, ezc3d.c3d(str(path))["data"]["points"][:3].T)
    markers = read_markers(path)
    assert (markers.rate_hz, markers.time_s[0]) == pytest.approx((rate_hz, start_s))
    assert 0.1 < np.nanmax(np.abs(markers.positions)) < 6
    assert "LKneeAngles" not in markers.names


def test_c3d_longer_than_its_frame_counter(tmp_path):
    markers = some_markers(70_000, 4, 200.0, start_s=2.5)
    write_c3d(tmp_path / "long.c3d", markers)
    read = read_markers(tmp_path / "long.c3d")
    np.testing.assert_allclose(read.time_s, markers.time_s)
    np.testing.assert_allclose(read.positions, markers.positions, atol=1e-6)


def test_others_read_what_we_write(tmp_path):
    import opensim

    markers = some_markers(count=300)
    write_c3d(tmp_path / "a.c3d", markers)
    theirs = ezc3d.c3d(str(tmp_path / "a.c3d"))["data"]["points"][:3].T
    np.testing.assert_allclose(theirs / 1000, markers.positions, atol=1e-6)
    write_trc(tmp_path / "a.trc", markers)
    table = opensim.TimeSeriesTableVec3(str(tmp_path / "a.trc"))
    assert table.getColumnLabels() == markers.names
    flat = table.flatten()
    theirs = flat.getMatrix().to_numpy().reshape(markers.positions.shape)
    np.testing.assert_allclose(theirs / 1000, markers.positions, atol=1e-6)
    assert opensim.MarkerData(str(tmp_path / "a.trc")).getNumFrames() == 20


@pytest.mark.parametrize("write", [write_c3d, write_trc])
def test_origin_is_a_gap_and_names_are_tidied(tmp_path, warned, write):
    markers = some_markers()
    markers.positions[7, 0] = 0
    names = ("Ann:LASI", "Ann:RASI", "Bob:RASI", "HEEL", "HEEL")
    write(tmp_path / "markers", Markers(markers.time_s, names, markers.positions))
    read = read_markers(tmp_path / "markers")
    assert read.names == ("LASI", "Ann:RASI", "Bob:RASI", "HEEL", "HEEL_2")
    assert np.flatnonzero(np.isnan(read.of("LASI")[:, 0])).tolist() == [7]
    assert "more than one marker is named HEEL" in str(warned[0])


def test_trc_with_empty_cells_and_short_rows(tmp_path):
    markers, path = some_markers(), tmp_path / "a.trc"
    write_trc(path, markers)
    text = path.read_text()
    for gap in ("\t\t\t", ""):
        path.write_text(text.replace("\tNaN\tNaN\tNaN", gap))
        np.testing.assert_allclose(read_markers(path).positions, markers.positions, atol=1e-6)


def test_trc_units_are_checked(tmp_path):
    path = tmp_path / "a.trc"
    write_trc(path, some_markers())
    path.write_text(path.read_text().replace("\tmm\t", "\tm\t"))
    with pytest.raises(InputError, match="look to be in mm"):
        read_markers(path)


def test_trc_row_that_lost_a_cell(tmp_path):
    path = tmp_path / "a.trc"
    write_trc(path, some_markers())
    lines = path.read_text().split("\n")
    cells = lines[16].split("\t")
    lines[16] = "\t".join(cells[:3] + cells[4:])
    path.write_text("\n".join(lines))
    with pytest.raises(InputError, match="data row 11"):
        read_markers(path)


def test_nexus_csv_between_other_sections(tmp_path, rows):
    markers = some_markers(count=4, rate_hz=100.0, start_s=0.5)
    body = rows(np.arange(51, 71), np.zeros(20), markers.positions.reshape(20, -1) * 1000)
    devices = "Devices\n1000\n,,Plate\nFrame,Sub Frame,Fx,Fy\n,,N,N\n1,0,2.5,3\n1,1,2.5,3\n\n"
    header = "Trajectories\n100\n,," + "".join(f"Ann:{name},,," for name in markers.names)
    header += "\nFrame,Sub Frame" + ",X,Y,Z" * 4 + "\n," + ",mm" * 12 + "\n"
    text = devices + header + body.replace("nan", "") + "\n" + devices.replace("Devices", "Joints")
    (tmp_path / "walk.csv").write_text(text, encoding="utf-8-sig")
    read = read_markers(tmp_path / "walk.csv")
    assert read.names == markers.names
    np.testing.assert_allclose(read.time_s, markers.time_s)
    np.testing.assert_allclose(read.positions, markers.positions)


def test_c3d_in_dec_numbers(tmp_path):
    def as_dec(intel):
        quadrupled = np.frombuffer(intel, "<f4") * np.float32(4)
        return quadrupled.view("<u2").reshape(-1, 2)[:, ::-1].tobytes()

    markers, path = some_markers(), tmp_path / "a.c3d"
    write_c3d(path, markers)
    content = path.read_bytes()
    head, samples = bytearray(content[:1024]), content[1024:]
    for number in (-1.0, 120.0, 20.0):
        intel = np.float32(number).tobytes()
        head = head.replace(intel, as_dec(intel))
    head[515] = 85
    path.write_bytes(head + as_dec(samples))
    read = read_markers(path)
    assert read.rate_hz == pytest.approx(120)
    np.testing.assert_allclose(read.positions, markers.positions, atol=1e-6)
