"""`linked` on two sensors across a mechanical joint, beside the source's own smoother."""

from pathlib import Path

import numpy as np
from scipy.io import loadmat

from jointsense.core import quaternions
from jointsense.core.data import Floats, Recording, Sensor
from jointsense.fusion.linked import link
from jointsense.fusion.linked.params import Ingredients
from tests.support.recordings import DATA

SOURCE_DEG = {
    "1D_01": 4.12,
    "1D_04": 2.47,
    "2D_01": 3.05,
    "2D_07": 2.39,
    "3D_01": 3.55,
    "3D_05": 2.38,
}
VARIANTS = {
    "linked": Ingredients(),
    "  first guess only": Ingredients(smoother=False),
    "  without biases": Ingredients(biases=False),
    "  without rest": Ingredients(rest=False),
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


def score_deg(quat: Floats, optical: Floats) -> float:
    """Return the RMS error of the relative orientation; the cameras are one sample ahead."""
    relative = quaternions.multiply(quaternions.inverse(quat[:, 0]), quat[:, 1])
    error_rad = quaternions.angle_between_rad(relative[1:], optical[:-1])
    return float(np.degrees(np.sqrt(np.mean(error_rad**2))))


def main() -> None:
    trials = [load_trial(DATA / "weygers", name) for name in SOURCE_DEG]
    print("RMS error of the relative orientation in degrees, with no offset removed.")
    print("Data: Weygers et al. 2020 (MIT). Only the source's smoother is given the lever arms.")
    print(f"{'':20}" + "".join(f"{name:>8}" for name in [*SOURCE_DEG, "mean"]))
    _print_row("source (published)", list(SOURCE_DEG.values()))
    misses_mm = []
    for label, ingredients in VARIANTS.items():
        scores = []
        for recording, optical, lever_arms in trials:
            fusion = link(recording, ingredients=ingredients)
            scores.append(score_deg(fusion.orientations.quat, optical))
            if label == "linked":
                found = fusion.joints["second"].lever_arm_m.mean(axis=0)
                misses_mm.append(1e3 * np.linalg.norm(found - lever_arms, axis=1).max())
        _print_row(label, scores)
    _print_row("lever arms off, mm", misses_mm)


def _print_row(label: str, values: list[float]) -> None:
    print(f"{label:20}" + "".join(f"{value:8.2f}" for value in [*values, np.mean(values)]))


if __name__ == "__main__":
    main()
