"""The axis that a joint mainly turns about, in the frames of the two sensors beside it.

Which fit serves depends on what is known of the two:

- their relative rate: its first principal axis (McGrath et al. 2018), `principal_axes`;
- only their relative orientation at scattered moments: `steadiest_axes`;
- only their own rates, with no common frame: the fit of Seel et al. 2014, `fit_hinge`.
"""

from dataclasses import dataclass

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import Flags, Floats
from jointsense.core.signal import low_passed
from jointsense.core.vectors import across, dot, norm


@dataclass(frozen=True)
class HingeParams:
    """Of Seel's fit. The cut-off was chosen on the real walks; the rest only bound the work."""

    cutoff_hz: float = 2.0
    most_samples: int = 3000
    iterations: int = 40
    least_damping: float = 1e-4
    settled_rad: float = 1e-5


HINGE = HingeParams()


def hinge_frame(axis: Floats, along: Floats) -> Floats:
    """Return frames' x, y and z as columns: z is the axis, and y as near `along` as can be."""
    y = across(along, axis)
    any_y = across(np.eye(3)[np.argmin(np.abs(axis), axis=-1)], axis)
    y = quaternions.normalised(np.where((norm(y) > 1e-3 * norm(along))[..., None], y, any_y))
    return np.stack([np.cross(y, axis), y, axis], axis=-1)


def main_axis(scatter: Floats) -> tuple[Floats, Floats]:
    """Return the first principal axis of 3 × 3 matrices, and the three shares, largest first."""
    values, vectors = np.linalg.eigh(scatter)
    total = np.maximum(values.sum(axis=-1, keepdims=True), 1e-300)
    return vectors[..., -1], values[..., ::-1] / total


def principal_axes(scatter: Floats) -> tuple[Floats, Floats]:
    """Return `main_axis` for both sensors, with the signs matched, shape (..., 2, 3) each.

    Args:
        scatter: Sums of w wᵀ, where w is the joint's rate in the proximal sensor's frame and then
            in the distal one's, shape (..., 6, 6).
    """
    axes, shares = main_axis(np.stack([scatter[..., :3, :3], scatter[..., 3:, 3:]], axis=-3))
    together = np.einsum("...i,...ij,...j", axes[..., 0, :], scatter[..., :3, 3:], axes[..., 1, :])
    axes[..., 1, :] *= np.copysign(1.0, together)[..., None]
    return axes, shares


def steadiest_axes(proximal: Floats, distal: Floats, weight: Floats) -> tuple[Floats, float]:
    """Return the direction in each frame that the joint moves least, shape (2, 3), and its RMS
    movement in rad, from N pairs of orientations and their weights."""
    relative = quaternions.to_matrix(quaternions.between(proximal, distal))
    # The mean rotation shortens every direction but a hinge's axis.
    left, lengths, right = np.linalg.svd(np.tensordot(weight / weight.sum(), relative, 1))
    return np.array([left[:, 0], right[0]]), float(np.arccos(min(lengths[0], 1.0)))


def fit_hinge(gyr: Floats, shared: Floats, start: Floats, rate_hz: float, used: Flags) -> Floats:
    """Minimise Σ (‖g₁ × j₁‖ − ‖g₂ × j₂‖)² + (v₁·j₁ − v₂·j₂)² from a pair of starting axes.

    The first term hardly sees an axis tip towards a segment's length, which the second does.

    Args:
        gyr: Both sensors' angular rates, shape (2, M, 3).
        shared: Vectors v whose part along the axis is the same in both, weighted, (2, M, 3).
        used: The samples to fit, shape (M,).
    """
    rows = np.flatnonzero(used)
    rows = rows[np.linspace(0, len(rows) - 1, min(len(rows), HINGE.most_samples)).astype(int)]
    slow_gyr, slow_shared = (
        np.array([low_passed(one, rate_hz, HINGE.cutoff_hz)[rows] for one in both])
        for both in (gyr, shared)
    )
    # Smoothing takes out soft tissue, but bends the constraint a little: a true hinge fits
    # better without it.
    fits = _minimise(slow_gyr, slow_shared, start), _minimise(gyr[:, rows], slow_shared, start)
    return min(fits, key=lambda fit: fit[1])[0]


def _minimise(gyr: Floats, shared: Floats, axes: Floats) -> tuple[Floats, float]:
    """Return the axes and the squared misfit over the squared rate, by Levenberg–Marquardt."""
    residual, jacobian, planes = _linearised(gyr, shared, axes)
    power = max(float(np.sum(gyr**2)), 1e-300)
    damping = HINGE.least_damping
    for _ in range(HINGE.iterations):
        normal = jacobian.T @ jacobian + damping * power * np.eye(4)
        step = -np.linalg.solve(normal, jacobian.T @ residual).reshape(2, 2, 1)
        moved = quaternions.normalised(axes + (planes @ step)[..., 0])
        trial = _linearised(gyr, shared, moved)
        if trial[0] @ trial[0] < residual @ residual:
            axes, (residual, jacobian, planes) = moved, trial
            damping = max(damping / 3.0, HINGE.least_damping)
        else:
            damping *= 10.0
        if np.abs(step).max() < HINGE.settled_rad:
            break
    return axes, float(residual @ residual) / power


def _linearised(gyr: Floats, shared: Floats, axes: Floats) -> tuple[Floats, Floats, Floats]:
    planes = hinge_frame(axes, np.zeros(3))[..., :2]
    sideways = across(gyr, axes[:, None])
    speed = np.sqrt(dot(sideways, sideways) + 1e-12)
    gradient = -sideways * (dot(gyr, axes[:, None]) / speed)[..., None]
    values = np.concatenate([speed, dot(shared, axes[:, None])], axis=1)
    slopes = np.concatenate([gradient, shared], axis=1) @ planes
    return values[0] - values[1], np.hstack([slopes[0], -slopes[1]]), planes
