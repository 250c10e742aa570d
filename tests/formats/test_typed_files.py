"""What people type: sheets, YAML and XML; and what we write for them."""

import errno
import os
import subprocess
import sys
from xml.etree.ElementTree import tostring

import numpy as np
import pytest

from jointsense.core.errors import InputError
from jointsense.formats import limits
from jointsense.formats.osim import read_xml
from jointsense.formats.outputs import (
    atomic_path,
    atomic_paths,
    read_json,
    write_csv,
    write_json,
    write_text,
)
from jointsense.formats.sheet import read_sheet
from jointsense.formats.yaml_files import read_yaml, read_yaml_with_lines


@pytest.mark.parametrize("separator", ["\t", ",", ";"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_sheet_as_excel_saves_it(tmp_path, separator, encoding):
    lines = [
        "Gait study||",
        "",
        " Subject |TRIAL|imu|",
        '01|walk\xa0|"José, 1; a"',
        "||",
        '="02"|run',
    ]
    text = "\r\n".join(lines).replace("|", separator)
    (tmp_path / "trials.csv").write_bytes(text.encode(encoding))
    sheet = read_sheet(tmp_path / "trials.csv")
    assert sheet.columns == ("subject", "trial", "imu")
    assert [(row.line, *row.cells.values()) for row in sheet.rows] == [
        (4, "01", "walk", "José, 1; a"),
        (6, "02", "run", ""),
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"subject,trial\n01,walk,extra\n", "line 2: 'extra' is in column 3"),
        (b"subject,trial,Trial\n", "two columns are named 'trial'"),
        (b"subject\ttrial\n01,walk\n", "line 2: this row is not separated"),
        (b'subject,trial\n01,"walk\n02,run\n', "line 2: a quote is opened"),
        (b"PK\x03\x04\0\0", "Excel workbook"),
        (b"\xef\xbb\xbf\r\n", "empty"),
    ],
)
def test_bad_sheets(tmp_path, content, message):
    (tmp_path / "trials.tsv").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_sheet(tmp_path / "trials.tsv")


def test_yaml_keeps_serials_and_reads_numbers(tmp_path):
    text = "ids: [00342512, 64E01234, 01, 5778, 1:30]\n"
    text += "base: &b\n  beta: 1e-3\n  on: yes\nnew:\n  <<: *b\n  beta: .5\n"
    (tmp_path / "a.yaml").write_text(text, encoding="utf-16")
    content, lines = read_yaml_with_lines(tmp_path / "a.yaml")
    assert content == {
        "ids": ["00342512", "64E01234", "01", 5778, "1:30"],
        "base": {"beta": 0.001, "on": True},
        "new": {"beta": 0.5, "on": True},
    }
    assert lines["base", "on"] == 4


ALIASES = "a0: &a0 x\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n},' * 9}]\n" for n in range(12))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a: 1\nb: 2\na: 3", "line 3: 'a' is also on line 1"),
        ("a:\n\tb: 1", "line 2.*not tabs"),
        ('model: "C:\\Users\\me"', "Windows path"),
        ("a: !!python/name:os.getcwd ''", "not allowed"),
        ("a: “walk”", "curly quotes"),
        (ALIASES, "past the limit"),
        ("a: &a [*a]", "past the limit"),
        ("[" * 5000, "past the limit"),
    ],
    ids=range(8),
)
def test_bad_yaml(tmp_path, text, message):
    (tmp_path / "a.yaml").write_text(text, encoding="utf-8")
    with pytest.raises(InputError, match=message):
        read_yaml(tmp_path / "a.yaml")


def test_xml_keeps_comments_and_opensim_tags(tmp_path):
    body = "<a><!--note--><Force::Parameters>é</Force::Parameters></a>"
    (tmp_path / "a.osim").write_text(f'\n<?xml version="1.0" encoding="UTF-8" ?>{body}', "utf-16")
    assert tostring(read_xml(tmp_path / "a.osim", keep_comments=True).getroot(), "unicode") == body
    assert len(read_xml(tmp_path / "a.osim").getroot()) == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "not allowed"),
        ("<a>" * 5000, "nested past the limit"),
        ("<a>\n<b></a>", "line 2: not valid XML"),
    ],
    ids=range(3),
)
def test_bad_xml(tmp_path, text, message):
    (tmp_path / "a.xml").write_text(text)
    with pytest.raises(InputError, match=message):
        read_xml(tmp_path / "a.xml")


def test_a_file_past_the_size_limit(tmp_path):
    with (tmp_path / "a.osim").open("wb") as file:
        file.truncate(limits.XML_FILE_BYTES + 1)
    with pytest.raises(InputError, match="past the limit of 64 MiB"):
        read_xml(tmp_path / "a.osim")


def test_csv_has_no_formulas(tmp_path):
    write_csv(
        tmp_path / "a.csv", {"name": ["=1+1", "@x", "a,b"], "value": np.array([-1.5, np.nan, 2])}
    )
    assert (tmp_path / "a.csv").read_text() == "name,value\n'=1+1,-1.5\n'@x,\n\"a,b\",2\n"


def test_json_is_strict(tmp_path):
    write_json(tmp_path / "new/a.json", {"a": np.array([1.0, np.nan]), "b": np.int64(2)})
    assert read_json(tmp_path / "new/a.json") == {"a": [1.0, None], "b": 2}


def test_a_full_disk_leaves_the_old_outputs(tmp_path):
    write_text(tmp_path / "a.txt", "old")
    with (
        pytest.raises(InputError, match=r"a\.txt: cannot be written.*full"),
        atomic_paths(tmp_path / "a.txt", tmp_path / "b.txt") as temporaries,
    ):
        write_text(temporaries[0], "new")
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"a.txt": "old"}


def test_a_dead_writers_leftovers_go_but_a_live_ones_stay(tmp_path):
    script = (
        "import os, sys; from jointsense.formats.outputs import atomic_path\n"
        "with atomic_path(sys.argv[1]) as path: path.write_text('half'); os._exit(9)"
    )
    with atomic_path(tmp_path / "live.txt") as live:
        live.write_text("whole")
        subprocess.run([sys.executable, "-c", script, tmp_path / "a.txt"], check=False)
        assert len(list(tmp_path.iterdir())) == 2
        write_text(tmp_path / "a.txt", "whole")
    (tmp_path / "usual.txt").write_text("whole")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.txt", "live.txt", "usual.txt"]
    assert len({path.stat().st_mode for path in tmp_path.iterdir()}) == 1
