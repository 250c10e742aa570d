"""Whether screening lowers the error, whether the quality flag tracks it, and what both cost."""

import argparse
import time
import timeit
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import spearmanr

from jointsense.core.data import Orientations
from jointsense.core.messages import collected_warnings
from jointsense.core.signal import finite_mean
from jointsense.ik.sensors import track_sensors
from jointsense.quality.quality import BAD, DOUBTFUL, GOOD
from jointsense.quality.signals import SignalChecks, check_signals
from jointsense.simulate.scenario import Scenario, Slip
from jointsense.simulate.subject import model_skeleton
from jointsense.simulate.trial import simulate_trial
from jointsense.study.examining import examine
from jointsense.study.methods import Preparation, Tracking
from jointsense.study.poses import Stance, candidate_windows
from jointsense.study.preparing import prepare
from jointsense.study.tracking import Prepared, Result, track
from jointsense.validation.agreement import pair
from jointsense.validation.sync import synchronise
from tests.support.quality_cases import FAULTS, Case, filmed, simulated
from tests.support.recordings import DATA, LEG_ANGLES

SCREENINGS = ("none", "paper", "continuous")
UNSEEN_SEEDS = (100, 101, 102, 103)
"""The constants of screening were chosen on the seeds 0 to 3 and on the two real walks."""
_SOLVED_RATE_HZ = 50.0


def prepared_for(
    case: Case, fusion: str, pose: str, checks: SignalChecks
) -> tuple[Orientations, Prepared]:
    def find_stance(orientations: Orientations) -> Stance:
        window = candidate_windows(orientations, None)[0]
        return Stance(window) if pose == "neutral" else Stance(window, case.pose, case.pose_source)

    return prepare(case.recording, case.skeleton, Preparation(fusion), find_stance, None, checks)


def screened(prepared: Prepared, screening: str) -> Prepared:
    return replace(prepared, settings={**prepared.settings, "screening": screening})


def rated_bins(case: Case, result: Result) -> Iterator[dict[str, Any]]:
    """Yield each leg angle's flag in each bin that the reference mostly covers, with its error."""
    motion, lag_s = result.solution.motion.only(LEG_ANGLES), case.lag_s
    lag_s = synchronise(motion, case.reference).lag_s if lag_s is None else lag_s
    paired = pair(motion, case.reference, LEG_ANGLES, lag_s)
    squares = (paired.estimate - paired.reference) ** 2
    for quality in result.quality:
        rows = (paired.time_s >= quality.start_s) & (paired.time_s <= quality.end_s)
        covered_s = np.ptp(paired.time_s[rows]) if rows.any() else 0.0
        if quality.coordinate in LEG_ANGLES and covered_s > case.bin_s / 2:
            mean = finite_mean(squares[rows])[LEG_ANGLES.index(quality.coordinate)]
            yield {
                "angle": quality.coordinate,
                "flag": quality.flag,
                "expected": quality.expected_error_deg,
                "error": np.degrees(np.sqrt(mean)),
            }


def measure(cases: Iterable[Case], poses: tuple[str, ...]) -> pd.DataFrame:
    """Return a row for each trial, fusion, pose, screening, angle and bin."""
    rows = []
    for trial, case in enumerate(cases):
        checks = examine(case.recording)
        step = round(case.recording.rate_hz / _SOLVED_RATE_HZ) if case.lag_s == 0 else 1
        for fusion, pose in ((fusion, pose) for fusion in case.fusions for pose in poses):
            orientations, prepared = prepared_for(case, fusion, pose, checks)
            orientations = orientations.sliced(slice(None, None, step))
            for screening in SCREENINGS:
                result = track(screened(prepared, screening), orientations, Tracking(), case.bin_s)
                labels = {"trial": trial, "data": case.name, "fusion": fusion, "pose": pose}
                labels |= {"screening": screening, "lost": len(result.record["excluded"])}
                rows += [labels | row for row in rated_bins(case, result)]
    return pd.DataFrame(rows)


