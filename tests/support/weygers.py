"""Two sensors across a mechanical joint, against cameras: Weygers et al. 2020 (MIT)."""

from pathlib import Path

import numpy as np
from scipy.io import loadmat

from jointsense.core import quaternions
from jointsense.core.data import Floats, Recording, Sensor

SOURCE_DEG = {
    "1D_01": 4.12,
    "1D_04": 2.47,
    "2D_01": 3.05,
    "2D_07": 2.39,
    "3D_01": 3.55,
    "3D_05": 2.38,
}


def load_trial(folder: Path, name: str) -> tuple[Recording, Floats, Floats]:
    """Return the recording, the optical relative orientation and the measured lever arms."""
    trial = loadmat(folder / f"data_{name}.mat", simplify_cells=True)["data"]
    signals, optical = trial["sensorData"], trial["ref"]
    sensors = {
        "first": Sensor("1", signals[:, 0:3], signals[:, 3:6]),
        "second": Sensor("2", signals[:, 6:9], signals[:, 9:12]),
    }
    relative = quaternions.multiply(quaternions.inverse(optical[:, 0:4]), optical[:, 4:8])
    return (
        Recording(float(trial["rate"]), sensors),
        relative,
        np.array([trial["r_12"], trial["r_21"]]),
    )


def errors_deg(quat: Floats, optical: Floats) -> Floats:
    """Return the error of the relative orientation; the cameras are one sample ahead."""
    relative = quaternions.between(quat[:, 0], quat[:, 1])
    return np.degrees(quaternions.angle_between_rad(relative[1:], optical[:-1]))


def score_deg(quat: Floats, optical: Floats) -> float:
    return float(np.sqrt(np.mean(errors_deg(quat, optical) ** 2)))
