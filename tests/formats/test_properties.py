"""Written then read gives the same; saved another way, the same; damaged, our own error."""

import csv
import io
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from jointsense import inspect
from jointsense.core.data import Markers, Motion, Orientations, Table
from jointsense.core.errors import InputError
from jointsense.formats import storage
from jointsense.formats.decimals import parse_fixed_point
from jointsense.formats.markers import read_markers, write_c3d, write_trc
from jointsense.formats.recordings import read_sensors
from jointsense.formats.sensors.dialects import write_sensor_csv
from jointsense.formats.sensors.xsens import write_xsens
from jointsense.formats.sheet import read_sheet
from jointsense.formats.tool_setup import read_mapping
from jointsense.formats.yaml_files import read_yaml

RATES_HZ = st.sampled_from([40.0, 60.0, 100.0, 128.0, 204.8])
TIME_S = np.arange(120) / 100


@given(arrays(float, st.tuples(st.integers(1, 20), st.integers(1, 5))), RATES_HZ, st.integers(0, 9))
def test_any_numbers_come_back(scratch, values, rate_hz, decimals):
    names = tuple("abcde"[: values.shape[1]])
    table = Table(np.arange(len(values)) / rate_hz, names, values)
    storage.write_table(scratch / "a.sto", table, "Any", decimals)
    read = storage.read_table(scratch / "a.sto")
    np.testing.assert_allclose(read.values, values, atol=0.5000001 * 10.0**-decimals, rtol=1e-15)
    np.testing.assert_allclose(read.time_s, table.time_s, atol=1e-9)


@given(
    st.sampled_from([write_xsens, write_sensor_csv]), RATES_HZ, st.integers(3, 300), st.floats(0, 9)
)
def test_sensors_come_back(scratch, swinging, write, rate_hz, count, start_s):
    sensor = swinging(start_s + np.arange(count) / rate_hz)
    write(scratch / "sensor.txt", sensor, rate_hz)
    recording = read_sensors({"a": scratch / "sensor.txt"})
    assert recording.rate_hz == pytest.approx(rate_hz)
    for signal in ("acc", "gyr", "mag", "quat"):
        read = getattr(recording.sensors["a"], signal)
        np.testing.assert_allclose(read, getattr(sensor, signal), atol=2e-6)


CELLS = st.from_regex(r"-?[0-9]{1,9}\.[0-9]{3}", fullmatch=True)
ODD_CELLS = st.sampled_from(
    ["", "NaN", "1e5", "7", "-.5", "+1.250", "1.2x4", "-", "1.2.345", " 1.000"]
)


@given(st.lists(CELLS, min_size=30, max_size=30), st.integers(0, 29), ODD_CELLS | CELLS)
def test_the_fast_parser_agrees_with_float(cells, place, odd):
    cells = [cell[-11:] for cell in cells]
    cells[place] = odd
    text = "\n".join(",".join(cells[row : row + 3]) for row in range(0, 30, 3))
    parsed = parse_fixed_point(text, ",", ".", 3, [0, 1, 2])
    if odd in ("1.2x4", "-", "1.2.345"):
        assert parsed is None
    elif parsed is not None or odd in ("", "NaN"):
        np.testing.assert_array_equal(parsed.ravel(), [float(cell or "nan") for cell in cells])


def marker_set(gaps, rate_hz=100.0, first=0):
    positions = np.random.default_rng(0).uniform(0.1, 2, (*gaps.shape, 3))
    positions[gaps] = np.nan
    positions[-1, 0] = 1
    names = tuple(f"Knée{index}" for index in range(gaps.shape[1]))
    return Markers((first + np.arange(len(gaps))) / rate_hz, names, positions)


@given(
    st.sampled_from([write_c3d, write_trc]),
    arrays(bool, st.tuples(st.integers(2, 30), st.integers(1, 8))),
    RATES_HZ,
    st.integers(0, 100_000),
)
def test_markers_come_back(scratch, write, gaps, rate_hz, first):
    markers = marker_set(gaps, rate_hz, first)
    write(scratch / "markers", markers)
    read = read_markers(scratch / "markers")
    assert read.names == markers.names
    np.testing.assert_allclose(read.time_s, markers.time_s, atol=1e-6)
    np.testing.assert_allclose(read.positions, markers.positions, atol=1e-6)


