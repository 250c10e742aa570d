"""Put the signals of several sensors on one even time base."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import GRAVITY_MS2, Flags, Floats, Recording, Sensor, Window
from jointsense.core.errors import InputError
from jointsense.core.messages import inform, warn
from jointsense.core.signal import true_runs, weighted_mean
from jointsense.formats import limits
from jointsense.formats.clocks import gap_threshold_s
from jointsense.formats.reading import ReadOptions, setting
from jointsense.formats.signals import Series, up_to_z

Signals = dict[str, Series]
_NOTABLE_LOSS_S = 1.0
_ON_GRID = 1e-3
"""A sample this near to an instant of the time base, in steps, is taken as it is."""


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
    if len(steps_s) == 0 or steps_s.max() * rate_hz < 1.5:
        return Gaps(0, ())
    is_gap = steps_s > gap_threshold_s(steps_s, 1 / rate_hz)
    is_long = is_gap & (steps_s - 1 / rate_hz > max_gap_s + 1e-9)
    filled = np.rint(steps_s[is_gap & ~is_long] * rate_hz - 1).sum()
    long = tuple((float(time_s[i]), float(time_s[i + 1])) for i in np.flatnonzero(is_long))
    return Gaps(int(filled), long)


def leading(signals: Signals) -> list[Series]:
    """Return the signals that set a sensor's span and rate: a magnetometer only if it is alone."""
    return [series for name, series in signals.items() if name != "mag"] or [signals["mag"]]


def aligned(
    sensors: Mapping[str, Signals], ids: Mapping[str, str], options: ReadOptions
) -> Recording:
    """Return the stretch of time that all the sensors cover. The signals are used up."""
    origins_s = _origins_s(sensors, options)
    spans = {
        body: (
            max(s.timing.start_s - origins_s[body] + s.timing.time_s[0] for s in leading(signals)),
            min(s.timing.start_s - origins_s[body] + s.timing.time_s[-1] for s in leading(signals)),
        )
        for body, signals in sensors.items()
    }
    start_s, end_s = _overlap(sensors, spans)
    rate_hz = _common_rate_hz(sensors, options)
    count = int((end_s - start_s) * rate_hz + _ON_GRID) + 1
    if count * len(sensors) > limits.SENSOR_SAMPLES:
        raise InputError(
            f"{_path(sensors, next(iter(sensors)))}: {count:,} samples of {len(sensors)} sensors "
            f"are past the limit of {limits.SENSOR_SAMPLES:,} in all. Split the recording, or "
            f"lower the rate with {setting('rate_hz')}."
        )
    grid_s = np.arange(count) / rate_hz
    filled: dict[str, int] = {}
    result = {}
    for body, signals in sensors.items():
        arrays: dict[str, Floats] = {}
        missing = np.zeros(count, dtype=bool)
        path = _path(sensors, body)
        for name in list(signals):
            series = signals.pop(name)
            time_s = series.timing.time_s + (series.timing.start_s - origins_s[body] - start_s)
            gaps = gaps_in(time_s, series.timing.rate_hz, options.max_gap_s)
            if name == "mag" and (arrays or signals):
                _warn_of_field_gaps(series, time_s, gaps, grid_s[-1], missing.sum() / rate_hz)
            else:
                filled[body] = max(filled.get(body, 0), gaps.filled)
                for before_s, after_s in gaps.long:
                    first, last = np.searchsorted(grid_s, [before_s + 1e-6, after_s - 1e-6])
                    missing[first:last] = True
            arrays[name] = _resampled(series, time_s, grid_s, rate_hz)
        _warn_of_long_gaps(path, body, missing, rate_hz)
        result[body] = Sensor(
            ids[body],
            _with_gravity(path, arrays, options),
            arrays.get("gyr"),
            arrays.get("mag"),
            arrays.get("quat"),
            missing if missing.any() else None,
        )
        if len(result[body]) == 0:
            raise InputError(
                f"{path}: it holds only acceleration with gravity removed. Export the whole "
                "acceleration, or the orientation too."
            )
    if any(filled.values()):
        counts = ", ".join(f"{body} {count}" for body, count in filled.items() if count)
        warn(f"Samples lost in short gaps were filled by interpolation: {counts}.")
    return Recording(rate_hz, result)


def _path(sensors: Mapping[str, Signals], body: str) -> str:
    return str(leading(sensors[body])[0].path)


def _origins_s(sensors: Mapping[str, Signals], options: ReadOptions) -> dict[str, float]:
    """Return what each sensor's clock read at one and the same instant."""
    firsts = {body: leading(signals)[0] for body, signals in sensors.items()}
    if options.align == "start" or len(firsts) == 1:
        return {body: series.timing.start_s for body, series in firsts.items()}
    base = next(iter(firsts.values()))
    origins_s = {}
    for body, series in firsts.items():
        is_alike = series.clock.kind == base.clock.kind or series.path == base.path
        if not series.clock.synchronised or not (
            is_alike or series.timing.start_s == base.timing.start_s == 0
        ):
            cause = "the file says that the sensor was not synchronised"
            if series.clock.synchronised:
                cause = f"its clock is of another kind than that of {base.path.name}"
            raise InputError(
                f"{series.path}: {cause}, so the sensors cannot be aligned. If they started "
                f"together, use {setting('align', 'start')}."
            )
        origins_s[body] = base.timing.start_s
        if wrap_s := series.timing.wrap_s or base.timing.wrap_s:
            origins_s[body] += wrap_s * round(
                (series.timing.start_s - base.timing.start_s) / wrap_s
            )
    if base.clock.kind == "rows" and len({(s.rows, s.timing.rate_hz) for s in firsts.values()}) > 1:
        warn(
            f"{base.path.parent}: the sensors have no clock and differ in length. They are taken "
            "to start together and to have lost no samples."
        )
    return origins_s


