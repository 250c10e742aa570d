"""The default method on every data set that has a reference, refusals included."""

from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from benchmarks.accuracy_methods import has_signal, opensense
from jointsense import InputError, Motion, bundled_model, fuse, read_motion, read_recording
from jointsense.core.data import Floats, Window
from jointsense.model.files import load_skeleton
from tests.support import weygers
from tests.support.accuracy_trials import Trial
from tests.support.broad import broad_score_deg
from tests.support.recordings import DATA, LEG_ANGLES

_CREDITS = """\
Data: neura, Sy et al. (GPL-3.0); the Kuopio gait dataset (Zenodo 10559504); kiel, Warmerdam et al.
2021; treadmill, Tan et al. 2022; Camargo et al. 2021; Weygers et al. 2020 (MIT); BROAD, Laidig et
al. 2021 (CC BY 4.0). The exercises are simulated. Not scored: feet has strides but no joint
angles, and OpenSense's examples, the vendors' exports and the faulty inputs have no reference."""
_ELBOW = "elbow_flex_r"
_ARM_ANGLES = ("arm_flex", "arm_add", "arm_rot", "elbow_flex")
_TREADMILL_WINDOWS_S = {"treadmill": (0.19, 0.21), "treadmill, later window": (0.55, 0.57)}
"""Nobody stands in these trials. The models were scaled on the first of these instants."""
_OPENSENSE_RATE_HZ = 20.0
_FAR_OFF_DEG = 10.0


@dataclass(frozen=True)
class DataSet:
    """Trials by name.

    Attributes:
        window: The window that goes with the measured pose, where there is no standing to find.
        opensense_rate_hz: How many samples a second OpenSense solves.
    """

    trials: Mapping[str, Trial]
    window: Window | None = None
    opensense_rate_hz: float = _OPENSENSE_RATE_HZ


@dataclass(frozen=True)
class Score:
    """The error of one angle in one trial.

    Attributes:
        shape_deg: The RMS error with the mean error removed.
        is_good: Whether all the angle's quality flags are `good`.
    """

    trial: str
    angle: str
    rms_deg: float
    shape_deg: float
    is_good: bool


@dataclass
class Run:
    """What became of a data set's trials with one source of the pose. Refusals are by trial."""

    ours: list[Score] = field(default_factory=list)
    opensense: list[Score] = field(default_factory=list)
    refusals: dict[str, str] = field(default_factory=dict)


def data_sets(walks: Mapping[str, Trial]) -> dict[str, DataSet]:
    sets = {name: DataSet({name: walk}, opensense_rate_hz=np.inf) for name, walk in walks.items()}
    sets["kiel"] = DataSet(_trials("kiel", "reference.csv", (*LEG_ANGLES, _ELBOW)))
    treadmill = _trials("treadmill", "marker_ik.mot")
    sets |= {name: DataSet(treadmill, window) for name, window in _TREADMILL_WINDOWS_S.items()}
    # With no sensor on the pelvis, the hip is undetermined, and its angles are no result.
    sets["camargo"] = DataSet(
        _trials("camargo", "reference.csv", ("knee_angle_r", "ankle_angle_r"))
    )
    for name, trial in _trials("exercises", "truth.csv").items():
        sets[f"exercises, {name}"] = DataSet({name: _exercise(trial)})
    return sets


def solve_all(data_set: DataSet, measured_pose: bool, with_opensense: bool) -> Run:
    """Solve each trial. OpenSense gets those that we solve, with our window and heading axis."""
    run = Run()
    for name, trial in data_set.trials.items():
        pose, window = (trial.pose, data_set.window) if measured_pose else (None, None)
        try:
            result = trial.solve(pose, window=window)
        except InputError as error:
            run.refusals[name] = str(error)
            continue
        flagged = {row.coordinate for row in result.quality if row.flag != "good"}
        run.ours += _scores(name, trial, result.solution.motion, flagged)
        # OpenSense needs the sensors to share a north.
        if with_opensense and (has_signal(trial, "quat") or has_signal(trial, "mag")):
            used = result.details.settings
            motion = opensense(
                trial, pose, used.window, used.heading_axis, data_set.opensense_rate_hz
            )
            run.opensense += _scores(name, trial, motion)
    return run


