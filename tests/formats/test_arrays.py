import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from jointsense.core.data import Motion, Recording, Table
from jointsense.core.errors import InputError
from jointsense.core.findings import Finding
from jointsense.core.options import FusionOptions
from jointsense.core.records import Exclusion, Record, SensorRecord, UsedSettings
from jointsense.formats.arrays import read_arrays, write_arrays

MOTION = Motion(np.arange(3.0), ("knee",), np.array([[0.0], [np.nan], [1.0]]), (True,))


@pytest.fixture
def path(tmp_path):
    return tmp_path / "stored.npz"


def rewrite(path, **texts):
    """Change a stored file's text entries; None removes one."""
    with np.load(path) as file:
        arrays = {name: file[name] for name in file if name not in texts}
    changed = {name: np.frombuffer(text.encode(), np.uint8) for name, text in texts.items() if text}
    np.savez(path, **arrays, **changed)


def layout_of(path):
    with np.load(path) as file:
        return json.loads(file["layout"].tobytes())


def test_a_record_comes_back_equal_with_its_findings_and_paths(path):
    values = {"path": Path("imu/é.txt"), "size": np.float32(0.5), "by_pair": {("a", 1): [None]}}
    record = SensorRecord(
        settings=UsedSettings(
            fusion_options=FusionOptions(), window=(0.0, np.inf), orientations=Path("a.sto")
        ),
        findings=(Finding("slip", "{path}: {size}", ("femur_r",), (1.0, 2.0), values, True),),
        screening=(Exclusion("tibia_r_imu", "range", 40.0, 30.0),),
        gaps={"femur_r_imu": ((1.0, 2.0),)},
    )
    write_arrays(path, record)
    assert read_arrays(path, Record) == record


def test_a_subclass_keeps_its_type_inside_another_dataclass(path):
    write_arrays(path, Finding("code", "", values={"table": MOTION}))
    stored = read_arrays(path, Finding).values["table"]
    assert type(stored) is Motion
    np.testing.assert_equal(vars(stored), vars(MOTION))


def test_arrays_keep_their_type_and_absent_signals_stay_absent(path, swinging):
    sensor = replace(swinging(np.arange(5.0)), mag=None, missing=np.arange(5) > 2)
    write_arrays(path, Recording(100.0, {"pelvis": sensor}))
    stored = read_arrays(path, Recording).sensors["pelvis"]
    np.testing.assert_equal(vars(stored), vars(sensor))
    assert stored.missing.dtype == bool


@pytest.mark.parametrize("value", [print, np.array([None]), {1}])
def test_what_would_not_come_back_is_not_written(path, value):
    with pytest.raises(TypeError, match="in the field 'values'"):
        write_arrays(path, Finding("code", "", values={"a": value}))
    assert not path.exists()


@pytest.mark.parametrize(("stored", "named"), [(None, "0.1.0"), ("9.0.0", "9.0.0")])
def test_another_versions_file_is_refused(path, stored, named):
    write_arrays(path, MOTION)
    rewrite(path, version=stored)
    with pytest.raises(InputError, match=f"jointsense {named} wrote it.*run the study again"):
        read_arrays(path, Motion)


def test_a_renamed_field_does_not_take_its_default(path):
    write_arrays(path, Finding("code", "", is_alarm=True))
    rewrite(path, layout=json.dumps(layout_of(path)).replace("is_alarm", "alarming"))
    with pytest.raises(InputError, match="the fields of Finding have changed"):
        read_arrays(path, Finding)


@pytest.mark.parametrize("tag", ["fractions:Fraction", "jointsense.core.data:imu_label"])
def test_only_our_dataclasses_are_built(path, tag):
    write_arrays(path, MOTION)
    rewrite(path, layout=json.dumps([tag, {}]))
    with pytest.raises(InputError, match=r"not one of jointsense's types|dataclass"):
        read_arrays(path, object)


def test_a_file_of_another_kind_is_refused(path):
    write_arrays(path, Table(MOTION.time_s, MOTION.names, MOTION.values))
    with pytest.raises(InputError, match="it holds a Table"):
        read_arrays(path, Motion)


@pytest.mark.parametrize("kept", [0, 3, 200])
def test_a_damaged_or_absent_file_is_refused(path, kept):
    with pytest.raises(InputError):
        read_arrays(path, Motion)
    write_arrays(path, MOTION)
    path.write_bytes(path.read_bytes()[:kept])
    with pytest.raises(InputError, match="Delete it"):
        read_arrays(path, Motion)
