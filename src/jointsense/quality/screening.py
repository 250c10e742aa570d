"""Decide how far to trust each sensor. `continuous` weighs one down for as long as it is bad."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import cast

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import DEG, Flags, Floats, Orientations, imu_label
from jointsense.core.findings import collected_findings, warn
from jointsense.core.messages import inform
from jointsense.core.options import ScreeningRules
from jointsense.core.records import Exclusion, WeighedDown
from jointsense.core.sampling import Seconds, cut_into_seconds
from jointsense.core.signal import triangular_mean, true_runs
from jointsense.ik.sensors import track_sensors
from jointsense.model.skeleton import GROUND, Skeleton
from jointsense.quality.faults import FROZEN, HEADING, Faults
from jointsense.quality.prescreening import prescreen

MISFIT = "orientation difference"
THROUGHOUT = "throughout"
_METHODS = {
    "continuous": "weighs a sensor down while it is bad",
    "paper": "excludes a sensor that breaks either of the paper's two rules",
    "none": "keeps every sensor at its weight",
}


@dataclass(frozen=True)
class ScreeningParams:
    """These were chosen on simulated faults (seeds 0 to 3) and on the neura and kuopio walks."""

    tolerated_rad: float = 10.0 * DEG
    """A sensor within this keeps its whole weight: a thigh's soft tissue alone does as much."""
    tolerated_theta_rad: tuple[float, float] = (10.0 * DEG, 25.0 * DEG)
    times_the_best: float = 3.0
    best_share: float = 0.2
    """Within that range, θ may reach that many times the sensor's own at this quantile."""
    least_trust: float = 0.05
    """Above 0, so that a sensor still gives the angles that no other can."""
    probes_a_second: int = 4
    most_rounds: int = 5
    settled_share: float = 0.1
    moving_rad: float = 5.0 * DEG
    """A second tests the fit if most sensors get this far from where they began it. This is a
    distance, not one of `MOTION`'s speeds: θ needs a change of posture, however slow."""
    bad_share: float = 0.8
    worth_keeping_s: int = 60
    """A sensor is excluded if bad for that share of the movement and sound for less than this."""
    notable_trust: float = 0.5
    bridged_s: int = 5
    """Times below that trust are reported, joined across breaks as short as this."""


SCREENING = ScreeningParams()


@dataclass(frozen=True)
class Screening:
    """What screening decided.

    Attributes:
        trust: The factor on each sensor's weight in each second, shape (K, S); None for all 1.
    """

    exclusions: tuple[Exclusion, ...] = ()
    trust: Floats | None = None
    weighed_down: tuple[WeighedDown, ...] = ()

    def without_excluded(self, weights: Mapping[str, float]) -> dict[str, float]:
        excluded = [exclusion.sensor for exclusion in self.exclusions]
        return {body: w * (imu_label(body) not in excluded) for body, w in weights.items()}

    def trust_at(self, time_s: Floats) -> Floats | None:
        """Return the trust at every sample, shape (N, S), with no step that an angle would show."""
        if self.trust is None:
            return None
        centre_s = cut_into_seconds(time_s).mean(time_s)
        # Single precision spares a day's recording 90 MB.
        trust = np.empty((len(time_s), self.trust.shape[1]), dtype=np.float32)
        for column, values in enumerate(self.trust.T):
            trust[:, column] = np.exp(np.interp(time_s, centre_s, np.log(values)))
        return cast(Floats, trust)


def screen(
    method: str,
    skeleton: Skeleton,
    orientations: Orientations,
    weights: Mapping[str, float],
    faults: Faults,
    rules: ScreeningRules,
    start_s: float | None = None,
) -> Screening:
    """Return how far to trust each sensor in each second, and which to leave out altogether.

    Args:
        method: `continuous`, `paper` or `none`.
        weights: Of every sensor. In `continuous`, all above 0 count alike in judging one another.
        start_s: Where the paper's rules start to look.
    """
    inform(f"Screening: {method}, which {_METHODS[method]}.")
    if method == "none":
        return Screening()
    if method == "paper":
        return Screening(tuple(prescreen(skeleton, orientations, weights, rules, start_s)))
    seconds, bodies = cut_into_seconds(orientations.time_s), orientations.bodies
    probes = orientations.sliced(seconds.spread_rows(SCREENING.probes_a_second).ravel())
    variances = {cause: each.total for cause, each in faults.variances.items()}
    if faults.carried is not None and HEADING in variances:
        # A heading that the rest of the limb shares makes a sensor no worse than they are.
        variances[HEADING] = variances[HEADING] * (faults.carried.sum(axis=1) == 1)
    known = sum(variances.values(), np.zeros((len(seconds), len(bodies))))
    allowed = SCREENING.tolerated_rad**2 / np.maximum(known, SCREENING.tolerated_rad**2)
    in_use, moving = np.array([weights[body] > 0 for body in bodies]), _moving(probes)
    # A frozen sensor's θ depends on where the subject happens to face.
    frozen = variances.get(FROZEN, np.zeros_like(known))
    exclusions = []
    while True:
        misfit, earned = _outvote(skeleton, probes, in_use, allowed, moving)
        typical_deg = _bad_throughout_deg(np.maximum(misfit, frozen), moving, rules) * in_use
        if not (typical_deg > 0).any() or in_use.sum() == 1:
            break
        # Two sensors across a hinge share the blame evenly, unless their signals tell them apart.
        worst = int(np.nanargmax(typical_deg * (1.0 + known.mean(axis=0))))
        in_use[worst] = False
        off_deg, limit_deg = float(typical_deg[worst]), rules.max_difference_deg
        exclusions.append(Exclusion(imu_label(bodies[worst]), THROUGHOUT, off_deg, limit_deg))
        fault = f"it is about {off_deg:.0f}° off (the limit is {limit_deg:g}°)"
        warn(
            "sensor_excluded",
            "{sensors} is excluded: through nearly all of the movement {fault}.",
            [bodies[worst]],
            fault="its signal is frozen" if np.median(frozen[moving, worst]) > 0 else fault,
        )
    # Ball joints part the pelvis from the rest, so none can stand in for it: with less weight it
    # would only be dragged along by a bad neighbour at a joint's limit.
    is_root = skeleton.parent[skeleton.sensors.only(bodies).body] == GROUND
    trust = np.maximum(np.minimum(allowed, earned), SCREENING.least_trust)
    trust = np.where(in_use & ~is_root, trust, 1.0)
    if (trust == 1.0).all():
        return Screening(tuple(exclusions))
    # θ shows every fault again, so it is named only where the signals explain little of it.
    causes = {**variances, MISFIT: misfit / 9.0}
    return Screening(tuple(exclusions), trust, _weighed_down(orientations, seconds, trust, causes))


