"""The joint's centre, and the heading between two sensors, from the acceleration they share.

Both sensors must find the same acceleration at the centre (Seel et al. 2014). The vertical parts
give the positions with no heading; the level parts then give the heading; and all three parts give
better positions. Each turn of that loop works on sums over half-second blocks. Unlike the robust
fit in `fusion.joint_centre`, these refit any stretch at once, which the search for slips needs.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from jointsense.core.data import Floats
from jointsense.core.vectors import dot, times
from jointsense.geometry.strapdown import smooth_heading
from jointsense.two_sensor.smoothing import block_products, block_sums, low_passed
from jointsense.two_sensor.tracks import Track, smoothed_in_sections

Complexes = NDArray[np.complex128]

_BLOCK_S = 0.5
_CUTOFF_HZ = 4.0
"""Above this, soft tissue shakes the sensors more than the bones move them."""
_SLOWEST_S = 0.7
"""Slower changes are taken off: they are mostly gravity, let in by an error of tilt."""
_ROUNDS = 8
_HEADING_DRIFT = 0.02
"""In (m/s²)⁻² s⁻²: evidence fades in about 2 s of walking, and hardly at all at rest."""
_USUAL_DISTANCE_M = 0.3
_LEAST_NOISE_MS2 = 0.02
INDEPENDENT_HZ = 2.0
"""How often the misfit is taken to be new; it is mostly soft tissue, which repeats."""


@dataclass(frozen=True)
class Centre:
    """The fit of a joint's centre, over B blocks of `block` working samples.

    Attributes:
        positions_m: From the centre to each sensor, in that sensor's frame, shape (2, 3).
        evidence: Each block's product of the level accelerations, as a complex number whose
            angle is the heading from the distal earth frame to the proximal one, shape (B,).
        moments: Quadratic forms in [1, *o₁, 1, *o₂] that give each block's squared misfit,
            integrated over its time, shape (B, 8, 8).
        duration_s: The trusted time in each block, shape (B,).
    """

    block: int
    positions_m: Floats
    evidence: Complexes
    moments: Floats
    duration_s: Floats

    def mismatch(self) -> tuple[float, float]:
        """Return the RMS in m/s² of the two sensors' difference at the centre, and of its parts."""
        moments = self.moments.sum(axis=0) / max(float(self.duration_s.sum()), 1e-9)
        ends = np.insert(self.positions_m, 0, 1.0, axis=1)
        own = ends[0] @ moments[:4, :4] @ ends[0] + ends[1] @ moments[4:, 4:] @ ends[1]
        return math.sqrt(abs(ends.ravel() @ moments @ ends.ravel())), math.sqrt(abs(own))


def fit_centre(proximal: Track, distal: Track) -> Centre:
    block = max(round(_BLOCK_S * proximal.rate_hz), 1)
    weight = (proximal.trusted & distal.trusted) / proximal.rate_hz
    first, second = (_band_passed(t) * np.sqrt(weight)[:, None, None] for t in (proximal, distal))
    duration_s = block_sums(weight, block)

    def products(left: Floats, right: Floats, parts: slice) -> Floats:
        return block_products(left[:, parts], right[:, parts], block)

    def forms(own_first: Floats, own_second: Floats, shared: Floats) -> Floats:
        return np.block([[own_first, -shared], [-np.swapaxes(shared, -1, -2), own_second]])

    flat, upward = slice(0, 2), slice(2, 3)
    pairs = ((first, first), (second, second), (first, second))
    vertical = forms(*(products(left, right, upward) for left, right in pairs))
    own_first, own_second, in_line = (products(left, right, flat) for left, right in pairs)
    quarter_turned = np.stack([-second[:, 1], second[:, 0]], axis=1)
    level = in_line + 1j * products(first, quarter_turned, flat)

    moments = vertical
    for _ in range(_ROUNDS):
        positions_m = solve_positions(moments.sum(axis=0), duration_s.sum())[0]
        evidence = level @ np.append(1.0, positions_m[1]) @ np.append(1.0, positions_m[0])
        turn = np.exp(-1j * headings_rad(evidence, proximal, block))
        moments = vertical + forms(own_first, own_second, (level * turn[:, None, None]).real)
    return Centre(block, positions_m, evidence, moments, duration_s)


def solve_positions(moments: Floats, duration_s: Floats) -> tuple[Floats, Floats]:
    """Return the positions, (..., 2, 3), and the covariance of each, (..., 2, 3, 3).

    A weak pull towards zero settles what the motion leaves open, such as the place along a hinge.
    """
    unknown, constant = [1, 2, 3, 5, 6, 7], [0, 4]
    normal = moments[..., unknown, :][..., unknown]
    right = moments[..., unknown, :][..., constant].sum(axis=-1)
    total = moments[..., constant, :][..., constant].sum(axis=(-1, -2))
    noise = np.full(np.shape(total), _LEAST_NOISE_MS2**2 / INDEPENDENT_HZ)
    for _ in range(2):
        pull = (noise / _USUAL_DISTANCE_M**2)[..., None, None] * np.eye(6)
        inverse = np.asarray(np.linalg.inv(normal + pull), dtype=float)
        solution = -times(inverse, right)
        misfit = (total + dot(solution, right)) / np.maximum(duration_s, 1e-9)
        noise = np.maximum(misfit / 3.0, _LEAST_NOISE_MS2**2) / INDEPENDENT_HZ
    covariance = inverse * noise[..., None, None]
    own = np.stack([covariance[..., :3, :3], covariance[..., 3:, 3:]], axis=-3)
    return solution.reshape(*solution.shape[:-1], 2, 3), own


def slid_to_sensors(positions_m: Floats, axes: Floats) -> Floats:
    """Move the centre along a hinge to the point nearest both sensors (Seel's equation 9)."""
    return positions_m - axes * np.sum(positions_m * axes) / 2.0


def headings_rad(evidence: Complexes, track: Track, block: int) -> Floats:
    """Return each block's heading, smoothed both ways within each of the track's sections."""
    drift = _HEADING_DRIFT * block / track.rate_hz
    edges = [round(rows.start / block) for rows in track.sections[1:]]
    parts = np.split(evidence, edges)
    knots = [np.unwrap(smooth_heading(part.copy(), np.full(len(part), drift))) for part in parts]
    return np.concatenate([0.5 * (each[:-1] + each[1:]) for each in knots])


def _band_passed(track: Track) -> Floats:
    slow = smoothed_in_sections(track.shift, track, _SLOWEST_S)
    return low_passed(track.shift - slow, track.rate_hz, _CUTOFF_HZ)
