"""The default method on every data set that has a reference, with OpenSense beside it.

Each laboratory is solved with priors that were fitted without it, unless the shipped are asked for.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from benchmarks.accuracy_methods import has_signal, opensense
from benchmarks.real_sets import CREDITS, Case, Score
from benchmarks.tables import print_row
from jointsense import InputError, fuse
from jointsense.calibration.params import Priors
from tests.support import accuracy_trials, weygers
from tests.support.broad import broad_score_deg
from tests.support.recordings import DATA, LEG_ANGLES

NO_CAMERAS = "no cameras"
_OPENSENSE_RATE_HZ = 20.0
_FAR_OFF_DEG = 12.0
_INSTANTS_S = (0.19, 0.37, 0.55, 0.73, 0.91)
"""They span a stride on the treadmill. Its models were scaled on the first."""
_EXERCISE_POSES = {"seated-kicks": "sitting", "seated-rises": "sitting", "t-pose-reach": "t-pose"}


@dataclass
class Run:
    """What became of a data set's trials in one protocol. Refusals are by trial."""

    tried: int = 0
    ours: list[Score] = field(default_factory=list)
    opensense: list[Score] = field(default_factory=list)
    refusals: dict[str, str] = field(default_factory=dict)


def protocols(case: Case) -> Iterator[tuple[str, Case]]:
    """Yield the ways in which a real trial can be solved, each with its name."""
    trial, bodies = case.trial, list(case.trial.recording.sensors)
    yield NO_CAMERAS, case
    if case.laboratory == "treadmill":
        for at_s in _INSTANTS_S:
            yield "measured in mid-stride", case.told(pose=trial.pose, window=(at_s, at_s + 0.02))
    else:
        yield "measured", case.told(pose=trial.pose)
        if (walk := case.without_standing()) is not None:
            yield "no cameras, no standing", walk
    if {"pelvis", "torso"} <= set(bodies):
        bodies.remove("pelvis")
        without = replace(trial, recording=trial.recording.only(bodies))
        yield "no cameras, trunk for pelvis", replace(case, trial=without)
    if "radius_r" in bodies:
        elbow = replace(
            case, data_set="kiel, elbow", trial=replace(trial, angles=("elbow_flex_r",))
        )
        yield NO_CAMERAS, elbow
    if case.laboratory == "neura":
        six_axis = replace(trial, recording=trial.recording.without("mag").without("quat"))
        static, walk = six_axis.recording.sliced(slice(500)), six_axis.cut(11.2, 20.8)
        cut = Case("neura", "neura", "neura", walk, {"static": fuse(static, "vqf")})
        yield "no cameras, six-axis, static file", cut


def solve_all(
    cases: Sequence[Case], priors: Mapping[str, Priors], with_opensense: bool
) -> dict[tuple[str, str], Run]:
    """Solve each trial in each protocol, with the priors for its laboratory."""
    runs: dict[tuple[str, str], Run] = {}
    for protocol, case in (each for whole in cases for each in protocols(whole)):
        run = runs.setdefault((case.data_set, protocol), Run())
        run.tried += 1
        try:
            result = case.solve(priors[case.laboratory])
        except InputError as error:
            run.refusals[case.name] = str(error)
            continue
        run.ours += case.scores(result)
        trial, used = case.trial, result.details.settings
        # OpenSense needs a north that all sensors share, a pelvis and an instant to calibrate on.
        can_run = has_signal(trial, "quat") or has_signal(trial, "mag")
        if with_opensense and can_run and used.window and "pelvis" in trial.recording.sensors:
            rate_hz = np.inf if has_signal(trial, "quat") else _OPENSENSE_RATE_HZ
            pose = case.stated.get("pose")
            motion = opensense(trial, pose, used.window, used.heading_axis, rate_hz)
            run.opensense += case.scores_of(motion)
    return runs


def print_data_sets(runs: Mapping[tuple[str, str], Run]) -> None:
    print(CREDITS)
    print("\nThe defaults, sample for sample: mean RMS difference in degrees with no offset")
    print("removed and, in brackets, with each angle's mean offset removed.\n")
    headings = ["data set", "protocol", "solved", "jointsense", "OpenSense", "good"]
    ratios = ["true / expected", "the same for the shape"]
    print_row([*headings, f"good and over {_FAR_OFF_DEG:g}° off", *ratios], heading=True)
    for (name, protocol), run in runs.items():
        cells = [name, protocol, f"{run.tried - len(run.refusals)} of {run.tried}"]
        print_row([*cells, _mean(run.ours), _mean(run.opensense), *_flags(run.ours)])
    print("\nAngle by angle, jointsense and then OpenSense:\n")
    leg_angles = [name.removesuffix("_r") for name in LEG_ANGLES[:5]]
    print_row(["data set", "protocol", *leg_angles], heading=True)
    for (name, protocol), run in runs.items():
        if protocol.startswith("measured") or (protocol == NO_CAMERAS and "elbow" not in name):
            both = (
                [_mean(_of(e, angle)) for e in (run.ours, run.opensense) if e]
                for angle in leg_angles
            )
            print_row([name, protocol, *(" / ".join(each) for each in both)])
    print("\nGood and far off, and refused:\n")
    for (name, protocol), run in runs.items():
        for score in run.ours:
            if score.is_good and score.rms > _FAR_OFF_DEG:
                print(f"- {name}; {protocol}; {score.trial}: {score.angle} {score.rms:.1f}°")
        for trial, message in run.refusals.items():
            print(f"- {name}; {protocol}; {trial}: {message}")


