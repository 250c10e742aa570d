"""Check every declared unit, frame and rate against physics, and name the setting that cures."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

import numpy as np

from jointsense.core.data import DEG, GRAVITY_MS2, Floats, Recording
from jointsense.core.errors import InputError
from jointsense.core.findings import warn
from jointsense.core.settings import settings_of
from jointsense.core.vectors import norm
from jointsense.formats.read_options import ReadOptions, setting
from jointsense.formats.sensors.consistency import (
    Excerpt,
    excerpt_of,
    gravity_error_deg,
    gravity_sizes,
    rate_agreement,
    tilt_rate_ratio,
)
from jointsense.formats.sensors.streams import (
    SI_UNITS,
    SensorSeries,
    as_declared,
    as_in_file,
    main_series,
)
from jointsense.formats.units import unit_scale

_FRAME_FIELDS = ("quat_order", "quat_conjugate", "up_axis")
_DEG_PER_RAD = 1 / DEG


@dataclass(frozen=True)
class PhysicsParams:
    """How far signals may disagree. Unless a source is given, each is a judgement."""

    calm_g: tuple[float, float] = (0.75, 1.3)
    """The acceleration holds gravity if its size when calmest is in this range."""
    mean_g: tuple[float, float] = (0.5, 2.5)
    """For a sensor that is never calm, the range of the size of its mean will do."""
    least_calm_g: float = 0.4
    """Even such a sensor reads this much when it is calmest."""
    doubled_g: float = 1.6
    """Above this, gravity has been put back into an acceleration that had it already."""
    rest_spread_share: float = 0.02
    """An acceleration that varies by less than this share of its size is at rest."""
    rest_tolerance_g: float = 0.15
    unit_tolerance_share: float = 0.12
    """How near to 1 g another unit must bring the calm size. Its spread is added to this."""
    most_spread_g: float = 0.3
    """The most that the spread adds."""
    unit_spread_share: float = 0.6
    """An acceleration that varies by more than this share of its size is not gravity."""
    unit_mean_share: float = 0.3
    """Nor is one whose mean is less than this share of its size."""
    gravity_tolerance_deg: float = 15.0
    """How far from the vertical the orientation may put the mean acceleration."""
    axis_tolerance_deg: float = 30.0
    """How far the orientation's axis of turning may be from the gyroscope's."""
    change_misfit: float = 0.1
    """What each changed setting adds to the misfit of a frame."""
    gyr_unit_ratio: float = 12.0
    """A gyroscope that is off by more than this factor is in another unit."""
    gyr_small_ratio: float = 20.0
    """The factor by which it must be too small, where there is only gravity to compare it with."""
    rate_warning_share: float = 0.08
    rate_error_share: float = 0.15
    """A gyroscope that is off by these smaller shares shows a wrong sample rate."""
    top_speed_rad_s: float = 40.0
    """Above the 2000°/s of most gyroscopes, and what a limb keeps up for more than an instant."""
    fast_rad_s: float = 5.0
    slow_rad_s: float = 0.35
    """Gravity alone proves a unit wrong only if the gyroscope's peak is outside these two."""


_PARAMS = PhysicsParams()


@dataclass(frozen=True)
class Declaration:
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
        is_certain: The declaration is surely wrong; otherwise it is only suspect.
        cure: The fields of ReadOptions that would set it right, if any would.
    """

    text: str
    is_certain: bool
    cure: Mapping[str, str | bool | float] | None = None


def declaration_of(series: SensorSeries) -> Declaration:
    first = main_series(series)[0]
    units = SI_UNITS | {name: each.unit for name, each in series.items() if each.unit}
    rate_hz, is_given = first.timing.rate_hz, not first.timing.has_rate
    return Declaration(first.path, units["acc"], units["gyr"], rate_hz, is_given)


def check(recording: Recording, declared: Mapping[str, Declaration], options: ReadOptions) -> None:
    """Raise InputError where a declaration is plainly wrong, and warn where it is suspect."""
    found = faults_of(recording, declared, options)
    certain = {body: [f.text for f in faults if f.is_certain] for body, faults in found.items()}
    wrong = [body for body in certain if certain[body]]
    if wrong and not options.skip_physics:
        others = f" Also at fault: {', '.join(wrong[1:])}." if wrong[1:] else ""
        if len(wrong) < len(certain):
            others += " A setting holds for all sensors, and the rest show no fault."
        raise InputError(
            f"{declared[wrong[0]].path} ({wrong[0]}): {' '.join(certain[wrong[0]])}{others} "
            f"If the file is right as it is, use {setting('skip_physics', True)}."
        )
    for body, faults in found.items():
        for fault in faults:
            place = f"{declared[body].path} ({body})"
            warn("physics_contradicted", "{place}: {fault}", [body], place=place, fault=fault.text)


def faults_of(
    recording: Recording, declared: Mapping[str, Declaration], options: ReadOptions
) -> dict[str, list[Fault]]:
    """Return each body's faults: of the acceleration, then the orientation, then the gyroscope."""
    excerpts = {body: excerpt_of(s, recording.rate_hz) for body, s in recording.sensors.items()}
    found = {
        body: list(_acc_faults(each, declared[body], options)) for body, each in excerpts.items()
    }
    for body, faults in found.items():
        if any(fault.is_certain and "acc_unit" not in (fault.cure or {}) for fault in faults):
            # With no gravity in it, the acceleration cannot check anything else.
            excerpts[body] = replace(excerpts[body], acc=None)
    frame_faults, frames = _frame_faults(excerpts, options)
    for body, excerpt in excerpts.items():
        found[body] += frame_faults.get(body, [])
        quat = excerpt.quat
        if quat is not None and body in frames:
            quat = as_declared(as_in_file(quat, options), frames[body])
        found[body] += _gyr_faults(excerpt, quat, declared[body])
    return found


