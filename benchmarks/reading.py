"""Time reading and writing beside OpenSim's own readers, on ten minutes of 8 sensors at 100 Hz."""

import logging
import tempfile
from collections.abc import Callable
from pathlib import Path
from time import process_time

import numpy as np
import opensim

from jointsense.core import quaternions
from jointsense.core.data import GRAVITY_MS2, Floats, Markers, Motion, Orientations, Sensor
from jointsense.formats import markers, storage
from jointsense.formats.recordings import read_recording
from jointsense.formats.sensors.xsens import write_xsens

RATE_HZ = 100.0
TIME_S = np.arange(60_000) / RATE_HZ
SENSORS = {f"body{index}": f"00B4000{index}" for index in range(8)}
TARGET_S = 2.0


def cpu_s(work: Callable[[], object]) -> float:
    """Return the best of three runs."""
    times_s = []
    for _ in range(3):
        started = process_time()
        work()
        times_s.append(process_time() - started)
    return min(times_s)


def swinging_sensor(generator: np.random.Generator) -> Sensor:
    """Return a simulated pendulum, with noise so that every digit varies."""

    def noisy(signal: Floats) -> Floats:
        return signal + generator.normal(0, 0.01, signal.shape)

    axis = quaternions.normalised(generator.normal(size=3))
    quat = quaternions.about(axis, np.sin(5 * TIME_S))
    acc, mag = (
        quaternions.rotate(quaternions.inverse(quat), vector)
        for vector in ([0, 0, GRAVITY_MS2], [0.4, 0, -0.9])
    )
    gyr = np.outer(5 * np.cos(5 * TIME_S), axis)
    return Sensor("simulated", noisy(acc), noisy(gyr), noisy(mag), quat)


def opensim_xsens_reader(folder: Path) -> Callable[[], object]:
    settings = opensim.XsensDataReaderSettings()
    settings.set_trial_prefix("walk")
    settings.set_data_folder(str(folder))
    for body, serial in SENSORS.items():
        settings.append_ExperimentalSensors(opensim.ExperimentalSensor(f"_{serial}", body))
    reader = opensim.XsensDataReader(settings)
    return lambda: reader.read(f"{folder}/")


def compare(name: str, ours: Callable[[], object], theirs: Callable[[], object]) -> float:
    ours_s, theirs_s = cpu_s(ours), cpu_s(theirs)
    print(f"{name:<34}{ours_s:>11.2f}{theirs_s:>10.2f}{theirs_s / ours_s:>8.1f}×", flush=True)
    return ours_s


def measure(folder: Path) -> None:
    generator = np.random.default_rng(0)
    sensors = [swinging_sensor(generator) for _ in SENSORS]
    for sensor, serial in zip(sensors, SENSORS.values(), strict=True):
        write_xsens(folder / f"walk_{serial}.txt", sensor, RATE_HZ, 30_000)
    quat = np.stack([sensor.quat for sensor in sensors if sensor.quat is not None], axis=1)
    orientations = Orientations(TIME_S, tuple(SENSORS), quat)
    # As on the bundled model, 16 of the 43 coordinates move.
    values = generator.normal(0, 0.4, (len(TIME_S), 43)) * (np.arange(43) < 16)
    motion = Motion(TIME_S, tuple(f"angle{n}" for n in range(43)), values, (True,) * 43)
    positions = generator.uniform(0, 2, (len(TIME_S), 30, 3))
    marker_set = Markers(TIME_S, tuple(f"marker{n}" for n in range(30)), positions)
    sto, mot, trc = (str(folder / name) for name in ("a.sto", "a.mot", "a.trc"))

    print(f"{'CPU seconds, simulated data':<34}{'jointsense':>11}{'OpenSim':>10}{'ratio':>9}")
    xsens_s = compare(
        "read Xsens text, align and check",
        lambda: read_recording(folder, SENSORS),
        opensim_xsens_reader(folder),
    )
    storage.write_orientations(sto, orientations)
    storage.write_motion(mot, motion)
    markers.write_trc(trc, marker_set)
    quaternion_table, motion_table = opensim.TimeSeriesTableQuaternion, opensim.TimeSeriesTable
    compare(
        "read orientations.sto",
        lambda: storage.read_orientations(sto),
        lambda: quaternion_table(sto),
    )
    compare("read ik.mot", lambda: storage.read_motion(mot), lambda: motion_table(mot))
    compare(
        "read a TRC of 30 markers",
        lambda: markers.read_markers(trc),
        lambda: opensim.TimeSeriesTableVec3(trc),
    )
    their_orientations, their_motion = quaternion_table(sto), motion_table(mot)
    compare(
        "write orientations.sto",
        lambda: storage.write_orientations(sto, orientations),
        lambda: opensim.STOFileAdapterQuaternion.write(their_orientations, sto),
    )
    compare(
        "write ik.mot",
        lambda: storage.write_motion(mot, motion),
        lambda: opensim.STOFileAdapter.write(their_motion, mot),
    )
    print(f"Xsens text in under {TARGET_S:g} s: {'met' if xsens_s < TARGET_S else 'missed'}")


def main() -> None:
    logging.disable(logging.INFO)
    opensim.Logger.removeFileSink()
    opensim.Logger.setLevelString("error")
    with tempfile.TemporaryDirectory() as folder:
        measure(Path(folder))


if __name__ == "__main__":
    main()
