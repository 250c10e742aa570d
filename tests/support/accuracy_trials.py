"""The trials that accuracy is measured on, each with its reference and its standing pose."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from jointsense.core.data import Floats, Motion, Recording
from jointsense.core.tasks import MarkerTasks, Measurement, ScalePlan
from jointsense.formats.markers import read_markers
from jointsense.formats.read_options import ReadOptions
from jointsense.formats.recordings import read_recording
from jointsense.formats.storage import read_motion
from jointsense.formats.tool_setup import read_marker_ik_setup, read_scale_setup
from jointsense.ik.marker_reference import track_markers
from jointsense.ik.scaling import scale_model
from jointsense.model.editor import ModelEditor
from jointsense.model.files import load_skeleton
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

    def errors_deg(self, motion: Motion, delay: int = 0) -> Floats:
        """Return the angles less the reference's, shape (N, A), at each of the scored samples
        that the motion has, with the sensors taken `delay` samples later."""
        samples = np.rint(motion.time_s * self.recording.rate_hz).astype(int) - delay
        scored = np.isin(samples, np.arange(len(self.reference))[self.rows])
        reference = self.reference.only(self.angles).values[samples[scored]]
        return np.degrees(motion.only(self.angles).values[scored] - reference)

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
