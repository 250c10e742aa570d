"""Joint angles against cameras and against simulated truth, beside OpenSense, as Markdown."""

import argparse
import subprocess
import sys
import time
from collections.abc import Iterable, Mapping
from dataclasses import fields
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from benchmarks.accuracy_methods import Method, in_part, opensense, ours, segment_misfit_deg, solved
from benchmarks.fusion import HOUR
from jointsense.calibration.motion import Corrections
from jointsense.core.messages import collected_warnings
from jointsense.core.options import PAPER_FUSIONS, FusionOptions
from jointsense.formats.sensors.xsens import write_xsens
from jointsense.fusion.linked import link
from jointsense.fusion.smoother import Ingredients
from jointsense.simulate.scenario import Scenario
from jointsense.study.methods import Preparation
from tests.support import weygers
from tests.support.accuracy_trials import Trial, kuopio, neura, simulated
from tests.support.recordings import DATA, LEG_ANGLES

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
_NEEDS_NORTH = ("madgwick", "mahony", "vqf")


def methods(with_opensense: bool) -> dict[str, Method]:
    rows: dict[str, Method] = {"OpenSense, vendor": opensense} if with_opensense else {}
    rows |= {f"{fusion}, as in the paper": ours(Preparation(fusion)) for fusion in PAPER_FUSIONS}
    rows["linked, standing calibration"] = ours(Preparation(calibration="standing"))
    for fusion in ("vendor", "madgwick", "vqf"):
        how = Preparation(fusion, calibration="motion", screening="continuous")
        rows[f"{fusion}, motion calibration"] = ours(how)
    rows["**default**: linked, motion"] = ours(Preparation())
    no_field = FusionOptions(use_magnetometer=False)
    rows["without the magnetometer"] = ours(Preparation(fusion_options=no_field))
    rows["without screening"] = ours(Preparation(screening="none"))
    for name in (field.name for field in fields(Corrections)):
        rows[f"without {_WITHOUT.get(name, name)}"] = in_part(Corrections(**{name: False}))
    for name in (field.name for field in fields(Ingredients)):
        without = Ingredients(**{name: False})
        rows[f"without {_WITHOUT.get(name, name)}"] = in_part(ingredients=without)
    return rows


def print_row(cells: Iterable[str], heading: bool = False) -> None:
    texts = list(cells)
    print("| " + " | ".join(texts) + " |", flush=True)
    if heading:
        print("|---" * len(texts) + "|")


def print_scores(real: Mapping[str, Trial], with_opensense: bool) -> None:
    made_up = [simulated(scenario) for scenario in SIMULATED]
    print("Mean RMS difference of the ten leg angles in degrees, with no offset removed:")
    print("with the pose from markers (simulated: the true pose) / with no camera data.\n")
    names = [n for name, t in real.items() for n in [name] + [f"{name}, delay out"] * (t.delay > 0)]
    print_row(["method", *names, "simulated"], heading=True)
    for label, method in methods(with_opensense).items():
        cells = []
        for trial in real.values():
            delays = sorted({0, trial.delay})
            if label.startswith(_NEEDS_NORTH) and trial.recording.sensors["pelvis"].mag is None:
                cells += ["no magnetometer"] * len(delays)
                continue
            motions = method(trial, trial.pose), method(trial, None)
            cells += [_pair(trial.score_deg(m, delay) for m in motions) for delay in delays]
        if method is opensense:
            cells.append("")
        else:
            scores = [[t.score_deg(method(t, pose)) for pose in (t.pose, None)] for t in made_up]
            cells.append(_pair(np.mean(scores, axis=0)))
        print_row([label, *cells])


