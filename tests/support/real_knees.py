"""The real walks and the real hinge on which the two-sensor methods are scored."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

import jointsense
from jointsense import JointOptions, joint_angles
from jointsense.core import quaternions
from jointsense.core.data import Floats, Motion, Recording, Sensor
from jointsense.core.options import TWO_SENSOR_METHODS
from jointsense.geometry.hinge import main_axis
from jointsense.validation.agreement import agreement
from tests.support import weygers
from tests.support.recordings import (
    KUOPIO_RATE_HZ,
    KUOPIO_SENSORS,
    LEG_ANGLES,
    NEURA_SENSORS,
    NEURA_WALK_FRAMES,
)

KNEES = ("knee_angle_r", "knee_angle_l")
WITHOUT_GAIT = tuple(method for method in TWO_SENSOR_METHODS if method != "gyro")
KUOPIO_SEEN = slice(465, 861)
_KUOPIO_WHOLE = slice(523, 810)
"""From when the last of the pelvis's markers comes into view to when the first foot's leaves."""


@dataclass(frozen=True)
class Trial:
    """A recording, marker IK with flexion positive, the frames to score, and the sensors' lag."""

    recording: Recording
    reference: Motion
    frames: slice
    lag: int

    def errors_deg(self, motion: Motion, names: Iterable[str]) -> Floats:
        """Return zero-mean and absolute RMS, shape (2, C)."""
        names = list(names)
        ours = motion.only(names).values[self.lag :][self.frames]
        match = agreement(ours, self.reference.only(names).values[self.frames])
        return np.degrees([match.zero_mean_rms, match.rms])


def neura(folder: Path) -> Trial:
    recording = jointsense.read_recording(folder / "imu", NEURA_SENSORS)
    reference = jointsense.read_motion(folder / "reference/marker_ik.mot")
    return Trial(recording, reference, NEURA_WALK_FRAMES, lag=2)


def kuopio(folder: Path) -> Trial:
    """Solve the markers on the source's own model, with its own set-up files."""
    reading = jointsense.ReadOptions(rate_hz=KUOPIO_RATE_HZ)
    recording = jointsense.read_recording(folder / "imu", KUOPIO_SENSORS, reading)
    with TemporaryDirectory() as scratch:
        model, output = Path(scratch, "scaled.osim"), Path(scratch, "marker_ik.mot")
        jointsense.scale(output=model, setup=next(folder.glob("*Setup_Scale.xml")))
        tasks = folder / "kg_IK_Tasks_uniform.xml"
        jointsense.marker_ik(model, folder / "l_comf_01.c3d", output, setup=tasks)
        reference = jointsense.read_motion(output).only(LEG_ANGLES)
    signs = [-1.0 if name in KNEES else 1.0 for name in LEG_ANGLES]
    return Trial(recording, replace(reference, values=reference.values * signs), _KUOPIO_WHOLE, 0)


def hinge_errors_deg(folder: Path, method: str) -> Floats:
    """Return each minute's RMS error on the five-minute hinge, shape (2, 5).

    The rig is no knee, so sign and zero are taken from the cameras. Their clock gains a sample on
    the sensors' over the trial: the second row is with a lag that changes linearly to suit.
    """
    recording, optical, _ = weygers.load_trial(folder, "1D_04")
    turns = quaternions.to_rotvec(
        quaternions.multiply(quaternions.inverse(optical[:-5]), optical[5:])
    )
    axis = main_axis(turns.T @ turns)[0]
    turned = quaternions.multiply(quaternions.inverse(optical[0]), optical[:-1])
    true_rad = np.unwrap(2.0 * np.arctan2(turned[:, 1:] @ axis, turned[:, 0]))
    found_rad = joint_angles(recording, method, JointOptions(side="right")).flexion_rad[1:]
    error_rad = found_rad - np.sign(np.corrcoef(found_rad, true_rad)[0, 1]) * true_rad
    rate = np.gradient(found_rad)
    clocks = np.column_stack([np.ones(len(rate)), rate, rate * np.linspace(0.0, 1.0, len(rate))])
    both = [
        error_rad - error_rad.mean(),
        error_rad - clocks @ np.linalg.lstsq(clocks, error_rad)[0],
    ]
    minutes = np.array(both)[:, : 5 * 3000].reshape(2, 5, -1)
    return np.degrees(np.sqrt(np.mean(minutes**2, axis=-1)))


def repeated(recording: Recording, rows: slice, times: int) -> Recording:
    """Return a recording in which one walk, from standing to standing, is made again and again."""

    def longer(signal):
        return np.concatenate([signal[: rows.start], *[signal[rows]] * times])

    sensors = {b: Sensor(b, longer(s.acc), longer(s.gyr)) for b, s in recording.sensors.items()}
    return replace(recording, sensors=sensors)
