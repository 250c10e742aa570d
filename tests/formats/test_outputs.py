import errno
import os
import subprocess
import sys

import numpy as np
import pytest

from jointsense.core.errors import InputError
from jointsense.formats.outputs import (
    atomic_path,
    atomic_paths,
    checksums,
    protect_inputs,
    read_json,
    write_csv,
    write_json,
    write_text,
)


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


def test_an_output_may_replace_neither_an_input_nor_another_output(tmp_path):
    source, link, new = (tmp_path / name for name in ("a.sto", "link.sto", "new.mot"))
    source.write_text("data")
    link.symlink_to(source)
    protect_inputs([new], [source, None, tmp_path / "absent"])
    with pytest.raises(InputError, match=r"link\.sto: this is one of the inputs"):
        protect_inputs([new, link], [source])
    with pytest.raises(InputError, match="the record beside the output has this name"):
        protect_inputs([new, new], [source])


def test_checksums_are_sha256(tmp_path):
    (tmp_path / "a").write_bytes(b"abc")
    expected = "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"
    assert checksums([tmp_path / "a"]) == {(tmp_path / "a").as_posix(): expected}