def _outvote(
    skeleton: Skeleton, probes: Orientations, in_use: Flags, allowed: Floats, moving: Flags
) -> tuple[Floats, Floats]:
    """Return θ² in each second, and the trust that it leaves each sensor, shape (K, S) each.

    With equal weights one bad sensor drags its neighbours along and shares its θ with them.
    Reweighting, from the trust that the signals allow, lets those that agree outvote it.
    """
    weights = dict(zip(probes.bodies, in_use.astype(float).tolist(), strict=True))

    def misfit_with(trust: Floats) -> Floats:
        with collected_findings(show=False):
            at_probes = np.repeat(trust, SCREENING.probes_a_second, axis=0)
            squares = track_sensors(skeleton, probes, weights, trust=at_probes).errors.values ** 2
        if probes.missing is not None:
            squares[probes.missing] = 0.0
        return triangular_mean(squares.reshape(len(trust), -1, len(weights)).mean(axis=1), 1)

    misfit, earned = misfit_with(allowed), np.ones_like(allowed)
    # Soft tissue and a crooked calibration give some θ in every stride. The sensor that shows
    # it is no worse than its neighbours, so only θ well above its own best counts against it.
    at_best_rad = np.sqrt(np.quantile(misfit[moving], SCREENING.best_share, axis=0))
    tolerated = np.clip(SCREENING.times_the_best * at_best_rad, *SCREENING.tolerated_theta_rad) ** 2
    for _ in range(SCREENING.most_rounds):
        before, earned = earned, (tolerated / np.maximum(misfit, tolerated)) ** 2
        if np.abs(np.log(earned / before))[:, in_use].max() < SCREENING.settled_share:
            break
        misfit = misfit_with(np.minimum(allowed, earned))
    return misfit, earned


def _moving(probes: Orientations) -> Flags:
    """Flag the seconds in which most sensors turn: standing fits by calibration, fault or none."""
    quat = probes.quat.reshape(-1, SCREENING.probes_a_second, *probes.quat.shape[1:])
    turned_rad = quaternions.angle_between_rad(quat[:, :1], quat[:, 1:]).max(axis=1)
    moving = np.median(turned_rad, axis=1) > SCREENING.moving_rad
    return moving if moving.any() else ~moving


def _bad_throughout_deg(misfit: Floats, moving: Flags, rules: ScreeningRules) -> Floats:
    """Return the median θ of each sensor that has no time worth keeping; 0 for the others."""
    theta_deg = np.degrees(np.sqrt(misfit[moving]))
    bad = theta_deg > rules.max_difference_deg
    mostly = bad.mean(axis=0) >= SCREENING.bad_share
    return np.median(theta_deg, axis=0) * (
        mostly & ((~bad).sum(axis=0) < SCREENING.worth_keeping_s)
    )


def _weighed_down(
    orientations: Orientations, seconds: Seconds, trust: Floats, causes: Mapping[str, Floats]
) -> tuple[WeighedDown, ...]:
    found = []
    for column, body in enumerate(orientations.bodies):
        low = trust[:, column] < SCREENING.notable_trust
        for start, stop in true_runs(~low):
            low[start:stop] = start > 0 and stop < len(low) and stop - start <= SCREENING.bridged_s
        for start, stop in true_runs(low):
            sizes = {cause: each[start:stop, column].sum() for cause, each in causes.items()}
            ends_s = orientations.time_s[[seconds.first[start], seconds.stop[stop - 1] - 1]]
            start_s, end_s = ends_s.round(2).tolist()
            weight = round(float(trust[start:stop, column].mean()), 3)
            cause = max(sizes, key=sizes.__getitem__)
            found.append(WeighedDown(imu_label(body), start_s, end_s, cause, weight))
    return tuple(sorted(found, key=lambda each: each.start_s))
