"""Find the lags between sensors from the acceleration that they share at each joint.

The joints' misfits at all shifts show which stride goes with which. The curve about each least
misfit then gives the lag to a fraction of a sample, and how far soft tissue could have moved it.
The lags are put down to as few clocks as explain them.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from jointsense.core.anatomy import Link, is_trunk, segment_and_side
from jointsense.core.data import Flags, Floats, Ints, Recording
from jointsense.detect.alignment import Lag
from jointsense.detect.groups import across_joints, chains, likely_groups
from jointsense.detect.pieces import inertial_links, inertial_part, moving_pieces
from jointsense.geometry.centre_misfit import CentreTerms, centre_terms, fit_shifted
from jointsense.geometry.sensor_motion import SAMPLING, gap_ends_s, sensor_motion

_FINER = 4
"""The misfits are interpolated to this many shifts in each working sample."""


@dataclass(frozen=True)
class LagParams:
    """These were chosen on all the real and simulated recordings of `benchmarks.signal_checks`."""

    piece_s: float = 20.0
    most_pieces: int = 4
    shortest_s: float = 4.0
    reach_s: float = 4.0
    """The longest lag looked for, or half of a shorter piece."""
    stride_s: float = 1.5
    """A lag this near to the reach may be some strides short of one beyond it."""
    least_misfit_ms2: float = 0.07
    least_power_ms2: float = 0.5
    """These two make all shifts fit alike where a joint's centre hardly moves."""
    centre_play_m: float = 0.008
    """A centre moves as its joint bends. If it hardly moves otherwise, that would feign a lag."""
    least_lag_s: float = 0.012
    soft_tissue_share: float = 0.25
    trunk_share: float = 0.35
    """Of the shift that doubles a joint's misfit: the deviation of the lag that soft tissue feigns,
    in a limb and at a joint with the trunk. Synchronised sensors reach 0.56 and 0.66."""
    filter_sd_s: float = 0.003
    """For the different delays in a sensor's own filters."""
    standard_errors: float = 3.5
    group_penalty: float = 2.0
    """In squared standard errors: one sensor on a clock of its own is likelier than a limb."""
    near_s: float = 0.15
    """A shorter lag cannot be mistaken for one that is a step longer."""
    least_share: float = 0.02
    """Added to the unshared part of the acceleration when strides are matched."""
    clear_ratio: float = 1.3
    """The factor in misfit that a shift must gain; a far one, its square. A far one is sure if it
    gains this much over any other."""
    explained_share: float = 0.3
    sure_share: float = 0.15
    """Of the acceleration, what a shift may leave unshared at its best joint, and if it is far."""
    most_drift: float = 1e-3
    """Ten times that of a poor quartz clock."""
    step_ratio: float = 2.5
    """The lag is not steady if one piece fits this much better at another."""


LAGS = LagParams()


@dataclass(frozen=True)
class _Curves:
    """The misfit and the power of J joints in P pieces at L shifts, shape (J, P, L) each.

    Attributes:
        place: Where in the recording each piece's middle is, from 0 to 1, shape (P,).
    """

    misfit: Floats
    power: Floats
    step_s: float
    place: Floats

    @property
    def zero(self) -> int:
        return self.misfit.shape[-1] // 2

    def share(self, joint: int, shifts: Ints) -> Floats:
        """Return the unshared part over all pieces, at shifts of shape (..., P)."""
        where = np.arange(len(self.place)), np.clip(shifts + self.zero, 0, 2 * self.zero)
        return self.misfit[joint][where].sum(axis=-1) / self.power[joint][where].sum(axis=-1)


