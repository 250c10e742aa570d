"""Draw docs/figures/linked.png.

Data: the Kuopio gait dataset (Apache-2.0), and Weygers et al. 2020 (MIT).
"""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from jointsense.core import quaternions
from jointsense.core.data import Floats, Recording
from jointsense.core.findings import collected_findings
from jointsense.core.signal import gaussian_mean
from jointsense.formats.read_options import ReadOptions
from jointsense.formats.recordings import read_recording
from jointsense.fusion.methods import fuse
from tests.support import weygers
from tests.support.recordings import DATA, KUOPIO_RATE_HZ, KUOPIO_SENSORS

OUTPUT = Path(__file__).parents[2] / "docs" / "figures" / "linked.png"
STRIDE_S = (6.0, 7.1)
LONGEST_TRIAL = "1D_04"
NAMES = ("Each sensor alone (vqf)", "Together (linked)")


def centre_acc_ms2(recording: Recording, quat: Floats, lever_arms_m: Floats) -> Floats:
    """Return the joint centre's specific force by each sensor, earth frame, shape (N, 2, 3)."""
    acc = np.stack([sensor.acc for sensor in recording.sensors.values()], axis=1)
    arms_m, step_s = quaternions.rotate(quat, lever_arms_m), 1.0 / recording.rate_hz
    turning = np.gradient(np.gradient(arms_m, step_s, axis=0), step_s, axis=0)
    return gaussian_mean(quaternions.rotate(quat, acc) + turning, 0.1 * recording.rate_hz)


def draw_stride(panels: list[Axes]) -> None:
    walk = read_recording(DATA / "kuopio/imu", KUOPIO_SENSORS, ReadOptions(rate_hz=KUOPIO_RATE_HZ))
    knee = walk.only(["femur_r", "tibia_r"])
    alone, linked = fuse(knee, "vqf"), fuse(knee, "linked")
    lever_arms_m = linked.details.joints["tibia_r"].lever_arm_m.mean(axis=0)
    for axes, letter, name, fused in zip(panels, "ab", NAMES, (alone, linked), strict=True):
        centre = centre_acc_ms2(knee, fused.quat, lever_arms_m)[fused.rows(STRIDE_S)]
        axes.plot(*centre[:, 0, [1, 0]].T, label="Knee's acceleration by the thigh's sensor")
        axes.plot(*centre[:, 1, [1, 0]].T, "--", label="The same by the shank's sensor")
        axes.set_title(f"{letter}. {name}", loc="left")
        axes.set(xlabel="Along Y (m/s²)", ylabel="Along X (m/s²)", ylim=(-3, 5), aspect="equal")


def draw_errors(axes: Axes) -> None:
    recording, optical, _ = weygers.load_trial(DATA / "weygers", LONGEST_TRIAL)
    alone, linked = (fuse(recording, method).quat for method in ("vqf", "linked"))
    # Give the single-sensor filter the right heading at the start, so that only its drift shows.
    truth = quaternions.multiply(alone[1, 0], optical[0])
    turn = quaternions.multiply(truth, quaternions.inverse(alone[1, 1])) * [1.0, 0.0, 0.0, 1.0]
    alone[:, 1] = quaternions.multiply(quaternions.normalised(turn), alone[:, 1])
    for name, quat, colour in zip(NAMES, (alone, linked), ("0.65", "black"), strict=True):
        errors_deg = weygers.errors_deg(quat, optical)
        axes.plot(recording.time_s[1:], errors_deg, colour, linewidth=0.7, label=name)
    axes.set_title("c. Error in the orientation of one sensor against the other", loc="left")
    axes.set(xlabel="Time (s)", ylabel="Error (°)", xlim=(0.0, None), ylim=(0.0, None))
    axes.legend(frameon=False, loc="upper left")


def main() -> None:
    figure = Figure(figsize=(8.0, 5.0), layout="constrained")
    axes = figure.subplot_mosaic("ab;cc", height_ratios=(1.0, 1.0))
    axes["b"].sharex(axes["a"])
    axes["b"].sharey(axes["a"])
    with collected_findings(show=False):
        draw_stride([axes["a"], axes["b"]])
        draw_errors(axes["c"])
    axes["b"].legend(frameon=False, loc="upper left")
    for each in axes.values():
        each.spines[["top", "right"]].set_visible(False)
    figure.savefig(OUTPUT, dpi=100)


if __name__ == "__main__":
    main()
