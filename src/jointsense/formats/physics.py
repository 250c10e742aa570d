"""Check every declared unit, frame and rate against physics, and name the setting that cures."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

import numpy as np

from jointsense.core.data import GRAVITY_MS2, Floats, Recording
from jointsense.core.errors import InputError
from jointsense.core.messages import warn
from jointsense.core.vectors import norm
from jointsense.formats.evidence import (
    Excerpt,
    excerpt_of,
    gravity_error_deg,
    gravity_sizes,
    rate_agreement,
    tilt_rate_ratio,
)
from jointsense.formats.reading import CHOICES, ReadOptions, setting
from jointsense.formats.signals import Series, declared, undeclared
from jointsense.formats.timebase import leading
from jointsense.formats.units import unit_scale

_GRAVITY_TOLERANCE_DEG = 15.0
_RATE_TOLERANCE_DEG = 30.0
_GYROSCOPE_RANGE_RAD_S = 40.0
"""Above the 2000°/s of most gyroscopes, and what a limb keeps up for more than an instant."""
_FRAME_FIELDS = ("quat_order", "quat_conjugate", "up_axis")


@dataclass(frozen=True)
class Claims:
    """What a sensor's file was taken to say.

    Attributes:
        rate_is_given: The rate is the user's word, as the file has none.
    """

    path: Path
    acc_unit: str
    gyr_unit: str
    rate_hz: float
    rate_is_given: bool


@dataclass(frozen=True)
class Fault:
    """A disagreement with physics.

    Attributes:
        is_plain: The declaration is surely wrong; otherwise it is only doubtful.
        cure: The fields of ReadOptions that would set it right, if any would.
    """

    text: str
    is_plain: bool
    cure: Mapping[str, str | bool | float] | None = None


def claims_of(signals: dict[str, Series]) -> Claims:
    first = leading(signals)[0]
    acc, gyr = (signals[name].unit if name in signals else None for name in ("acc", "gyr"))
    is_given = first.clock.kind != "time" and not first.clock.rate_hz
    return Claims(first.path, acc or "m/s2", gyr or "rad/s", first.timing.rate_hz, is_given)


def check(recording: Recording, claims: Mapping[str, Claims], options: ReadOptions) -> None:
    """Raise InputError where a declaration is plainly wrong, and warn where it is doubtful."""
    found = faults_of(recording, claims, options)
    plain = {body: [f.text for f in faults if f.is_plain] for body, faults in found.items()}
    wrong = [body for body in plain if plain[body]]
    if wrong and not options.skip_physics:
        others = f" Also at fault: {', '.join(wrong[1:])}." if wrong[1:] else ""
        if len(wrong) < len(plain):
            others += " A setting holds for all sensors, and the rest show no fault."
        raise InputError(
            f"{claims[wrong[0]].path} ({wrong[0]}): {' '.join(plain[wrong[0]])}{others} "
            f"If the file is right as it is, use {setting('skip_physics', True)}."
        )
    for body, faults in found.items():
        for fault in faults:
            warn(f"{claims[body].path} ({body}): {fault.text}")


def faults_of(
    recording: Recording, claims: Mapping[str, Claims], options: ReadOptions
) -> dict[str, list[Fault]]:
    excerpts = {body: excerpt_of(s, recording.rate_hz) for body, s in recording.sensors.items()}
    found = {
        body: list(_acc_faults(each, claims[body], options)) for body, each in excerpts.items()
    }
    for body, faults in found.items():
        if any(fault.is_plain and "acc_unit" not in (fault.cure or {}) for fault in faults):
            # With no gravity in it, the acceleration is no witness to anything else.
            excerpts[body] = replace(excerpts[body], acc=None)
    frame_faults, frames = _frame_faults(excerpts, options)
    for body, excerpt in excerpts.items():
        found[body] += frame_faults.get(body, [])
        quat = excerpt.quat
        if quat is not None and body in frames:
            quat = declared(undeclared(quat, options), frames[body])
        found[body] += _gyr_faults(excerpt, quat, claims[body])
    return found


def _acc_faults(excerpt: Excerpt, claims: Claims, options: ReadOptions) -> Iterator[Fault]:
    if excerpt.acc is None:
        return
    median_g = float(np.median(norm(excerpt.acc))) / GRAVITY_MS2
    steady_g, calm_g, unrest_g = (each / GRAVITY_MS2 for each in gravity_sizes(excerpt))
    seen = f"The acceleration's median size is {median_g * GRAVITY_MS2:.3g} m/s², not about 9.8"
    if 0.75 < calm_g < 1.3 or (0.5 < steady_g < 2.5 and calm_g > 0.4):
        if options.acc_gravity == "removed" and calm_g > 1.6:
            cure = f"Gravity was never taken out: use {setting('acc_gravity', 'included')}."
            yield Fault(f"{seen}. {cure}", True, {"acc_gravity": "included"})
        elif unrest_g < 0.02 * calm_g and abs(calm_g - 1) > 0.15 and excerpt.block_s >= 1:
            text = f"At rest the acceleration is {calm_g * GRAVITY_MS2:.3g} m/s², not 9.8."
            yield Fault(f"{text} Check the sensor's calibration and range.", False)
        return
    own_scale = unit_scale("acc", claims.acc_unit) or 1.0
    for unit in ("m/s2", "g", "mg"):
        factor = (unit_scale("acc", unit) or 1.0) / abs(own_scale)
        slack = 0.12 + min(unrest_g * factor, 0.3)
        is_near = abs(np.log(calm_g * factor + 1e-9)) < slack and unrest_g < 0.6 * calm_g
        if is_near and steady_g > 0.3 * median_g:
            text = f"{seen}: it looks to be in {unit}, not {claims.acc_unit}."
            yield Fault(f"{text} Use {setting('acc_unit', unit)}.", True, {"acc_unit": unit})
            return
    if steady_g > 2.5:
        example = f"{1000 * abs(own_scale) / GRAVITY_MS2 / steady_g:.3g} mg"
        text = f"{seen}: it may be in raw counts. Give one count's size from the data sheet"
        yield Fault(f"{text}, as in {setting('acc_unit', example)}.", True)
        return
    text = (
        f"{seen}, and it averages {steady_g * GRAVITY_MS2:.2g}: gravity has been removed from it."
    )
    if excerpt.quat is None:
        yield Fault(f"{text} Export the whole acceleration, not the free or linear one.", True)
    else:
        cure = f"Put it back with {setting('acc_gravity', 'removed')}."
        yield Fault(f"{text} {cure}", True, {"acc_gravity": "removed"})


def _misfit(excerpt: Excerpt, quat: Floats) -> float:
    """Return an orientation's disagreement with the other signals; 1 is the most that is normal."""
    gravity_deg, rate = gravity_error_deg(excerpt, quat), rate_agreement(excerpt, quat)
    rate_deg = rate[0] if rate else 0.0
    return max((gravity_deg or 0.0) / _GRAVITY_TOLERANCE_DEG, rate_deg / _RATE_TOLERANCE_DEG)


