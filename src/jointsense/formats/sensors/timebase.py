"""Put the signals of several sensors on one even time base."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import GRAVITY_MS2, Flags, Floats, Sensor, Window
from jointsense.core.errors import InputError
from jointsense.core.findings import warn
from jointsense.core.messages import inform
from jointsense.core.sampling import interpolated
from jointsense.core.signal import true_runs, weighted_mean
from jointsense.core.vectors import UP
from jointsense.formats import limits
from jointsense.formats.read_options import ReadOptions, setting
from jointsense.formats.sensors.clocks import CLOCK, gap_threshold_s
from jointsense.formats.sensors.streams import SensorSeries, Series, main_series, up_to_z

_MOST_LISTED = 5


@dataclass(frozen=True)
class TimeBaseParams:
    """When samples are taken as they are, and when a loss gets a warning. All are judgements."""

    on_grid_steps: float = 1e-3
    """A sample this near to an instant of the time base is not interpolated."""
    averaging_ratio: float = 1.5
    """A signal this many times as fast as the time base is averaged first."""
    notable_loss_s: float = 1.0
    """A late start, an early end or a magnetometer's gaps get a warning if longer than this."""


_PARAMS = TimeBaseParams()


@dataclass(frozen=True)
class Gaps:
    """A signal's lost samples.

    Attributes:
        filled: How many samples were lost in gaps short enough to fill.
        long: The other gaps, from the last sample before to the first after.
    """

    filled: int
    long: tuple[Window, ...]


def gaps_in(time_s: Floats, rate_hz: float, max_gap_s: float) -> Gaps:
    steps_s = np.diff(time_s)
    if len(steps_s) == 0 or steps_s.max() * rate_hz < CLOCK.gap_steps:
        return Gaps(0, ())
    is_gap = steps_s > gap_threshold_s(steps_s, 1 / rate_hz)
    is_long = is_gap & (steps_s - 1 / rate_hz > max_gap_s + 1e-9)
    filled = np.rint(steps_s[is_gap & ~is_long] * rate_hz - 1).sum()
    long = tuple((float(time_s[i]), float(time_s[i + 1])) for i in np.flatnonzero(is_long))
    return Gaps(int(filled), long)


@dataclass(frozen=True)
class TimeBase:
    """The even times that all sensors cover, from 0, shape (N,).

    Attributes:
        origins_s: By body, what its sensor's clock read at one and the same instant.
        start_s: The first time, counted from that instant.
    """

    time_s: Floats
    rate_hz: float
    origins_s: Mapping[str, float]
    start_s: float
    options: ReadOptions

    def sensor_of(self, series: SensorSeries, body: str, sensor_id: str) -> tuple[Sensor, int]:
        """Return a sensor on these times, and how many of its lost samples were filled."""
        path = _path(series)
        arrays: dict[str, Floats] = {}
        missing, filled = np.zeros(len(self.time_s), dtype=bool), 0
        for name, each in series.items():
            own_s = each.timing.time_s + (each.timing.start_s - self.origins_s[body] - self.start_s)
            gaps = gaps_in(own_s, each.timing.rate_hz, self.options.max_gap_s)
            if name == "mag" and len(series) > 1:
                self._warn_of_magnetometer_gaps(each.path, body, own_s, gaps, missing)
            else:
                filled = max(filled, gaps.filled)
                for before_s, after_s in gaps.long:
                    first, last = np.searchsorted(self.time_s, [before_s + 1e-6, after_s - 1e-6])
                    missing[first:last] = True
            arrays[name] = self._resampled(each, own_s)
        self._warn_of_long_gaps(path, body, missing)
        acc = _with_gravity(path, body, arrays, self.options)
        gyr, mag, quat = map(arrays.get, ("gyr", "mag", "quat"))
        is_stated = self.options.trust_up_axis or self.options.up_axis != "z"
        gaps_seen = missing if missing.any() else None
        sensor = Sensor(sensor_id, acc, gyr, mag, quat, gaps_seen, is_stated)
        if len(sensor) == 0:
            raise InputError(
                f"{path}: it holds only acceleration with gravity removed. Export the whole "
                "acceleration, or the orientation too."
            )
        return sensor, filled

    def _resampled(self, series: Series, own_s: Floats) -> Floats:
        slack_s = _PARAMS.on_grid_steps / self.rate_hz
        first = int(np.searchsorted(own_s, -slack_s))
        rows = slice(first, first + len(self.time_s))
        if rows.stop <= len(own_s) and np.abs(own_s[rows] - self.time_s).max() < slack_s:
            return series.values[rows]
        if series.values.shape[1] == 4:
            quat = quaternions.continuous(series.values)
            return quaternions.normalised(interpolated(self.time_s, own_s, quat))
        ratio = series.timing.rate_hz / self.rate_hz
        is_faster = ratio > _PARAMS.averaging_ratio
        values = _averaged(series.values, ratio) if is_faster else series.values
        return interpolated(self.time_s, own_s, values)

    def _warn_of_magnetometer_gaps(
        self, path: Path, body: str, own_s: Floats, gaps: Gaps, missing: Flags
    ) -> None:
        lost_s = sum(after - before for before, after in gaps.long)
        lost_s += max(own_s[0], 0) + max(self.time_s[-1] - own_s[-1], 0)
        if lost_s - missing.sum() / self.rate_hz > _PARAMS.notable_loss_s:
            wording = (
                "{path}: the magnetometer has no samples for {lost_s:.1f} s, where its readings "
                "are interpolated. Prefer a fusion method that does not use it."
            )
            warn("magnetometer_gaps", wording, [body], path=path, lost_s=float(lost_s))

    def _warn_of_long_gaps(self, path: Path, body: str, missing: Flags) -> None:
        gaps_s = [(first / self.rate_hz, stop / self.rate_hz) for first, stop in true_runs(missing)]
        if not gaps_s:
            return
        listed = ", ".join(f"{start:.2f} to {end:.2f} s" for start, end in gaps_s[:_MOST_LISTED])
        more = f" and {len(gaps_s) - _MOST_LISTED} more" if len(gaps_s) > _MOST_LISTED else ""
        warn(
            "recording_long_gap",
            "{path}: {body} has no data in a long gap at {gaps} ({lost_s:.2f} s in all). Those "
            "samples are flagged as missing.",
            [body],
            (gaps_s[0][0], gaps_s[-1][1]),
            path=path,
            body=body,
            gaps=listed + more,
            lost_s=int(missing.sum()) / self.rate_hz,
        )


