"""The two-sensor methods: accuracy on real knees and hinges, on simulated ones, and speed."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from time import process_time

import numpy as np
from vqf import offlineVQF

from jointsense import JointOptions, find_slips, joint_angles, leg_motion
from jointsense.core import quaternions
from jointsense.core.data import Floats
from jointsense.core.findings import collected_findings
from jointsense.core.options import TWO_SENSOR_METHODS
from jointsense.core.vectors import angle_between_rad
from jointsense.simulate.scenario import Scenario
from jointsense.simulate.trial import simulate_trial
from tests.support import hinge
from tests.support.real_knees import (
    KNEES,
    KUOPIO_SEEN,
    WITHOUT_GAIT,
    hinge_errors_deg,
    kuopio,
    neura,
)
from tests.support.recordings import DATA


def _real_knees() -> None:
    trials = {"neura": neura(DATA / "neura"), "kuopio": kuopio(DATA / "kuopio")}
    trials["kuopio, every frame"] = replace(trials["kuopio"], frames=KUOPIO_SEEN)
    print("Knee flexion against marker IK: zero-mean / absolute RMS in degrees, right and left.")
    print("No marker pose. Data: Sy et al. (neura, GPL-3.0); Kuopio gait dataset (Apache-2.0).")
    _row("", trials, 30)
    for method in TWO_SENSOR_METHODS:
        errors = [t.errors_deg(leg_motion(t.recording, method), KNEES) for t in trials.values()]
        _row(method, ("   ".join(f"{a:.2f} / {b:5.2f}" for a, b in e.T) for e in errors), 30)
    print("\nThe other angles on neura, likewise.")
    for method in ("seel", "seel-6d", "yi"):
        motion = leg_motion(trials["neura"].recording, method)
        for angle in (name[:-2] for name in motion.names if name[-1] == "r" and name not in KNEES):
            both = trials["neura"].errors_deg(motion, (f"{angle}_r", f"{angle}_l"))
            _row(method, [angle, *(f"{a:.2f} / {b:5.2f}" for a, b in both.T)], 16)


def _real_hinge() -> None:
    print("\nA mechanical hinge: RMS in degrees in each of five minutes, one offset removed.")
    print("At a fixed lag / with the clocks' rates matched. Data: Weygers et al. 2020 (MIT).")
    for method in WITHOUT_GAIT:
        errors_deg = hinge_errors_deg(DATA / "weygers", method)
        _row(method, (f"{fixed:.2f} / {matched:.2f}" for fixed, matched in errors_deg.T), 14)


def _simulated() -> None:
    print("\nA simulated hinge walking for 30 s: the worst of ten random mountings.")
    _row("", ("axis, deg", "position, mm", "angle RMS, deg"), 16)
    hinges = [hinge.simulate_hinge(hinge.walking, 30.0, seed) for seed in range(10)]
    right = JointOptions(side="right")
    for method in TWO_SENSOR_METHODS:
        misses = []
        for truth in hinges:
            found = joint_angles(truth.recording, method, right)
            off_m = np.nan if found.positions_m is None else found.positions_m - truth.positions_m
            misses.append(
                [
                    np.degrees(angle_between_rad(found.axes, truth.axes).max()),
                    1e3 * np.linalg.norm(np.broadcast_to(off_m, (2, 3)), axis=1).max(),
                    _rms_deg(found.flexion_rad - truth.flexion_rad),
                ]
            )
        _row(method, (f"{worst:.2f}" for worst in np.max(misses, axis=0)), 16)

    print("\nAfter a simulated slip of 30° about a random axis at 30 s of 60: the worst of ten.")
    turns = np.radians(30.0) * quaternions.normalised(np.random.default_rng(0).normal(size=(10, 3)))
    slipped = [
        hinge.simulate_hinge(hinge.walking, 60.0, seed, slip=(seed % 2, 30.0, turn, 0.4))
        for seed, turn in enumerate(turns)
    ]
    for method in ("yi", "seel"):
        results = [joint_angles(truth.recording, method, right) for truth in slipped]
        pairs = zip(results, slipped, strict=True)
        worst_deg = max(_rms_deg((a.flexion_rad - b.flexion_rad)[3200:]) for a, b in pairs)
        flagged = sum(len(a.slips) == 1 and abs(a.slips[0].time_s - 30.2) < 1.0 for a in results)
        _row(method, (f"flagged {flagged}", f"RMS {worst_deg:.2f}°"), 16)


def _speed() -> None:
    body = simulate_trial(Scenario(activity="mixed", duration_s=600.0, cameras=None)).recording
    pair = body.only(["femur_r", "tibia_r"])

    def fuse_both() -> None:
        for sensor in pair.sensors.values():
            signals = (np.ascontiguousarray(s) for s in (sensor.gyr, sensor.acc, sensor.mag))
            offlineVQF(*signals, 1.0 / pair.rate_hz)

    peer_s = _cpu_s(fuse_both)
    print(f"\nTen simulated minutes at 100 Hz: CPU time, and its ratio to VQF's {peer_s:.2f} s.")
    jobs: dict[str, Callable[[], object]] = {
        name: partial(joint_angles, pair, name) for name in TWO_SENSOR_METHODS
    }
    jobs["slips, 8 sensors"] = partial(find_slips, body)
    for name, job in jobs.items():
        taken_s = _cpu_s(job)
        _row(name, (f"{taken_s:.2f} s", f"{taken_s / peer_s:.1f}×"), 10)


def _cpu_s(job: Callable[[], object]) -> float:
    """Return the quicker of two runs; the first loads the kernels."""
    times_s = []
    for _ in range(2):
        started_s = process_time()
        job()
        times_s.append(process_time() - started_s)
    return min(times_s)


def _rms_deg(error_rad: Floats) -> float:
    return float(np.degrees(np.sqrt(np.mean(error_rad**2))))


def _row(label: str, cells: Iterable[str], width: int) -> None:
    print(f"{label:18}" + "".join(f"{cell:>{width}}" for cell in cells))


def main() -> None:
    with collected_findings(show=False):
        if DATA.is_dir():
            _real_knees()
            _real_hinge()
        else:
            print(f"The real recordings are not in {DATA}; set JOINTSENSE_DATA to their folder.")
        _simulated()
        _speed()


if __name__ == "__main__":
    main()
