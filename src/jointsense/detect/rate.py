"""Find a wrong sample rate, or gyroscope unit, from how far the gyroscopes' integrals turn gravity.

Both multiply every angle that a gyroscope gives by one factor, so only its size tells them apart.
"""

from dataclasses import dataclass
from functools import cache

import numpy as np

from jointsense.core.data import DEG, Floats
from jointsense.core.findings import Finding
from jointsense.detect.gain_misfit import AS_READ, GainMisfits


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


def find_wrong_scale(misfits: GainMisfits) -> WrongScale | None:
    """Return the factor on all the gyroscopes that fits best, if it is clearly not 1."""

    def alone(scales: Floats) -> Floats:
        gains = [(float(np.exp(scale)),) * 3 for scale in scales]
        return np.mean([misfits.alone(body, gains) for body in misfits.bodies], axis=0)

    @cache
    def misfit(steps: int) -> float:
        if not misfits.links:
            return float(alone(np.array([steps * RATE.step]))[0])
        gain = (float(np.exp(steps * RATE.step)),) * 3
        return float(np.mean([misfits.slow(link, (gain, gain)) for link in misfits.links]))

    reach = round(RATE.widest / RATE.coarse_step)
    coarse = np.append(
        np.arange(-reach, reach + 1) * RATE.coarse_step, [-_DEG_PER_RAD, _DEG_PER_RAD]
    )
    rough = coarse[np.argmin(alone(coarse))]
    steps = min(0, round(rough / RATE.step) * (abs(rough) > RATE.coarse_step), key=misfit)
    for _ in range(RATE.most_steps):
        if (best := min(steps, steps - 1, steps + 1, key=misfit)) == steps:
            break
        steps = best
    before, at, after = np.exp([misfit(steps + each) for each in (-1, 0, 1)])
    if at > min(before, after) or before + after <= 2.0 * at:
        return None
    scale = (steps + (before - after) / (2.0 * (before + after - 2.0 * at))) * RATE.step
    gain = misfit(0) - misfit(steps)
    least_error, least_gain = RATE.least_error, RATE.least_gain
    if not misfits.links:
        least_error, least_gain = RATE.least_error_alone, RATE.least_gain_alone
    if abs(scale) < least_error or gain < least_gain * misfits.caution:
        return None
    factor = (float(np.exp(steps * RATE.step)),) * 3
    gains = [
        misfits.slow(k, (AS_READ,) * 2) - misfits.slow(k, (factor,) * 2) for k in misfits.links
    ]
    # A rate is common to all, so one faulty sensor that is better turned down must not set it.
    if np.sum(np.less(gains, -RATE.least_gain)) >= max(
        np.sum(np.greater(gains, RATE.least_gain)), 1
    ):
        return None
    return WrongScale(float(np.exp(scale)), gain * len(misfits.links or misfits.bodies))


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