def common_time_base(sensors: Mapping[str, SensorSeries], options: ReadOptions) -> TimeBase:
    """Return the stretch of time that all the sensors cover, at the fastest one's rate."""
    origins_s = _origins_s(sensors, options)
    spans = {body: _span_s(series, origins_s[body]) for body, series in sensors.items()}
    start_s, end_s = _overlap(sensors, spans)
    rate_hz = _common_rate_hz(sensors, options)
    count = int((end_s - start_s) * rate_hz + _PARAMS.on_grid_steps) + 1
    if count * len(sensors) > limits.SENSOR_SAMPLES:
        raise InputError(
            f"{_path(next(iter(sensors.values())))}: {count:,} samples of {len(sensors)} sensors "
            f"are past the limit of {limits.SENSOR_SAMPLES:,} in all. Split the recording, or "
            f"lower the rate with {setting('rate_hz')}."
        )
    return TimeBase(np.arange(count) / rate_hz, rate_hz, origins_s, start_s, options)


def warn_of_filled_samples(filled: Mapping[str, int]) -> None:
    """Give one warning for all the sensors, from each body's count."""
    if bodies := [body for body, count in filled.items() if count]:
        wording = "Samples lost in short gaps were filled by interpolation: {counts}."
        counts = ", ".join(f"{body} {filled[body]}" for body in bodies)
        warn("short_gaps_filled", wording, bodies, counts=counts)


def _path(series: SensorSeries) -> Path:
    return main_series(series)[0].path


def _span_s(series: SensorSeries, origin_s: float) -> Window:
    timings = [each.timing for each in main_series(series)]
    starts, ends = zip(*(t.start_s - origin_s + t.time_s[[0, -1]] for t in timings), strict=True)
    return max(starts), min(ends)


def _origins_s(sensors: Mapping[str, SensorSeries], options: ReadOptions) -> dict[str, float]:
    """Return what each sensor's clock read at one and the same instant."""
    firsts = {body: main_series(series)[0] for body, series in sensors.items()}
    if options.align == "start" or len(firsts) == 1:
        return {body: series.timing.start_s for body, series in firsts.items()}
    base = next(iter(firsts.values()))
    origins_s = {}
    for body, series in firsts.items():
        _check_shared_clock(series, base)
        origins_s[body] = base.timing.start_s
        # Sensors may start on either side of a wrap, and are taken to start close together.
        if wrap_s := series.timing.wrap_s or base.timing.wrap_s:
            apart_s = series.timing.start_s - base.timing.start_s
            origins_s[body] += wrap_s * round(apart_s / wrap_s)
    lengths = {(series.rows, series.timing.rate_hz) for series in firsts.values()}
    if base.timing.kind == "rows" and len(lengths) > 1:
        wording = (
            "{folder}: the sensors have no clock and differ in length. They are taken to start "
            "together and to have lost no samples."
        )
        warn("sensors_have_no_clock", wording, folder=base.path.parent)
    return origins_s