@pytest.fixture(scope="module")
def originals(tmp_path_factory, swinging):
    """Each kind of file's bytes, and a reader of its numbers."""
    folder, sensor = tmp_path_factory.mktemp("originals"), swinging(TIME_S)
    markers = marker_set(np.arange(100).reshape(20, 5) % 17 == 4)
    write_xsens(folder / "xsens", sensor, 100, 65500)
    write_sensor_csv(folder / "csv", sensor, 100)
    write_trc(folder / "trc", markers)
    write_c3d(folder / "c3d", markers)
    storage.write_orientations(folder / "sto", Orientations(TIME_S, ("a",), sensor.quat[:, None]))
    storage.write_motion(folder / "mot", Motion(TIME_S, tuple("abc"), sensor.gyr, (True,) * 3))
    (folder / "sheet").write_text('subject,trial,imu\n01,walk,"a b"\n02,run,c\n')
    (folder / "yaml").write_text("a: &a\n  b: [1, 2.5, 'x']\nc:\n  <<: *a\n  d: {e: yes}\n")
    (folder / "xml").write_text(
        '<a><sampling_rate>40</sampling_rate><ExperimentalSensor name="_1">'
        "<name_in_model>b_imu</name_in_model></ExperimentalSensor></a>"
    )
    readers = {
        **dict.fromkeys(("xsens", "csv"), lambda path: read_sensors({"a": path}).sensors["a"].gyr),
        **dict.fromkeys(("trc", "c3d"), lambda path: read_markers(path).positions),
        "sto": lambda path: storage.read_orientations(path).quat,
        "mot": lambda path: storage.read_motion(path).values,
        "sheet": read_sheet,
        "yaml": read_yaml,
        "xml": read_mapping,
    }
    return {kind: ((folder / kind).read_bytes(), reader) for kind, reader in readers.items()}


@pytest.mark.parametrize("kind", ["xsens", "csv", "trc", "mot"])
@given(
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    separator=st.sampled_from("\t,;"),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    changes=st.sets(
        st.sampled_from(["comma", "upper", "blank", "title", "quoted", "padded", "spaces"])
    ),
)
def test_saved_another_way(scratch, originals, kind, encoding, separator, line_end, changes):
    content, read = originals[kind]
    (scratch / "clean").write_bytes(content)
    table = [line.split("," if kind == "csv" else "\t") for line in content.decode().splitlines()]
    if "comma" in changes:
        table = [[cell.replace(".", ",") for cell in row] for row in table]
    if "upper" in changes:
        table = [[cell.upper() for cell in row] for row in table]
    if "spaces" in changes:
        table = [[f" {cell} " for cell in row] for row in table]
    if "blank" in changes:
        table = [*table[:12], [], *table[12:], [], []]
    if "title" in changes:
        table = [["Walk 2, café, 2024-01-02"], [], *table]
    if "padded" in changes:
        table = [row + [""] * (20 - len(row)) for row in table]
    text = io.StringIO()
    quoting = csv.QUOTE_ALL if "quoted" in changes else csv.QUOTE_MINIMAL
    csv.writer(text, delimiter=separator, quoting=quoting).writerows(table)
    (scratch / "saved").write_bytes(text.getvalue().replace("\r\n", line_end).encode(encoding))
    np.testing.assert_array_equal(read(scratch / "saved"), read(scratch / "clean"))


EDITS = st.lists(
    st.tuples(
        st.floats(0, 1),
        st.sampled_from([0, 1, 1, 3, 40, 10**9]),
        st.binary(max_size=4) | st.sampled_from([b"\n", b"\t", b",", b'"', b"e99", b"nan", b"-"]),
    ),
    min_size=1,
    max_size=4,
)


def damaged(content, edits):
    for place, length, insert in edits:
        # Cubed, since most that can go wrong is in the header.
        at = int(place**3 * len(content))
        content = content[:at] + insert + content[at + length :]
    return content


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "kind", ["xsens", "csv", "trc", "c3d", "sto", "mot", "sheet", "yaml", "xml"]
)
@given(edits=EDITS)
def test_damage_gives_our_own_error(scratch, originals, kind, edits):
    content, read = originals[kind]
    (scratch / "damaged").write_bytes(damaged(content, edits))
    try:
        result = read(scratch / "damaged")
    except InputError as error:
        assert "damaged" in str(error)
    else:
        assert kind not in ("xsens", "csv", "sto") or np.isfinite(result).all()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "name",
    [
        "vendor/axivity-ax6/ax6_testfile.cwa",
        "vendor/movella-dot-inertial/femur.csv",
        "vendor/shimmer-semicolon/read_test_data.csv",
        "opensim-readers/APDM/apdm_format7.csv",
    ],
)
@given(edits=EDITS)
def test_damaged_vendor_files(data, scratch, name, edits):
    (scratch / "damaged").write_bytes(damaged((data / name).read_bytes()[:8192], edits))
    with suppress(InputError):
        assert inspect(scratch / "damaged").sensors