def print_errors(table: pd.DataFrame, rows: list[str]) -> None:
    run = ["trial", "data", "fusion", "pose"]
    # An angle that any screening leaves undetermined is left out for all of them.
    table = table[
        ~table["expected"].isna().groupby([table[k] for k in [*run, "angle"]]).transform("any")
    ]
    squares = table.assign(error=table["error"] ** 2).groupby([*run, "screening", "angle"])
    rms = squares.agg(error=("error", "mean"), lost=("lost", "first")).reset_index()
    rms["error"] = np.sqrt(rms["error"])
    print("\nMean over the leg angles of the RMS error in degrees, no offset removed:")
    print(rms.pivot_table("error", rows, "screening", sort=False)[list(SCREENINGS)].to_string())
    lost = rms.drop_duplicates([*run, "screening"]).groupby(["data", "screening"])["lost"].sum()
    print("Sensors excluded, over all runs:", lost[lost > 0].to_dict())


def print_flags(table: pd.DataFrame, rows: list[str]) -> None:
    table = table[table["screening"] == "continuous"].dropna()

    def summary(part: pd.DataFrame) -> dict[str, Any]:
        found = {"bins": len(part), "rank r": spearmanr(part["expected"], part["error"])[0]}
        found |= {name: np.sqrt(np.mean(part[name] ** 2)) for name in ("expected", "error")}
        for flag in (GOOD, DOUBTFUL, BAD):
            errors = part["error"][part["flag"] == flag]
            found[flag] = f"{errors.median():.1f} ({len(errors)})" if len(errors) else ""
        return found

    parts = {
        " ".join(map(str, key)): summary(part) for key, part in table.groupby(rows, sort=False)
    }
    print("\nRMS of the expected and the true error; by flag, the median true error (bins):")
    print(pd.DataFrame.from_dict({**parts, "all": summary(table)}, orient="index").to_string())
    large = table["flag"][table["error"] > 15.0]
    print(f"Of {len(large)} bins more than 15° off, {np.sum(large != GOOD)} are flagged.")


def cpu_s(work: Callable[[], object]) -> float:
    return min(timeit.repeat(work, timer=time.process_time, repeat=4, number=1))


def print_cost(minutes: float) -> None:
    slip = Slip("tibia_r", 30.0 * minutes)
    scenario = Scenario(duration_s=60.0 * minutes, cameras=None, slips=(slip,))
    recording = simulate_trial(replace(scenario, moving_disturbance=1.0)).recording
    orientations, prepared = prepare(
        recording, model_skeleton(), Preparation("vendor"), lambda _: Stance((0.0, 4.0))
    )
    ik_s = cpu_s(lambda: track_sensors(prepared.skeleton, orientations))
    costs_s = {
        "the raw signals": cpu_s(lambda: check_signals(recording)),
        "the same, with slips": cpu_s(lambda: examine(recording)),
    }
    for screening in SCREENINGS:
        whole_s = cpu_s(partial(track, screened(prepared, screening), orientations, Tracking()))
        costs_s[f"flags and `{screening}`"] = whole_s - ik_s
    print(f"\n{minutes:g} simulated minutes of 8 sensors at 100 Hz; IK alone takes {ik_s:.2f} s.")
    for label, cost_s in costs_s.items():
        print(f"{label:26}{cost_s:6.2f} s of CPU{cost_s / ik_s:6.1f} × IK")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="*", default=UNSEEN_SEEDS, help="to simulate")
    parser.add_argument("--minutes", type=float, nargs="*", default=[10.0], help="lengths to time")
    arguments = parser.parse_args()
    pd.set_option("display.float_format", "{:.2f}".format)
    with collected_warnings(show=False):
        if DATA.is_dir():
            print("Real walks in 2 s bins, against marker IK. neura: Sy et al. (GPL-3.0).")
            print("kuopio: the Kuopio gait dataset, Zenodo 10559504 (Apache-2.0).")
            table = measure(filmed(), ("markers", "neutral"))
            print_errors(table, ["data", "pose", "fusion"])
            print_flags(table, ["data"])
        if arguments.seeds:
            print("\nSimulated three-minute trials in 1 min bins, calibrated in the true pose.")
            cases = (simulated(fault, seed) for fault in FAULTS for seed in arguments.seeds)
            table = measure(cases, ("true",))
            print_errors(table, ["data", "fusion"])
            print_errors(table, ["data"])
            print_flags(table, ["data"])
        for minutes in arguments.minutes:
            print_cost(minutes)


if __name__ == "__main__":
    main()
