"""Find slips from the turn itself, which needs little or no motion before and after.

A segment turns about its joints and carries its sensor round them, but a sensor that slips turns
about its own place. So a quick turn is taken out of the sensor's orientation, and it was a slip if
the neighbours then share the accelerations of the joints' centres, and did not before.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import DEG, Floats, Ints, Recording, Slip
from jointsense.core.signal import gaussian_mean, low_passed, running_sums, true_runs
from jointsense.core.vectors import UP, angle_between_rad, dot, norm
from jointsense.detect.saturation import saturated
from jointsense.geometry.centre_misfit import CentreTerms, fit_shifted
from jointsense.geometry.joint_centre import CENTRE, JointCentre, solve_positions
from jointsense.geometry.sensor_motion import SensorMotion


@dataclass(frozen=True)
class TurnParams:
    """These were chosen on simulated slips and on slips added to the real recordings, so that none
    is found in those recordings as they are."""

    pulse_sd_s: tuple[float, float] = (0.12, 0.35)
    """A pulse of angular rate is the difference between Gaussian means of these widths."""
    least_pulse_rad_s: float = 0.12
    pulse_reach_s: float = 1.0
    context_s: float = 15.0
    """A pulse is compared with those this far on either side, and so is gravity."""
    pulses_in_context: int = 4
    least_novelty: float = 0.25
    """Of a pulse's size: how far it must be from every other, and from their opposites."""
    least_side_s: float = 1.5
    least_jump: float = 1.3
    """The ratio of a centre's squared misfit with one position to that with one on each side."""
    pulses_tried: tuple[int, float] = (10, 0.6)
    jumps_tried: tuple[int, float] = (4, 0.4)
    """So many of the clearest, and so many more for each minute: this bounds the time taken."""

    window_s: float = 4.0
    """A turn is fitted to this much on either side, or to what there is."""
    edge_s: float = 0.6
    """The least that there must be, and the most by which the fit may move the time."""
    durations_s: tuple[float, float, float] = (0.15, 0.6, 1.4)
    """The shortest turn, the first guess and the longest."""
    cutoff_hz: float = 2.5
    slowest_s: float = 0.4
    """A narrower band than a centre's: a turn of half a second has little outside it."""
    local_sd_s: float = 0.5
    """Each moment's misfit is weighed by a Gaussian mean of its square, of this width."""
    least_noise_ms2: float = 0.04
    least_noise_rad_s: float = 0.05
    largest_step: tuple[float, float, float] = (0.5, 0.1, 0.15)
    """The deviations that damp each round: of the turn (rad), its time and its duration (s)."""
    rounds: int = 6

    angles_rad: tuple[float, float] = (13.0 * DEG, 100.0 * DEG)
    """The least leaves room for the error in a slip of 15°."""
    least_gain_s: float = 3.0
    """The gain is the logarithm of the factor by which undoing a turn lessens the squared misfit,
    integrated over time and summed over the sensor's joints. Real recordings reach 1.5 s."""
    saturated_range_rad_s: float = 0.5
    saturated_factor: float = 2.0
    """A clipped gyroscope misplaces the centres too, so the gain must be this many times more."""
    largest_radius_m: tuple[float, float] = (0.012, 0.02)
    """Of a turn in place, with one neighbour and with more. In simulation a true turn swings a
    sensor round by 18 mm or more (a foot's inversion), or by 26 mm (pronation)."""
    largest_unexplained: float = 0.05
    """Of the squared angular rate during a turn in place: the share that is not the turn's."""
    neighbour_share: float = 0.5
    """Of a turn: a neighbour keeps out if it turns by less, and joins in if it differs by less."""
    gravity_slack_rad: float = 5.0 * DEG
    """Undoing a turn must move the mean gravity by this much to speak for it or against it."""
    apart_s: float = 4.0
    """Of the slips of a sensor and its neighbours that are closer, only the clearest is kept."""


TURNS = TurnParams()

_NO_TURN = np.array([0.0, 0.0, 0.0, 0.0, 1.0])
"""A turn is a rotation vector in the sensor's frame, the time of its middle, and its duration."""
_NUDGE = 1e-4


@dataclass(frozen=True)
class _Candidate:
    """A working sample at which a sensor may have turned, and the turn if it can be guessed."""

    body: str
    row: int
    clearness: float
    rotvec: Floats | None = None


@dataclass(frozen=True)
class _Found:
    """A slip and its gain, which is infinite for a turn in place, as that leaves no doubt."""

    slip: Slip
    gain_s: float


