"""The probability of each way in which the sensors may sit, given some observations.

Each sensor has four unknowns, all zero for a segment that faces along X in the assumed pose:

- `facing`: the way that its segment faces, as a heading in the sensor's own earth frame;
- `yaw`, and two tilts: how far the segment really is from that pose.

The facings can be anything, and their probability may have several peaks. The joints form a tree,
so `FacingGrid` can sum over every combination of them. `refine` then climbs the highest peak in
all the unknowns at once, and gives its width.
"""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from jointsense.calibration.params import POSTERIOR
from jointsense.core import quaternions
from jointsense.core.data import Floats, Ints
from jointsense.core.signal import wrapped
from jointsense.core.vectors import GROUND_UP

FACING, YAW, TILTS = 0, 1, [2, 3]
UNKNOWNS = 4
FACINGS_RAD = np.linspace(-np.pi, np.pi, POSTERIOR.facings, endpoint=False)
_NUDGE_RAD = 1e-5


def about_vertical(angle_rad: Floats | float) -> Floats:
    """Return the matrices of turns to the left, in the model's ground."""
    return quaternions.to_matrix(quaternions.about(GROUND_UP, angle_rad))


@dataclass(frozen=True)
class Candidates:
    """Ways in which one sensor may sit. All matrices are in the model's ground.

    Attributes:
        unknowns: Shape (..., 4).
        posed: Its body to ground in the assumed pose, shape (3, 3).
    """

    unknowns: Floats
    posed: Floats

    @property
    def turn_rad(self) -> Floats:
        """The turn about the vertical from the sensor's earth frame to the model's ground."""
        return self.unknowns[..., YAW] - self.unknowns[..., FACING]

    @cached_property
    def in_posture(self) -> Floats:
        """Its body to the sensor's earth frame in the calibration posture, shape (..., 3, 3)."""
        tilt = quaternions.from_rotvec(self.unknowns[..., TILTS] @ np.eye(3)[[0, 2]])
        return about_vertical(self.unknowns[..., FACING]) @ quaternions.to_matrix(tilt) @ self.posed

    @cached_property
    def _turn(self) -> Floats:
        return about_vertical(self.turn_rad)

    def body(self, moved: Floats) -> Floats:
        """Return the body's orientation after a rotation from the posture, shape (..., 3, 3)."""
        return self._turn @ moved @ self.in_posture

    def along(self, moved: Floats, vector: Floats) -> Floats:
        """Return a vector on the body after each of N rotations, shape (..., 3, N)."""
        turned = (self.in_posture @ vector) @ moved.transpose(2, 1, 0).reshape(3, -1)
        return self._turn @ turned.reshape(*turned.shape[:-1], 3, len(moved))


@dataclass(frozen=True)
class Observation:
    """M misfits, in rad, that depend on how one sensor sits, or two.

    Attributes:
        kind: What was observed, in words.
        misfit: From each sensor's `Candidates`, which broadcast, to shape (..., M).
        sd_rad: Of each misfit's own error.
        shared_rad: By name, errors that other misfits share: what one deviation adds to each.
        variance: As `misfit`, for a further error whose size depends on how the sensors sit.
        count: If the misfits are samples of one lasting error, how many they are worth.
        grid_sd_rad: What the grid's step and the uncertain pose add to the error on the grid. With
            None the observation is left out there.
        refines: Whether it counts in `refine`.
        crouch: The shared errors that are far larger in a subject who crouches.
        freedom: Of Student's t, which its own error follows. The fewer, the longer its tails.
    """

    kind: str
    sensors: tuple[int, ...]
    misfit: Callable[..., Floats]
    sd_rad: Floats | float
    shared_rad: Mapping[str, Floats | float] = field(default_factory=dict)
    variance: Callable[..., Floats] | None = None
    count: float | None = None
    grid_sd_rad: float | None = POSTERIOR.grid_sd_rad
    refines: bool = True
    crouch: Collection[str] = ()
    freedom: float = POSTERIOR.freedom

    def own_variance(self, *candidates: Candidates) -> Floats:
        return np.square(self.sd_rad) + (self.variance(*candidates) if self.variance else 0.0)