def _acc_faults(excerpt: Excerpt, declared: Declaration, options: ReadOptions) -> Iterator[Fault]:
    if excerpt.acc is None:
        return
    median_g = float(np.median(norm(excerpt.acc))) / GRAVITY_MS2
    steady_g, calm_g, spread_g = (each / GRAVITY_MS2 for each in gravity_sizes(excerpt))
    seen = f"The acceleration's median size is {median_g * GRAVITY_MS2:.3g} m/s², not about 9.8"
    is_near_g = _PARAMS.calm_g[0] < calm_g < _PARAMS.calm_g[1]
    averages_g = _PARAMS.mean_g[0] < steady_g < _PARAMS.mean_g[1] and calm_g > _PARAMS.least_calm_g
    if is_near_g or averages_g:
        is_at_rest = spread_g < _PARAMS.rest_spread_share * calm_g and not excerpt.is_brief
        if options.acc_gravity == "removed" and calm_g > _PARAMS.doubled_g:
            cure = f"Gravity was never taken out: use {setting('acc_gravity', 'included')}."
            yield Fault(f"{seen}. {cure}", True, {"acc_gravity": "included"})
        elif is_at_rest and abs(calm_g - 1) > _PARAMS.rest_tolerance_g:
            text = f"At rest the acceleration is {calm_g * GRAVITY_MS2:.3g} m/s², not 9.8."
            yield Fault(f"{text} Check the sensor's calibration and range.", False)
        return
    own_scale = unit_scale("acc", declared.acc_unit) or 1.0
    is_even = spread_g < _PARAMS.unit_spread_share * calm_g
    holds_gravity = is_even and steady_g > _PARAMS.unit_mean_share * median_g
    for unit in ("m/s2", "g", "mg"):
        factor = (unit_scale("acc", unit) or 1.0) / abs(own_scale)
        slack = _PARAMS.unit_tolerance_share + min(spread_g * factor, _PARAMS.most_spread_g)
        if holds_gravity and abs(np.log(calm_g * factor + 1e-9)) < slack:
            text = f"{seen}: it looks to be in {unit}, not {declared.acc_unit}."
            yield Fault(f"{text} Use {setting('acc_unit', unit)}.", True, {"acc_unit": unit})
            return
    if steady_g > _PARAMS.mean_g[1]:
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
    tilt_misfit = (gravity_deg or 0.0) / _PARAMS.gravity_tolerance_deg
    return max(tilt_misfit, rate[0] / _PARAMS.axis_tolerance_deg if rate else 0.0)


def _frame_faults(
    excerpts: Mapping[str, Excerpt], options: ReadOptions
) -> tuple[dict[str, list[Fault]], dict[str, ReadOptions]]:
    """Return the faults of orientations, and the options under which each would fit."""
    quats = {body: each.quat for body, each in excerpts.items() if each.quat is not None}
    suspects = [body for body, quat in quats.items() if _misfit(excerpts[body], quat) > 1]
    if not suspects:
        return {}, {}
    orders, up_axes = (settings_of(ReadOptions)[name].choices for name in ("quat_order", "up_axis"))
    candidates = [
        replace(options, quat_order=order, quat_conjugate=conjugate, up_axis=up)
        for order, conjugate, up in product(orders, (False, True), up_axes)
    ]
    misfits = {
        body: np.array([_misfit(excerpts[body], as_declared(raw, each)) for each in candidates])
        for body, quat in quats.items()
        for raw in [as_in_file(quat, options)]
    }
    # Few changes are likelier than many; and one still sensor fits many frames, but seven do not.
    changes = np.array([len(_changes(options, each)) for each in candidates])
    pooled = np.max(list(misfits.values()), axis=0)
    faults, frames = {}, {}
    for body in suspects:
        misfit = pooled if pooled.min() < 1 else misfits[body]
        best = int(np.argmin(misfit + _PARAMS.change_misfit * changes))
        seen = _disagreement(excerpts[body], quats[body])
        if misfit[best] < 1:
            frames[body] = candidates[best]
            cure = _changes(options, candidates[best])
            is_certain = bool(_misfit(excerpts[body], quats[body]) > 2 * misfit[best] + 0.5)
            advice = _frame_cure(cure)
            if cure == {"up_axis": "-z"} and pooled.min() >= 1 and len(suspects) < len(quats):
                advice = (
                    "Other sensors fit as they are, so this accelerometer's sign is reversed. "
                    "Correct it in the file."
                )
            faults[body] = [Fault(f"{seen} {advice}", is_certain, cure)]
        else:
            advice = (
                "No order of components or frame explains it. Check that the signals are of one "
                "sensor, in its own axes and with no sign reversed; or estimate orientations "
                "afresh (`--fusion vqf`)."
            )
            faults[body] = [Fault(f"{seen} {advice}", False)]
    return faults, frames


