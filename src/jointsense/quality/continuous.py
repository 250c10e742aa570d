"""Screening through the whole trial: weigh each sensor down for as long as it is bad."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import cast

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import Flags, Floats, Orientations, imu_label
from jointsense.core.messages import collected_warnings, warn
from jointsense.core.options import ScreeningRules
from jointsense.core.sampling import Seconds, cut_into_seconds
from jointsense.core.signal import true_runs
from jointsense.ik.sensors import track_sensors
from jointsense.model.skeleton import GROUND, Skeleton
from jointsense.quality.evidence import FROZEN, HEADING, Evidence
from jointsense.quality.prescreen import Exclusion
from jointsense.quality.seconds import blurred

MISFIT = "orientation difference"
THROUGHOUT = "throughout"
_TOLERATED_RAD = np.radians(10.0)
"""A sensor within this keeps its whole weight: a thigh's soft tissue alone does as much."""
_TOLERATED_THETA_RAD = np.radians(10.0), np.radians(25.0)
_BEST_SHARE, _TIMES_THE_BEST = 0.2, 3.0
"""Within that range, θ may reach this many times the sensor's own at this quantile."""
_LEAST_TRUST = 0.05
"""Above 0, so that a sensor still gives the angles that no other can."""
_NOTABLE_TRUST = 0.5
_PROBES_A_SECOND = 4
_MOST_ROUNDS = 5
_SETTLED = 0.1
_MOVING_RAD = np.radians(5.0)
_BAD_SHARE, _WORTH_KEEPING_S = 0.8, 60
"""A sensor is excluded if bad for this share of the movement and sound for less than this."""
_BRIDGED_S = 5


@dataclass(frozen=True)
class Stretch:
    """A time in which a sensor, as `<body>_imu`, was weighed down.

    Attributes:
        weight: The mean factor on its weight.
    """

    sensor: str
    start_s: float
    end_s: float
    cause: str
    weight: float


@dataclass(frozen=True)
class Screening:
    """What screening decided.

    Attributes:
        trust: The factor on each sensor's weight in each second, shape (K, S); None for all 1.
    """

    exclusions: tuple[Exclusion, ...] = ()
    trust: Floats | None = None
    stretches: tuple[Stretch, ...] = ()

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
    skeleton: Skeleton,
    orientations: Orientations,
    weights: Mapping[str, float],
    evidence: Evidence,
    rules: ScreeningRules,
) -> Screening:
    """Return how far to trust each sensor in each second, and which to leave out altogether.

    Args:
        weights: Of every sensor. All above 0 count alike in judging one another.
    """
    seconds = cut_into_seconds(orientations.time_s)
    bodies = orientations.bodies
    places = np.linspace(seconds.first, seconds.stop, _PROBES_A_SECOND, endpoint=False, axis=1)
    rows = places.astype(np.int64).ravel()
    missing = None if orientations.missing is None else orientations.missing[rows]
    probes = Orientations(orientations.time_s[rows], bodies, orientations.quat[rows], missing)
    variances = _own_variances(evidence)
    known = sum(variances.values(), np.zeros((len(seconds), len(bodies))))
    in_use = np.array([weights[body] > 0 for body in bodies])
    moving = _moving(probes)
    # A frozen sensor's θ depends on where the subject happens to face.
    frozen = variances.get(FROZEN, np.zeros_like(known))
    exclusions = []
    while True:
        misfit, earned = _outvote(skeleton, probes, in_use, _trust(known), moving)
        typical_deg = _bad_throughout_deg(np.maximum(misfit, frozen), moving, rules) * in_use
        if not (typical_deg > 0).any() or in_use.sum() == 1:
            break
        # Two sensors across a hinge share the blame evenly, unless their signals tell them apart.
        worst = int(np.nanargmax(typical_deg * (1.0 + known.mean(axis=0))))
        in_use[worst] = False
        label, limit_deg = imu_label(bodies[worst]), rules.max_difference_deg
        exclusions.append(Exclusion(label, THROUGHOUT, float(typical_deg[worst]), limit_deg))
        fault = (
            "its signal is frozen"
            if np.median(frozen[moving, worst]) > 0
            else f"it is about {typical_deg[worst]:.0f}° off (the limit is {limit_deg:g}°)"
        )
        warn(f"{label} is excluded: through nearly all of the movement {fault}.")
    trust = np.minimum(_trust(known), earned)
    # Ball joints part the pelvis from the rest, so none can stand in for it: with less weight it
    # would only be dragged along by a bad neighbour at a joint's limit.
    is_root = skeleton.parent[skeleton.sensors.only(bodies).body] == GROUND
    trust = np.where(in_use & ~is_root, np.maximum(trust, _LEAST_TRUST), 1.0)
    if (trust == 1.0).all():
        return Screening(tuple(exclusions))
    # θ shows every fault again, so it is named only where the signals explain little of it.
    causes = {**variances, MISFIT: misfit / 9.0}
    return Screening(tuple(exclusions), trust, _stretches(orientations, seconds, trust, causes))


