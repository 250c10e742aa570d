"""The fusion methods on BROAD and on a simulated hour, and their cost beside the vqf package's."""

import argparse
import time
import tracemalloc
from dataclasses import fields, replace
from pathlib import Path

import h5py
import numpy as np

from jointsense.calibration.offsets import calibrate_standing
from jointsense.core import quaternions
from jointsense.core.data import Floats, Orientations, Recording, Sensor
from jointsense.core.messages import collected_warnings
from jointsense.core.options import FusionOptions
from jointsense.formats.recordings import read_recording
from jointsense.fusion.linked import link
from jointsense.fusion.linked.params import Ingredients
from jointsense.fusion.methods import fuse
from jointsense.ik.sensors import track_sensors
from jointsense.simulate.scenario import Scenario
from jointsense.simulate.subject import model_skeleton
from jointsense.simulate.trial import SimulatedTrial, simulate_trial
from tests.support.recordings import DATA, LEG_ANGLES, NEURA_SENSORS

METHODS = ("vqf", "madgwick", "mahony", "linked")
PUBLISHED_DEG = {"madgwick": 4.96, "mahony": 7.49}
BROAD_OPTIONS = FusionOptions(madgwick_beta=0.12)
HOUR = Scenario(
    activity="daily", duration_s=3600.0, fixed_disturbance=1.0, moving_disturbance=1.0, cameras=None
)


def broad_score_deg(path: Path, method: str) -> float:
    """Return the RMS angle from the optical orientation during the movement."""
    with h5py.File(path) as trial:
        sensor = Sensor("1", trial["imu_acc"][:], trial["imu_gyr"][:], trial["imu_mag"][:])
        recording = Recording(float(trial.attrs["sampling_rate"]), {"sensor": sensor})
        east_north_up, moving = trial["opt_quat"][:], trial["movement"][:]
    optical = quaternions.multiply(quaternions.about([0.0, 0.0, 1.0], -np.pi / 2), east_north_up)
    estimate = fuse(recording, method, BROAD_OPTIONS).of("sensor")
    error_rad = quaternions.angle_between_rad(estimate, optical)[moving]
    return float(np.degrees(np.sqrt(np.nanmean(error_rad**2))))


def print_accuracy() -> None:
    paths = sorted((DATA / "broad").glob("*.hdf5"))
    scores = np.array([[broad_score_deg(path, method) for method in METHODS] for path in paths])
    print("RMS orientation error in degrees. Data: BROAD, Laidig et al. 2021 (CC BY 4.0).")
    print(f"{'':36}" + "".join(f"{method:>10}" for method in METHODS))
    labels = [*(path.stem for path in paths), "mean"]
    for label, row in zip(labels, [*scores, scores.mean(axis=0)], strict=True):
        print(f"{label:36}" + "".join(f"{value:10.2f}" for value in row))
    published = "".join(f"{PUBLISHED_DEG.get(method, ''):>10}" for method in METHODS)
    print(f"{'published, all 39 trials':36}{published}")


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

    def print_row(label: str, orientations: Orientations) -> None:
        error, drift = (
            heading_error_deg(trial, orientations),
            drift_deg_per_min(trial, orientations),
        )
        sizes = f"{np.sqrt(np.mean(error**2)):16.2f}{np.abs(error).max():12.1f}"
        print(f"{label:28}{sizes}{np.abs(drift).max():20.3f}", flush=True)

    print_row("true orientations", trial.orientations)
    for method in METHODS:
        print_row(method, fuse(trial.recording, method))
    no_field = FusionOptions(use_magnetometer=False)
    print_row("  without magnetometer", fuse(trial.recording, "linked", no_field))
    for field in fields(Ingredients):
        fusion = link(trial.recording, ingredients=Ingredients(**{field.name: False}))
        print_row(f"  without {field.name}", fusion.orientations)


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
    print_accuracy()
    with collected_warnings(show=False):
        for minutes in arguments.minutes:
            print_cost(minutes, arguments.memory)
        if arguments.hour:
            print_hour()


if __name__ == "__main__":
    main()