def _overlap(sensors: Mapping[str, Signals], spans: Mapping[str, Window]) -> Window:
    latest = max(spans, key=lambda body: spans[body][0])
    earliest = min(spans, key=lambda body: spans[body][1])
    start_s, end_s = spans[latest][0], spans[earliest][1]
    if end_s < start_s:
        if latest == earliest:
            raise InputError(
                f"{_path(sensors, latest)}: the sensor's signals share no stretch of time. Check "
                "that its files are of one recording."
            )
        raise InputError(
            f"{_path(sensors, latest)}: by its clock it starts {start_s - end_s:.6g} s after "
            f"{_path(sensors, earliest)} ends. Check that the files are of one trial; if the "
            f"clocks differ but the sensors started together, use {setting('align', 'start')}."
        )
    losses = (
        (latest, "starts", "after", start_s - min(span[0] for span in spans.values())),
        (earliest, "ends", "before", max(span[1] for span in spans.values()) - end_s),
    )
    for body, verb, relation, loss_s in losses:
        if loss_s > _NOTABLE_LOSS_S:
            warn(
                f"{_path(sensors, body)}: {body} {verb} {loss_s:.1f} s {relation} another sensor. "
                f"Only the {end_s - start_s:.1f} s that all of them cover are used."
            )
    return start_s, end_s


def _common_rate_hz(sensors: Mapping[str, Signals], options: ReadOptions) -> float:
    every = [series for signals in sensors.values() for series in leading(signals)]
    rates_hz = [series.timing.rate_hz for series in every]
    rate_hz = float(options.rate_hz or max(rates_hz))
    is_even = all(
        abs(s.timing.time_s[-1] * rate_hz - round(s.timing.time_s[-1] * rate_hz)) < _ON_GRID
        for s in every
    )
    if not options.rate_hz and (not is_even or abs(rate_hz - round(rate_hz)) < 1e-6):
        # The samples must be interpolated anyway, so the rate may as well be a round one.
        rate_hz = float(round(rate_hz)) if rate_hz > 10 else rate_hz
    if max(abs(each / rate_hz - 1) for each in rates_hz) > 1e-3:
        low, high = f"{min(rates_hz):.5g}", f"{max(rates_hz):.5g}"
        own = low if low == high else f"{low} to {high}"
        inform(f"Signals recorded at {own} Hz were resampled to {rate_hz:g} Hz.")
    return rate_hz


def _resampled(series: Series, time_s: Floats, grid_s: Floats, rate_hz: float) -> Floats:
    values = series.values
    first = int(np.searchsorted(time_s, -_ON_GRID / rate_hz))
    own_s = time_s[first : first + len(grid_s)]
    if len(own_s) == len(grid_s) and np.abs(own_s - grid_s).max() < _ON_GRID / rate_hz:
        return values[first : first + len(grid_s)]
    is_quaternion = values.shape[1] == 4
    if is_quaternion:
        values = quaternions.continuous(values)
    ratio = series.timing.rate_hz / rate_hz
    result = np.empty((len(grid_s), values.shape[1]))
    for axis, column in enumerate(values.T):
        smooth = _averaged(column, ratio) if ratio > 1.5 and not is_quaternion else column
        result[:, axis] = np.interp(grid_s, time_s, smooth)
    return quaternions.normalised(result) if is_quaternion else result


def _averaged(values: Floats, width: float) -> Floats:
    """Average over one step of the slower rate, so that an impact's area is kept, not aliased."""
    half = int(np.ceil((width - 1) / 2))
    kernel = np.clip(width / 2 + 0.5 - np.abs(np.arange(-half, half + 1)), 0, 1)
    return weighted_mean(values, kernel)


def _warn_of_field_gaps(
    series: Series, time_s: Floats, gaps: Gaps, end_s: float, flagged_s: float
) -> None:
    lost_s = sum(after - before for before, after in gaps.long)
    lost_s += max(time_s[0], 0) + max(end_s - time_s[-1], 0)
    if lost_s - flagged_s > _NOTABLE_LOSS_S:
        warn(
            f"{series.path}: the magnetometer has no samples for {lost_s:.1f} s, where its "
            "readings are interpolated. Prefer a fusion method that does not use it."
        )


def _warn_of_long_gaps(path: str, body: str, missing: Flags, rate_hz: float) -> None:
    runs = true_runs(missing)
    if runs:
        listed = ", ".join(f"{a / rate_hz:.2f} to {b / rate_hz:.2f} s" for a, b in runs[:5])
        more = f" and {len(runs) - 5} more" if len(runs) > 5 else ""
        warn(
            f"{path}: {body} has no data in a long gap at {listed}{more} "
            f"({missing.sum() / rate_hz:.2f} s in all). Those samples are flagged as missing."
        )


def _with_gravity(path: str, arrays: Mapping[str, Floats], options: ReadOptions) -> Floats | None:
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
            warn(f"{path}: the acceleration has had gravity removed and was left out{cure}.")
        return None
    if "quat" not in arrays:
        raise InputError(
            f"{path}: gravity can be put back only from an orientation, and the file has none. "
            "Export the acceleration with gravity in it."
        )
    earth_to_sensor, up = quaternions.inverse(arrays["quat"]), np.array([0.0, 0.0, GRAVITY_MS2])
    if linear is not None:
        return linear + quaternions.rotate(earth_to_sensor, up)
    free = quaternions.rotate(up_to_z(options), arrays["free_acc"])
    return quaternions.rotate(earth_to_sensor, free + up)
