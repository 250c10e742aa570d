"""A joint's centre, and the heading between two sensors, from the acceleration that they share.

Both sensors must find the same acceleration at the centre (Seel et al. 2014). The vertical parts
give the positions with no heading; the horizontal parts then give the heading; and all three parts
give better positions. Each round of that works on sums over short blocks, so any stretch can be
fitted again at once, which the search for slips needs.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from jointsense.core.data import Complexes, Floats
from jointsense.core.findings import Finding
from jointsense.core.signal import block_products, block_sums, low_passed
from jointsense.core.vectors import dot, times
from jointsense.geometry.sensor_motion import SensorMotion
from jointsense.geometry.strapdown import smooth_heading


@dataclass(frozen=True)
class CentreParams:
    """These were chosen on the real walks (neura, kuopio) and on simulated legs."""

    block_s: float = 0.5
    rounds: int = 8
    cutoff_hz: float = 4.0
    """Above this, soft tissue shakes the sensors more than the bones move them."""
    slowest_s: float = 0.7
    """Slower changes are taken off: they are mostly gravity, let in by an error of tilt."""
    heading_drift: float = 0.02
    """In (m/s²)⁻² s⁻²: a heading is forgotten in about 2 s of walking, and hardly at rest."""
    usual_distance_m: float = 0.3
    """From a sensor to the centre: the deviation of a prior about zero."""
    least_noise_ms2: float = 0.02
    independent_hz: float = 2.0
    """How often the misfit is taken to be new; it is mostly soft tissue, which repeats."""
    least_acceleration_ms2: float = 1.0
    """With less at the centre, the share that is not shared says nothing."""
    unshared_shares: Mapping[str, tuple[float, float]] = field(
        default_factory=lambda: {"knee": (0.25, 0.5), "ankle": (0.2, 0.5), "hip": (0.55, 0.7)}
    )
    """From the first the joint is in doubt, and past the second there is none. Real knees and
    ankles leave under 0.1, hips up to 0.4; sensors on two different legs leave 0.35 to 0.85."""


CENTRE = CentreParams()


@dataclass(frozen=True)
class JointCentre:
    """The fit of a joint's centre, over B blocks of `block` samples.

    Attributes:
        positions_m: From the centre to each sensor, in that sensor's frame, shape (2, 3).
        headings: Each block's product of the horizontal accelerations. Its argument is the heading
            from the distal earth frame to the proximal one, and its length the weight, shape (B,).
        moments: Quadratic forms in [1, *o₁, 1, *o₂] that give each block's squared misfit,
            integrated over its time, shape (B, 8, 8).
        duration_s: The usable time in each block, shape (B,).
    """

    block: int
    positions_m: Floats
    headings: Complexes
    moments: Floats
    duration_s: Floats

    def unshared(self) -> float:
        """Return the share of the squared acceleration at the centre that the sensors differ by."""
        moments = self.moments.sum(axis=0) / max(float(self.duration_s.sum()), 1e-9)
        ends = np.insert(self.positions_m, 0, 1.0, axis=1)
        own = abs(ends[0] @ moments[:4, :4] @ ends[0] + ends[1] @ moments[4:, 4:] @ ends[1])
        if own < CENTRE.least_acceleration_ms2**2:
            return 0.0
        return float(abs(ends.ravel() @ moments @ ends.ravel()) / own)


def unshared_acceleration(names: str, bodies: tuple[str, str], joint: str, share: float) -> Finding:
    """Return the finding that two sensors disagree wherever the joint's centre is put."""
    return Finding(
        "no_shared_joint",
        "{names} do not move as if the {joint} joined them: {share:.0%} of the acceleration at its "
        "centre is not shared. Check that they are on neighbouring segments of one leg, firmly, "
        "and that their clocks agree to a few hundredths of a second.",
        bodies,
        values={"names": names, "joint": joint, "share": share},
    )