def print_exercises() -> None:
    print(
        "\nThe simulated exercises: the worst angle's RMS error in degrees, with no offset removed."
    )
    print("For arms it is that of the upper arm's direction.\n")
    print_row(["exercise", "nothing stated", "pose and heading axis stated"], heading=True)
    for name, trial in accuracy_trials.exercises().items():
        case, cells = Case("", "", name, trial), []
        for stated in ({}, {"pose": _EXERCISE_POSES.get(name, "standing"), "heading_axis": "x"}):
            try:
                result = case.told(**stated).solve()
            except InputError:
                cells.append("refused")
                continue
            scores = case.scores(result)
            arms = [body for body in trial.recording.sensors if body.startswith("humerus")]
            errors = [trial.direction_error_deg(result.solution.motion, arm) for arm in arms]
            good = [score.rms for score in scores if score.is_good]
            worst_good = f", the worst of them {max(good):.1f}" if good else ""
            worst = max(errors or [score.rms for score in scores])
            cells.append(f"{worst:.1f}; {len(good)} of {len(scores)} good{worst_good}")
        print_row([name, *cells])


def plot_expected(runs: Mapping[tuple[str, str], Run], path: Path) -> None:
    """Draw each angle's true error against the expected one, with no cameras."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9.6, 4.6), layout="constrained")
    sets = {name: run.ours for (name, protocol), run in runs.items() if protocol == NO_CAMERAS}
    panels = (
        ("No offset removed", "expected", "rms", 23),
        ("Offset removed", "expected_shape", "shape", 10),
    )
    for axes, (title, x, y, most) in zip(figure.subplots(1, 2), panels, strict=True):
        axes.plot([0, most], [0, most], color="0.6", linewidth=1)
        for index, ((name, scores), marker) in enumerate(
            zip(sets.items(), "os^vDP*", strict=False)
        ):
            points = np.array([(getattr(score, x), getattr(score, y)) for score in scores])
            axes.scatter(
                *points.T, s=14, marker=marker, color=f"C{index}", alpha=0.35, linewidths=0
            )
            axes.scatter(
                *points.mean(axis=0),
                s=90,
                marker=marker,
                color=f"C{index}",
                edgecolors="black",
                label=name,
                zorder=3,
            )
        axes.set(
            title=title, xlabel="Expected error, °", ylabel="True RMS error, °", aspect="equal"
        )
        axes.set(xlim=(0, most), ylim=(0, most))
        axes.spines[["top", "right"]].set_visible(False)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside right center", frameon=False)
    figure.savefig(path, dpi=110)


def print_orientations() -> None:
    pairs = (weygers.load_trial(DATA / "weygers", name) for name in weygers.SOURCE_DEG)
    scores = {
        "weygers, linked": [weygers.score_deg(fuse(p[0], "linked").quat, p[1]) for p in pairs],
        "weygers, the source's smoother (published)": list(weygers.SOURCE_DEG.values()),
        "broad, auto": [broad_score_deg(path, "auto") for path in DATA.glob("broad/*.hdf5")],
    }
    print("\nData: Weygers et al. 2020 (MIT); BROAD, Laidig et al. 2021 (CC BY 4.0).")
    print("Orientations, with no model and no pose: RMS error in degrees, no offset removed.\n")
    print_row(["data set, fusion", "trials", "mean", "worst trial"], heading=True)
    for name, deg in scores.items():
        print_row([name, str(len(deg)), f"{np.mean(deg):.2f}", f"{max(deg):.2f}"])


def _of(scores: list[Score], start: str) -> list[Score]:
    return [score for score in scores if score.angle.startswith(start)]


def _mean(scores: list[Score]) -> str:
    if not scores:
        return "–"
    rms_deg, shape_deg = np.mean([(score.rms, score.shape) for score in scores], axis=0)
    return f"{rms_deg:.1f} ({shape_deg:.1f})"


def _flags(scores: list[Score]) -> list[str]:
    """Return the share that is good, how many of those are far off, and true over expected."""
    good = [score for score in scores if score.is_good]
    means = np.nanmean([(s.rms, s.expected, s.shape, s.expected_shape) for s in scores], axis=0)
    far_off = sum(score.rms > _FAR_OFF_DEG for score in good)
    ratios = (f"{true / expected:.2f}" for true, expected in means.reshape(2, 2))
    return [f"{len(good) / len(scores):.0%}", f"{far_off} of {len(good)}", *ratios]
