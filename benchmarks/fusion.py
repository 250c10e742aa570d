"""The fusion methods against cameras and on a simulated hour, and their cost."""

import argparse
import time
import tracemalloc
from collections.abc import Iterable
from dataclasses import fields, replace

import numpy as np

from jointsense.calibration.offsets import calibrate_standing
from jointsense.core import quaternions
from jointsense.core.data import Floats, Orientations, Recording, Sensor
from jointsense.core.findings import collected_findings
from jointsense.core.options import FusionOptions
from jointsense.formats.recordings import read_recording
from jointsense.fusion.linked import link
from jointsense.fusion.linked.params import Ingredients
from jointsense.fusion.methods import fuse
from jointsense.ik.sensors import track_sensors
from jointsense.simulate.scenario import Scenario
from jointsense.simulate.subject import model_skeleton
from jointsense.simulate.trial import SimulatedTrial, simulate_trial
from tests.support import weygers
from tests.support.broad import PUBLISHED_DEG, broad_score_deg
from tests.support.recordings import DATA, LEG_ANGLES, NEURA_SENSORS

METHODS = ("vqf", "madgwick", "mahony", "linked")
VARIANTS = {
    "linked": Ingredients(),
    "  first guess only": Ingredients(smoother=False),
    "  without biases": Ingredients(biases=False),
    "  without rest": Ingredients(rest=False),
}
HOUR = Scenario(
    activity="daily", duration_s=3600.0, fixed_disturbance=1.0, moving_disturbance=1.0, cameras=None
)


def print_row(label: str, values: Iterable[float | str]) -> None:
    cells = (value if isinstance(value, str) else f"{value:.2f}" for value in values)
    print(f"{label:36}" + "".join(f"{cell:>10}" for cell in cells), flush=True)


def print_one_sensor() -> None:
    paths = sorted((DATA / "broad").glob("*.hdf5"))
    scores = np.array([[broad_score_deg(path, method) for method in METHODS] for path in paths])
    print("RMS orientation error in degrees. Data: BROAD, Laidig et al. 2021 (CC BY 4.0).")
    print_row("", METHODS)
    for path, row in zip(paths, scores, strict=True):
        print_row(path.stem, row)
    print_row("mean", scores.mean(axis=0))
    print_row("published, all 39 trials", [PUBLISHED_DEG.get(method, "") for method in METHODS])


def print_two_sensors() -> None:
    trials = [weygers.load_trial(DATA / "weygers", name) for name in weygers.SOURCE_DEG]
    rows = {"source (published)": list(weygers.SOURCE_DEG.values())}
    for recording, optical, lever_arms_m in trials:
        fusions = {label: link(recording, ingredients=each) for label, each in VARIANTS.items()}
        for label, fusion in fusions.items():
            rows.setdefault(label, []).append(weygers.score_deg(fusion.orientations.quat, optical))
        off_m = fusions["linked"].joints["second"].lever_arm_m.mean(axis=0) - lever_arms_m
        rows.setdefault("lever arms off, mm", []).append(1e3 * np.linalg.norm(off_m, axis=1).max())
    print("\nRMS error of the relative orientation in degrees, with no offset removed.")
    print("Data: Weygers et al. 2020 (MIT). Only the source's smoother is given the lever arms.")
    print_row("", [*weygers.SOURCE_DEG, "mean"])
    for label, values in rows.items():
        print_row(label, [*values, np.mean(values)])


def drift_deg_per_min(trial: SimulatedTrial, orientations: Orientations) -> Floats:
    """Return the slope of each leg angle's per-minute RMS error, calibrated in the true pose."""
    skeleton, window = model_skeleton(), (0.0, 2.0)
    pose = skeleton.coordinates.values_of(trial.motion.sliced(trial.motion.rows(window))).mean(0)
    rows = slice(None, None, round(orientations.rate_hz / 10.0))
    calibration = calibrate_standing(skeleton, orientations, window, pose)
    found = track_sensors(calibration.skeleton, orientations.sliced(rows)).motion
    error = found.only(LEG_ANGLES).values - trial.motion.sliced(rows).only(LEG_ANGLES).values
    rms_deg = np.degrees(np.sqrt(np.mean(error.reshape(-1, 600, len(LEG_ANGLES)) ** 2, axis=1)))
    return np.polyfit(np.arange(len(rms_deg)), rms_deg, 1)[0]


