"""One sensor against cameras: the BROAD benchmark of Laidig et al. 2021 (CC BY 4.0)."""

from pathlib import Path

import h5py
import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import Recording, Sensor
from jointsense.core.options import FusionOptions
from jointsense.fusion.methods import fuse

PUBLISHED_DEG = {"madgwick": 4.96, "mahony": 7.49}
"""Over all 39 trials, with these gains."""
BROAD_OPTIONS = FusionOptions(madgwick_beta=0.12)


def broad_score_deg(path: Path, method: str) -> float:
    """Return the RMS angle from the optical orientation during the movement."""
    with h5py.File(path) as trial:
        sensor = Sensor("1", trial["imu_acc"][:], trial["imu_gyr"][:], trial["imu_mag"][:])
        recording = Recording(float(trial.attrs["sampling_rate"]), {"sensor": sensor})
        east_north_up, moving = trial["opt_quat"][:], trial["movement"][:]
    optical = quaternions.multiply(quaternions.about([0.0, 0.0, 1.0], -np.pi / 2), east_north_up)
    estimate = fuse(recording, method, BROAD_OPTIONS).of("sensor")
    error_rad = quaternions.angle_between_rad(estimate, optical)[moving]
    return float(np.degrees(np.sqrt(np.nanmean(error_rad**2))))
