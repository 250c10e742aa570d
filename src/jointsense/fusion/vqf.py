"""The offline filter of Laidig and Seel's `vqf` package."""

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import Floats
from jointsense.core.vectors import UP

_EAST_NORTH_TO_NORTH_WEST = quaternions.about(UP, -np.pi / 2)


def vqf(gyr: Floats, acc: Floats, mag: Floats | None, rate_hz: float) -> Floats:
    """Return sensor-to-earth quaternions, shape (N, 4), from signals as `Sensor` packs them."""
    from vqf import offlineVQF

    estimate = offlineVQF(gyr, acc, mag, 1.0 / rate_hz)
    if mag is None:
        return np.asarray(estimate["quat6D"])
    return quaternions.multiply(_EAST_NORTH_TO_NORTH_WEST, estimate["quat9D"])
