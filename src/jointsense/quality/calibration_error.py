"""What the ways in which a calibration may be wrong would do to each angle, bin by bin."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from jointsense.calibration.uncertainty import MountingErrors
from jointsense.core.data import DEG, Floats, Ints, Orientations
from jointsense.core.sampling import scattered_over
from jointsense.quality.checks import SignalChecks
from jointsense.quality.faults import HEADING, NO_NORTH, Faults

_INSTANTS = (16, 64)
"""In each bin: the fewest, in a long recording, and the most."""
_INSTANTS_IN_ALL = 2000
_DRIFT_RAD_S = (0.2 * DEG, 0.5 * DEG)
"""Between two gyroscopes, with a rest to show their biases and without. A judgement."""


@dataclass(frozen=True)
class CalibrationSpread:
    """For A angles in B bins; each array has shape (B, A).

    Attributes:
        variances: By cause, in rad².
        shape: The part of their sum that is left once the bin's mean error is removed.
        rivals: The probability of the other readings that would change the angle by much.
    """

    variances: dict[str, Floats]
    shape: Floats
    rivals: Floats


def calibration_spread(
    errors: MountingErrors,
    orientations: Orientations,
    bins: Mapping[int, slice],
    gain_at: Callable[[Ints], Floats],
    much_deg: float,
) -> CalibrationSpread:
    """Carry each error through IK at some instants of each bin.

    Args:
        gain_at: Gives IK's sensitivities at N samples, shape (N, A, S, 3).
    """
    errors = errors.of(orientations.bodies)
    count = int(np.clip(_INSTANTS_IN_ALL // len(bins), *_INSTANTS))
    squares, shapes = [], []
    for rows in bins.values():
        instants = scattered_over(rows.start, rows.stop, count)
        gain = gain_at(instants).reshape(len(instants), -1, 3 * len(errors.bodies))
        turns_rad = errors.turns_rad(orientations.quat[instants]).reshape(
            len(gain), -1, gain.shape[2]
        )
        change_rad = turns_rad @ gain.swapaxes(1, 2)
        squares.append(np.mean(change_rad**2, axis=0))
        shapes.append(change_rad.var(axis=0))
    square, causes = np.array(squares), np.array(errors.causes)
    return CalibrationSpread(
        {
            cause: (errors.weight * (causes == cause)) @ square
            for cause in dict.fromkeys(errors.causes)
        },
        errors.weight @ np.array(shapes),
        (errors.weight * errors.is_rival) @ (square > (much_deg * DEG) ** 2),
    )


def since_calibration(faults: Faults, checks: SignalChecks, at_s: float, has_rest: bool) -> Faults:
    """Keep of each heading's error only what it can have drifted since the calibration.

    The rest is the same as it was then, and the calibration has counted it. That does not hold
    beyond a gap or a saturated gyroscope, where a turn may have been missed.
    """
    faults = faults.without(NO_NORTH)
    if (heading := faults.variances.get(HEADING)) is None:
        return faults
    drift = (_DRIFT_RAD_S[not has_rest] * (faults.time_s[:, None] - at_s)) ** 2
    missed = np.cumsum((checks.lost_turn_rad + checks.missing_share).any(axis=1))
    so_far, at_first = (np.interp(each, checks.time_s, missed) for each in (faults.time_s, at_s))
    drift[so_far != at_first] = np.inf
    limited = replace(heading, heading=np.minimum(heading.heading, drift))
    return replace(faults, variances={**faults.variances, HEADING: limited})