def find_lags(recording: Recording, links: Sequence[Link] | None = None) -> tuple[Lag, ...]:
    """Return the lags of the sensors that do not keep the time of most.

    A sensor is passed over if it has no neighbour or no accelerometer.
    """
    links = inertial_links(recording, links)
    duration_s = len(recording) / recording.rate_hz
    if not links or duration_s < LAGS.shortest_s or recording.rate_hz < SAMPLING.slowest_rate_hz:
        return ()
    usable = inertial_part(recording)
    bodies = [b for b in usable.sensors if any(b in (k.proximal, k.distal) for k in links)]
    pieces = moving_pieces(usable := usable.only(bodies), LAGS.piece_s, LAGS.most_pieces)
    terms = [_terms(usable.sliced(rows)) for rows in pieces]
    place = np.array([(rows.start + rows.stop) / 2.0 for rows in pieces]) / len(recording)
    curves = _curves(terms, links, place)
    joints, groups = across_joints(bodies, links), likely_groups(bodies, links)

    shifts = _matched_strides(curves, joints, groups, duration_s)
    lag_s, sd_s = _least_misfits(curves, shifts, links)
    ends_s = _clocks(lag_s, sd_s, joints, groups, place)
    for chain in chains(bodies, links):
        alike = np.abs(ends_s[chain, None] - ends_s[chain]).max(axis=-1) < LAGS.least_lag_s
        ends_s[chain] -= ends_s[chain[np.argmax(alike.sum(axis=1))]].copy()
    lagging = np.abs(ends_s).max(axis=1) >= LAGS.least_lag_s
    ends_s[~lagging] = 0.0
    shifts = np.rint(joints @ ends_s @ [1.0 - place, place] / curves.step_s).astype(np.int64)
    shares = np.array([curves.share(joint, each) for joint, each in enumerate(shifts)])
    if shifts.any() and shares[shifts.any(axis=1)].min() > LAGS.explained_share:
        return ()
    far = np.abs(shifts).max(axis=1) * curves.step_s > LAGS.near_s
    if any(_fits_other_side(terms, links[j], shares[j]) for j in np.flatnonzero(far)):
        return ()
    unsure = _in_steps(curves, shifts, joints)
    for group in groups[~(groups * ~lagging).any(axis=1)]:
        cut = joints @ group
        if far[cut != 0].all() and not _is_clear(curves, shifts, cut):
            unsure |= group > 0
    return tuple(
        Lag(bodies[each], float(ends_s[each, 0]), float(ends_s[each, 1]), not unsure[each])
        for each in np.flatnonzero(lagging | unsure)
    )


def _terms(piece: Recording) -> dict[str, CentreTerms]:
    breaks_s = gap_ends_s(piece)
    return {body: centre_terms(sensor_motion(piece, body, breaks_s)) for body in piece.sensors}


def _fit(first: CentreTerms, second: CentreTerms, reach: int) -> Floats:
    fit = fit_shifted(first, second, reach)
    floors = np.square([[LAGS.least_misfit_ms2], [LAGS.least_power_ms2]])
    per_m2 = sum(np.sum(each.terms[..., 1:] ** 2) / len(each.terms) for each in (first, second))
    floors += LAGS.centre_play_m**2 * per_m2
    sums = np.maximum([fit.misfit, fit.power], 0.0) + floors * fit.duration_s + 1e-9
    # Anything fits for a moment, so then the sensors count as sharing nothing.
    return np.where(fit.duration_s < LAGS.shortest_s / 2.0, sums[1], sums)