@dataclass(frozen=True)
class FacingGrid:
    """Minus the logarithm of the likelihood, for G facings of each of S sensors.

    Attributes:
        parent: Each sensor's neighbour towards the base sensor, which has -1, shape (S,).
        cost: By the parent's facing and its own, shape (S, G, G). The base's rows are all alike.
    """

    parent: Ints
    cost: Floats

    @classmethod
    def empty(cls, parent: Ints) -> "FacingGrid":
        return cls(parent, np.zeros((len(parent), POSTERIOR.facings, POSTERIOR.facings)))

    def given(self, observations: Sequence[Observation], posed: Floats) -> "FacingGrid":
        """Return the grid with more observations, each of one sensor or of a parent and child."""
        unknowns = FACINGS_RAD[:, None] * np.eye(UNKNOWNS)[FACING]
        across = [Candidates(unknowns[None], each) for each in posed]
        down = [Candidates(unknowns[:, None], each) for each in posed]
        cost = self.cost.copy()
        for seen in observations:
            if seen.grid_sd_rad is None:
                continue
            *above, sensor = seen.sensors
            assert above in ([], [self.parent[sensor]])
            ends = *(down[each] for each in above), across[sensor]
            variance = seen.own_variance(*ends) + seen.grid_sd_rad**2
            variance = variance + sum(np.square(each) for each in seen.shared_rad.values())
            squares, count = _in_groups(seen.misfit(*ends) ** 2 / variance, seen.count)
            cost[sensor] += _student_cost(squares, count, seen.freedom).sum(axis=-1)
            if seen.count is None:
                cost[sensor] += 0.5 * np.log(np.broadcast_to(variance, squares.shape)).sum(axis=-1)
        return FacingGrid(self.parent, cost)

    @cached_property
    def _order(self) -> list[int]:
        """Parents come before their children."""
        order = np.flatnonzero(self.parent < 0).tolist()
        for sensor in order:
            order += np.flatnonzero(self.parent == sensor).tolist()
        return order

    def _gathered(self, combine: Callable[..., Floats]) -> Floats:
        """Return the log likelihoods of each sensor's facing, with all beyond it combined."""
        total = -self.cost
        for sensor in reversed(self._order[1:]):
            total[self.parent[sensor]] += combine(total[sensor], axis=1)
        return total

    @cached_property
    def _summed(self) -> Floats:
        return self._gathered(np.logaddexp.reduce)

    @property
    def log_evidence(self) -> float:
        """The log likelihood, summed over all facings."""
        return float(np.logaddexp.reduce(self._summed[self._order[0], 0]))

    def probability(self, sensor: int, facing_rad: float, within_rad: float) -> float:
        """Return the probability that a sensor's facing is near a given one."""
        cost = self.cost.copy()
        cost[sensor, :, np.abs(wrapped(FACINGS_RAD - facing_rad)) > within_rad] = np.inf
        return float(np.exp(FacingGrid(self.parent, cost).log_evidence - self.log_evidence))

    def best_rad(self) -> Floats:
        """Return the likeliest facings, shape (S,)."""
        return self._descend(self._gathered(np.max), np.zeros((1, *self.cost.shape[:2])))[0]

    def draw_rad(self, count: int, rng: np.random.Generator, names: Sequence[str]) -> Floats:
        """Return facings at random, as often as they are probable, shape (count, S).

        The random numbers go by the sensors' names, so that their order changes nothing.
        """
        noise = rng.gumbel(size=(count, *self.cost.shape[:2]))
        return self._descend(self._summed, noise[:, np.argsort(np.argsort(names))])

    def _descend(self, total: Floats, noise: Floats) -> Floats:
        chosen = np.zeros(noise.shape[:2], dtype=int)
        for sensor in self._order:
            above = chosen[:, self.parent[sensor]]
            chosen[:, sensor] = (total[sensor, above] + noise[:, sensor]).argmax(axis=1)
        return FACINGS_RAD[chosen]


@dataclass(frozen=True)
class Peak:
    """The likeliest unknowns near a start, shape (S, 4), and their covariance, shape (4S, 4S).

    Attributes:
        log_evidence: The logarithm of the probability under the peak, but for a constant.
    """

    unknowns: Floats
    covariance: Floats
    log_evidence: float