def print_angles(real: Mapping[str, Trial]) -> None:
    print("\nThe default, angle by angle, sample for sample: RMS difference in degrees, and in")
    print("brackets the same with the offset removed; means of the two legs.\n")
    print_row(["trial, pose", *(name[:-2] for name in LEG_ANGLES[:5])], heading=True)
    for name, trial in real.items():
        for words, pose in (("markers", trial.pose), ("no cameras", None)):
            errors = trial.errors_deg(ours(Preparation())(trial, pose)).reshape(-1, 2, 5)
            rms, sd = np.sqrt(np.mean(errors**2, axis=0)).mean(axis=0), errors.std(axis=0).mean(0)
            cells = (f"{whole:.1f} ({part:.1f})" for whole, part in zip(rms, sd, strict=True))
            print_row([f"{name}; {words}", *cells])


def print_segments(real: Mapping[str, Trial]) -> None:
    print("\nHow much linked's sensors turn on the reference's bones, before any correction:")
    print("SD in degrees about the forward / upward / sideways axis; means of the two legs.\n")
    segments = ("pelvis", "femur", "tibia", "calcn")
    print_row(["trial", *segments], heading=True)
    for name, trial in real.items():
        misfit = segment_misfit_deg(trial)
        means = (np.mean([misfit[b] for b in misfit if b.startswith(s)], axis=0) for s in segments)
        print_row([name, *(" / ".join(f"{deg:.1f}" for deg in mean) for mean in means)])


def print_weygers() -> None:
    trials = [weygers.load_trial(DATA / "weygers", name) for name in weygers.SOURCE_DEG]
    scores = [weygers.score_deg(link(one[0]).orientations.quat, one[1]) for one in trials]
    source_deg = np.mean(list(weygers.SOURCE_DEG.values()))
    print(f"\nWeygers, mean of six trials, no offset removed: linked {np.mean(scores):.2f}°;")
    print(f"the source's smoother, given the lever arms, {source_deg:.2f}° (published).")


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
        result = solved(trial, pose, Preparation(fusion))
        errors = trial.errors_deg(result.solution.motion)
        minutes = errors[: len(errors) // per_minute * per_minute].reshape(-1, per_minute, 10)
        rms = np.sqrt(np.mean(minutes**2, axis=1))
        drift = np.abs(np.polyfit(np.arange(len(rms)), rms, 1)[0]).max()
        score, lost = trial.score_deg(result.solution.motion), len(result.record["excluded"])
        print_row([label, f"{score:.2f}", f"{drift:.3f}", str(lost)])


def print_time(folder: Path) -> None:
    recording = simulated(Scenario(duration_s=600.0)).recording
    command = [sys.executable, "-m", "jointsense", "solve", str(folder), "-o", "ik.mot"]
    folder.mkdir()
    for body, sensor in recording.sensors.items():
        write_xsens(folder / f"walk_{body}.txt", sensor, recording.rate_hz)
        command += ["--sensor", f"{body}={body}"]
    seconds = []
    # The first run may have kernels to compile.
    for _ in range(2):
        started = time.perf_counter()
        subprocess.run(command, cwd=folder.parent, check=True, capture_output=True)
        seconds.append(time.perf_counter() - started)
    print(f"\nTen simulated minutes of 8 sensors through `solve`: {min(seconds):.1f} s.")


def _pair(scores: Iterable[float]) -> str:
    return " / ".join(f"{score:.2f}" for score in scores)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="skip OpenSense, the hour, the timing")
    quick = parser.parse_args().quick
    print("Data: neura, Sy et al. (GPL-3.0); the Kuopio gait dataset (Zenodo 10559504);")
    print("Weygers et al. 2020 (MIT).\n")
    with collected_warnings(show=False), TemporaryDirectory() as name:
        real = {
            "neura": neura(),
            "kuopio, set-up": kuopio(Path(name, "set_up.osim"), by_centres=False),
            "kuopio, centres": kuopio(Path(name, "centres.osim"), by_centres=True),
        }
        print_scores(real, with_opensense=not quick)
        print_angles(real)
        print_segments(real)
        print_weygers()
        if not quick:
            print_hour()
            print_time(Path(name, "walk"))


if __name__ == "__main__":
    main()
