"""Whether screening lowers the error, whether the quality flag tracks it, and what both cost."""

import argparse
import time
import timeit
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import spearmanr

from jointsense import calibrate_sensors, check_recording, fuse, track_orientations
from jointsense.core.findings import collected_findings
from jointsense.ik.sensors import track_sensors
from jointsense.quality.checks import check_signals
from jointsense.quality.expected_error import BAD, DOUBTFUL, GOOD
from jointsense.simulate.scenario import Scenario, Slip
from jointsense.simulate.trial import simulate_trial
from tests.support.quality_cases import FAULTS, Case, filmed, simulated
from tests.support.recordings import DATA

SCREENINGS = ("none", "paper", "continuous")
UNSEEN_SEEDS = (100, 101, 102, 103)
"""The constants of screening were chosen on the seeds 0 to 3 and on the two real walks."""
_SOLVED_RATE_HZ = 50.0


def measure(cases: Iterable[Case], poses: tuple[str, ...]) -> pd.DataFrame:
    """Return a row for each trial, fusion, pose, screening, angle and bin."""
    rows = []
    for trial, case in enumerate(cases):
        checks = check_recording(case.trial.recording)
        step = round(case.trial.recording.rate_hz / _SOLVED_RATE_HZ) if case.lag_s == 0 else 1
        for fusion, pose in ((fusion, pose) for fusion in case.fusions for pose in poses):
            calibrated = case.calibrated(fusion, checks, pose != "neutral")
            table = calibrated.orientations.sliced(slice(None, None, step))
            for screening in SCREENINGS:
                result = track_orientations(
                    calibrated, table, screening=screening, bin_s=case.bin_s
                )
                labels = {"trial": trial, "data": case.name, "fusion": fusion, "pose": pose}
                labels |= {"screening": screening, "lost": len(result.record["excluded"])}
                rows += [labels | row for row in case.rated_bins(result)]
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
    checks = check_recording(recording)
    calibrated = calibrate_sensors(fuse(recording, "vendor"), checks=checks, window=(0.0, 4.0))
    ik_s = cpu_s(lambda: track_sensors(calibrated.skeleton, calibrated.orientations))
    costs_s = {
        "the raw signals": cpu_s(lambda: check_signals(recording)),
        "the same, with slips": cpu_s(lambda: check_recording(recording)),
    }
    for screening in SCREENINGS:
        whole_s = cpu_s(partial(track_orientations, calibrated, screening=screening))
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
    with collected_findings(show=False):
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