def _frame_faults(
    excerpts: Mapping[str, Excerpt], options: ReadOptions
) -> tuple[dict[str, list[Fault]], dict[str, ReadOptions]]:
    """Return the faults of orientations, and the options under which each would fit."""
    quats = {body: each.quat for body, each in excerpts.items() if each.quat is not None}
    suspects = [body for body, quat in quats.items() if _misfit(excerpts[body], quat) > 1]
    if not suspects:
        return {}, {}
    candidates = [
        replace(options, quat_order=order, quat_conjugate=conjugate, up_axis=up)
        for order, conjugate, up in product(
            CHOICES["quat_order"], (False, True), CHOICES["up_axis"]
        )
    ]
    misfits = {
        body: np.array([_misfit(excerpts[body], declared(raw, each)) for each in candidates])
        for body, quat in quats.items()
        for raw in [undeclared(quat, options)]
    }
    # Few changes are likelier than many; and one still sensor fits many frames, but seven do not.
    unlikely = 0.1 * np.array([len(_changes(options, each)) for each in candidates])
    pooled = np.max(list(misfits.values()), axis=0)
    faults, frames = {}, {}
    for body in suspects:
        misfit = pooled if pooled.min() < 1 else misfits[body]
        best = int(np.argmin(misfit + unlikely))
        seen = _disagreement(excerpts[body], quats[body])
        if misfit[best] < 1:
            frames[body] = candidates[best]
            cure = _changes(options, candidates[best])
            is_plain = bool(_misfit(excerpts[body], quats[body]) > 2 * misfit[best] + 0.5)
            faults[body] = [Fault(f"{seen} {_frame_cure(cure)}", is_plain, cure)]
        else:
            advice = (
                "No order of components or frame explains it. Check that the signals are of one "
                "sensor, in its own axes; or estimate orientations afresh (`--fusion vqf`)."
            )
            faults[body] = [Fault(f"{seen} {advice}", False)]
    return faults, frames