def fit_centre(proximal: SensorMotion, distal: SensorMotion) -> JointCentre:
    block = max(round(CENTRE.block_s * proximal.rate_hz), 1)
    weight = (proximal.usable & distal.usable) / proximal.rate_hz
    first, second = (
        band_passed(end) * np.sqrt(weight)[:, None, None] for end in (proximal, distal)
    )
    duration_s = block_sums(weight, block)

    def products(left: Floats, right: Floats, axes: slice) -> Floats:
        return block_products(left[:, axes], right[:, axes], block)

    def forms(own_first: Floats, own_second: Floats, shared: Floats) -> Floats:
        return np.block([[own_first, -shared], [-np.swapaxes(shared, -1, -2), own_second]])

    xy, z = slice(0, 2), slice(2, 3)
    pairs = ((first, first), (second, second), (first, second))
    vertical = forms(*(products(left, right, z) for left, right in pairs))
    own_first, own_second, in_line = (products(left, right, xy) for left, right in pairs)
    quarter_turned = np.stack([-second[:, 1], second[:, 0]], axis=1)
    shared = in_line + 1j * products(first, quarter_turned, xy)

    moments = vertical
    for _ in range(CENTRE.rounds):
        positions_m = solve_positions(moments.sum(axis=0), duration_s.sum())[0]
        headings = shared @ np.append(1.0, positions_m[1]) @ np.append(1.0, positions_m[0])
        turn = np.exp(-1j * smoothed_headings_rad(headings, block, proximal))
        moments = vertical + forms(own_first, own_second, (shared * turn[:, None, None]).real)
    return JointCentre(block, positions_m, headings, moments, duration_s)


def solve_positions(moments: Floats, duration_s: Floats) -> tuple[Floats, Floats]:
    """Return the positions, (..., 2, 3), and the covariance of each, (..., 2, 3, 3).

    A weak pull towards zero settles what the motion leaves open, such as the place along a hinge.
    """
    unknown, constant = [1, 2, 3, 5, 6, 7], [0, 4]
    normal = moments[..., unknown, :][..., unknown]
    right = moments[..., unknown, :][..., constant].sum(axis=-1)
    total = moments[..., constant, :][..., constant].sum(axis=(-1, -2))
    noise = np.full(np.shape(total), CENTRE.least_noise_ms2**2 / CENTRE.independent_hz)
    for _ in range(2):
        pull = (noise / CENTRE.usual_distance_m**2)[..., None, None] * np.eye(6)
        inverse = np.asarray(np.linalg.inv(normal + pull), dtype=float)
        solution = -times(inverse, right)
        misfit = (total + dot(solution, right)) / np.maximum(duration_s, 1e-9)
        noise = np.maximum(misfit / 3.0, CENTRE.least_noise_ms2**2) / CENTRE.independent_hz
    covariance = inverse * noise[..., None, None]
    own = np.stack([covariance[..., :3, :3], covariance[..., 3:, 3:]], axis=-3)
    return solution.reshape(*solution.shape[:-1], 2, 3), own


def smoothed_headings_rad(headings: Complexes, block: int, sensor: SensorMotion) -> Floats:
    """Return each block's heading, smoothed both ways within each of either sensor's sections."""
    drift = CENTRE.heading_drift * block / sensor.rate_hz
    parts = np.split(headings, [round(rows.start / block) for rows in sensor.sections[1:]])
    edges = [np.unwrap(smooth_heading(part.copy(), np.full(len(part), drift))) for part in parts]
    return np.concatenate([0.5 * (each[:-1] + each[1:]) for each in edges])


def band_passed(sensor: SensorMotion) -> Floats:
    """Return a sensor's `acc_terms` in the band in which a centre is fitted."""
    slow = sensor.smoothed(sensor.acc_terms, CENTRE.slowest_s)
    return low_passed(sensor.acc_terms - slow, sensor.rate_hz, CENTRE.cutoff_hz)