def _check_shared_clock(series: Series, base: Series) -> None:
    is_alike = series.timing.kind == base.timing.kind or series.path == base.path
    if not series.timing.synchronised:
        cause = "the file says that the sensor was not synchronised"
    elif not (is_alike or series.timing.start_s == base.timing.start_s == 0):
        cause = f"its clock is of another kind than that of {base.path.name}"
    else:
        return
    raise InputError(
        f"{series.path}: {cause}, so the sensors cannot be aligned. If they started together, "
        f"use {setting('align', 'start')}."
    )


def _overlap(sensors: Mapping[str, SensorSeries], spans: Mapping[str, Window]) -> Window:
    latest = max(spans, key=lambda body: spans[body][0])
    earliest = min(spans, key=lambda body: spans[body][1])
    start_s, end_s = spans[latest][0], spans[earliest][1]
    if end_s < start_s:
        if latest == earliest:
            raise InputError(
                f"{_path(sensors[latest])}: the sensor's signals share no stretch of time. Check "
                "that its files are of one recording."
            )
        raise InputError(
            f"{_path(sensors[latest])}: by its clock it starts {start_s - end_s:.6g} s after "
            f"{_path(sensors[earliest])} ends. Check that the files are of one trial; if the "
            f"clocks differ but the sensors started together, use {setting('align', 'start')}."
        )
    losses = (
        (latest, "starts", "after", start_s - min(span[0] for span in spans.values())),
        (earliest, "ends", "before", max(span[1] for span in spans.values()) - end_s),
    )
    for body, verb, relation, loss_s in losses:
        if loss_s > _PARAMS.notable_loss_s:
            warn(
                "sensors_overlap_in_part",
                "{path}: {body} {loss} another sensor. Only the {shared_s:.1f} s that all of them "
                "cover are used.",
                [body],
                path=_path(sensors[body]),
                body=body,
                loss=f"{verb} {loss_s:.1f} s {relation}",
                shared_s=float(end_s - start_s),
            )
    return start_s, end_s


def _common_rate_hz(sensors: Mapping[str, SensorSeries], options: ReadOptions) -> float:
    timings = [each.timing for series in sensors.values() for each in main_series(series)]
    rates_hz = [timing.rate_hz for timing in timings]
    rate_hz = float(options.rate_hz or max(rates_hz))
    lengths = [timing.time_s[-1] * rate_hz for timing in timings]
    is_even = all(abs(steps - round(steps)) < _PARAMS.on_grid_steps for steps in lengths)
    if not options.rate_hz and (not is_even or abs(rate_hz - round(rate_hz)) < 1e-6):
        # The samples must be interpolated anyway, so the rate may as well be a round one.
        rate_hz = float(round(rate_hz)) if rate_hz > 10 else rate_hz
    if max(abs(each / rate_hz - 1) for each in rates_hz) > 1e-3:
        low, high = f"{min(rates_hz):.5g}", f"{max(rates_hz):.5g}"
        own = low if low == high else f"{low} to {high}"
        inform(f"Signals recorded at {own} Hz were resampled to {rate_hz:g} Hz.")
    return rate_hz


def _averaged(values: Floats, width: float) -> Floats:
    """Average over one step of the slower rate, so that an impact's area is kept, not aliased."""
    half = int(np.ceil((width - 1) / 2))
    kernel = np.clip(width / 2 + 0.5 - np.abs(np.arange(-half, half + 1)), 0, 1)
    return weighted_mean(values, kernel)


def _with_gravity(
    path: Path, body: str, arrays: Mapping[str, Floats], options: ReadOptions
) -> Floats | None:
    """Return the acceleration with gravity in it, where the file allows."""
    is_removed = options.acc_gravity == "removed"
    if "acc" in arrays and not is_removed:
        return arrays["acc"]
    linear = arrays.get("linear_acc", arrays.get("acc"))
    if linear is not None and "gravity" in arrays:
        return linear + arrays["gravity"]
    if not is_removed or (linear is None and "free_acc" not in arrays):
        if "gyr" in arrays and (linear is not None or "free_acc" in arrays):
            cure = f"; {setting('acc_gravity', 'removed')} puts it back" * ("quat" in arrays)
            wording = "{path}: the acceleration has had gravity removed and was left out{cure}."
            warn("acceleration_lacks_gravity", wording, [body], path=path, cure=cure)
        return None
    if "quat" not in arrays:
        raise InputError(
            f"{path}: gravity can be put back only from an orientation, and the file has none. "
            "Export the acceleration with gravity in it."
        )
    earth_to_sensor, up = quaternions.inverse(arrays["quat"]), GRAVITY_MS2 * UP
    if linear is not None:
        return linear + quaternions.rotate(earth_to_sensor, up)
    free = quaternions.rotate(up_to_z(options), arrays["free_acc"])
    return quaternions.rotate(earth_to_sensor, free + up)