def _curves(
    terms: Sequence[Mapping[str, CentreTerms]], links: Sequence[Link], place: Floats
) -> _Curves:
    any_one = terms[0][links[0].distal]
    reach = min(round(LAGS.reach_s * any_one.rate_hz), len(any_one.usable) // 2)
    fits = np.array([[_fit(t[k.proximal], t[k.distal], reach) for t in terms] for k in links])
    before, at, after = fits[..., :-2, None], fits[..., 1:-1, None], fits[..., 2:, None]
    part = np.arange(_FINER) / _FINER - 0.5
    finer = at + part * (after - before) / 2.0 + part**2 * (after + before - 2.0 * at) / 2.0
    finer = np.maximum(finer, 0.05 * at).reshape(*fits.shape[:-1], -1)[..., 1:]
    return _Curves(finer[:, :, 0], finer[:, :, 1], 1.0 / (_FINER * any_one.rate_hz), place)


def _cost(curves: _Curves, shifts: Ints, cut: Floats, moves: Ints) -> Floats:
    """Return the cost of each move, shape (..., P), of a group whose joints are not 0 in `cut`."""
    moved = {
        joint: shifts[joint] + int(cut[joint]) * moves for joint in np.flatnonzero(cut).tolist()
    }
    costs = [np.log(curves.share(j, each) + LAGS.least_share) for j, each in moved.items()]
    return np.sum(costs, axis=0)


def _matched_strides(curves: _Curves, joints: Floats, groups: Floats, duration_s: float) -> Ints:
    """Move one group at a time for as long as that clearly helps; return the shifts, (J, P)."""
    place, penalty = curves.place, np.log(LAGS.clear_ratio)
    shifts = np.zeros(curves.misfit.shape[:2], dtype=np.int64)
    shares = curves.misfit / curves.power + LAGS.least_share
    if (shares[..., curves.zero] < LAGS.clear_ratio * shares.min(axis=-1)).all():
        return shifts
    steady = np.arange(-curves.zero, curves.zero + 1)[:, None] + np.zeros_like(shifts[0])
    most = int(min(LAGS.most_drift * duration_s * np.ptp(place) / curves.step_s, curves.zero))
    changes = np.arange(-(most // _FINER), most // _FINER + 1) * _FINER
    drifts = np.rint(np.outer(changes, place - place.mean()) / max(np.ptp(place), 1e-9))
    moves = (steady[:: 1 + (len(drifts) > 1), None] + drifts.astype(np.int64)).reshape(
        -1, len(place)
    )
    farness = np.clip(np.abs(moves).max(axis=1) * curves.step_s / LAGS.near_s - 1.0, 0.0, 1.0)
    price = penalty * (1.0 + farness + (np.ptp(moves, axis=1) > 0))
    for _ in range(2 * len(joints)):
        best_gain, change = 0.0, None
        for cut in groups @ joints.T:
            gain = _cost(curves, shifts, cut, 0 * moves[0]) - _cost(curves, shifts, cut, moves)
            best = int(np.argmax(gain - price))
            if gain[best] - price[best] > best_gain:
                best_gain, change = gain[best] - price[best], np.outer(cut, moves[best])
        if change is None:
            break
        shifts = shifts + change.astype(np.int64)
    return shifts


def _least_misfits(curves: _Curves, shifts: Ints, links: Sequence[Link]) -> tuple[Floats, Floats]:
    """Go down each curve from a shift; return the lag there and its deviation, (J, P) each."""
    lag_s, sd_s = np.zeros(shifts.shape), np.full(shifts.shape, np.inf)
    for where in np.ndindex(shifts.shape):
        share = curves.misfit[where] / curves.power[where]
        row = int(np.clip(shifts[where] + curves.zero, 2, len(share) - 3))
        while 2 < row < len(share) - 3 and (step := int(np.argmin(share[row - 1 : row + 2])) - 1):
            row += step
        before, at, after = share[row - 2 : row + 3 : 2]
        if (curvature := (before + after - 2.0 * at) / 8.0) > 0 and at <= min(before, after):
            lag_s[where] = (
                row - curves.zero + (before - after) / (8.0 * curvature)
            ) * curves.step_s
            doubling_s = np.sqrt(at / curvature) * curves.step_s
            soft = (
                LAGS.trunk_share if is_trunk(links[where[0]].proximal) else LAGS.soft_tissue_share
            )
            sd_s[where] = np.hypot(soft * doubling_s, LAGS.filter_sd_s)
    return lag_s, sd_s


def _clocks(lag_s: Floats, sd_s: Floats, joints: Floats, groups: Floats, place: Floats) -> Floats:
    """Return each sensor's lag at the start and the end, shape (S, 2), by stepwise regression."""
    # Soft tissue does the same in every piece, so that more pieces are no surer than one.
    weight = 1.0 / (sd_s * np.sqrt(len(place)))
    lines = np.array([[1.0, 1.0], [-place.mean(), 1.0 - place.mean()]])[: 1 + (len(place) > 1)]
    terms = np.array([np.outer(group, line) for group in groups for line in lines])
    columns = (joints @ terms @ [1.0 - place, place] * weight).reshape(len(terms), -1).T
    wanted = (lag_s * weight).ravel()
    prices = LAGS.standard_errors**2 + LAGS.group_penalty * (terms.any(axis=2).sum(axis=1) > 1)

    def fitted(chosen: frozenset[int]) -> tuple[float, Floats]:
        used = sorted(chosen)
        sizes = np.linalg.lstsq(columns[:, used], wanted, rcond=None)[0]
        cost = np.sum((wanted - columns[:, used] @ sizes) ** 2) + prices[used].sum()
        return float(cost), np.tensordot(sizes, terms[used], 1)

    chosen: frozenset[int] = frozenset()
    while True:
        others = [chosen ^ {each} for each in range(len(terms))]
        others += [chosen ^ {old, new} for old in chosen for new in range(len(terms))]
        best = min(others, key=lambda each: fitted(each)[0])
        if fitted(best)[0] > fitted(chosen)[0] - 1e-6:
            return fitted(chosen)[1]
        chosen = best


def _is_clear(curves: _Curves, shifts: Ints, cut: Floats) -> bool:
    """Tell whether a group's far lag fits well, and better than any other."""
    moves = np.arange(-2 * curves.zero, 2 * curves.zero + 1)
    moves = moves[np.abs(moves) * curves.step_s > LAGS.near_s, None] + np.zeros_like(shifts[0])
    margin = _cost(curves, shifts, cut, moves).min() - _cost(curves, shifts, cut, 0 * moves[0])
    room_s = (curves.zero - np.abs(shifts[cut != 0]).max()) * curves.step_s
    best = min(float(curves.share(int(joint), shifts[joint])) for joint in np.flatnonzero(cut))
    return margin > np.log(LAGS.clear_ratio) and room_s > LAGS.stride_s and best < LAGS.sure_share


def _in_steps(curves: _Curves, shifts: Ints, joints: Floats) -> Flags:
    """Flag the sensors that, in some piece, fit far better at another lag than the one found."""
    shares = curves.misfit / curves.power + LAGS.least_share
    rows = np.clip(shifts + curves.zero, 0, 2 * curves.zero)[..., None]
    better = np.take_along_axis(shares, rows, -1)[..., 0] > LAGS.step_ratio * shares.min(axis=-1)
    apart = np.abs(shares.argmin(axis=-1) - rows[..., 0]) * curves.step_s > 2 * LAGS.least_lag_s
    stray = (better & apart & (shares.min(axis=-1) < LAGS.sure_share)).any(axis=1)
    at_sensor = np.abs(joints).T @ stray
    # Of a joint's two sensors, one that strays at its other joint too is to blame; else the distal.
    blamed = at_sensor > 1
    return blamed | ((joints[stray & ~(np.abs(joints) @ blamed > 0)] > 0).any(axis=0))


def _fits_other_side(terms: Sequence[Mapping[str, CentreTerms]], link: Link, share: float) -> bool:
    """Tell whether a lag of half a stride only stands in for a sensor of the other leg."""

    def opposite(body: str) -> str | None:
        segment = segment_and_side(body)[0]
        return next((b for b in terms[0] if b != body and segment_and_side(b)[0] == segment), None)

    def unshared(first: str | None, second: str | None) -> float:
        if first is None or second is None:
            return np.inf
        misfit, power = np.sum([_fit(each[first], each[second], 0) for each in terms], axis=0)
        return float(misfit[0] / power[0])

    upper, lower = opposite(link.proximal), opposite(link.distal)
    crossed = min(unshared(link.proximal, lower), unshared(upper, link.distal))
    # In a squat either leg's sensor fits, but then the other leg's own joint fits too.
    is_limb = bool(segment_and_side(link.proximal)[1])
    return is_limb and LAGS.clear_ratio * crossed < min(share, unshared(upper, lower))
