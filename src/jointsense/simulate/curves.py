"""Smooth curves that can be read at any time."""

import numpy as np
from scipy.interpolate import BSpline

from jointsense.core.data import Floats

_DEGREE = 5
_VARIANCE_KEPT = 0.394
"""The share of its control points' variance that a quintic B-spline has."""


def smooth_curve(start_s: float, step_s: float, points: Floats) -> BSpline:
    """Return a curve with four smooth derivatives that follows evenly spaced points (K, ...)."""
    knots = np.arange(len(points) + _DEGREE + 1) - (_DEGREE + 1) / 2
    return BSpline(start_s + step_s * knots, points, _DEGREE)


def wander(
    rng: np.random.Generator, duration_s: float, step_s: float, shape: tuple[int, ...]
) -> BSpline:
    """Return smooth noise of unit SD, which forgets its value in about two steps."""
    points = _draws(rng, duration_s, step_s, shape) / np.sqrt(_VARIANCE_KEPT)
    return smooth_curve(-2 * _DEGREE * step_s, step_s, points)


def random_walk(
    rng: np.random.Generator, duration_s: float, step_s: float, shape: tuple[int, ...]
) -> BSpline:
    """Return a smooth random walk from about zero, whose SD is the square root of the time."""
    points = np.cumsum(_draws(rng, duration_s, step_s, shape), axis=0) * np.sqrt(step_s)
    return smooth_curve(-2 * _DEGREE * step_s, step_s, points - points[2 * _DEGREE])


def ramp(progress: Floats) -> Floats:
    """Rise from 0 to 1 as `progress` does, with no jump in speed or acceleration."""
    x = np.clip(progress, 0.0, 1.0)
    return x**3 * (10.0 - 15.0 * x + 6.0 * x * x)


def _draws(
    rng: np.random.Generator, duration_s: float, step_s: float, shape: tuple[int, ...]
) -> Floats:
    return rng.standard_normal((int(duration_s / step_s) + 4 * _DEGREE, *shape))
