"""Find a wrong sample rate, or gyroscope unit, from how far the gyroscopes' integrals turn gravity.

Both multiply every angle that a gyroscope gives by one factor, so only its size tells them apart.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from jointsense.core.data import DEG, Floats
from jointsense.core.findings import Finding
from jointsense.detect.gain_misfit import GainMisfits


@dataclass(frozen=True)
class RateParams:
    """These were chosen on all the real and simulated recordings of `benchmarks.signal_checks`.

    Factors and ratios are given as their logarithms.
    """

    step: float = 0.1
    most_steps: int = 12
    coarse_step: float = 0.25
    widest: float = 2.5
    least_error: float = 0.06
    """Sound recordings seem up to 0.03 off, or up to 0.08 where the misfit hardly changes."""
    least_gain: float = 0.12
    """In the joints' mean misfit."""
    least_error_alone: float = 0.08
    least_gain_alone: float = 1.0
    """Sensors with no joint between them show less, since their own motion is not known."""
    far: float = 0.15
    """A larger factor is tested again at the rate that it stands for."""
    unit_tolerance: float = 0.7


RATE = RateParams()
_DEG_PER_RAD = -np.log(DEG)


@dataclass(frozen=True)
class WrongScale:
    """The factor that all the gyroscopes need, and by how much it lowers the summed misfits."""

    factor: float
    gain: float

    @property
    def is_unit(self) -> bool:
        """Whether it is about the factor between degrees and radians, which no rate is off by."""
        return bool(abs(abs(np.log(self.factor)) - _DEG_PER_RAD) < RATE.unit_tolerance)


def find_wrong_scale(
    misfits: GainMisfits, slowed: Callable[[float], GainMisfits | None]
) -> WrongScale | None:
    """Return the factor on all the gyroscopes that fits best, if it is clearly not 1.

    Args:
        slowed: Gives the misfits of the same samples at the rate divided by a factor.
    """
    least_error = RATE.least_error if misfits.links else RATE.least_error_alone
    if (scale := _best_scale(misfits)) is None or abs(scale) < least_error:
        return None
    gains = _misfits(misfits, 0.0) - _misfits(misfits, scale)
    found, is_clear = WrongScale(float(np.exp(scale)), gains.sum()), _is_clear(misfits, gains)
    if abs(scale) > RATE.far and not found.is_unit and (again := slowed(found.factor)):
        # At a rate that is far off, the filters' bands were wrong too.
        rest = _best_scale(again) or 0.0
        is_clear |= _is_clear(again, _misfits(again, -scale) - _misfits(again, rest))
        found = replace(found, factor=float(np.exp(scale + rest)))
    return found if is_clear and abs(np.log(found.factor)) > least_error else None


def _misfits(misfits: GainMisfits, scale: float) -> Floats:
    """Return each joint's misfit or, with no joint, each sensor's."""
    gain = (float(np.exp(scale)),) * 3
    if misfits.links:
        return np.array([misfits.slow(link, (gain, gain)) for link in misfits.links])
    return np.concatenate([misfits.alone(body, [gain]) for body in misfits.bodies])


def _is_clear(misfits: GainMisfits, gains: Floats) -> bool:
    least = RATE.least_gain if misfits.links else RATE.least_gain_alone
    # A rate is common to all, so one faulty sensor that is better turned down must not set it.
    is_common = np.sum(gains > RATE.least_gain) > np.sum(gains < -RATE.least_gain)
    return bool(is_common and gains.mean() > least * misfits.caution)


def _best_scale(misfits: GainMisfits) -> float | None:
    """Go down the mean misfit, from 1 or from the factor that suits the sensors each alone."""

    @cache
    def misfit(steps: int) -> float:
        return float(_misfits(misfits, steps * RATE.step).mean())

    reach = round(RATE.widest / RATE.coarse_step)
    coarse = [*np.arange(-reach, reach + 1) * RATE.coarse_step, -_DEG_PER_RAD, _DEG_PER_RAD]
    gains = [(float(np.exp(scale)),) * 3 for scale in coarse]
    rough = coarse[np.argmin(sum(misfits.alone(body, gains) for body in misfits.bodies))]
    steps = min(0, round(rough / RATE.step) if abs(rough) > RATE.coarse_step else 0, key=misfit)
    for _ in range(RATE.most_steps):
        if (best := min(steps, steps - 1, steps + 1, key=misfit)) == steps:
            break
        steps = best
    before, at, after = np.exp([misfit(steps + each) for each in (-1, 0, 1)])
    if at > min(before, after) or before + after <= 2.0 * at:
        return None
    return float(steps + (before - after) / (2.0 * (before + after - 2.0 * at))) * RATE.step


def scale_finding(scale: WrongScale, rate_hz: float) -> Finding:
    factor = scale.factor
    seen = (
        "The gyroscopes' integrals do not match the turn of gravity: they are {ratio:.3g} times it."
    )
    values = {"ratio": 1.0 / factor, "rate_hz": rate_hz, "likely_hz": rate_hz / factor}
    if scale.is_unit:
        cure = (
            " They look to be in deg/s, taken for rad/s."
            if factor < 1
            else " They look to be in rad/s, taken for deg/s."
        )
        cure += " Correct `--gyr-unit` (in a study, `reading.gyr_unit`)."
        return Finding("wrong_gyroscope_unit", seen + cure, values=values, is_alarm=True)
    cure = (
        " The sample rate looks to be about {likely_hz:.0f} Hz, not {rate_hz:g}. Correct `--rate` "
        "(in a study, `reading.rate_hz`) or the files' times. If the rate is right, the "
        "gyroscopes' scale is wrong by that factor: correct `--gyr-unit`."
    )
    return Finding("wrong_rate", seen + cure, values=values, is_alarm=True)