def refine(observations: Sequence[Observation], posed: Floats, start: Floats, base: int) -> Peak:
    """Climb from a start, shape (S, 4), by iteratively reweighted Gauss-Newton.

    The shared errors are further unknowns. The base sensor's yaw is zero by definition.
    """
    used = [seen for seen in observations if seen.refines]
    names = list(dict.fromkeys(name for seen in used for name in seen.shared_rad))
    size = start.size
    found = first = np.append(start.ravel(), np.zeros(len(names)))
    # The grid speaks for facings that are further off than this.
    stiffness = np.full(len(found), POSTERIOR.peak_sd_rad**-2.0)
    stiffness[UNKNOWNS * base + YAW] = _NUDGE_RAD**-2.0
    for _ in range(POSTERIOR.most_iterations):
        shared = found[size:]
        stiffness[size:] = _student_weight(shared**2, 1.0)
        normal, slope = np.diag(stiffness), stiffness * (found - first)
        cost = _student_cost(shared**2, 1.0).sum()
        for seen in used:
            columns, rows, misfit, own_cost = _linearised(seen, posed, found, size, names)
            cost += own_cost
            normal[np.ix_(columns, columns)] += rows @ rows.T
            slope[columns] += rows @ misfit
        step = np.linalg.solve(normal, slope)
        largest_rad = np.abs(step[:size]).max()
        found = found - step * min(1.0, POSTERIOR.longest_step_rad / max(largest_rad, 1e-12))
        # The cost is that before the step, so the shared errors must have settled as well.
        if largest_rad < POSTERIOR.settled_rad and step @ slope / 2 < POSTERIOR.settled_cost:
            break
    log_evidence = float(-cost - 0.5 * np.linalg.slogdet(normal)[1])
    covariance = np.linalg.inv(normal)[:size, :size]
    return Peak(found[:size].reshape(start.shape), covariance, log_evidence)


def _linearised(
    seen: Observation, posed: Floats, found: Floats, size: int, names: list[str]
) -> tuple[Ints, Floats, Floats, float]:
    """Return the unknowns that it touches, its weighted slopes and misfit, and its cost."""
    own = (UNKNOWNS * np.array(seen.sensors)[:, None] + np.arange(UNKNOWNS)).ravel()
    nudged = found[own] + _NUDGE_RAD * np.eye(len(own) + 1, len(own), -1)
    parts = np.split(nudged, len(seen.sensors), axis=1)
    ends = [Candidates(part, posed[s]) for part, s in zip(parts, seen.sensors, strict=True)]
    values = seen.misfit(*ends)
    shared = size + np.array([names.index(name) for name in seen.shared_rad], dtype=int)
    loadings = np.array([np.broadcast_to(e, values[0].shape) for e in seen.shared_rad.values()])
    loadings = loadings.reshape(len(shared), values.shape[1])
    misfit = values[0] - found[shared] @ loadings
    variance = np.broadcast_to(seen.own_variance(*ends), values.shape)[0]
    groups = *_in_groups(misfit**2 / variance, seen.count), seen.freedom
    weight = _student_weight(*groups) / variance
    scale = np.sqrt(weight * (1.0 if seen.count is None else seen.count / len(misfit)))
    rows = np.vstack([(values[1:] - values[0]) / _NUDGE_RAD, -loadings])
    return np.concatenate([own, shared]), rows * scale, misfit * scale, _student_cost(*groups).sum()


def _in_groups(squares: Floats, count: float | None) -> tuple[Floats, float]:
    """Return the sums of squares that are sound or outlying together, and their size."""
    return (squares, 1.0) if count is None else (count * squares.mean(-1, keepdims=True), count)


# Some people stand far from usual, and some observations are far off: every error has long tails.
def _student_cost(squares: Floats, count: float, freedom: float = POSTERIOR.freedom) -> Floats:
    return 0.5 * (freedom + count) * np.log1p(squares / freedom)


def _student_weight(squares: Floats, count: float, freedom: float = POSTERIOR.freedom) -> Floats:
    return (freedom + count) / (freedom + squares)
