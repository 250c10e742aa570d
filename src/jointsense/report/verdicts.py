"""How far to trust one solution, and why."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from jointsense.core.anatomy import PELVIS_ROTATION, without_side
from jointsense.core.data import body_name
from jointsense.report.assessment import Assessment
from jointsense.report.labels import angle_words, clock, counted

GOOD, CHECK, POOR, FAILED = "good", "check", "poor", "failed"
_MOST_NAMED = 3


@dataclass(frozen=True)
class Limits:
    """The value above which a trial is to be checked, and that above which it is poor."""

    check: float
    poor: float

    def rating(self, value: float) -> str:
        return POOR if value > self.poor else CHECK if value > self.check else GOOD


@dataclass(frozen=True)
class VerdictParams:
    """All are judgements: rules of thumb, not clinical limits."""

    rms_deg: Limits = Limits(8.0, 15.0)
    rotation_rms_deg: Limits = Limits(15.0, 25.0)
    drift_deg_per_min: Limits = Limits(0.5, 1.5)
    theta_deg: Limits = Limits(15.0, 30.0)
    at_limit_share: Limits = Limits(0.05, 0.25)
    gap_share: Limits = Limits(0.0, 0.25)
    bad_flag_share: Limits = Limits(0.0, 0.25)
    doubtful_flag_share: Limits = Limits(0.25, np.inf)
    least_drift_bins: int = 3
    least_drift_growth_deg: float = 2.0
    """A drift counts only past these two, since a short trial's steep slope can be scatter."""


VERDICTS = VerdictParams()


@dataclass(frozen=True)
class Verdict:
    """`good`, `check`, `poor` or `failed`, with the reasons, the gravest first."""

    rating: str
    reasons: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Reason:
    """Something that lowers a verdict; `size` ranks it among others of its kind."""

    rating: str
    text: str
    size: float = 0.0


def judge(assessment: Assessment, reference_error: str = "") -> Verdict:
    """Return the verdict on a solution: that of the worst thing found."""
    checks = (_sensors, _against_markers, _fit, _flags)
    reasons = [reason for check in checks for reason in check(assessment)]
    reasons = reasons or [_Reason(CHECK, str(finding)) for finding in assessment.record.findings]
    if reference_error:
        reasons.append(_Reason(CHECK, f"Not compared with its markers: {reference_error}"))
    reasons.sort(key=lambda reason: reason.rating != POOR)
    return Verdict(reasons[0].rating if reasons else GOOD, tuple(each.text for each in reasons))


def _worst(lead: str, items: Iterable[_Reason]) -> Iterator[_Reason]:
    """Join the items that are not good into one reason, which names the worst few."""
    bad = [item for item in items if item.rating != GOOD]
    bad.sort(key=lambda item: (item.rating != POOR, -item.size))
    if bad:
        named = "; ".join(item.text for item in bad[:_MOST_NAMED])
        more = f"; and {len(bad) - _MOST_NAMED} more" if len(bad) > _MOST_NAMED else ""
        yield _Reason(bad[0].rating, f"{lead}: {named}{more}.")


def _rated(values: Mapping[str, float], limits: Limits, style: str) -> list[_Reason]:
    """Rate each named value; `style` formats it for the sentence."""
    return [
        _Reason(limits.rating(value), f"{name} {style.format(value)}", value)
        for name, value in values.items()
    ]


def _sensors(assessment: Assessment) -> Iterator[_Reason]:
    if assessment.excluded:
        yield _Reason(CHECK, f"Excluded by screening: {', '.join(assessment.excluded)}.")
    slips = (
        _Reason(CHECK, f"{body_name(slip.sensor)} at {slip.time_s:.0f} s", -slip.time_s)
        for slip in assessment.record.slips
    )
    yield from _worst("A sensor slipped", slips)
    items = []
    for sensor, gaps in assessment.record.gaps.items():
        lost_s = sum(end_s - start_s for start_s, end_s in gaps)
        rating = VERDICTS.gap_share.rating(lost_s / assessment.duration_s)
        items.append(_Reason(rating, f"{body_name(sensor)} {clock(lost_s)}", lost_s))
    yield from _worst("No data", items)


def _against_markers(assessment: Assessment) -> Iterator[_Reason]:
    if assessment.sync is None:
        return
    if assessment.sync.doubtful:
        yield _Reason(CHECK, f"The lag is doubtful: {assessment.sync.doubt}.")
    table, items = assessment.tables["agreement"], []
    for name, rms_deg in zip(table["coordinate"], table["rms_deg"], strict=True):
        is_rotation = without_side(name).endswith("_rotation")
        limits = VERDICTS.rotation_rms_deg if is_rotation else VERDICTS.rms_deg
        items += _rated({angle_words(name): rms_deg}, limits, "{:.0f}°")
    yield from _worst("Far from the markers (RMS)", items)

    drift = assessment.tables["drift"]
    names, slopes = drift["coordinate"], drift["slope_deg_per_min"]
    growth_deg = slopes * np.ptp(assessment.tables["per_minute"]["elapsed_min"])
    counts = (drift["bins"] >= VERDICTS.least_drift_bins) & (names != PELVIS_ROTATION)
    counts &= growth_deg > VERDICTS.least_drift_growth_deg
    drifting = dict(zip(map(angle_words, names[counts]), slopes[counts], strict=True))
    yield from _worst("Drifts", _rated(drifting, VERDICTS.drift_deg_per_min, "{:+.1f}°/min"))


def _fit(assessment: Assessment) -> Iterator[_Reason]:
    if theta := assessment.tables.get("theta"):
        used = [name for name in dict.fromkeys(theta["sensor"]) if name not in assessment.excluded]
        peaks_deg = {name: theta["rms_deg"][theta["sensor"] == name].max() for name in used}
        items = _rated(peaks_deg, VERDICTS.theta_deg, "{:.0f}°")
        yield from _worst("The model cannot follow a sensor (θ at its worst)", items)
    at_limit = assessment.record.at_limit
    shares = {angle_words(n): at_limit[n] for n in at_limit if n not in assessment.undetermined}
    yield from _worst("Time at a joint limit", _rated(shares, VERDICTS.at_limit_share, "{:.0%}"))


def _flags(assessment: Assessment) -> Iterator[_Reason]:
    if quality := assessment.tables.get("quality"):
        flags = quality["flag"][~np.isin(quality["coordinate"], assessment.undetermined)]
        by_flag = {"bad": VERDICTS.bad_flag_share, "doubtful": VERDICTS.doubtful_flag_share}
        for flag, limits in by_flag.items():
            count, total = int((flags == flag).sum()), counted(len(flags), "quality flag")
            if count and (rating := limits.rating(count / len(flags))) != GOOD:
                yield _Reason(rating, f"{count:,} of {total}: {flag}.")
