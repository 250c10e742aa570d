"""How far to trust one solution, and why."""

from collections.abc import Iterable, Iterator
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

    def level(self, value: float) -> str:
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

    level: str
    reasons: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Reason:
    """Something that lowers a verdict; `size` ranks it among others of its kind."""

    level: str
    text: str
    size: float = 0.0


def judge(assessment: Assessment, reference_error: str = "") -> Verdict:
    """Return the verdict on a solution: that of the worst thing found."""
    checks = (_sensors, _against_markers, _fit, _flags)
    reasons = [reason for check in checks for reason in check(assessment)]
    reasons = reasons or [_Reason(CHECK, str(finding)) for finding in assessment.record.findings]
    if reference_error:
        reasons.append(_Reason(CHECK, f"Not compared with its markers: {reference_error}"))
    reasons.sort(key=lambda reason: reason.level != POOR)
    return Verdict(reasons[0].level if reasons else GOOD, tuple(each.text for each in reasons))


def _worst(lead: str, items: Iterable[_Reason]) -> Iterator[_Reason]:
    """Join the items that are not good into one reason, which names the worst few."""
    bad = [item for item in items if item.level != GOOD]
    bad.sort(key=lambda item: (item.level != POOR, -item.size))
    if bad:
        named = "; ".join(item.text for item in bad[:_MOST_NAMED])
        more = f"; and {len(bad) - _MOST_NAMED} more" if len(bad) > _MOST_NAMED else ""
        yield _Reason(bad[0].level, f"{lead}: {named}{more}.")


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
        level = VERDICTS.gap_share.level(lost_s / assessment.duration_s)
        items.append(_Reason(level, f"{body_name(sensor)} {clock(lost_s)}", lost_s))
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
        items.append(_Reason(limits.level(rms_deg), f"{angle_words(name)} {rms_deg:.0f}°", rms_deg))
    yield from _worst("Far from the markers (RMS)", items)

    drift = assessment.tables["drift"]
    names, slopes = drift["coordinate"], drift["slope_deg_per_min"]
    growth_deg = slopes * np.ptp(assessment.tables["per_minute"]["elapsed_min"])
    counts = (drift["bins"] >= VERDICTS.least_drift_bins) & (names != PELVIS_ROTATION)
    counts &= growth_deg > VERDICTS.least_drift_growth_deg
    limits = VERDICTS.drift_deg_per_min
    items = [
        _Reason(limits.level(slope), f"{angle_words(name)} {slope:+.1f}°/min", slope)
        for name, slope in zip(names[counts], slopes[counts], strict=True)
    ]
    yield from _worst("Drifts", items)


def _fit(assessment: Assessment) -> Iterator[_Reason]:
    if theta := assessment.tables.get("theta"):
        sensors = dict.fromkeys(theta["sensor"].tolist())
        used = [name for name in sensors if name not in assessment.excluded]
        peaks = {name: theta["rms_deg"][theta["sensor"] == name].max() for name in used}
        items = (
            _Reason(VERDICTS.theta_deg.level(peak_deg), f"{name} {peak_deg:.0f}°", peak_deg)
            for name, peak_deg in peaks.items()
        )
        yield from _worst("The model cannot follow a sensor (θ at its worst)", items)
    items = (
        _Reason(VERDICTS.at_limit_share.level(share), f"{angle_words(name)} {share:.0%}", share)
        for name, share in assessment.record.at_limit.items()
        if name not in assessment.undetermined
    )
    yield from _worst("Time at a joint limit", items)


def _flags(assessment: Assessment) -> Iterator[_Reason]:
    if quality := assessment.tables.get("quality"):
        flags = quality["flag"][~np.isin(quality["coordinate"], assessment.undetermined)]
        by_flag = {"bad": VERDICTS.bad_flag_share, "doubtful": VERDICTS.doubtful_flag_share}
        for flag, limits in by_flag.items():
            count = int((flags == flag).sum())
            if count and (level := limits.level(count / len(flags))) != GOOD:
                yield _Reason(level, f"{count:,} of {counted(len(flags), 'quality flag')}: {flag}.")
