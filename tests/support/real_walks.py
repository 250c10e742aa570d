"""Every real walk whose sensor map is known, and ways to hide that map."""

from dataclasses import replace
from functools import cache

import numpy as np

from jointsense import ReadOptions, Recording, Sensor, fuse, read_recording
from jointsense.core import quaternions
from jointsense.core.findings import collected_findings
from jointsense.formats.tool_setup import read_mapping
from tests.support.recordings import DATA, KUOPIO_RATE_HZ, KUOPIO_SENSORS, NEURA_SENSORS

SEVEN = tuple(NEURA_SENSORS)
MIRRORED = [(f"{segment}_r", f"{segment}_l") for segment in ("femur", "tibia", "calcn")]


def trials_of(*sets: str) -> list[str]:
    return [f"{name}/{each.name}" for name in sets for each in sorted((DATA / name).glob("*/"))]


def two_legged_walks() -> list[str]:
    return ["neura", "kuopio", "opensense-example", *trials_of("kiel", "treadmill")]


@cache
def real(name: str) -> Recording:
    with collected_findings(show=False):
        if name == "neura":
            return read_recording(DATA / "neura/imu", NEURA_SENSORS)
        if name == "kuopio":
            options = ReadOptions(rate_hz=KUOPIO_RATE_HZ)
            return read_recording(DATA / "kuopio/imu", KUOPIO_SENSORS, options)
        if name == "opensense-example":
            sensors = read_mapping(DATA / name / "myIMUMappings.xml").sensors
            return read_recording(DATA / name / "IMUData", sensors)
        folder = DATA / name / "imu"
        return read_recording(folder, {file.stem: file.stem for file in sorted(folder.iterdir())})


def disguised(recording: Recording, seed: int = 0) -> tuple[Recording, dict[str, str]]:
    """Return the sensors shuffled, renamed and each turned at random, and the true map."""
    rng = np.random.default_rng(seed)
    sensors, truth = {}, {}
    for number, body in enumerate(rng.permutation(list(recording.sensors)).tolist()):
        sensor, turn = recording.sensors[body], quaternions.normalised(rng.normal(size=4))
        acc, gyr = (
            None if signal is None else quaternions.rotate(turn, signal)
            for signal in (sensor.acc, sensor.gyr)
        )
        quat = sensor.quat
        if quat is not None:
            quat = quaternions.multiply(quat, quaternions.inverse(turn))
        truth[body] = name = f"s{number}"
        sensors[name] = Sensor(name, acc, gyr, None, quat, sensor.missing)
    return Recording(recording.rate_hz, sensors), truth


def exchanged(recording: Recording, pairs) -> Recording:
    sensors = dict(recording.sensors)
    for first, second in pairs:
        sensors[first], sensors[second] = sensors[second], sensors[first]
    return replace(recording, sensors=sensors)


def orientations_alone(recording: Recording) -> Recording:
    """Keep the vendor's orientations or, where there are none, VQF's."""
    if all(sensor.quat is not None for sensor in recording.sensors.values()):
        return recording.without("acc").without("gyr").without("mag")
    fused = fuse(recording, "vqf")
    return replace(recording, sensors={b: Sensor(b, quat=fused.of(b)) for b in fused.bodies})
