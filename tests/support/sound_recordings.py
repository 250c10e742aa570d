"""Recordings with no fault of clock, rate, sign or frame, and ways to give them one."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import h5py
import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import Recording, Sensor
from jointsense.core.findings import collected_findings
from jointsense.core.vectors import AXIS_DIRECTIONS, UP
from jointsense.formats.read_options import ReadOptions
from jointsense.formats.recordings import read_recording
from tests.support import weygers
from tests.support.recordings import DATA, KUOPIO_RATE_HZ, KUOPIO_SENSORS, NEURA_SENSORS

_EXAMPLE_SENSORS = {
    "torso": "00B42268",
    "pelvis": "00B42279",
    "femur_r": "00B4227C",
    "tibia_r": "00B4227D",
    "calcn_r": "00B421EF",
    "femur_l": "00B421EE",
    "tibia_l": "00B421ED",
    "calcn_l": "00B421E6",
}
_XIO_SENSORS = {"pelvis": "pelvis"} | {
    f"{body}_{side[0].lower()}": f"{side} {words}"
    for side in ("Right", "Left")
    for body, words in (("femur", "Upper Leg"), ("tibia", "Lower Leg"), ("calcn", "Foot"))
}
_DOT_SENSORS = {"pelvis": "Pelvis"} | {
    f"{body}_{side}": side.upper() + body.title() for side in "rl" for body in ("femur", "tibia")
}
_EXPORTS = {
    "neura": ("neura/imu", NEURA_SENSORS, ReadOptions()),
    "kuopio": ("kuopio/imu", KUOPIO_SENSORS, ReadOptions(rate_hz=KUOPIO_RATE_HZ)),
    "opensense-example": ("opensense-example/IMUData", _EXAMPLE_SENSORS, ReadOptions()),
    "vendor/xio": ("vendor/xio-ximu3-lower-body", _XIO_SENSORS, ReadOptions()),
    "vendor/dot-quat": ("vendor/xsens-dot-quat", _DOT_SENSORS, ReadOptions()),
    "vendor/dot": (
        "vendor/movella-dot-inertial",
        {"femur_r": "femur", "tibia_r": "tibia"},
        ReadOptions(),
    ),
}


@cache
def real(name: str) -> Recording:
    """Read one of `_EXPORTS`, or a folder with a file for each body, such as `treadmill/a1`."""
    bodies = {path.stem: path.stem for path in sorted((DATA / name).glob("imu/*.csv"))}
    source, sensors, options = _EXPORTS.get(name, (f"{name}/imu", bodies, ReadOptions()))
    with collected_findings(show=False):
        return read_recording(DATA / source, sensors, options)


def all_real() -> Iterator[tuple[str, Recording]]:
    sets = ("kiel", "treadmill", "camargo", "exercises")
    trials = [f"{each}/{path.name}" for each in sets for path in sorted((DATA / each).glob("*/"))]
    for name in (*_EXPORTS, *trials, "feet"):
        yield name, real(name)
    for name in weygers.SOURCE_DEG:
        yield f"weygers/{name}", weygers.load_trial(DATA / "weygers", name)[0]
    for path in sorted(DATA.glob("broad/*.hdf5")):
        with h5py.File(path) as trial:
            sensor = Sensor("1", trial["imu_acc"][:], trial["imu_gyr"][:])
            rate_hz = float(trial.attrs["sampling_rate"])
        yield f"broad/{path.name[:2]}", Recording(rate_hz, {"sensor": sensor})


def started_late(recording: Recording, late_s: dict[str, float]) -> Recording:
    """Cut whole samples off the start of some sensors, whose movements then come early."""
    rows = {body: round(late_s.get(body, 0.0) * recording.rate_hz) for body in recording.sensors}
    least, count = min(rows.values()), len(recording) - np.ptp(list(rows.values()))
    sensors = {
        body: sensor.sliced(slice(rows[body] - least, rows[body] - least + count))
        for body, sensor in recording.sensors.items()
    }
    return replace(recording, sensors=sensors)


def with_gains(recording: Recording, bodies, acc=1.0, gyr=1.0) -> Recording:
    """Multiply some sensors' signals by a number, or by one for each axis."""
    sensors = {
        body: replace(s, acc=s.acc * np.array(acc), gyr=s.gyr * np.array(gyr))
        if body in bodies
        else s
        for body, s in recording.sensors.items()
    }
    return replace(recording, sensors=sensors)


def with_up(quat, axis: str, heading_rad: float = 0.0):
    """Restate Z-up orientations, turned to another heading, in a world with `axis` up."""
    turn = quaternions.shortest_turn(UP, AXIS_DIRECTIONS[axis])
    if axis == "-z":
        turn = quaternions.about(AXIS_DIRECTIONS["x"], np.pi)
    return quaternions.multiply(
        quaternions.multiply(turn, quaternions.about(UP, heading_rad)), quat
    )
