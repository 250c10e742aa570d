"""How well two sensors share a joint's centre if one of them is shifted in time, or mirrored.

This is the fit of `joint_centre`, for many shifts at once. The positions and the heading are fitted
afresh for each, so that a shift is judged only by what no mounting can explain.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from jointsense.core.data import Complexes, Flags, Floats
from jointsense.core.signal import gaussian_mean, gaussian_weights, low_passed
from jointsense.core.vectors import horizontal
from jointsense.geometry.joint_centre import band_passed, solve_positions
from jointsense.geometry.sensor_motion import SensorMotion


@dataclass(frozen=True)
class MisfitParams:
    """These are judgements, checked on all the real recordings."""

    block_s: float = 1.0
    heading_sd_s: float = 2.0
    """The heading between the sensors is a Gaussian mean of this width."""
    rounds: int = 4
    slow_hz: float = 1.2
    """Below this, gravity that a wrong tilt lets in outweighs soft tissue."""
    local_sd_s: float = 0.4
    """The misfit of the moment is a Gaussian mean of this width."""
    least_slow_ms2: float = 0.03
    """What a sound pair of sensors differ by in that band."""


MISFIT = MisfitParams()


@dataclass(frozen=True)
class CentreTerms:
    """A sensor's `acc_terms`, band-passed and zero where they are not usable, shape (M, 3, 4)."""

    rate_hz: float
    terms: Floats
    usable: Flags

    def mirrored(self) -> "CentreTerms":
        """Return the terms as they would be with the accelerometer's sign reversed.

        Such a sensor tells of the mirror image of its motion, in a vertical plane.
        """
        return replace(self, terms=self.terms * [[1.0], [-1.0], [1.0]])

    def slow(self) -> "CentreTerms":
        terms = low_passed(self.terms, self.rate_hz, MISFIT.slow_hz)
        return replace(self, terms=terms * self.usable[:, None, None])


@dataclass(frozen=True)
class ShiftedFits:
    """The fit at each of L shifts. The first two are integrals over the time that is shared.

    Attributes:
        misfit: The squared difference between the two accelerations at the centre, shape (L,).
        power: The sum of their squares, shape (L,).
        ends: [1, *position] for each sensor, shape (L, 2, 4).
        turn: From the distal sensor's heading to the proximal one's in each block, shape (L, B).
    """

    misfit: Floats
    power: Floats
    duration_s: Floats
    ends: Floats
    turn: Complexes


def centre_terms(motion: SensorMotion) -> CentreTerms:
    terms = band_passed(motion) * motion.usable[:, None, None]
    return CentreTerms(motion.rate_hz, terms, motion.usable)


def typical_misfit(proximal: CentreTerms, distal: CentreTerms, counted: Flags) -> Floats:
    """Return the logarithm of the squared misfit about each counted sample.

    A mean of these, unlike the misfit's sum, is hardly moved by one stumble or corrupt packet.
    """
    root_weight = np.ones((len(counted), 1, 1))
    for _ in range(2):
        upper, lower = (replace(end, terms=end.terms * root_weight) for end in (proximal, distal))
        fit = fit_shifted(upper, lower)
        first, second = proximal.terms @ fit.ends[0, 0], distal.terms @ fit.ends[0, 1]
        turn = np.repeat(fit.turn[0], _block(proximal))[: len(first)]
        squares = np.abs(horizontal(first) - turn * horizontal(second)) ** 2
        squares += (first[:, 2] - second[:, 2]) ** 2 + MISFIT.least_slow_ms2**2
        local = gaussian_mean(squares, MISFIT.local_sd_s * proximal.rate_hz)
        root_weight = np.sqrt(counted * np.minimum(np.median(local[counted]) / local, 1.0))
        root_weight = root_weight[:, None, None]
    return np.log(local[counted])


def _block(sensor: CentreTerms) -> int:
    return max(round(MISFIT.block_s * sensor.rate_hz), 1)


def fit_shifted(proximal: CentreTerms, distal: CentreTerms, reach: int = 0) -> ShiftedFits:
    """Fit the centre with the distal sensor read from -`reach` to `reach` samples later."""
    block = _block(proximal)
    spare, shifts = -len(proximal.terms) % block, 2 * reach + 1

    def padded(values: np.ndarray, ends: int) -> np.ndarray:
        return np.pad(values, [(ends, ends + spare)] + [(0, 0)] * (values.ndim - 1))

    def shifted(values: np.ndarray) -> np.ndarray:
        """From (M, ...) to (M, ..., shifts)."""
        return sliding_window_view(padded(values, reach), shifts, axis=0)

    def by_block(first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """From (M, 4) each to (blocks, shifts, 4, 4)."""
        left = padded(first, 0).reshape(-1, block, 4).swapaxes(1, 2)
        products = left @ shifted(second).reshape(len(left), block, -1)
        return np.moveaxis(products.reshape(-1, 4, 4, shifts), -1, 1) / proximal.rate_hz

    def own(terms: Floats, other: Flags) -> Floats:
        squares = padded((terms.swapaxes(1, 2) @ terms).reshape(-1, 16), 0)
        weights = np.ascontiguousarray(shifted(other / proximal.rate_hz))
        return (weights.T @ squares).reshape(-1, 4, 4)

    first, second = proximal.terms, distal.terms
    own_first, own_second = own(first, distal.usable), own(second, proximal.usable)[::-1]
    duration_s = padded(proximal.usable, 0) @ shifted(distal.usable / proximal.rate_hz)
    vertical = by_block(first[:, 2], second[:, 2]).sum(axis=0)
    level = by_block(first[:, 0] + 1j * first[:, 1], second[:, 0] - 1j * second[:, 1])
    level = np.ascontiguousarray(level.reshape(-1, shifts, 16).swapaxes(0, 1))
    blocks = np.arange(level.shape[1])
    smoothing = gaussian_weights(blocks, blocks, MISFIT.heading_sd_s / MISFIT.block_s)

    def moments(shared: Floats) -> Floats:
        return np.block([[own_first, -shared], [-shared.swapaxes(1, 2), own_second]])

    # With no heading yet, only the vertical parts can be compared.
    upright = own(first[:, 2:], distal.usable), own(second[:, 2:], proximal.usable)[::-1]
    forms = np.block([[upright[0], -vertical], [-vertical.swapaxes(1, 2), upright[1]]])
    for _ in range(MISFIT.rounds):
        ends = np.insert(solve_positions(forms, duration_s)[0], 0, 1.0, axis=-1)
        pairs = (ends[:, 0, :, None] * ends[:, 1, None]).reshape(shifts, 16, 1)
        turn = np.exp(-1j * np.angle((level @ pairs)[..., 0] @ smoothing.T))
        forms = moments(vertical + (turn[:, None] @ level).real.reshape(-1, 4, 4))
    ends = np.insert(solve_positions(forms, duration_s)[0], 0, 1.0, axis=-1).reshape(-1, 8)
    misfit, power = (
        np.einsum("li,lij,lj->l", ends, each, ends) for each in (forms, moments(0.0 * vertical))
    )
    return ShiftedFits(misfit, power, duration_s, ends.reshape(-1, 2, 4), turn.conj())