def sudden_turns(
    recording: Recording,
    motion_of: Callable[[str], SensorMotion],
    centres: Mapping[tuple[str, str], JointCentre],
) -> list[Slip]:
    """Return the slips of linked sensors whose turn can be seen as it happens.

    Args:
        centres: The fit of each link, by its proximal and its distal body.
    """
    neighbours: dict[str, list[str]] = {}
    for proximal, distal in centres:
        neighbours.setdefault(proximal, []).append(distal)
        neighbours.setdefault(distal, []).append(proximal)
    minutes = len(recording) / recording.rate_hz / 60.0
    pulses = [each for body in neighbours for each in _novel_pulses(motion_of(body))]
    jumps = [
        each
        for bodies, centre in centres.items()
        for each in _jumps(bodies, centre, motion_of(bodies[0]).rate_hz)
    ]
    found = []
    for candidates, (least, more) in ((pulses, TURNS.pulses_tried), (jumps, TURNS.jumps_tried)):
        candidates.sort(key=lambda each: -each.clearness)
        for candidate in candidates[: least + round(more * minutes)]:
            motions = [motion_of(body) for body in (candidate.body, *neighbours[candidate.body])]
            if examined := _examine(candidate, motions, recording):
                found.append(examined)

    slips: list[Slip] = []
    for each in sorted(found, key=lambda each: -each.gain_s):
        near = each.slip.sensor, *neighbours[each.slip.sensor]
        rivals_s = [slip.time_s for slip in slips if slip.sensor in near]
        is_new = all(abs(time_s - each.slip.time_s) > TURNS.apart_s for time_s in rivals_s)
        if is_new:
            slips.append(each.slip)
    return slips


