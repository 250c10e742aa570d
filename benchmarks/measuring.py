"""Run a command and measure it (POSIX only), and write simulated trials to run it on."""

import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from time import perf_counter

from jointsense.core.data import Recording
from jointsense.formats.sensors.xsens import write_xsens

# A child starts with its parent's peak memory, so a small process stands between the two.
_LAUNCHER = """
import resource, subprocess, sys
done = subprocess.run(sys.argv[1:], capture_output=True, text=True)
if done.returncode:
    sys.exit(done.stderr)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss)
"""


@dataclass(frozen=True)
class Cost:
    wall_s: float
    cpu_s: float
    peak_gib: float


def jointsense_command(*words: object) -> Cost:
    """Run `jointsense` in a new process. The peak is that of its largest process."""
    command = [sys.executable, "-m", "jointsense", *map(str, words)]
    started_s = perf_counter()
    launcher = subprocess.run(
        [sys.executable, "-S", "-c", _LAUNCHER, *command],
        stdout=subprocess.PIPE,
        text=True,
        check=True,
    )
    cpu_s, peak = map(float, launcher.stdout.split())
    return Cost(
        perf_counter() - started_s, cpu_s, peak / 2 ** (30 if sys.platform == "darwin" else 20)
    )


def write_sensor_files(folder: Path, recording: Recording) -> list[str]:
    """Write a recording as Xsens text, and return the flags that name its sensors."""
    for sensor in recording.sensors.values():
        write_xsens(folder / f"MT_SIMULATED-000_{sensor.id}.txt", sensor, recording.rate_hz)
    return [f"--sensor={body}={sensor.id}" for body, sensor in recording.sensors.items()]
