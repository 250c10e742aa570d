"""The cache of machine code, tried on a small package in processes of its own."""

import os
import subprocess
import sys

import pytest

FILES = {
    "__init__.py": "",
    "constants.py": "FACTOR = 2.0\n",
    "unrelated.py": "",
    "inner.py": """\
from jointsense.core.compiled import kernel
from .constants import FACTOR

@kernel
def scaled(x):
    return FACTOR * x
""",
    "outer.py": """\
from jointsense.core.compiled import kernel
from toy import inner

@kernel
def total(x):
    return inner.scaled(x) + 1.0
""",
}
CALL = "from toy.outer import total; print(total(1.0), len(total.stats.cache_hits))"


class Toy:
    def __init__(self, folder):
        self.folder, self.package = folder, folder / "toy"
        self.package.mkdir()
        for name, text in FILES.items():
            (self.package / name).write_text(text)
        self.environment = {
            **{name: value for name, value in os.environ.items() if not name.startswith("NUMBA_")},
            "XDG_CACHE_HOME": str(folder / "home"),
            # Python's own cache misses an edit of the same length within a second.
            "PYTHONDONTWRITEBYTECODE": "1",
        }

    def edit(self, name, old, new):
        path = self.package / name
        path.write_text(path.read_text().replace(old, new))

    def start(self, code):
        command = [sys.executable, "-c", code]
        return subprocess.Popen(
            command, cwd=self.folder, env=self.environment, stdout=subprocess.PIPE, text=True
        )

    def run(self, code=CALL):
        with self.start(code) as process:
            printed = process.communicate()[0]
        assert process.returncode == 0
        return printed.strip()

    def saved_under(self):
        return {path.relative_to(self.folder).parts[0] for path in self.folder.rglob("*.nbc")}


@pytest.fixture
def toy(tmp_path):
    return Toy(tmp_path)


def test_an_edit_to_anything_that_a_kernel_uses_is_compiled_and_no_other(toy):
    assert toy.run() == "3.0 0"
    toy.edit("unrelated.py", "", "# A comment.")
    assert toy.run() == "3.0 1"
    toy.edit("outer.py", "+ 1.0", "+ 2.0")
    assert toy.run() == "4.0 0"
    toy.edit("inner.py", "FACTOR * x", "FACTOR + x")
    assert toy.run() == "5.0 0"
    toy.edit("constants.py", "2.0", "3.0")
    assert toy.run() == "6.0 0"
    toy.edit("constants.py", "3.0", "4.0")
    assert toy.run() == "7.0 0"
    assert len(list((toy.package / "__pycache__/kernels/toy.outer").iterdir())) == 4


@pytest.mark.parametrize("keeps_its_date", [False, True])
def test_a_process_that_began_before_an_edit_saves_nothing_for_later_ones(toy, keeps_its_date):
    editing = (
        "import os, time, jointsense, toy.constants; time.sleep(0.05)\n"
        "with open('toy/constants.py', 'w') as file: file.write('FACTOR = 5.0')\n"
    ) + "os.utime('toy/constants.py', (1e9, 1e9))\n" * keeps_its_date
    assert toy.run(editing + "time.sleep(0.05)\n" + CALL) == "3.0 0"
    assert toy.run() == "6.0 0"


def test_modules_that_are_reloaded_after_an_edit_run_the_new_code(toy):
    reloading = """\
import importlib, time, toy.outer
print(toy.outer.total(1.0)); time.sleep(0.05)
with open('toy/constants.py', 'w') as file: file.write('FACTOR = 5.0')
for module in (toy.constants, toy.inner, toy.outer): importlib.reload(module)
print(toy.outer.total(1.0))
"""
    assert toy.run(reloading).split() == ["3.0", "6.0"]


@pytest.mark.skipif(sys.platform != "linux", reason="moves the user's cache with XDG_CACHE_HOME")
def test_code_is_kept_in_the_first_folder_that_can_be_written(toy):
    # A file in a folder's place stops root too, as a lack of rights would not.
    (toy.package / "__pycache__").touch()
    (toy.folder / "home").touch()
    assert toy.run() == "3.0 0"
    assert toy.saved_under() == set()
    (toy.folder / "home").unlink()
    toy.run()
    assert toy.saved_under() == {"home"}
    toy.environment["NUMBA_CACHE_DIR"] = str(toy.folder / "chosen")
    assert toy.run(CALL + "; import numba; print(numba.config.CACHE_DIR)").endswith("chosen")
    assert toy.saved_under() == {"home", "chosen"}


def test_processes_that_save_different_signatures_at_once_keep_them_all(toy):
    # Each waits for the other to be ready, and then dawdles between reading and writing the index.
    racing = """\
import os, pathlib, time
from toy.inner import scaled
import numba
numba.njit(lambda: 0)()
pathlib.Path(f"ready{{os.getpid()}}").touch()
while len(list(pathlib.Path().glob("ready*"))) < 2:
    time.sleep(0.01)
replace = os.replace
os.replace = lambda *paths: (time.sleep(1.0), replace(*paths))
scaled({})
"""
    for process in [toy.start(racing.format(value)) for value in ("1.0", "1j")]:
        process.communicate()
    both = "from toy.inner import scaled as f; print(f(1.0), f(1j), len(f.stats.cache_hits))"
    assert toy.run(both) == "2.0 2j 2"


def test_the_command_line_can_start_numba_without_scipys_linear_algebra(toy):
    code = (
        "import sys, jointsense.core.compiled as compiled; compiled.skip_blas_search()\n"
        "assert 'numba' not in sys.modules\n"
        f"{CALL}\n"
        "assert 'scipy.linalg' not in sys.modules\n"
        "import scipy.linalg.cython_blas"
    )
    assert toy.run(code) == "3.0 0"
