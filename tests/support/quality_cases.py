"""Trials whose true angles are known, simulated with each kind of fault or filmed."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from jointsense.calibration.measured_pose import mean_pose
from jointsense.core.data import Floats, Motion, Recording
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
from jointsense.simulate.scenario import BODIES, Drift, Dropout, Scenario, SensorErrors, Slip
from jointsense.simulate.subject import model_skeleton
from jointsense.simulate.trial import simulate_trial
from tests.support.recordings import (
    DATA,
    KUOPIO_RATE_HZ,
    KUOPIO_SENSORS,
    NEURA_SENSORS,
    NEURA_WALK_FRAMES,
)

FAULTS = ("clean", "steel", "magnets", "saturation", "gap", "slip", "creep", "loose")
_DURATION_S = 180.0
_REAL_BIN_S = 2.0
_KUOPIO_SEEN_FRAMES = slice(523, 810)


@dataclass(frozen=True)
class Case:
    """A recording, the subject's standing pose, and the reference angles.

    Attributes:
        lag_s: The sensors' time less the reference's; None where it has to be found.
    """

    name: str
    recording: Recording
    skeleton: Skeleton
    pose: Floats
    reference: Motion
    fusions: tuple[str, ...] = ("vendor", "madgwick", "mahony", "vqf", "linked")
    bin_s: float = 60.0
    lag_s: float | None = 0.0
    pose_source: str = "trial"


def simulated(fault: str, seed: int) -> Case:
    """Return three minutes with one kind of fault, whose sensor, time and size the seed draws."""
    rng = np.random.default_rng([seed, FAULTS.index(fault)])
    body, at_s = BODIES[rng.choice([0, 2, 3, 4, 5, 6, 7])], rng.uniform(40.0, 130.0)
    x, y, z = rng.normal(0.0, (1.0, 2.0, 1.0))  # A strap turns most easily round its limb.
    narrow = SensorErrors(gyr_range_rad_s=np.radians(250.0), acc_range_ms2=19.6)
    trial = simulate_trial(
        Scenario(
            subject=int(rng.integers(10_000)),
            seed=seed,
            activity=("walking", "mixed")[seed % 2],
            duration_s=_DURATION_S,
            facing_deg=rng.uniform(0.0, 360.0),
            cameras=None,
            fixed_disturbance=rng.uniform(1.0, 2.0) * (fault == "steel"),
            moving_disturbance=rng.uniform(1.0, 3.0) * (fault == "magnets"),
            sensors=narrow if fault == "saturation" else SensorErrors(),
            dropouts=(Dropout(body, at_s, rng.uniform(3.0, 30.0)),) * (fault == "gap"),
            slips=(Slip(body, at_s, rng.uniform(15.0, 50.0), (x, y, z)),) * (fault == "slip"),
            drifts=(Drift(body, rng.uniform(4.0, 10.0), (x, y, z)),) * (fault == "creep"),
            faulty=("calcn_r", "calcn_l")[rng.integers(2)] if fault == "loose" else None,
        )
    )
    skeleton = model_skeleton()
    pose = mean_pose(skeleton, trial.motion.sliced(trial.motion.rows((0.0, 4.0))))
    return Case(fault, trial.recording, skeleton, pose, trial.motion)


def filmed() -> Iterator[Case]:
    """Yield the two real walks, with marker IK as their reference."""
    folder = DATA / "neura"
    skeleton = load_skeleton(folder / "reference" / "scaled.osim")
    motion = read_motion(folder / "reference" / "marker_ik.mot")
    yield Case(
        "neura",
        read_recording(folder / "imu", NEURA_SENSORS),
        skeleton,
        mean_pose(skeleton, motion.sliced(motion.rows((0.0, 5.0)))),
        motion.sliced(NEURA_WALK_FRAMES),
        bin_s=_REAL_BIN_S,
        lag_s=None,
    )
    folder = DATA / "kuopio"
    setup = read_scale_setup(next(folder.glob("*Setup_Scale.xml")))
    editor = ModelEditor(folder / "gait2392_thelen2003muscle.osim", setup.marker_set)
    static, walk = (
        to_ground(editor.skeleton(), read_markers(folder / name), None)
        for name in ("subject01_calib_static_markers_rotated.trc", "l_comf_01.c3d")
    )
    scaled = scale_model(editor, static, setup.scale_plan, None, {}, "native")
    assert scaled.static is not None
    tasks = read_marker_ik_setup(folder / "kg_IK_Tasks_uniform.xml").tasks
    yield Case(
        "kuopio",
        read_recording(folder / "imu", KUOPIO_SENSORS, ReadOptions(rate_hz=KUOPIO_RATE_HZ)),
        scaled.skeleton,
        mean_pose(scaled.skeleton, scaled.static),
        track_markers(scaled.skeleton, walk, tasks).motion.sliced(_KUOPIO_SEEN_FRAMES),
        fusions=("vendor", "vqf", "linked"),
        pose_source="static",
        bin_s=_REAL_BIN_S,
        lag_s=None,
    )