def _changes(options: ReadOptions, other: ReadOptions) -> dict[str, str | bool]:
    values = {name: getattr(other, name) for name in _FRAME_FIELDS}
    return {name: value for name, value in values.items() if value != getattr(options, name)}


def _disagreement(excerpt: Excerpt, quat: Floats) -> str:
    gravity_deg, rate = gravity_error_deg(excerpt, quat), rate_agreement(excerpt, quat)
    parts = []
    if gravity_deg and gravity_deg > _PARAMS.gravity_tolerance_deg:
        parts.append(f"puts gravity {gravity_deg:.0f}° from the vertical")
    if rate and rate[0] > _PARAMS.axis_tolerance_deg:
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


def _gyr_faults(excerpt: Excerpt, quat: Floats | None, declared: Declaration) -> Iterator[Fault]:
    """Compare the gyroscope with the orientation's rate of turn or, failing that, with gravity."""
    if excerpt.gyr is None:
        return
    if quat is not None and (rate := rate_agreement(excerpt, quat)):
        axis_deg, ratio = rate
        seen = f"The gyroscope reads {ratio:.3g} times the orientation's own rate of turn"
        is_same_axis = axis_deg < _PARAMS.axis_tolerance_deg
        if not 1 / _PARAMS.gyr_unit_ratio < ratio < _PARAMS.gyr_unit_ratio:
            yield _gyr_unit_fault(seen, declared, ratio, True)
        elif is_same_axis and abs(np.log(ratio)) > _PARAMS.rate_warning_share:
            yield _rate_fault(seen, declared, ratio)
        return
    peak_rad_s = float(np.percentile(norm(excerpt.gyr), 95))
    rough = tilt_rate_ratio(excerpt)
    seen = f"The gyroscope reads up to {peak_rad_s:.3g} rad/s"
    if peak_rad_s > _PARAMS.top_speed_rad_s:
        is_in_degrees = peak_rad_s < _DEG_PER_RAD * _PARAMS.top_speed_rad_s
        ratio = _DEG_PER_RAD if is_in_degrees else 1000 * _DEG_PER_RAD
        yield _gyr_unit_fault(f"{seen}, faster than a limb turns", declared, ratio, True)
    elif rough is None:
        return
    elif rough > _PARAMS.gyr_unit_ratio:
        seen += f", some {rough:.0f} times the rate at which gravity turns"
        yield _gyr_unit_fault(seen, declared, _DEG_PER_RAD, peak_rad_s > _PARAMS.fast_rad_s)
    elif rough < 1 / _PARAMS.gyr_small_ratio and peak_rad_s < _PARAMS.slow_rad_s:
        seen += ", far too little for the way that gravity turns"
        yield _gyr_unit_fault(seen, declared, DEG, True)


def _gyr_unit_fault(seen: str, declared: Declaration, ratio: float, is_certain: bool) -> Fault:
    wanted = abs(unit_scale("gyr", declared.gyr_unit) or 1.0) / max(ratio, 1e-9)
    for unit in ("rad/s", "deg/s", "mdeg/s"):
        if 1 / 4 < wanted / (unit_scale("gyr", unit) or 1.0) < 4:
            text = f"{seen}: it looks to be in {unit}, not {declared.gyr_unit}."
            return Fault(f"{text} Use {setting('gyr_unit', unit)}.", is_certain, {"gyr_unit": unit})
    text = f"{seen}. If it is in raw counts, give one count's size with {setting('gyr_unit')}."
    return Fault(f"{text} Otherwise the gyroscope may be switched off or broken.", ratio > 1)


def _rate_fault(seen: str, declared: Declaration, ratio: float) -> Fault:
    likely_hz = declared.rate_hz * ratio
    text = (
        f"{seen}: the sample rate looks to be about {likely_hz:.0f} Hz, not {declared.rate_hz:g}."
    )
    is_certain = bool(abs(np.log(ratio)) > _PARAMS.rate_error_share)
    if declared.rate_is_given:
        return Fault(f"{text} Correct {setting('rate_hz')}.", is_certain, {"rate_hz": likely_hz})
    return Fault(f"{text} Correct the file's rate or times, or the gyroscope's unit.", is_certain)
