"""The demo on real SLURM."""

import shutil
import subprocess

import pytest

import jointsense
from tests.deployment import slurm
from tests.support.small_study import numbers, run_study

pytestmark = pytest.mark.cluster

WITHOUT_ACCOUNTING = "--slurm-no-account", "--slurm-status-command", "squeue"
IMPATIENTLY = "--slurm-init-seconds-before-status-checks", 3, "--seconds-between-status-checks", 3


def test_the_demo_gives_the_same_numbers_on_a_cluster(tmp_path):
    if reason := slurm.missing():
        pytest.fail(reason)
    local = tmp_path / "local"
    jointsense.simulate_study(local)
    sheet = local / "config/trials.tsv"
    sheet.write_text(sheet.read_text().replace("\nsim02\t", "\nsim 02 (é&'x')\t"), encoding="utf-8")
    remote = shutil.copytree(local, tmp_path / "remote")
    assert run_study(local).returncode == 0

    with slurm.cluster() as (environment, daemons):
        listening = [
            c.laddr.ip for d in daemons for c in d.net_connections() if c.status == "LISTEN"
        ]
        assert listening == ["127.0.0.1"] * 2
        run = run_study(
            remote,
            "--profile",
            "slurm",
            *WITHOUT_ACCOUNTING,
            *IMPATIENTLY,
            env=environment,
            timeout=1800,
        )
        command = ["squeue", "--noheader", "--states=all", "--format=%T %m %l"]
        jobs = subprocess.check_output(command, env=environment, text=True).splitlines()
    assert run.returncode == 0, run.stderr
    assert not any(daemon.is_running() for daemon in daemons)

    assert numbers(remote) == numbers(local)
    assert (remote / "results/report.html").is_file()
    assert all(job.startswith("COMPLETED") for job in jobs)
    # Reading markers, scaling and the rest for each of two trials, then the report.
    assert len(jobs) == 7 < len(list((remote / "logs").rglob("*.log")))
    assert len({job.split()[1] for job in jobs}) > 2
