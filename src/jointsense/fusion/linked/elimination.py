"""Least squares over a chain of states and slowly changing parameters, in linear time.

Time is cut into epochs, and an epoch into intervals between knots. Each knot has a state, each
epoch a set of parameters, and a measurement may touch one interval's two states and the
parameters. The forward pass eliminates the unknowns in order of time and the backward pass
substitutes them back, which is a Kalman smoother in information form.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import blas, lapack

from jointsense.core.compiled import kernel
from jointsense.core.data import Floats, Ints


@dataclass(frozen=True)
class Equations:
    """G groups of weighted residuals in each of an epoch's K intervals.

    Attributes:
        columns: The C unknowns that each group touches, shape (G, C), as places in the row
            [first state, second state, parameters].
        rows: For each of a group's M residuals, its derivatives and then its value, all divided
            by its standard deviation, shape (K, G, M, C + 1).
    """

    columns: Ints
    rows: Floats


@dataclass(frozen=True)
class Epoch:
    """An epoch's measurements, and how its P parameters lead to the next epoch's.

    Attributes:
        change: The next epoch's parameters less these, as now estimated, shape (P,).
        change_sd: The standard deviation of that change, shape (P,).
    """

    equations: Sequence[Equations]
    change: Floats
    change_sd: Floats


@dataclass(frozen=True)
class Step:
    """An epoch's corrections: states (K + 1, n) and parameters (P,), and their covariances."""

    epoch: int
    states: Floats
    parameters: Floats
    covariance: Floats | None
    parameter_covariance: Floats | None


@dataclass(frozen=True)
class _Eliminated:
    """Unknowns whose best values are `gain @ [the remaining unknowns, 1]`, with `covariance`.

    Single precision is ample for a step, and halves what a long recording must hold.
    """

    gain: NDArray[np.float32]
    covariance: NDArray[np.float32] | None


def solve(
    linearise: Callable[[int], Epoch],
    epochs: int,
    state_size: int,
    prior_sd: Floats,
    prior_residual: Floats,
    with_covariance: bool,
    kept_bytes: float,
) -> Iterator[Step]:
    """Yield the Gauss-Newton step of each epoch, last first.

    The prior is on the first state and the first parameters. `linearise` may be called twice for
    an epoch and must give the same both times: what does not fit into `kept_bytes` is worked out
    again from checkpoints on the way back.
    """
    size = len(prior_sd)
    belief = np.diag(np.append(prior_sd**-2.0, 0.0))
    belief[-1, :-1] = prior_residual / prior_sd**2
    lower = np.tril_indices(size + 1)
    checkpoints: dict[int, Floats] = {}
    kept: dict[int, list[_Eliminated]] = {}
    for epoch in range(epochs):
        checkpoint = belief[lower]
        belief, eliminated = _forward(belief, linearise(epoch), state_size, with_covariance)
        if (epochs - epoch) * sum(each.gain.nbytes for each in eliminated) < kept_bytes:
            kept[epoch] = eliminated
        else:
            checkpoints[epoch] = checkpoint

    last = _eliminate(belief, size, with_covariance)[1]
    known = last.gain[:, -1].astype(float)
    spread = None if last.covariance is None else last.covariance.astype(float)
    for epoch in reversed(range(epochs)):
        if epoch in kept:
            eliminated = kept.pop(epoch)
        else:
            belief = np.zeros((size + 1, size + 1))
            belief[lower] = checkpoints.pop(epoch)
            eliminated = _forward(belief, linearise(epoch), state_size, with_covariance)[1]
        states, covariances = [], []
        for index, each in enumerate(reversed(eliminated)):
            part = slice(state_size, size) if index == 0 else slice(0, state_size)
            known, spread = _step_back(each, known, spread, part)
            states.append(known[:state_size])
            if spread is not None:
                covariances.append(spread[:state_size, :state_size].copy())
        stacked = np.array(covariances[::-1]) if with_covariance else None
        of_parameters = None if spread is None else spread[state_size:, state_size:]
        yield Step(epoch, np.array(states[::-1]), known[state_size:], stacked, of_parameters)


def _forward(
    belief: Floats, epoch: Epoch, n: int, with_covariance: bool
) -> tuple[Floats, list[_Eliminated]]:
    """Carry the normal equations of [state, parameters, 1] through an epoch (lower triangle)."""
    size = len(belief)
    products = [np.swapaxes(each.rows, -1, -2) @ each.rows for each in epoch.equations]
    places = [
        np.column_stack([each.columns, np.full(len(each.columns), n + size - 1)])
        for each in epoch.equations
    ]
    eliminated = []
    for interval in range(len(products[0])):
        normal = np.zeros((n + size, n + size), order="F")
        normal[:n, :n] = belief[:n, :n]
        normal[2 * n :, :n] = belief[n:, :n]
        normal[2 * n :, 2 * n :] = belief[n:, n:]
        for columns, product in zip(places, products, strict=True):
            _scatter(normal, columns, product[interval])
        belief, each = _eliminate(normal, n, with_covariance)
        eliminated.append(each)

    # The same for the parameters, in the order [old parameters, state, new parameters, 1].
    count = size - 1 - n
    old, new = np.arange(count), np.arange(count) + count + n
    places_before = np.concatenate([count + np.arange(n), old, [count + size - 1]])
    normal = np.zeros((count + size, count + size), order="F")
    normal[np.ix_(places_before, places_before)] = np.tril(belief) + np.tril(belief, -1).T
    weight = epoch.change_sd**-2.0
    normal[old, old] += weight
    normal[new, new] += weight
    normal[new, old] -= weight
    normal[-1, old] -= weight * epoch.change
    normal[-1, new] += weight * epoch.change
    belief, each = _eliminate(normal, count, with_covariance)
    return belief, [*eliminated, each]


@kernel
def _scatter(normal: Floats, columns: Ints, products: Floats) -> None:
    for group in range(len(columns)):
        for i in range(columns.shape[1]):
            for j in range(columns.shape[1]):
                normal[columns[group, j], columns[group, i]] += products[group, i, j]


def _eliminate(normal: Floats, count: int, with_covariance: bool) -> tuple[Floats, _Eliminated]:
    factor, failure = lapack.dpotrf(normal[:count, :count], lower=1)
    if failure:
        raise np.linalg.LinAlgError("The smoother's equations are not positive definite.")
    inverse = lapack.dtrtri(factor, lower=1)[0]
    coupling = blas.dtrmm(1.0, inverse, normal[count:, :count], side=1, lower=1, trans_a=1)
    remaining = blas.dsyrk(-1.0, coupling, 1.0, normal[count:, count:], lower=1)
    gain = blas.dtrmm(-1.0, inverse, coupling, side=1, lower=1).T.astype(np.float32)
    covariance = (inverse.T @ inverse).astype(np.float32) if with_covariance else None
    return remaining, _Eliminated(gain, covariance)


def _step_back(
    each: _Eliminated, known: Floats, spread: Floats | None, part: slice
) -> tuple[Floats, Floats | None]:
    """Replace a part of [state, parameters], and of its covariance, by the one before it."""
    gain, offset = each.gain[:, :-1].astype(float), each.gain[:, -1]
    before = known.copy()
    before[part] = gain @ known + offset
    if spread is not None and each.covariance is not None:
        cross = gain @ spread
        spread[part, :], spread[:, part] = cross, cross.T
        spread[part, part] = cross @ gain.T + each.covariance
    return before, spread
