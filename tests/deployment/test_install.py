"""jointsense as users get it: from a wheel, from a git URL, and as a clone."""

import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

import pytest

from tests.support.small_study import numbers

pytestmark = pytest.mark.wheel

ROOT = Path(__file__).parents[2]
PIP = [sys.executable, "-m", "pip"]


def call(*command, **options):
    done = subprocess.run(
        [str(word) for word in command], capture_output=True, text=True, **options
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def read_only(folder):
    """Return what to put before a command so that it cannot write in a folder."""
    if os.geteuid() != 0:
        call("chmod", "-R", "a-w", folder)
        return []
    # Permissions do not bind root; a read-only mount, private to the command, does.
    mount = 'mount --bind "$0" "$0" && mount -o remount,ro,bind "$0" && exec "$@"'
    return ["unshare", "--mount", "sh", "-c", mount, folder]


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """A new environment with the wheel in it, and the demo that it ran."""
    folder = tmp_path_factory.mktemp("wheel")
    call(*PIP, "wheel", "--no-deps", "--wheel-dir", folder, ROOT)
    venv.create(folder / "venv", with_pip=True)
    pins = ROOT / "envs/requirements.txt"
    call(folder / "venv/bin/pip", "install", "--constraint", pins, *folder.glob("*.whl"))
    return folder, run_demo(folder, "from wheel")


def run_demo(folder, name):
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    environment["XDG_CACHE_HOME"] = str(folder / "cache")
    command = [*read_only(folder / "venv"), folder / "venv/bin/jointsense", "demo", name]
    printed = call(*command, cwd=folder, env=environment)
    call("chmod", "-R", "u+w", folder / "venv")
    assert Path(printed.strip()) == folder / name / "results/report.html"
    assert Path(printed.strip()).stat().st_size > 100_000
    return numbers(folder / name)


def test_the_demo_runs_from_a_read_only_wheel_and_keeps_its_kernels_elsewhere(installed):
    folder, results = installed
    assert "sim01/walking/default/ik.mot" in results
    assert not list((folder / "venv").rglob("jointsense/**/*.nbi"))
    assert list((folder / "cache").rglob("*.nbi"))


def test_the_demo_runs_from_a_git_url(installed):
    folder, results = installed
    url = f"git+{ROOT.as_uri()}"
    call(folder / "venv/bin/pip", "install", "--force-reinstall", "--no-deps", url)
    assert run_demo(folder, "from git").keys() == results.keys()


def test_plain_snakemake_runs_in_a_clone_with_the_shipped_config(installed, tmp_path):
    folder, results = installed
    call("git", "clone", ROOT, tmp_path / "clone")
    environment = os.environ | {"XDG_CACHE_HOME": str(folder / "cache")}
    call(folder / "venv/bin/snakemake", "--cores", 2, cwd=tmp_path / "clone", env=environment)
    shutil.rmtree(tmp_path / "clone/results/_demo")
    assert numbers(tmp_path / "clone").keys() == results.keys()
    assert call("git", "status", "--porcelain", cwd=tmp_path / "clone") == ""
