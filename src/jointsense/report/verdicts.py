"""How far to trust one solution, and why."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from jointsense.core.anatomy import PELVIS_ROTATION, without_side
from jointsense.core.data import body_name
from jointsense.report.digest import Digest
from jointsense.report.labels import angle_label, clock, counted

GOOD, CHECK, POOR, FAILED = "good", "check", "poor", "failed"
RMS_DEG = (8.0, 15.0)
"""Each pair is the level above which a trial is to be checked, and that above which it is poor."""
ROTATION_RMS_DEG = (15.0, 25.0)
DRIFT_DEG_PER_MIN = (0.5, 1.5)
THETA_DEG = (15.0, 30.0)
AT_LIMIT_SHARE = (0.05, 0.25)
GAP_SHARE = (0.0, 0.25)
BAD_FLAG_SHARE = (0.0, 0.25)
DOUBTFUL_FLAG_SHARE = (0.25, np.inf)
_DRIFT_BINS, _DRIFT_GROWTH_DEG = 3, 2.0
_NAMED = 3

Finding = tuple[str, str]


@dataclass(frozen=True)
class Verdict:
    """`good`, `check`, `poor` or `failed`, with the reasons, the gravest first."""

    level: str
    reasons: tuple[str, ...] = ()


def judge(digest: Digest, reference_error: str = "") -> Verdict:
    """Return the verdict on a solution: the worst of its findings."""
    findings = [*_sensors(digest), *_against_markers(digest), *_fit(digest), *_flags(digest)]
    warnings = digest.record.get("warnings", [])
    if not findings and warnings:
        findings = [(CHECK, warning) for warning in warnings]
    if reference_error:
        findings.append((CHECK, f"Not compared with its markers: {reference_error}"))
    findings.sort(key=lambda finding: finding[0] != POOR)
    return Verdict(findings[0][0] if findings else GOOD, tuple(text for _, text in findings))


def _level(value: float, limits: tuple[float, float]) -> str:
    return POOR if value > limits[1] else CHECK if value > limits[0] else GOOD


def _worst(lead: str, items: list[tuple[str, float, str]]) -> Iterator[Finding]:
    """Join the items, each a level, a size and its words, that are not good into one finding."""
    bad = sorted((i for i in items if i[0] != GOOD), key=lambda i: (i[0] != POOR, -i[1]))
    if bad:
        more = f"; and {len(bad) - _NAMED} more" if len(bad) > _NAMED else ""
        yield bad[0][0], f"{lead}: {'; '.join(item[2] for item in bad[:_NAMED])}{more}."


def _sensors(digest: Digest) -> Iterator[Finding]:
    record = digest.record
    if digest.excluded:
        yield CHECK, f"Excluded by screening: {', '.join(digest.excluded)}."
    slips = [
        (CHECK, -slip["time_s"], f"{slip_place(slip)} at {slip['time_s']:.0f} s")
        for slip in record.get("slips", [])
    ]
    yield from _worst("A sensor slipped", slips)
    lost_s = {name: sum(b - a for a, b in gaps) for name, gaps in record.get("gaps", {}).items()}
    gaps = [
        (_level(gap_s / digest.duration_s, GAP_SHARE), gap_s, f"{body_name(name)} {clock(gap_s)}")
        for name, gap_s in lost_s.items()
    ]
    yield from _worst("No data", gaps)


def slip_place(slip: dict[str, str]) -> str:
    return body_name(slip.get("sensor") or slip.get("joint") or "a sensor")


def _against_markers(digest: Digest) -> Iterator[Finding]:
    if not digest.sync:
        return
    if digest.sync.get("doubtful"):
        yield CHECK, f"The lag is doubtful: {digest.sync['doubt']}."
    table, items = digest.tables["agreement"], []
    for name, rms_deg in zip(table["coordinate"], table["rms_deg"], strict=True):
        limits = ROTATION_RMS_DEG if without_side(name).endswith("_rotation") else RMS_DEG
        items.append((_level(rms_deg, limits), rms_deg, f"{_words(name)} {rms_deg:.0f}°"))
    yield from _worst("Far from the markers (RMS)", items)

    drift, minutes = digest.tables["drift"], np.ptp(digest.tables["per_minute"]["elapsed_min"])
    items = [
        (_level(slope, DRIFT_DEG_PER_MIN), slope, f"{_words(name)} {slope:+.1f}°/min")
        for name, slope, bins in zip(
            drift["coordinate"], drift["slope_deg_per_min"], drift["bins"], strict=True
        )
        # Over a short trial a steep slope can be mere scatter.
        if bins >= _DRIFT_BINS and slope * minutes > _DRIFT_GROWTH_DEG and name != PELVIS_ROTATION
    ]
    yield from _worst("Drifts", items)


def _fit(digest: Digest) -> Iterator[Finding]:
    if theta := digest.tables.get("theta"):
        sensors = dict.fromkeys(theta["sensor"].tolist())
        used = [name for name in sensors if name not in digest.excluded]
        peaks = {name: theta["rms_deg"][theta["sensor"] == name].max() for name in used}
        items = [(_level(deg, THETA_DEG), deg, f"{name} {deg:.0f}°") for name, deg in peaks.items()]
        yield from _worst("The model cannot follow a sensor (θ at its worst)", items)
    items = [
        (_level(share, AT_LIMIT_SHARE), share, f"{_words(name)} {share:.0%}")
        for name, share in digest.record.get("at_limit", {}).items()
        if name not in digest.undetermined
    ]
    yield from _worst("Time at a joint limit", items)


def _flags(digest: Digest) -> Iterator[Finding]:
    quality = digest.tables.get("quality")
    if quality is None:
        return
    used = ~np.isin(quality["coordinate"], digest.undetermined)
    for flag, limits in (("bad", BAD_FLAG_SHARE), ("doubtful", DOUBTFUL_FLAG_SHARE)):
        flagged = int((quality["flag"][used] == flag).sum())
        if flagged and (level := _level(flagged / used.sum(), limits)) != GOOD:
            yield level, f"{flagged:,} of {counted(int(used.sum()), 'quality flag')}: {flag}."


def _words(coordinate: str) -> str:
    label, _, side = angle_label(coordinate).lower().partition(", ")
    return f"{side} {label}".strip()
