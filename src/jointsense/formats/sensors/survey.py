"""Describe one sensor as its files have it, with whatever is wrong or missing."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from jointsense.core.data import Recording
from jointsense.core.errors import InputError
from jointsense.core.findings import collected_findings
from jointsense.core.vectors import norm
from jointsense.formats.read_options import ReadOptions, setting
from jointsense.formats.sensors.catalogue import FoundSensor
from jointsense.formats.sensors.consistency import excerpt_of, rate_agreement
from jointsense.formats.sensors.physics import declaration_of, faults_of
from jointsense.formats.sensors.streams import SensorSeries, main_series, series_of
from jointsense.formats.sensors.timebase import common_time_base, gaps_in

_STAND_IN_HZ = 100.0
"""Lets a file with no rate be read, so that all that does not depend on the rate can be shown."""
_USUAL_RATES_HZ = (20, 25, 30, 40, 50, 60, 75, 80, 100, 120, 128, 200, 240, 256, 400, 500, 1000)
_USUAL_RATE_TOLERANCE = 0.025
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


def named_summary(found: FoundSensor) -> SensorSummary:
    """Return what the headers alone tell."""
    files = [str(part.path) for part in found.parts]
    return SensorSummary(found.id, found.parts[0].format, files, list(dict.fromkeys(found.labels)))


def summary_of(found: FoundSensor, options: ReadOptions) -> SensorSummary:
    """Read a sensor and describe it. Raises InputError only if its samples cannot be read."""
    with collected_findings(show=False) as findings:
        streams = found.load()
        has_rate = options.rate_hz or all(stream.clock.has_rate for stream in streams.values())
        options = options if has_rate else replace(options, rate_hz=_STAND_IN_HZ)
        unsorted = series_of(streams, found.id, options)
    series = {name: unsorted[name] for name in _ORDER if name in unsorted}
    summary = _described(named_summary(found), series, options)
    summary = replace(summary, warnings=[str(finding) for finding in findings])
    if not has_rate:
        first = main_series(series)[0]
        expected = float(np.ptp(first.timing.time_s)) * first.timing.rate_hz + 1
        summary = replace(
            summary,
            rate_hz=None,
            mean_rate_hz=None,
            duration_s=None,
            long_gaps_s=[],
            lost_samples=round(expected - len(first.values)),
            problems=[f"The file states no rate. Give it with {setting('rate_hz')}."],
        )
    try:
        with collected_findings(show=False):
            return _checked(summary, series, options)
    except InputError as error:
        return replace(summary, problems=[*summary.problems, str(error)])


def _described(summary: SensorSummary, series: SensorSeries, options: ReadOptions) -> SensorSummary:
    def median_size(*names: str) -> float | None:
        found = (float(np.median(norm(series[name].values))) for name in names if name in series)
        return next(found, None)

    first = main_series(series)[0]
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
        signals=list(series),
        signal_samples={name: each.rows for name, each in series.items()},
        units={name: each.unit for name, each in series.items() if each.unit and name != "quat"},
        gaps=len(gaps_in(timing.time_s, timing.rate_hz, 0.0).long),
        lost_samples=gaps.filled,
        long_gaps_s=list(gaps.long),
    )


def _checked(summary: SensorSummary, series: SensorSeries, options: ReadOptions) -> SensorSummary:
    """Return the summary with what the checks against physics find."""
    name = summary.id
    base = common_time_base({name: series}, options)
    recording = Recording(base.rate_hz, {name: base.sensor_of(series, name, name)[0]})
    faults = faults_of(recording, {name: declaration_of(series)}, options)[name]
    if summary.rate_hz is None:
        faults = [fault for fault in faults if "rate_hz" not in (fault.cure or {})]
        summary = replace(summary, likely_rate_hz=None if faults else _likely_rate_hz(recording))
    certain = [fault for fault in faults if fault.is_certain]
    return replace(
        summary,
        problems=[*summary.problems, *(fault.text for fault in certain)],
        warnings=[*summary.warnings, *(fault.text for fault in faults if not fault.is_certain)],
        cures={key: value for fault in certain for key, value in (fault.cure or {}).items()},
    )


def _likely_rate_hz(recording: Recording) -> float | None:
    """Return the rate at which the one sensor's orientation turns as fast as its gyroscope."""
    (sensor,) = recording.sensors.values()
    excerpt = excerpt_of(sensor, recording.rate_hz)
    agreement = None if excerpt.quat is None else rate_agreement(excerpt, excerpt.quat)
    if agreement is None:
        return None
    measured_hz = _STAND_IN_HZ * agreement[1]
    near = (hz for hz in _USUAL_RATES_HZ if abs(hz / measured_hz - 1) < _USUAL_RATE_TOLERANCE)
    return float(next(near, round(measured_hz)))
