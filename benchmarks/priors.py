"""Fit the calibration's priors and the model of error to the real sets.

`python -m benchmarks.priors` prints the values for `calibration.params.Priors`, which are fitted to
all the laboratories, and those that come out when each is left out. `benchmarks.accuracy` scores
each laboratory with the latter.

Every laboratory counts the same for each angle that it has, however many its trials.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from scipy.optimize import minimize

from benchmarks.real_sets import CREDITS, Case, real_cases
from benchmarks.tables import print_row
from jointsense import calibrate_sensors, track_orientations
from jointsense.calibration.params import Priors
from jointsense.core.anatomy import without_side
from jointsense.core.data import DEG, Floats
from jointsense.core.findings import collected_findings

ALL = "all"
_START = Priors(0.0, 0.0, 7 * DEG, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
"""What is believed before any data: the model's own pose, with the toes out."""
_STANDING = (
    "pelvis_tilt_rad",
    "spread_rad",
    "toe_out_rad",
    "lean_rad",
    "knee_rad",
    "foot_pitch_rad",
)
_ZEROS = (*_STANDING, "straightest_knee_rad")
_SHARES = ("knee_overshoot", "ankle_overshoot")
_STEPS = dict.fromkeys(_ZEROS, 3 * DEG) | dict.fromkeys(_SHARES, 0.02)
_PRIOR_SD_STEPS = 1.5
"""How far a prior is expected to lie from the start."""
_ROUNDS = 10
_AT_START = "start"
_Slopes = dict[str, Floats]
"""The errors at the start, shape (N, A), and by name their change for a step in each prior."""


def fit_priors(cases: Sequence[Case]) -> dict[str, Priors]:
    """Return the priors by the laboratory that was left out, and under `ALL` those of them all."""
    walks = [cut for case in cases if (cut := case.without_standing()) is not None]
    training = [*cases, *(walk for walk in walks if walk.laboratory != "treadmill")]
    folds = {lab: _weights(training, lab) for lab in (ALL, *{c.laboratory: 0 for c in cases})}
    slopes = [_slopes(case) for case in training]
    found = {lab: _fit_means(training, slopes, weights) for lab, weights in folds.items()}
    return {lab: _fit_errors(cases, priors, lab) for lab, priors in found.items()}


def _weights(cases: Sequence[Case], left_out: str) -> Floats:
    counts = Counter(case.laboratory for case in cases)
    weights = np.array([(case.laboratory != left_out) / counts[case.laboratory] for case in cases])
    # The two legs of a subject are one observation of a laboratory's zeros.
    return weights * [len({*map(without_side, case.trial.angles)}) for case in cases]


def _slopes(case: Case) -> _Slopes:
    result = case.solve(_START)
    start = case.trial.errors_deg(result.solution.motion)
    wanted = (_ZEROS if result.details.settings.window is None else _STANDING) + _SHARES
    changes = dict.fromkeys(_STEPS, 0.0 * start)
    for name in wanted:
        moved = case.solve(replace(_START, **{name: getattr(_START, name) + _STEPS[name]}))
        changes[name] = case.trial.errors_deg(moved.solution.motion) - start
    return {_AT_START: start, **changes}


def _fit_means(cases: Sequence[Case], slopes: Sequence[_Slopes], weights: Floats) -> Priors:
    """Fit the shares to the curves' shapes, and then the posture to the offsets that remain."""
    each = [
        np.full(len(c.trial.angles), w / len(c.trial.angles))
        for c, w in zip(cases, weights, strict=True)
    ]
    weight = np.concatenate(each)
    kinds = np.array([without_side(angle) for case in cases for angle in case.trial.angles])

    def shapes(errors: Floats, case_weights: Floats) -> Floats:
        centred = errors - np.nanmean(errors, axis=0)
        return np.nan_to_num(centred * np.sqrt(case_weights / np.isfinite(errors).sum(axis=0)))

    def stacked(part: Callable, name: str) -> Floats:
        return np.concatenate([part(s[name], w).ravel() for s, w in zip(slopes, each, strict=True)])

    def offsets(name: str) -> Floats:
        return stacked(lambda errors, _: np.nan_to_num(np.nanmean(errors, axis=0)), name)

    rows = np.column_stack([stacked(shapes, name) for name in _SHARES])
    steps = dict(zip(_SHARES, -np.linalg.lstsq(rows, stacked(shapes, _AT_START))[0], strict=True))
    start = offsets(_AT_START) + sum(steps[name] * offsets(name) for name in _SHARES)
    rows, variance = np.column_stack([offsets(name) for name in _ZEROS]), np.ones(len(start))
    # An angle on whose zero the laboratories disagree moves the priors less.
    for _ in range(_ROUNDS):
        weighted = rows.T * weight / variance
        ridge = np.eye(len(_ZEROS)) / _PRIOR_SD_STEPS**2
        found = -np.linalg.solve(weighted @ rows + ridge, weighted @ start)
        squares = (start + rows @ found) ** 2
        for of_kind in (kinds == kind for kind in set(kinds)):
            variance[of_kind] = np.average(squares[of_kind], weights=weight[of_kind])
    steps |= dict(zip(_ZEROS, found, strict=True))
    return replace(_START, **{n: getattr(_START, n) + s * _STEPS[n] for n, s in steps.items()})


