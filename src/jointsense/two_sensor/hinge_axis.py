"""Seel's fit of a hinge's axis: both sensors turn equally fast across it."""

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import Flags, Floats
from jointsense.core.vectors import across, dot
from jointsense.two_sensor.geometry import hinge_frame
from jointsense.two_sensor.smoothing import low_passed

_CUTOFF_HZ = 2.0
_MOST_SAMPLES = 3000
_ITERATIONS = 40
_LEAST_DAMPING = 1e-4


def fit_hinge(gyr: Floats, shared: Floats, start: Floats, rate_hz: float, used: Flags) -> Floats:
    """Minimise Σ (‖g₁ × j₁‖ − ‖g₂ × j₂‖)² + (v₁·j₁ − v₂·j₂)² from a pair of starting axes.

    The first term hardly sees an axis tip towards a segment's length, which the second does.

    Args:
        gyr: Both sensors' angular rates, shape (2, M, 3).
        shared: Vectors v whose part along the axis is the same in both, weighted, (2, M, 3).
        used: The samples to fit, shape (M,).
    """
    rows = np.flatnonzero(used)
    rows = rows[np.linspace(0, len(rows) - 1, min(len(rows), _MOST_SAMPLES)).astype(int)]
    slow_gyr, slow_shared = (
        np.array([low_passed(one, rate_hz, _CUTOFF_HZ)[rows] for one in both])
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
    damping = _LEAST_DAMPING
    for _ in range(_ITERATIONS):
        normal = jacobian.T @ jacobian + damping * power * np.eye(4)
        step = -np.linalg.solve(normal, jacobian.T @ residual).reshape(2, 2, 1)
        moved = quaternions.normalised(axes + (planes @ step)[..., 0])
        trial = _linearised(gyr, shared, moved)
        if trial[0] @ trial[0] < residual @ residual:
            axes, (residual, jacobian, planes) = moved, trial
            damping = max(damping / 3.0, _LEAST_DAMPING)
        else:
            damping *= 10.0
        if np.abs(step).max() < 1e-5:
            break
    return axes, float(residual @ residual) / power


def _linearised(gyr: Floats, shared: Floats, axes: Floats) -> tuple[Floats, Floats, Floats]:
    planes = np.array([hinge_frame(axis, np.zeros(3))[:, :2] for axis in axes])
    sideways = across(gyr, axes[:, None])
    speed = np.sqrt(dot(sideways, sideways) + 1e-12)
    gradient = -sideways * (dot(gyr, axes[:, None]) / speed)[..., None]
    values = np.concatenate([speed, dot(shared, axes[:, None])], axis=1)
    slopes = np.concatenate([gradient, shared], axis=1) @ planes
    return values[0] - values[1], np.hstack([slopes[0], -slopes[1]]), planes