def print_data_sets(sets: Mapping[str, DataSet], with_opensense: bool) -> None:
    print(_CREDITS)
    print("\nThe defaults, sample for sample: mean RMS difference in degrees with no offset")
    print("removed and, in brackets, with each angle's mean offset removed.\n")
    headings = ["data set", "pose", "trials solved", "jointsense", "OpenSense", "worst angle"]
    print_row([*headings, f"angles over {_FAR_OFF_DEG:g}°", "of those, flagged good"], heading=True)
    runs = {}
    for name, data_set in sets.items():
        for pose in ("no cameras", "measured"):
            run = runs[name, pose] = solve_all(data_set, pose == "measured", with_opensense)
            solved = f"{len(data_set.trials) - len(run.refusals)} of {len(data_set.trials)}"
            # Kiel's elbow has a row of its own, so that its legs compare with the other sets'.
            parts = {name: LEG_ANGLES, f"{name}, elbow": _ELBOW} if name == "kiel" else {name: ""}
            for label, angles in parts.items():
                ours, theirs = _of(run.ours, angles), _of(run.opensense, angles)
                print_row([label, pose, solved, _mean(ours), _mean(theirs), *_far_off(ours)])
    print("\nRefusals:\n")
    for (name, pose), run in runs.items():
        for trial, message in run.refusals.items():
            print(f"- {name}; {pose}; {trial}: {message}")
    print("\nAngle by angle:\n")
    leg_angles = [name.removesuffix("_r") for name in LEG_ANGLES[:5]]
    print_row(["data set", "pose", *leg_angles], heading=True)
    for (name, pose), run in runs.items():
        if run.ours and not name.startswith("exercises"):
            print_row([name, pose, *(_mean(_of(run.ours, angle)) for angle in leg_angles)])
    _print_orientations()


def print_row(cells: Iterable[str], heading: bool = False) -> None:
    texts = list(cells)
    print("| " + " | ".join(texts) + " |", flush=True)
    if heading:
        print("|---" * len(texts) + "|")


def _scores(name: str, trial: Trial, motion: Motion, flagged: Container[str] = ()) -> list[Score]:
    return [
        Score(name, angle, np.sqrt(np.mean(seen**2)), seen.std(), angle not in flagged)
        for angle, errors_deg in zip(trial.angles, trial.errors_deg(motion).T, strict=True)
        if len(seen := errors_deg[np.isfinite(errors_deg)])
    ]


def _of(scores: list[Score], starts: str | tuple[str, ...]) -> list[Score]:
    return [score for score in scores if score.angle.startswith(starts)]


def _mean(scores: list[Score]) -> str:
    if not scores:
        return "–"
    rms_deg, shape_deg = np.mean([(score.rms_deg, score.shape_deg) for score in scores], axis=0)
    return f"{rms_deg:.1f} ({shape_deg:.1f})"


def _far_off(scores: list[Score]) -> list[str]:
    """Return the cells for the worst angle, those far off, and how many of them are called good."""
    if not scores:
        return ["–"] * 3
    worst = max(scores, key=lambda score: score.rms_deg)
    good = [score.is_good for score in scores if score.rms_deg > _FAR_OFF_DEG]
    words = f"{worst.rms_deg:.1f}: {worst.angle} in {worst.trial}"
    return [words, f"{len(good)} of {len(scores)}", str(sum(good))]


def _print_orientations() -> None:
    pairs = (weygers.load_trial(DATA / "weygers", name) for name in weygers.SOURCE_DEG)
    scores = {
        "weygers, linked": [weygers.score_deg(fuse(p[0], "linked").quat, p[1]) for p in pairs],
        "weygers, the source's smoother (published)": list(weygers.SOURCE_DEG.values()),
        "broad, auto": [broad_score_deg(path, "auto") for path in DATA.glob("broad/*.hdf5")],
    }
    print("\nOrientations, with no model and no pose: RMS error in degrees, no offset removed.\n")
    print_row(["data set, fusion", "trials", "mean", "worst trial"], heading=True)
    for name, deg in scores.items():
        print_row([name, str(len(deg)), f"{np.mean(deg):.2f}", f"{max(deg):.2f}"])


def _trials(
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


def _exercise(trial: Trial) -> Trial:
    """Score the limbs that wear sensors. An angle that the truth does not list is zero."""
    sides = [side for side in "rl" if f"humerus_{side}" in trial.recording.sensors]
    angles = tuple(f"{angle}_{side}" for side in sides for angle in _ARM_ANGLES) or LEG_ANGLES
    truth = trial.reference
    names = (*truth.names, *(name for name in angles if name not in truth.names))
    values = np.pad(truth.values, ((0, 0), (0, len(names) - len(truth.names))))
    truth = Motion(truth.time_s, names, values, (True,) * len(names))
    return replace(trial, pose=truth, reference=truth, angles=angles)
