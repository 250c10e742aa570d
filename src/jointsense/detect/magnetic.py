"""Find where the magnetic field is not the earth's alone.

A stray field shows as a change of strength or of dip. Its sideways part turns north and cannot be
seen, so that part is taken to be as large as the ones that can.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from jointsense.core.data import GRAVITY_MS2, Complexes, Flags, Floats, Sensor
from jointsense.core.sampling import Seconds
from jointsense.core.signal import triangular_mean
from jointsense.core.vectors import dot, horizontal, norm


@dataclass(frozen=True)
class MagneticParams:
    """Both are shares of the field's usual strength."""

    disturbed_share: float = 0.1
    """A field that strays further is disturbed. VQF takes the same share of the strength."""
    least_horizontal_share: float = 0.2
    """Keeps the error of north finite where the field is steep; a judgement."""


MAGNETIC = MagneticParams()


def at_unit_strength(field: Floats, seen: Flags | slice = slice(None)) -> Floats:
    """Return a field, shape (N, 3), over its median strength in the samples that were `seen`."""
    return field / max(float(np.median(norm(field[seen]))), 1e-300)


def strength_and_dip(field: Floats) -> Complexes:
    """Return fields in a Z-up frame as horizontal + i vertical, which no heading changes."""
    return np.abs(horizontal(field)) + 1j * field[..., 2]


def is_disturbed(departure: Floats | Complexes) -> Flags:
    """Flag where `strength_and_dip` is too far from the earth's, or from a neighbour's."""
    return np.abs(departure) > MAGNETIC.disturbed_share


def north_error_rad(sensors: Sequence[Sensor], seconds: Seconds) -> Floats:
    """Return how far each sensor's field may point from north, shape (K, S); NaN with none.

    This takes the dip from the accelerometer, so that it holds for every fusion method.
    """
    shape = len(seconds), len(sensors)
    off_strength, upward = np.full(shape, np.nan), np.full(shape, np.nan)
    for column, sensor in enumerate(sensors):
        if sensor.mag is None:
            continue
        strength = norm(sensor.mag)
        seen = seconds.without_any(sensor.missing) & (strength[seconds.first] > 0)
        if not seen.any():
            continue
        usual = np.median(seconds.mean(strength)[seen])
        off_strength[:, column] = seconds.mean((strength / usual - 1.0) ** 2) * seen
        if sensor.acc is not None:
            # A dot product is the same in every frame, and over a few seconds a limb's own
            # acceleration averages out: so this is the field's upward part.
            product = seconds.mean(dot(sensor.mag, sensor.acc))
            upward[seen, column] = product[seen] / (usual * GRAVITY_MS2)
    # The dip is shared, so a sensor that is always near iron stands out against the others.
    earth = float(np.nanmedian(upward)) if np.isfinite(upward).any() else 0.0
    off_upward = np.nan_to_num(triangular_mean(upward, 1) - earth) ** 2
    northward = max(np.sqrt(max(1.0 - earth**2, 0.0)), MAGNETIC.least_horizontal_share)
    return np.arctan(np.sqrt(0.5 * (off_strength + off_upward)) / northward)
