"""Draw the manual's figures of the pose fit and the twist removal, from the neura walk."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from jointsense import calibrate_sensors, check_recording, fuse, track_orientations
from jointsense.calibration.functional import Corrections
from jointsense.calibration.measured_pose import mean_pose
from jointsense.core.data import Orientations
from jointsense.model.kinematics import standing_poses
from tests.support.accuracy_trials import Trial, neura
from tests.support.recordings import LEG_ANGLES

FOLDER = Path(__file__).parents[2] / "docs" / "figures"
MARKERS, BEFORE, AFTER = "black", "#e69f00", "#0072b2"


def draw_pose_fit(trial: Trial, orientations: Orientations) -> Figure:
    skeleton, coordinates = trial.skeleton, trial.skeleton.coordinates
    changes = calibrate_sensors(orientations, skeleton).details.changes
    assert changes is not None
    fitted = coordinates.default + np.radians(
        [changes.pose_deg.get(n, 0) for n in coordinates.names]
    )
    filmed = mean_pose(skeleton, trial.pose)
    # The laboratory's heading is no part of the pose.
    filmed[coordinates.names.index("pelvis_rotation")] = 0.0
    poses = {
        "model's default": (coordinates.default, BEFORE),
        "fitted, with no cameras": (fitted, AFTER),
        "markers": (filmed, MARKERS),
    }
    figure = Figure(figsize=(8.0, 3.6), layout="constrained")
    side, angles = figure.subplots(1, 2, width_ratios=(1, 2.2))
    leg = [skeleton.body_index(f"{body}_r") for body in ("femur", "tibia", "talus", "toes")]
    columns = [coordinates.names.index(name) for name in LEG_ANGLES]
    for label, (pose, colour) in poses.items():
        joints_m = standing_poses(skeleton, pose)[1][leg]
        side.plot(*(100 * (joints_m - joints_m[2]))[:, :2].T, "o-", color=colour, markersize=4)
        angles.plot(np.degrees(pose[columns]), LEG_ANGLES, "o", color=colour, label=label)
    side.set(xlabel="ahead of the ankle, cm", ylabel="above the ankle, cm", aspect="equal")
    side.set(title="Right leg, from the side", xlim=(-20, 30))
    angles.set(title="Joint angles in standing", xlabel="angle, °")
    angles.invert_yaxis()
    angles.grid(axis="y", alpha=0.3)
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure


def draw_twist_removal(trial: Trial, orientations: Orientations) -> Figure:
    checks, reference = check_recording(trial.recording), trial.reference.sliced(trial.rows)
    motions = {"markers": (reference, 0.0, MARKERS)}
    for label, twist, colour in (("twist left in", False, BEFORE), ("twist removed", True, AFTER)):
        how = {"checks": checks, "pose": trial.pose, "corrections": Corrections(twist=twist)}
        result = track_orientations(calibrate_sensors(orientations, trial.skeleton, **how))
        motions[label] = result.solution.motion, trial.delay / orientations.rate_hz, colour
    figure = Figure(figsize=(8.0, 4.8), layout="constrained")
    names = "hip_rotation_r", "hip_adduction_r", "knee_angle_r"
    for axes, name in zip(figure.subplots(3, sharex=True), names, strict=True):
        for label, (motion, delay_s, colour) in motions.items():
            walk = motion.sliced(motion.rows(tuple(reference.time_s[[0, -1]] + delay_s)))
            axes.plot(walk.time_s - delay_s, np.degrees(walk.of(name)), color=colour, label=label)
        axes.set(ylabel=f"{name}, °")
    axes.set(xlabel="time, s")
    figure.legend(
        *axes.get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False
    )
    return figure


def main() -> None:
    trial = neura()
    orientations = fuse(trial.recording)
    draw_pose_fit(trial, orientations).savefig(FOLDER / "pose_fit.png", dpi=100)
    draw_twist_removal(trial, orientations).savefig(FOLDER / "twist_removal.png", dpi=100)


if __name__ == "__main__":
    main()
