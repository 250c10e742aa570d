"""Trials whose true angles are known, simulated with each kind of fault or filmed."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from jointsense import MarkerPose, Motion, calibrate_sensors, fuse
from jointsense.simulate.scenario import BODIES, Drift, Dropout, Scenario, SensorErrors, Slip
from jointsense.validation.agreement import finite_mean, pair
from jointsense.validation.sync import synchronise
from tests.support import accuracy_trials
from tests.support.recordings import LEG_ANGLES

FAULTS = ("clean", "steel", "magnets", "saturation", "gap", "slip", "creep", "loose")
_DURATION_S = 180.0
_REAL_BIN_S = 2.0


@dataclass(frozen=True)
class Case:
    """A trial, the standing pose that is given, and how it is rated.

    Attributes:
        lag_s: The sensors' time less the reference's; None where it has to be found.
    """

    name: str
    trial: accuracy_trials.Trial
    pose: Motion | MarkerPose
    fusions: tuple[str, ...] = ("vendor", "madgwick", "mahony", "vqf", "linked")
    bin_s: float = 60.0
    lag_s: float | None = 0.0

    def calibrated(self, fusion, checks, with_pose=True):
        orientations, pose = fuse(self.trial.recording, fusion), self.pose if with_pose else None
        return calibrate_sensors(orientations, self.trial.skeleton, checks=checks, pose=pose)

    def rated_bins(self, result):
        """Yield each leg angle's flag and error in each bin that the reference mostly covers."""
        motion = result.solution.motion.only(LEG_ANGLES)
        reference = self.trial.reference.sliced(
            self.trial.rows if self.lag_s is None else slice(None)
        )
        lag_s = synchronise(motion, reference).lag_s if self.lag_s is None else self.lag_s
        paired = pair(motion, reference, LEG_ANGLES, lag_s)
        squares = (paired.estimate - paired.reference) ** 2
        for quality in result.quality:
            rows = (paired.time_s >= quality.start_s) & (paired.time_s <= quality.end_s)
            covered_s = np.ptp(paired.time_s[rows]) if rows.any() else 0.0
            if quality.coordinate in LEG_ANGLES and covered_s > self.bin_s / 2:
                mean = finite_mean(squares[rows])[LEG_ANGLES.index(quality.coordinate)]
                yield {
                    "angle": quality.coordinate,
                    "flag": quality.flag,
                    "expected": quality.expected_error_deg,
                    "error": np.degrees(np.sqrt(mean)),
                }


def simulated(fault: str, seed: int) -> Case:
    """Return three minutes with one kind of fault, whose sensor, time and size the seed draws."""
    rng = np.random.default_rng([seed, FAULTS.index(fault)])
    body, at_s = BODIES[rng.choice([0, 2, 3, 4, 5, 6, 7])], rng.uniform(40.0, 130.0)
    x, y, z = rng.normal(0.0, (1.0, 2.0, 1.0))  # A strap turns most easily round its limb.
    narrow = SensorErrors(gyr_range_rad_s=np.radians(250.0), acc_range_ms2=19.6)
    trial = accuracy_trials.simulated(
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
    return Case(fault, trial, trial.pose)


def filmed() -> Iterator[Case]:
    """Yield the two real walks, with marker IK as their reference."""
    neura = accuracy_trials.neura()
    yield Case("neura", neura, neura.pose, bin_s=_REAL_BIN_S, lag_s=None)
    with TemporaryDirectory() as folder:
        kuopio = accuracy_trials.kuopio(Path(folder) / "scaled.osim", by_centres=False)
    fusions = "vendor", "vqf", "linked"
    yield Case("kuopio", kuopio, MarkerPose(static=kuopio.pose), fusions, _REAL_BIN_S, None)