def _fit_errors(cases: Sequence[Case], priors: Priors, left_out: str) -> Priors:
    """Choose the three constants of the error so that the true errors are likeliest."""
    rows, weights = [], []
    for case, weight in zip(cases, _weights(cases, left_out), strict=True):
        if weight:
            each = _error_parts(case, priors)
            rows.append(each)
            weights.append(np.full(len(each), weight / len(each)))
    rms, shape, expected, expected_shape, by_tissue, by_wobble = np.vstack(rows).T

    weight = np.concatenate(weights)
    offset = np.sqrt(np.maximum(rms**2 - shape**2, 0.0) * np.pi / 2)

    def cost(errors: Floats, variance: Floats) -> float:
        """Errors are fitted by their mean size, so that one poor reference does not decide all."""
        return float(weight @ (np.log(variance) + 2.0 * errors / np.sqrt(variance)))

    def of_shapes(values: Floats) -> float:
        return cost(shape, expected_shape**2 + (values[0] * by_tissue + values[1] * by_wobble) ** 2)

    tissue_deg, per_wobble = minimize(of_shapes, [1.0, 0.3], bounds=[(0, None)] * 2).x
    known = expected**2 - expected_shape**2
    zero_deg = min(np.arange(1.0, 12.0, 0.1), key=lambda z: cost(offset, np.maximum(known, z**2)))
    return replace(
        priors, tissue_rad=tissue_deg * DEG, tissue_per_wobble=per_wobble, zero_rad=zero_deg * DEG
    )


def _error_parts(case: Case, priors: Priors) -> Floats:
    """Return, for each angle, its true and expected errors, and the deviation that a unit of each
    of the two constants of soft tissue adds."""
    orientations, checks = case.fused
    calibrated = calibrate_sensors(orientations, case.trial.skeleton, checks=checks, priors=priors)

    def scores_with(**changes: float) -> list:
        tissue = replace(calibrated.details.tissue, priors=replace(priors, **changes))
        details = replace(calibrated.details, tissue=tissue)
        return case.scores(track_orientations(calibrated, details=details))

    plain = np.array([[s.rms, s.shape, s.expected, s.expected_shape] for s in scores_with()])
    # Large values, since the expected errors are rounded.
    added = [
        np.sqrt(np.array([s.expected_shape for s in scores]) ** 2 - plain[:, 3] ** 2) / 10.0
        for scores in (scores_with(tissue_rad=10 * DEG), scores_with(tissue_per_wobble=10.0))
    ]
    return np.column_stack([plain, *added])


def print_priors(by_fold: dict[str, Priors]) -> None:
    print_row(["prior", *(f if f == ALL else f"without {f}" for f in by_fold)], heading=True)
    for name in (each.name for each in fields(Priors)):
        values = [getattr(priors, name) for priors in by_fold.values()]
        cells = [f"{v / DEG:.1f}°" if name.endswith("_rad") else f"{v:.3f}" for v in values]
        print_row([name.removesuffix("_rad"), *cells])


def main() -> None:
    print(CREDITS + "\n")
    with collected_findings(show=False), TemporaryDirectory() as folder:
        print_priors(fit_priors(real_cases(Path(folder))))


if __name__ == "__main__":
    main()