def _novel_pulses(motion: SensorMotion) -> Iterator[_Candidate]:
    """Yield the pulses of angular rate that the sensor neither repeats nor reverses."""
    quick, slow = (gaussian_mean(motion.gyr, sd_s * motion.rate_hz) for sd_s in TURNS.pulse_sd_s)
    pulses = quick - slow
    reach, own = (round(s * motion.rate_hz) for s in (TURNS.context_s, TURNS.pulse_reach_s))
    for first in range(0, len(pulses), reach):
        start = max(first - reach, 0)
        near = pulses[start : first + 2 * reach]
        white = near @ _whitening(near, np.ones(len(near)))
        size = norm(white)
        rows = np.flatnonzero((size[1:-1] > size[:-2]) & (size[1:-1] >= size[2:])) + 1
        rows = rows[(rows >= first - start) & (rows < first - start + reach)]
        rows = rows[norm(near[rows]) > TURNS.least_pulse_rad_s]
        for row in rows[np.argsort(-size[rows])[: TURNS.pulses_in_context]]:
            if size[row] < size[max(row - own // 2, 0) : row + own // 2 + 1].max():
                continue
            apart = size**2 + size[row] ** 2 - 2.0 * np.abs(white @ white[row])
            apart[max(row - own, 0) : row + own + 1] = size[row] ** 2
            novelty = float(np.sqrt(max(apart.min(), 0.0)))
            if novelty > TURNS.least_novelty * size[row]:
                yield _Candidate(motion.body, int(start + row), novelty)


def _whitening(rates_rad_s: Floats, weights: Floats) -> Floats:
    """Return the matrix that leaves rates with a weighted scatter of one in every direction."""
    scatter = (rates_rad_s.T * weights) @ rates_rad_s / max(weights.sum(), 1e-9)
    return np.linalg.cholesky(np.linalg.inv(scatter + TURNS.least_noise_rad_s**2 * np.eye(3)))


def _jumps(bodies: tuple[str, str], centre: JointCentre, rate_hz: float) -> Iterator[_Candidate]:
    """Yield the moments at which a centre seems to move, since a swinging foot hides a pulse."""
    count = len(centre.moments)
    least, reach = (round(s * rate_hz / centre.block) for s in (TURNS.least_side_s, TURNS.window_s))
    cuts = np.arange(least, count - least + 1)
    moments, duration_s = running_sums(centre.moments), running_sums(centre.duration_s)

    def fitted(first: Ints, stop: Ints) -> tuple[Floats, Floats]:
        forms, span_s = moments[stop] - moments[first], duration_s[stop] - duration_s[first]
        positions_m = solve_positions(forms, span_s)[0]
        ends = np.insert(positions_m, 0, 1.0, axis=-1).reshape(-1, 8)
        misfit = np.einsum("li,lij,lj->l", ends, forms, ends)
        return positions_m, misfit + TURNS.least_noise_ms2**2 * np.maximum(span_s, 1e-9)

    if not len(cuts):
        return
    first, stop = np.maximum(cuts - reach, 0), np.minimum(cuts + reach, count)
    (before_m, before), (after_m, after) = fitted(first, cuts), fitted(cuts, stop)
    ratio = fitted(first, stop)[1] / (before + after)
    for cut in np.flatnonzero(ratio > TURNS.least_jump):
        if ratio[cut] == ratio[max(cut - reach, 0) : cut + reach].max():
            turns = quaternions.to_rotvec(quaternions.shortest_turn(after_m[cut], before_m[cut]))
            # Along a hinge both positions move, so either sensor may be the one.
            for body, rotvec in zip(bodies, turns, strict=True):
                yield _Candidate(body, int(cuts[cut]) * centre.block, float(ratio[cut]), rotvec)


@lru_cache(maxsize=2)
def _filters(count: int, rate_hz: float) -> tuple[Floats, Floats, Floats, Floats]:
    """Return the band-pass, the same of a second derivative, the gyroscope's, and the local mean.

    They are matrices because a fit applies them to many short columns.
    """
    same = np.eye(count)
    slow, trend, local = (
        gaussian_mean(same, sd_s * rate_hz, hold_ends=False)
        for sd_s in (TURNS.slowest_s, TURNS.pulse_sd_s[1], TURNS.local_sd_s)
    )
    smooth = low_passed(same, rate_hz, TURNS.cutoff_hz)
    second = np.pad(np.diff(same, 2, axis=0), ((1, 1), (0, 0)), "edge") * rate_hz**2
    band = smooth @ (same - slow)
    return band, band @ second, smooth @ (same - trend), local


def _applied(matrix: Floats, values: Floats) -> Floats:
    return (matrix @ values.reshape(len(values), -1)).reshape(values.shape)


class _Window:
    """The M working samples about a candidate, of its sensor and that sensor's J neighbours.

    A joint is seven numbers: both positions, and the heading between the two earth frames.
    """

    def __init__(self, motions: Sequence[SensorMotion], rows: slice, row: int) -> None:
        own, self.rate_hz = motions[0], motions[0].rate_hz
        self.time_s = (np.arange(rows.start, rows.stop) - row) / self.rate_hz
        band, self.second, self.quick, self.local = _filters(len(self.time_s), self.rate_hz)
        self.matrices = quaternions.to_matrix(own.quat[:: own.step][rows])
        self.quats = np.array([each.quat[row * each.step] for each in motions])
        self.terms, *self.other_terms = (_applied(band, each.acc_terms[rows]) for each in motions)
        self.gyr, *self.other_gyr = (self.quick @ each.gyr[rows] for each in motions)
        away = np.abs(self.time_s) / TURNS.pulse_reach_s
        self.white = _whitening(self.gyr, (away > 1.0) * np.exp(-0.25 * away**2))
        self.independent_share = CENTRE.independent_hz / self.rate_hz

    def progress(self, turns: Floats) -> Floats:
        """Return how much of each of P turns is done, shape (M, P); each has the least jerk."""
        part = np.clip((self.time_s[:, None] - turns[:, 3]) / turns[:, 4] + 0.5, 0.0, 1.0)
        return part**3 * (10.0 - 15.0 * part + 6.0 * part**2)

    def pulses(self, turns: Floats) -> Floats:
        """Return what each radian of the turns adds to `gyr`, shape (M, P)."""
        return self.quick @ np.gradient(self.progress(turns), axis=0) * self.rate_hz

    def gyr_without(self, turns: Floats) -> Floats:
        """Return what the turns leave of `gyr`, over its scatter beside them; shape (M, P, 3)."""
        return (self.gyr[:, None] - self.pulses(turns)[..., None] * turns[:, :3]) @ self.white

    def terms_without(self, turns: Floats) -> Floats:
        """Return the `acc_terms` of the segment if the turns were slips, shape (M, P, 3, 4)."""
        back = quaternions.from_rotvec(-self.progress(turns)[..., None] * turns[:, :3])
        change = self.matrices[:, None] @ (quaternions.to_matrix(back) - np.eye(3))
        terms = np.repeat(self.terms[:, None], len(turns), axis=1)
        terms[..., 1:] -= _applied(self.second, change)
        return terms

    def first_guess(self, rotvec: Floats | None) -> Floats:
        turn = np.array([0.0, 0.0, 0.0, 0.0, TURNS.durations_s[1]])
        (pulse,) = self.pulses(turn[None]).T
        turn[:3] = pulse @ self.gyr / (pulse @ pulse) if rotvec is None else rotvec
        return turn

    def neighbours_turns(self, turn: Floats) -> Floats:
        """Return the rotation vectors of the neighbours' pulses during a turn, shape (J, 3)."""
        (pulse,) = self.pulses(turn[None]).T
        return pulse @ np.array(self.other_gyr) / (pulse @ pulse)

    def first_joints(self, turn: Floats) -> Floats:
        usable = np.ones(len(self.time_s), dtype=bool)
        own = CentreTerms(self.rate_hz, self.terms_without(turn[None])[:, 0], usable)
        fits = [fit_shifted(own, CentreTerms(self.rate_hz, t, usable)) for t in self.other_terms]
        return np.array([[*fit.ends[0, :, 1:].flat, np.angle(fit.turn.sum())] for fit in fits])

    def fit(self, turn: Floats, joints: Floats, is_free: bool) -> tuple[Floats, Floats, Floats]:
        """Return the turn, the joints and their squared misfits, (M, J), by Gauss-Newton.

        With no joints, a free turn is fitted to the gyroscope alone.
        """
        nudges = _NUDGE * np.eye(6, 5, -1)[: 6 if is_free else 1]
        damping = np.repeat(TURNS.largest_step, (3, 1, 1)) ** -2.0
        squares = np.zeros((len(self.time_s), len(joints)))
        terms = self.terms_without(turn[None])
        for _ in range(TURNS.rounds):
            normal = np.diag(np.pad(damping, (0, joints.size)))
            right = np.zeros(len(normal))
            if is_free:
                gyr = self.gyr_without(turn + nudges)
                slopes = _slopes(gyr).reshape(-1, 5)
                normal[:5, :5] += self.independent_share * slopes.T @ slopes
                right[:5] += self.independent_share * slopes.T @ gyr[:, 0].ravel()
                terms = self.terms_without(turn + nudges) if len(joints) else terms
            for number, joint in enumerate(joints):
                at = np.concatenate([np.arange(5), 5 + 7 * number + np.arange(7)])
                part, pull, squares[:, number] = self._equations(terms, number, joint)
                normal[at[:, None], at] += part
                right[at] += pull
            step = np.linalg.solve(normal, right)
            turn, joints = turn - step[:5], joints - step[5:].reshape(-1, 7)
            turn[3] = np.clip(turn[3], -TURNS.edge_s, TURNS.edge_s)
            turn[4] = np.clip(turn[4], TURNS.durations_s[0], TURNS.durations_s[2])
        return turn, joints, squares

    def _equations(self, terms: Floats, number: int, joint: Floats) -> tuple[Floats, ...]:
        """Return one joint's normal equations in the turn and itself, and its squared misfit."""
        other = quaternions.to_matrix(quaternions.about(UP, joint[6])) @ self.other_terms[number]
        here = terms[..., 0] + terms[..., 1:] @ joint[:3]
        there = other[..., 0] + other[..., 1:] @ joint[3:6]
        misfit = here[:, 0] - there
        slopes = np.zeros((len(misfit), 3, 12))
        slopes[..., : here.shape[1] - 1] = _slopes(here)
        slopes[..., 5:8], slopes[..., 8:11] = terms[:, 0, :, 1:], -other[..., 1:]
        slopes[:, 0, 11], slopes[:, 1, 11] = there[:, 1], -there[:, 0]
        squares = dot(misfit, misfit)
        weights = 3.0 * self.independent_share / self.level(squares)
        weighted = (slopes * weights[:, None, None]).reshape(-1, 12).T
        normal, right = weighted @ slopes.reshape(-1, 12), weighted @ misfit.ravel()
        normal[5:11, 5:11] += np.eye(6) / CENTRE.usual_distance_m**2
        right[5:11] += joint[:6] / CENTRE.usual_distance_m**2
        # At rest nothing shows the heading.
        normal[11, 11] += 1.0
        return normal, right, squares

    def level(self, squares: Floats) -> Floats:
        return self.local @ squares + TURNS.least_noise_ms2**2


def _slopes(nudged: Floats) -> Floats:
    """From values at a turn and at its P - 1 nudges, (M, P, 3), to derivatives, (M, 3, P - 1)."""
    return (nudged[:, 1:] - nudged[:, :1]).swapaxes(1, 2) / _NUDGE


def _examine(
    candidate: _Candidate, motions: Sequence[SensorMotion], recording: Recording
) -> _Found | None:
    own, row = motions[0], candidate.row
    reach, edge = (round(s * own.rate_hz) for s in (TURNS.window_s, TURNS.edge_s))
    first = max(row - reach, 0)
    usable = np.all([each.usable[first : row + reach] for each in motions], axis=0)
    runs = [(a, b) for a, b in true_runs(usable) if a + edge <= row - first < b - edge]
    if not runs:
        return None
    rows = slice(first + runs[0][0], first + runs[0][1])
    window = _Window(motions, rows, row)

    def found(turn: Floats, gain_s: float) -> _Found:
        time_s = float(row / own.rate_hz + turn[3])
        return _Found(Slip(own.body, time_s, float(norm(turn[:3]))), gain_s)

    guess = window.first_guess(candidate.rotvec)
    turn = window.fit(guess, np.zeros((0, 7)), is_free=True)[0]
    # With one neighbour, a true twist may be about the line from the sensor to the centre.
    slack_rad = TURNS.gravity_slack_rad * (1.0 if len(motions) > 2 else -1.0)
    if _could_be_a_slip(own, row, turn, slack_rad) and _is_in_place(window, turn):
        return found(turn, np.inf)

    turn, joints, squares = window.fit(guess, window.first_joints(guess), is_free=True)
    could_be = _could_be_a_slip(own, row, turn, TURNS.gravity_slack_rad)
    if not could_be or _is_joined_in(window, turn, joints):
        return None
    samples = slice(rows.start * own.step, rows.stop * own.step)
    rates = (recording.sensors[each.body].gyr for each in motions)
    is_clipped = any(
        gyr is not None and saturated(gyr[samples], TURNS.saturated_range_rad_s).any()
        for gyr in rates
    )
    least_s = TURNS.least_gain_s * (TURNS.saturated_factor if is_clipped else 1.0)
    gains_s = np.full(len(joints), np.inf)
    # A true turn gets two starts, so that a poor fit of it is not taken for evidence.
    for start in (joints, None):
        start = window.first_joints(_NO_TURN) if start is None else start
        ratio = window.level(window.fit(_NO_TURN, start, is_free=False)[2]) / window.level(squares)
        gains_s = np.minimum(gains_s, np.log(ratio).sum(axis=0) / own.rate_hz)
        if gains_s.sum() < least_s:
            return None
    return found(turn, float(gains_s.sum()))


def _could_be_a_slip(motion: SensorMotion, row: int, turn: Floats, slack_rad: float) -> bool:
    """Tell whether a turn is of a slip's size, and lasts.

    Undoing it may part the mean gravity before it from that after it by `slack_rad` more at most.
    """
    reach, edge = (round(s * motion.rate_hz) for s in (TURNS.context_s, TURNS.edge_s))
    before = motion.acc[max(row - reach, 0) : row - edge + 1].mean(axis=0)
    after = motion.acc[row + edge : row + reach].mean(axis=0)
    undone = quaternions.rotate(quaternions.from_rotvec(turn[:3]), after)
    worse_rad = angle_between_rad(before, undone) - angle_between_rad(before, after)
    least_rad, most_rad = TURNS.angles_rad
    return bool(least_rad < norm(turn[:3]) < most_rad and worse_rad < slack_rad)


def _is_in_place(window: _Window, turn: Floats) -> bool:
    """Tell whether a sensor turned alone, and about its own place.

    On a segment that otherwise keeps still there is no misfit to lessen: the centres would just be
    put at the sensor. The turn must be the gyroscope's own, since a long lever arm could make up
    for one that was fitted a little short.
    """
    angle_rad = norm(turn[:3])
    during = np.abs(window.time_s - turn[3]) < turn[4] / 2.0 + TURNS.slowest_s / 2.0
    left, whole = (window.gyr_without(np.array([turn, _NO_TURN]))[during] ** 2).sum(axis=(0, 2))
    is_alone = norm(window.neighbours_turns(turn)).max() < TURNS.neighbour_share * angle_rad
    if left > TURNS.largest_unexplained * whole or not is_alone:
        return False
    squares = window.fit(turn, window.first_joints(turn), is_free=False)[2]
    swing_rad_s2 = (window.second @ window.progress(turn[None]))[during] * angle_rad
    radius_m = np.sqrt(squares[during].sum(axis=0).max() / np.sum(swing_rad_s2**2))
    return bool(radius_m < TURNS.largest_radius_m[squares.shape[1] > 1])


def _is_joined_in(window: _Window, turn: Floats, joints: Floats) -> bool:
    """Tell whether a neighbour made the same turn, as a forearm does when the shoulder rotates."""
    turns = quaternions.rotate(window.quats, np.vstack([turn[:3], window.neighbours_turns(turn)]))
    others = quaternions.rotate(quaternions.about(UP, joints[:, 6]), turns[1:])
    return bool(norm(others - turns[0]).min() < TURNS.neighbour_share * norm(turn[:3]))