def _own_variances(evidence: Evidence) -> dict[str, Floats]:
    variances = {cause: doubt.total for cause, doubt in evidence.doubts.items()}
    if evidence.carried is not None and HEADING in variances:
        # A heading that the rest of the limb shares makes a sensor no worse than they are.
        variances[HEADING] = variances[HEADING] * (evidence.carried.sum(axis=1) == 1)
    return variances


def _trust(variance: Floats) -> Floats:
    return _TOLERATED_RAD**2 / np.maximum(variance, _TOLERATED_RAD**2)


def _outvote(
    skeleton: Skeleton, probes: Orientations, in_use: Flags, trust: Floats, moving: Flags
) -> tuple[Floats, Floats]:
    """Return θ² in each second, and the trust that it leaves each sensor, shape (K, S) each.

    With equal weights one bad sensor drags its neighbours along and shares its θ with them.
    Reweighting, from the `trust` that the signals allow, lets those that agree outvote it.
    """
    weights = dict(zip(probes.bodies, in_use.astype(float).tolist(), strict=True))

    def misfit_with(trust: Floats) -> Floats:
        with collected_warnings(show=False):
            at_probes = np.repeat(trust, _PROBES_A_SECOND, axis=0)
            squares = track_sensors(skeleton, probes, weights, trust=at_probes).errors.values ** 2
        if probes.missing is not None:
            squares[probes.missing] = 0.0
        return blurred(squares.reshape(len(trust), _PROBES_A_SECOND, -1).mean(axis=1))

    misfit, earned = misfit_with(trust), np.ones_like(trust)
    # Soft tissue and a crooked calibration give some θ in every stride. The sensor that shows
    # it is no worse than its neighbours, so only θ well above its own best counts against it.
    at_best_rad = np.sqrt(np.quantile(misfit[moving], _BEST_SHARE, axis=0))
    tolerated = np.clip(_TIMES_THE_BEST * at_best_rad, *_TOLERATED_THETA_RAD) ** 2
    for _ in range(_MOST_ROUNDS):
        before, earned = earned, (tolerated / np.maximum(misfit, tolerated)) ** 2
        if np.abs(np.log(earned / before))[:, in_use].max() < _SETTLED:
            break
        misfit = misfit_with(np.minimum(trust, earned))
    return misfit, earned


def _moving(probes: Orientations) -> Flags:
    """Flag the seconds in which most sensors turn: standing fits by calibration, fault or none."""
    quat = probes.quat.reshape(-1, _PROBES_A_SECOND, *probes.quat.shape[1:])
    turned_rad = quaternions.angle_between_rad(quat[:, :1], quat[:, 1:]).max(axis=1)
    moving = np.median(turned_rad, axis=1) > _MOVING_RAD
    return moving if moving.any() else ~moving


def _bad_throughout_deg(misfit: Floats, moving: Flags, rules: ScreeningRules) -> Floats:
    """Return the median θ of each sensor that has no stretch worth keeping; 0 for the others."""
    theta_deg = np.degrees(np.sqrt(misfit[moving]))
    bad = theta_deg > rules.max_difference_deg
    throughout = (bad.mean(axis=0) >= _BAD_SHARE) & ((~bad).sum(axis=0) < _WORTH_KEEPING_S)
    return np.median(theta_deg, axis=0) * throughout


def _stretches(
    orientations: Orientations, seconds: Seconds, trust: Floats, causes: Mapping[str, Floats]
) -> tuple[Stretch, ...]:
    stretches = []
    for column, body in enumerate(orientations.bodies):
        low = trust[:, column] < _NOTABLE_TRUST
        for start, stop in true_runs(~low):
            low[start:stop] = start > 0 and stop < len(low) and stop - start <= _BRIDGED_S
        for start, stop in true_runs(low):
            sizes = {cause: each[start:stop, column].sum() for cause, each in causes.items()}
            ends_s = orientations.time_s[[seconds.first[start], seconds.stop[stop - 1] - 1]]
            start_s, end_s = ends_s.round(2).tolist()
            weight = round(float(trust[start:stop, column].mean()), 3)
            cause = max(sizes, key=sizes.__getitem__)
            stretches.append(Stretch(imu_label(body), start_s, end_s, cause, weight))
    return tuple(sorted(stretches, key=lambda stretch: stretch.start_s))
