"""Describe one sensor as its files have it, with whatever is wrong or missing."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from jointsense.core.errors import InputError
from jointsense.core.messages import collected_warnings
from jointsense.core.vectors import norm
from jointsense.formats.catalogue import Entry
from jointsense.formats.evidence import excerpt_of, rate_agreement
from jointsense.formats.physics import claims_of, faults_of
from jointsense.formats.reading import ReadOptions, setting
from jointsense.formats.signals import Series, series_of
from jointsense.formats.timebase import aligned, gaps_in, leading

_STAND_IN_HZ = 100.0
"""Lets a file with no rate be read, so that all that does not depend on the rate can be shown."""
_USUAL_RATES_HZ = (20, 25, 30, 40, 50, 60, 75, 80, 100, 120, 128, 200, 240, 256, 400, 500, 1000)
_ORDER = ("acc", "gyr", "mag", "quat", "free_acc", "linear_acc", "gravity")


@dataclass(frozen=True)
class SensorSummary:
    """What is in one sensor's files.

    Attributes:
        samples: The rows of its first signal.
        rate_hz: As the file states it, or else from its median time step; None if unknown.
        mean_rate_hz: As its clock shows it, lost packets included.
        likely_rate_hz: Where the rate is unknown, what gyroscope and orientation suggest.
        median_acc_ms2: The median size of the acceleration with gravity, in the unit declared.
        signal_samples: The rows of each signal, which differ if their rates do.
        units: What each signal's numbers are taken to be in.
        lost_samples: Those in gaps short enough to fill.
        long_gaps_s: The start and end of each longer gap, from the first sample.
        problems: What would stop `solve`.
        cures: The fields of ReadOptions that would set the problems right.
    """

    id: str
    format: str
    files: list[str]
    labels: list[str]
    samples: int = 0
    rate_hz: float | None = None
    mean_rate_hz: float | None = None
    likely_rate_hz: float | None = None
    duration_s: float | None = None
    median_acc_ms2: float | None = None
    median_free_acc_ms2: float | None = None
    signals: list[str] = field(default_factory=list)
    signal_samples: Mapping[str, int] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    gaps: int = 0
    lost_samples: int = 0
    long_gaps_s: list[tuple[float, float]] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    cures: Mapping[str, str | bool | float] = field(default_factory=dict)


def named_summary(entry: Entry) -> SensorSummary:
    """Return what the headers alone tell."""
    files = [str(part.path) for part in entry.parts]
    return SensorSummary(entry.id, entry.parts[0].format, files, list(dict.fromkeys(entry.labels)))


def summary_of(entry: Entry, options: ReadOptions) -> SensorSummary:
    """Read a sensor and describe it. Raises InputError only if its samples cannot be read."""
    with collected_warnings(show=False) as warnings:
        streams = entry.load()
        clocks = [stream.clock for stream in streams.values()]
        has_rate = all(c.kind == "time" or c.rate_hz or options.rate_hz for c in clocks)
        options = options if has_rate else replace(options, rate_hz=_STAND_IN_HZ)
        signals = dict(sorted(series_of(streams, options).items(), key=_rank))
    summary = replace(_described(named_summary(entry), signals, options), warnings=warnings)
    if not has_rate:
        unknown = f"The file states no rate. Give it with {setting('rate_hz')}."
        summary = replace(
            summary,
            rate_hz=None,
            mean_rate_hz=None,
            duration_s=None,
            long_gaps_s=[],
            lost_samples=round(_lost(leading(signals)[0])),
            problems=[unknown],
        )
    try:
        with collected_warnings(show=False):
            return _checked(summary, signals, options)
    except InputError as error:
        return replace(summary, problems=[*summary.problems, str(error)])


def _rank(item: tuple[str, Series]) -> int:
    return _ORDER.index(item[0])


def _lost(series: Series) -> float:
    return float(np.ptp(series.timing.time_s)) * series.timing.rate_hz + 1 - len(series.values)


def _described(
    summary: SensorSummary, signals: Mapping[str, Series], options: ReadOptions
) -> SensorSummary:
    def median_size(*names: str) -> float | None:
        found = (float(np.median(norm(signals[name].values))) for name in names if name in signals)
        return next(found, None)

    first = leading(dict(signals))[0]
    timing = first.timing
    gaps = gaps_in(timing.time_s, timing.rate_hz, options.max_gap_s)
    return replace(
        summary,
        samples=first.rows,
        rate_hz=round(timing.nominal_hz, 6),
        mean_rate_hz=round(timing.rate_hz, 6),
        duration_s=float(np.ptp(timing.time_s)),
        median_acc_ms2=median_size("acc"),
        median_free_acc_ms2=median_size("free_acc", "linear_acc"),
        signals=list(signals),
        signal_samples={name: series.rows for name, series in signals.items()},
        units={name: each.unit for name, each in signals.items() if each.unit and name != "quat"},
        gaps=len(gaps_in(timing.time_s, timing.rate_hz, 0.0).long),
        lost_samples=gaps.filled,
        long_gaps_s=list(gaps.long),
    )


def _checked(
    summary: SensorSummary, signals: dict[str, Series], options: ReadOptions
) -> SensorSummary:
    claims = claims_of(signals)
    recording = aligned({summary.id: signals}, {summary.id: summary.id}, options)
    faults = faults_of(recording, {summary.id: claims}, options)[summary.id]
    likely_hz = None
    if summary.rate_hz is None:
        faults = [fault for fault in faults if "rate_hz" not in (fault.cure or {})]
        excerpt = excerpt_of(recording.sensors[summary.id], recording.rate_hz)
        agreement = (
            None if faults or excerpt.quat is None else rate_agreement(excerpt, excerpt.quat)
        )
        if agreement:
            measured_hz = _STAND_IN_HZ * agreement[1]
            near = (rate for rate in _USUAL_RATES_HZ if abs(rate / measured_hz - 1) < 0.025)
            likely_hz = float(next(near, round(measured_hz)))
    plain = [fault for fault in faults if fault.is_plain]
    return replace(
        summary,
        likely_rate_hz=likely_hz,
        problems=[*summary.problems, *(fault.text for fault in plain)],
        warnings=[*summary.warnings, *(fault.text for fault in faults if not fault.is_plain)],
        cures={name: value for fault in plain for name, value in (fault.cure or {}).items()},
    )
