"""The trials that accuracy is measured on, each with its reference and its standing pose."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import Floats, Motion, Recording
from jointsense.core.tasks import MarkerTasks, Measurement, ScalePlan
from jointsense.core.vectors import GROUND_UP, angle_between_rad
from jointsense.formats.markers import read_markers
from jointsense.formats.read_options import ReadOptions
from jointsense.formats.recordings import read_recording
from jointsense.formats.storage import read_motion
from jointsense.formats.tool_setup import read_marker_ik_setup, read_scale_setup
from jointsense.ik.marker_reference import track_markers
from jointsense.ik.scaling import scale_model
from jointsense.model.editor import ModelEditor
from jointsense.model.files import bundled_model, load_skeleton
from jointsense.model.kinematics import body_poses
from jointsense.model.lab_markers import to_ground
from jointsense.model.skeleton import Skeleton
from jointsense.pipeline import Result, solve_recording
from jointsense.simulate.scenario import Scenario
from jointsense.simulate.subject import model_skeleton
from jointsense.simulate.trial import simulate_trial
from tests.support.recordings import (
    DATA,
    KUOPIO_RATE_HZ,
    KUOPIO_SENSORS,
    LEG_ANGLES,
    NEURA_SENSORS,
    NEURA_WALK_FRAMES,
)

_NEURA_DELAY = 2
_KUOPIO_FRAMES = slice(523, 810)
"""Those in which the cameras see the pelvis and both feet."""
_ARM_ANGLES = ("arm_flex", "arm_add", "arm_rot", "elbow_flex")
_HELD = (1000.0, None)


@dataclass(frozen=True, eq=False)
class Trial:
    """A recording and its reference, sample for sample.

    Attributes:
        pose: The standing pose by the cameras, or the true one, as a pose file would give it.
        reference: NaN where the cameras lost a segment.
        rows: The samples that are scored.
        delay: How many samples the sensors run behind the reference.
        angles: The coordinates that are scored.
    """

    recording: Recording
    skeleton: Skeleton
    pose: Motion
    reference: Motion
    rows: slice
    delay: int = 0
    angles: tuple[str, ...] = LEG_ANGLES

    def solve(self, pose: Motion | None = None, **settings: Any) -> Result:
        """Run what `solve` runs. Unless they are given, it finds the window and the axis itself."""
        return solve_recording(self.recording, self.skeleton, pose=pose, **settings)

    def cut(self, start_s: float, end_s: float) -> "Trial":
        """Return a part of the trial, on a clock that starts again at 0."""
        first, stop = (round(each * self.recording.rate_hz) for each in (start_s, end_s))
        reference = self.reference.sliced(slice(first, stop))
        scored = np.arange(len(self.reference))[self.rows] - first
        return replace(
            self,
            recording=self.recording.sliced(slice(first, stop)),
            reference=replace(reference, time_s=reference.time_s - reference.time_s[0]),
            rows=slice(max(scored[0], 0), scored[-1] + 1),
        )

    def errors_deg(self, motion: Motion, delay: int = 0) -> Floats:
        """Return the angles less the reference's, shape (N, A), at each of the scored samples
        that the motion has, with the sensors taken `delay` samples later."""
        samples = np.rint(motion.time_s * self.recording.rate_hz).astype(int) - delay
        scored = np.isin(samples, np.arange(len(self.reference))[self.rows])
        reference = self.reference.only(self.angles).values[samples[scored]]
        return np.degrees(motion.only(self.angles).values[scored] - reference)

    def direction_error_deg(self, motion: Motion, body: str, parent: str = "torso") -> float:
        """Return the RMS error of a bone's direction, which gimbal lock does not inflate."""
        poses = (
            body_poses(self.skeleton, each, (parent, body))[0] for each in (motion, self.reference)
        )
        found, true = (
            quaternions.rotate(quaternions.between(q[:, 0], q[:, 1]), GROUND_UP) for q in poses
        )
        return float(np.degrees(np.sqrt(np.mean(angle_between_rad(found, true) ** 2))))

    def score_deg(self, motion: Motion, delay: int = 0) -> float:
        """Return the mean over the angles of the RMS difference, with no offset removed."""
        return float(np.sqrt(np.nanmean(self.errors_deg(motion, delay) ** 2, axis=0)).mean())


def neura() -> Trial:
    folder = DATA / "neura"
    skeleton = load_skeleton(folder / "reference" / "scaled.osim")
    reference = read_motion(folder / "reference" / "marker_ik.mot")
    pose = _held(reference.sliced(reference.rows((0.0, 5.0))))
    recording = read_recording(folder / "imu", NEURA_SENSORS)
    return Trial(recording, skeleton, pose, reference, NEURA_WALK_FRAMES, _NEURA_DELAY)


def kuopio(scaled_model: Path, by_centres: bool) -> Trial:
    """Scale the source's model into a new file, and follow the markers with it.

    The source's set-up files leave thighs and shanks unscaled, and pose the model by plates whose
    places on it are a guess. `by_centres` scales and poses it by the source's hip and knee centres
    and the foot markers instead, with the pelvis level and the toes straight.
    """
    folder = DATA / "kuopio"
    setup = read_scale_setup(next(folder.glob("*Setup_Scale.xml")))
    tasks = read_marker_ik_setup(folder / "kg_IK_Tasks_uniform.xml").tasks or MarkerTasks()
    editor = ModelEditor(folder / "gait2392_thelen2003muscle.osim", setup.marker_set)
    static, walk = (
        to_ground(editor.skeleton(), read_markers(folder / name), None)
        for name in ("subject01_calib_static_markers_rotated.trc", "l_comf_01.c3d")
    )
    plan = _plan_by_centres() if by_centres else setup.scale_plan
    if by_centres:
        tasks = replace(tasks, coordinates={f"mtp_angle_{side}": _HELD for side in "rl"})
    scaled = scale_model(editor, static, plan, None, {}, "native")
    assert scaled.static is not None
    editor.write(scaled_model)
    skeleton = replace(scaled.skeleton, source=str(scaled_model))
    return Trial(
        read_recording(folder / "imu", KUOPIO_SENSORS, ReadOptions(rate_hz=KUOPIO_RATE_HZ)),
        skeleton,
        _held(scaled.static),
        track_markers(skeleton, walk, tasks).motion,
        _KUOPIO_FRAMES,
    )


