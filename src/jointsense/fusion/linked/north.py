"""How far each sensor's magnetic field can be trusted to point north."""

from dataclasses import dataclass

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import Flags, Floats
from jointsense.detect.magnetic import at_unit_strength, is_disturbed, strength_and_dip
from jointsense.detect.motion import moving_share
from jointsense.fusion.linked.params import LINKED
from jointsense.fusion.linked.strapdown_signals import StrapdownSignals, at_ticks, by_interval


@dataclass(frozen=True)
class MagneticField:
    """The field in each of K intervals.

    Attributes:
        mean: In the strapdown frame, as a share of its usual strength, shape (K, S, 3).
        weight: One over the variance of the heading that it gives, shape (K, S).
        disturbed: True where its strength or dip is not the earth's, shape (K, S).
    """

    mean: Floats
    weight: Floats
    disturbed: Flags


def magnetic_field(signals: StrapdownSignals) -> MagneticField:
    """Compare each sensor's field with its usual strength and with all sensors' usual dip."""
    seen = (signals.valid & signals.field.any(axis=-1))[:-1]
    mean, shape = np.zeros((*signals.tilt[1:].shape[:2], 3)), np.zeros(seen.shape, dtype=complex)
    for column in np.flatnonzero(seen.any(axis=0)):
        own = at_unit_strength(signals.field[:-1, column], seen[:, column])
        tilt = at_ticks(signals.tilt[:, [column]])[:-1, 0]
        shape[:, column] = strength_and_dip(quaternions.rotate(tilt, own))
        mean[:, column] = by_interval(own * seen[:, [column]]).mean(axis=1)
    earth = np.median(shape.real[seen]) + 1j * np.median(shape.imag[seen]) if seen.any() else 1.0
    ticks_seen = by_interval(seen).sum(axis=1)
    squares = by_interval(np.abs(shape - earth) ** 2 * seen).sum(axis=1)
    stray = np.sqrt(squares / np.maximum(ticks_seen, 1))
    disturbed = is_disturbed(stray)
    # A stray field is as likely to point sideways, where it cannot be seen but turns the heading.
    variance = LINKED.field_sd_rad**2 + (2.0 * stray / max(earth.real, 1e-3)) ** 2
    # The error belongs to the place, so after its first few seconds a sensor that stays put
    # learns little more.
    moving = moving_share(by_interval(signals.speed_rad_s[1:]).mean(axis=1))
    places = np.maximum(moving, LINKED.field_share_at_rest) * signals.knot_s / LINKED.field_memory_s
    places[: LINKED.field_first_knots] += 1.0 / min(len(places), LINKED.field_first_knots)
    weight = ticks_seen / LINKED.ticks_per_knot * ~disturbed * places / variance
    return MagneticField(mean, weight, disturbed)