def heading_error_deg(trial: SimulatedTrial, orientations: Orientations) -> Floats:
    """Return the error in each sensor's heading against the pelvis's, ten times a second."""
    truth = trial.orientations.quat[::10]
    error = quaternions.multiply(orientations.quat[::10], quaternions.inverse(truth))
    against_pelvis = quaternions.multiply(quaternions.inverse(error[:, :1]), error[:, 1:])
    return np.degrees(quaternions.to_rotvec(against_pelvis)[..., 2])


def print_hour() -> None:
    trial = simulate_trial(HOUR)
    print("\nA simulated hour: bias, soft tissue, fixed and moving magnets, rests of minutes.")
    print(f"{'':28}{'heading RMS, °':>16}{'largest, °':>12}{'worst drift, °/min':>20}")

    def print_errors(label: str, orientations: Orientations) -> None:
        error, drift = (
            heading_error_deg(trial, orientations),
            drift_deg_per_min(trial, orientations),
        )
        sizes = f"{np.sqrt(np.mean(error**2)):16.2f}{np.abs(error).max():12.1f}"
        print(f"{label:28}{sizes}{np.abs(drift).max():20.3f}", flush=True)

    print_errors("true orientations", trial.orientations)
    for method in METHODS:
        print_errors(method, fuse(trial.recording, method))
    no_field = FusionOptions(use_magnetometer=False)
    print_errors("  without magnetometer", fuse(trial.recording, "linked", no_field))
    for field in fields(Ingredients):
        fusion = link(trial.recording, ingredients=Ingredients(**{field.name: False}))
        print_errors(f"  without {field.name}", fusion.orientations)


def repeated_walk(minutes: float) -> Recording:
    """Return one real walk over and over, with the pelvis's signals on the torso as well."""
    walk = read_recording(DATA / "neura" / "imu", NEURA_SENSORS)
    shape = (round(minutes * 60.0 * walk.rate_hz), 3)
    sensors = {
        body: Sensor(body, *(np.resize(np.asarray(s), shape) for s in (one.acc, one.gyr, one.mag)))
        for body, one in {**walk.sensors, "torso": walk.sensors["pelvis"]}.items()
    }
    return replace(walk, sensors=sensors)


def print_cost(minutes: float, with_memory: bool) -> None:
    recording, warm_up = repeated_walk(minutes), repeated_walk(0.1)
    print(f"\n{minutes:g} minutes of 8 sensors at 100 Hz, repeated from Sy et al. (GPL-3.0).")
    print(f"{'':10}{'CPU, s':>10}{'× vqf':>10}{'peak, MiB' if with_memory else '':>12}")
    seconds = {}
    for method in METHODS:
        fuse(warm_up, method)
        started = time.process_time()
        fuse(recording, method)
        seconds[method] = time.process_time() - started
        line = f"{method:10}{seconds[method]:10.2f}{seconds[method] / seconds['vqf']:10.2f}"
        if with_memory:
            # Tracing slows the work, so it has a run of its own.
            tracemalloc.start()
            fuse(recording, method)
            line += f"{tracemalloc.get_traced_memory()[1] / 2**20:12.0f}"
            tracemalloc.stop()
        print(line, flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, nargs="+", default=[10.0], help="lengths to time")
    parser.add_argument("--memory", action="store_true", help="also trace the peak memory")
    parser.add_argument("--hour", action="store_true", help="also simulate an hour; slow")
    arguments = parser.parse_args()
    print_one_sensor()
    print_two_sensors()
    with collected_findings(show=False):
        for minutes in arguments.minutes:
            print_cost(minutes, arguments.memory)
        if arguments.hour:
            print_hour()


if __name__ == "__main__":
    main()