def _changes(options: ReadOptions, other: ReadOptions) -> dict[str, str | bool]:
    values = {name: getattr(other, name) for name in _FRAME_FIELDS}
    return {name: value for name, value in values.items() if value != getattr(options, name)}


def _disagreement(excerpt: Excerpt, quat: Floats) -> str:
    gravity_deg, rate = gravity_error_deg(excerpt, quat), rate_agreement(excerpt, quat)
    parts = []
    if gravity_deg and gravity_deg > _GRAVITY_TOLERANCE_DEG:
        parts.append(f"puts gravity {gravity_deg:.0f}° from the vertical")
    if rate and rate[0] > _RATE_TOLERANCE_DEG:
        parts.append(f"turns about an axis {rate[0]:.0f}° from the gyroscope's")
    return f"The orientation {' and '.join(parts)}."


def _frame_cure(cure: Mapping[str, str | bool]) -> str:
    causes, steps = [], []
    for name, value in cure.items():
        if name == "quat_order":
            causes.append(f"the quaternion's order is {value}")
        elif name == "up_axis":
            causes.append(f"the earth frame has {str(value).upper()} up")
        else:
            causes.append(
                "it is the conjugate (earth to sensor)" if value else "it is no conjugate"
            )
        steps.append(
            f"leave out {setting(name, True)}" if value is False else f"use {setting(name, value)}"
        )
    text = f"It fits if {' and '.join(causes)}: {' and '.join(steps)}."
    if cure == {"up_axis": "-z"}:
        text += " If instead the acceleration's sign is reversed, put -1 before its unit: "
        text += f"{setting('acc_unit', '-1 m/s2')}."
    return text


def _gyr_faults(excerpt: Excerpt, quat: Floats | None, claims: Claims) -> Iterator[Fault]:
    if excerpt.gyr is None:
        return
    peak_rad_s = float(np.percentile(norm(excerpt.gyr), 95))
    rate = None if quat is None else rate_agreement(excerpt, quat)
    if rate is not None:
        angle_deg, ratio = rate
        seen = f"The gyroscope reads {ratio:.3g} times the orientation's own rate of turn"
        if not 1 / 12 < ratio < 12:
            yield _gyr_unit_fault(seen, claims, ratio, True)
        elif abs(np.log(ratio)) > 0.08 and angle_deg < _RATE_TOLERANCE_DEG:
            yield _rate_fault(seen, claims, ratio)
        return
    rough = tilt_rate_ratio(excerpt)
    seen = f"The gyroscope reads up to {peak_rad_s:.3g} rad/s"
    if peak_rad_s > _GYROSCOPE_RANGE_RAD_S:
        ratio = 57.3 if peak_rad_s < 57.3 * _GYROSCOPE_RANGE_RAD_S else 57_300.0
        yield _gyr_unit_fault(f"{seen}, faster than a limb turns", claims, ratio, True)
    elif rough is not None and rough > 12:
        seen += f", some {rough:.0f} times the rate at which gravity turns"
        yield _gyr_unit_fault(seen, claims, 57.3, peak_rad_s > 5)
    elif rough is not None and rough < 1 / 20 and peak_rad_s < 0.35:
        seen += ", far too little for the way that gravity turns"
        yield _gyr_unit_fault(seen, claims, 1 / 57.3, True)


def _gyr_unit_fault(seen: str, claims: Claims, ratio: float, is_plain: bool) -> Fault:
    wanted = abs(unit_scale("gyr", claims.gyr_unit) or 1.0) / max(ratio, 1e-9)
    for unit in ("rad/s", "deg/s", "mdeg/s"):
        if 1 / 4 < wanted / (unit_scale("gyr", unit) or 1.0) < 4:
            text = f"{seen}: it looks to be in {unit}, not {claims.gyr_unit}."
            return Fault(f"{text} Use {setting('gyr_unit', unit)}.", is_plain, {"gyr_unit": unit})
    text = f"{seen}. If it is in raw counts, give one count's size with {setting('gyr_unit')}."
    return Fault(f"{text} Otherwise the gyroscope may be switched off or broken.", ratio > 1)


def _rate_fault(seen: str, claims: Claims, ratio: float) -> Fault:
    likely_hz = claims.rate_hz * ratio
    text = f"{seen}: the sample rate looks to be about {likely_hz:.0f} Hz, not {claims.rate_hz:g}."
    is_plain = bool(abs(np.log(ratio)) > 0.15)
    if claims.rate_is_given:
        return Fault(f"{text} Correct {setting('rate_hz')}.", is_plain, {"rate_hz": likely_hz})
    return Fault(f"{text} Correct the file's rate or times, or the gyroscope's unit.", is_plain)
