"""Joint angles against cameras and against simulated truth, beside OpenSense, as Markdown.

`python -m benchmarks.accuracy [PART ...]` gives the tables and the figure of docs/accuracy.md.
"""

import argparse
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.accuracy_data_sets import (
    plot_expected,
    print_data_sets,
    print_exercises,
    print_orientations,
    solve_all,
)
from benchmarks.accuracy_methods import Method, has_signal, in_part, ours, segment_misfit_deg
from benchmarks.fusion import HOUR
from benchmarks.priors import fit_priors, print_priors
from benchmarks.real_sets import real_cases
from benchmarks.tables import print_row
from jointsense.calibration.functional import Corrections
from jointsense.calibration.params import PRIORS
from jointsense.core.findings import collected_findings
from jointsense.core.options import PAPER_FUSIONS, FusionOptions
from jointsense.fusion.linked.params import Ingredients
from jointsense.simulate.scenario import Scenario
from tests.support.accuracy_trials import Trial, simulated

SIMULATED = tuple(
    Scenario(
        subject=subject,
        activity=activity,
        duration_s=duration_s,
        mounting="random",
        facing_deg=70.0 * subject,
        fixed_disturbance=0.5,
    )
    for subject, activity, duration_s in (
        (11, "walking", 30.0),
        (12, "walking", 30.0),
        (13, "mixed", 90.0),
    )
)
_WITHOUT = {
    "headings": "headings from the swing",
    "pose": "the pose from the motion",
    "centres": "joint centres in that pose",
    "twist": "removal of twist",
    "smoother": "linked's smoother",
    "axes": "linked's joint axes",
    "rest": "linked's rests",
    "stance": "linked's foot-flat phases",
    "biases": "linked's biases",
}
_PARTS = ("data-sets", "exercises", "orientations", "methods", "hour")
_FIGURE = Path(__file__).parents[1] / "docs" / "figures" / "expected_error.png"
_NEEDS_NORTH = ("madgwick", "mahony", "vqf")


def methods() -> dict[str, Method]:
    rows = {f"{fusion}, as in the paper": ours(fusion=fusion) for fusion in PAPER_FUSIONS}
    rows["linked, standing calibration"] = ours(calibration="standing")
    for fusion in ("vendor", "madgwick", "vqf"):
        how = {"fusion": fusion, "calibration": "motion", "screening": "continuous"}
        rows[f"{fusion}, motion calibration"] = ours(**how)
    rows["**default**: linked, motion"] = ours()
    rows["without the magnetometer"] = ours(fusion_options=FusionOptions(use_magnetometer=False))
    rows["without screening"] = ours(screening="none")
    for name in (field.name for field in fields(Corrections)):
        rows[f"without {_WITHOUT.get(name, name)}"] = in_part(Corrections(**{name: False}))
    for name in (field.name for field in fields(Ingredients)):
        without = Ingredients(**{name: False})
        rows[f"without {_WITHOUT.get(name, name)}"] = in_part(ingredients=without)
    return rows


def print_methods(real: Mapping[str, Trial]) -> None:
    made_up = [simulated(scenario) for scenario in SIMULATED]
    print("\nMean RMS difference of the ten leg angles in degrees, with no offset removed:")
    print("with no camera data / with the pose from markers (simulated: the true pose).\n")
    print_row(["method", *real, "simulated"], heading=True)
    for label, method in methods().items():
        cells = []
        for trials in (*([trial] for trial in real.values()), made_up):
            if label.startswith(_NEEDS_NORTH) and not has_signal(trials[0], "mag"):
                cells.append("no magnetometer")
                continue
            scores = [[t.score_deg(method(t, pose)) for pose in (None, t.pose)] for t in trials]
            cells.append(" / ".join(f"{score:.2f}" for score in np.mean(scores, axis=0)))
        print_row([label, *cells])


def print_segments(real: Mapping[str, Trial]) -> None:
    print("\nHow much linked's sensors turn on the reference's bones, before any correction:")
    print("SD in degrees about the forward / upward / sideways axis; means of the two legs.\n")
    segments = ("pelvis", "femur", "tibia", "calcn")
    print_row(["trial", *segments], heading=True)
    for name, trial in real.items():
        misfit = segment_misfit_deg(trial)
        means = (np.mean([misfit[b] for b in misfit if b.startswith(s)], axis=0) for s in segments)
        print_row([name, *(" / ".join(f"{deg:.1f}" for deg in mean) for mean in means)])


def print_hour() -> None:
    trial = simulated(HOUR)
    print("\nA simulated hour: bias, soft tissue, fixed and moving magnets, rests of minutes.")
    print("Drift is the steepest slope of a leg angle's per-minute RMS error.\n")
    print_row(["method, pose", "score, °", "drift, °/min", "sensors lost"], heading=True)
    per_minute = round(60 * trial.recording.rate_hz)
    for label, fusion, pose in (
        ("madgwick, true pose", "madgwick", trial.pose),
        ("default, true pose", "auto", trial.pose),
        ("default, no pose", "auto", None),
    ):
        result = trial.solve(pose, fusion=fusion)
        errors = trial.errors_deg(result.solution.motion)
        minutes = errors[: len(errors) // per_minute * per_minute].reshape(-1, per_minute, 10)
        rms = np.sqrt(np.mean(minutes**2, axis=1))
        drift = np.abs(np.polyfit(np.arange(len(rms)), rms, 1)[0]).max()
        score, lost = trial.score_deg(result.solution.motion), len(result.record["excluded"])
        print_row([label, f"{score:.2f}", f"{drift:.3f}", str(lost)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=_PARTS, help=", ".join(_PARTS))
    parser.add_argument("--quick", action="store_true", help="leave out OpenSense and the hour")
    parser.add_argument(
        "--shipped", action="store_true", help="use the priors of all the laboratories"
    )
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(_PARTS):
        parser.error(f"there is no part '{unknown.pop()}'. Choose from {', '.join(_PARTS)}.")
    with collected_findings(show=False), TemporaryDirectory() as name:
        cases = real_cases(Path(name))
        walks = {case.data_set: case.trial for case in cases[:3]}
        if "data-sets" in arguments.parts:
            priors = {case.laboratory: PRIORS for case in cases}
            if not arguments.shipped:
                print_priors(priors := fit_priors(cases))
            runs = solve_all(cases, priors, with_opensense=not arguments.quick)
            print_data_sets(runs)
            if not arguments.shipped:
                plot_expected(runs, _FIGURE)
        if "exercises" in arguments.parts:
            print_exercises()
        if "orientations" in arguments.parts:
            print_orientations()
        if "methods" in arguments.parts:
            print_methods(walks)
            print_segments(walks)
        if "hour" in arguments.parts and not arguments.quick:
            print_hour()


if __name__ == "__main__":
    main()