def kiel(angles: tuple[str, ...] = LEG_ANGLES) -> dict[str, Trial]:
    return in_folders("kiel", "reference.csv", angles)


def treadmill() -> dict[str, Trial]:
    return in_folders("treadmill", "marker_ik.mot")


def camargo() -> dict[str, Trial]:
    """With no sensor on the pelvis, the hip's angles hold the spine's, and are not scored."""
    return in_folders("camargo", "reference.csv", ("knee_angle_r", "ankle_angle_r"))


def exercises() -> dict[str, Trial]:
    """These are simulated."""
    return {n: _scored_by_limb(trial) for n, trial in in_folders("exercises", "truth.csv").items()}


def simulated(scenario: Scenario) -> Trial:
    """Return a simulated trial, scored from the end of its first stand."""
    trial, skeleton = simulate_trial(replace(scenario, cameras=None)), model_skeleton()
    standing = trial.motion.rows((0.0, scenario.standing_s))
    pose = _held(trial.motion.sliced(standing))
    return Trial(trial.recording, skeleton, pose, trial.motion, slice(standing.stop, None))


def _held(motion: Motion) -> Motion:
    """Return a motion's mean as one row before the recording starts, which suits any window."""
    return replace(motion, time_s=np.array([-1.0]), values=np.nanmean(motion.values, 0)[None])


def _plan_by_centres() -> ScalePlan:
    hips = ("Pelvis_RFemur_score", "Pelvis_LFemur_score")
    measurements = [Measurement("pelvis", (hips,), {"pelvis": (2,)})]
    followed, held = [], ["pelvis_tilt"]
    for side, hip in zip("rl", hips, strict=True):
        knee, heel, toe, outer = (side.upper() + end for end in ("Knee", "Foot1", "Foot2", "Foot3"))
        spans = {(hip, knee): ("femur",), (knee, heel): ("tibia",)}
        for pair, bones in {**spans, (heel, toe): ("talus", "calcn", "toes")}.items():
            scaled = {f"{bone}_{side}": (0, 1, 2) for bone in bones}
            measurements.append(Measurement(bones[0], (pair,), scaled))
        followed += [hip, knee, heel, toe, outer]
        held += [f"subtalar_angle_{side}", f"mtp_angle_{side}"]
    # The plates must keep a weight, or they would not be placed on the model.
    tasks = MarkerTasks(dict.fromkeys(followed, 1.0), 1e-9, dict.fromkeys(held, _HELD))
    return ScalePlan(tuple(measurements), tasks=tasks)


def in_folders(
    data_set: str, reference_name: str, angles: tuple[str, ...] = LEG_ANGLES
) -> dict[str, Trial]:
    """Read the trials that have a CSV file for each body, on the clock of their reference."""
    trials, bundled = {}, load_skeleton(bundled_model())
    for folder in sorted((DATA / data_set).glob("*/")):
        sensors = {path.stem: path.stem for path in sorted(folder.glob("imu/*.csv"))}
        path, model = folder / reference_name, folder / "scaled.osim"
        reference = read_motion(path) if path.suffix == ".mot" else _read_csv(path)
        recording = read_recording(folder / "imu", sensors)
        reference = _on_clock(reference, recording.time_s)
        skeleton = load_skeleton(model) if model.exists() else bundled
        trials[folder.name] = Trial(
            recording, skeleton, reference, reference, slice(None), angles=angles
        )
    return trials


def _read_csv(path: Path) -> Motion:
    table = np.genfromtxt(path, delimiter=",", names=True)
    names = table.dtype.names[1:]
    values = np.radians(np.column_stack([table[name] for name in names]))
    return Motion(table["time"], names, values, (True,) * len(names))


def _on_clock(reference: Motion, time_s: Floats) -> Motion:
    """Give the reference a row for each of the sensors' samples, with NaN where it has none."""
    values = np.full((len(time_s), len(reference.names)), np.nan)
    samples = np.rint((reference.time_s - reference.time_s[0]) / time_s[1]).astype(int)
    values[samples] = reference.values
    return replace(reference, time_s=time_s, values=values)


def _scored_by_limb(trial: Trial) -> Trial:
    """Score the limbs that wear sensors. An angle that the truth does not list is zero."""
    sides = [side for side in "rl" if f"humerus_{side}" in trial.recording.sensors]
    angles = tuple(f"{angle}_{side}" for side in sides for angle in _ARM_ANGLES) or LEG_ANGLES
    truth = trial.reference
    names = (*truth.names, *(name for name in angles if name not in truth.names))
    values = np.pad(truth.values, ((0, 0), (0, len(names) - len(truth.names))))
    truth = Motion(truth.time_s, names, values, (True,) * len(names))
    return replace(trial, pose=truth, reference=truth, angles=angles)
