"""What the page's trial viewer is given for one trial; `assets/unpack.js` is the other half."""

import base64
import json
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np

from jointsense.core.anatomy import side_of, without_side
from jointsense.core.data import Floats, Ints, Table, body_name
from jointsense.core.sampling import usual_step_s
from jointsense.core.signal import block_means, true_runs
from jointsense.formats.outputs import json_text
from jointsense.gait.strides import PERCENT
from jointsense.report.assessment import Assessment, Traces
from jointsense.report.labels import angle_label, counted, in_order, number, pose_words
from jointsense.report.study_results import MethodInfo, StudyResults, TrialResult
from jointsense.report.verdicts import Verdict
from jointsense.validation.agreement import MINUTE_S, Columns

_ESCAPE = -128
"""Stands for a number too large for a byte, which is listed beside the stream."""
_RESOLUTIONS = ((1, 0.1), *((2**power, 0.25) for power in range(30)))
"""From fine to coarse: how many samples become one, and the degrees that it is rounded to."""
_FEWEST_SAMPLES = 50


def viewer_data(
    results: StudyResults, trial: TrialResult, verdicts: dict[str, Verdict], budget_bytes: float
) -> dict[str, str]:
    """Return a trial's `facts`, which are JSON, and `samples`; both deflated and in base64."""
    tables: dict[str, Table] = {}
    angles: list[str] = []
    methods = []
    for index, method in enumerate(results.methods):
        entry = {"name": method.name, **asdict(verdicts[method.name])}
        if assessment := trial.assessments.get(method.name):
            traces = trial.load_traces(method.name)
            own = {
                f"imu {index}": traces.imu,
                "reference": traces.reference,
                f"theta {index}": traces.theta,
            }
            tables |= {key: table for key, table in own.items() if table is not None}
            angles += traces.moving
            entry |= _solution(method, assessment, traces)
        methods.append(entry)
    layout, samples = _pack(tables, budget_bytes)
    posed = {name for table in tables.values() for name in table.names}
    stick = trial.load_stick(posed) if posed else None
    facts = {
        **layout,
        "methods": methods,
        "angles": [
            {
                "name": name,
                "label": angle_label(name),
                "without_side": angle_label(without_side(name)),
                "side": side_of(name),
            }
            for name in in_order(angles)
        ],
        "stick": asdict(stick) if stick else None,
    }
    compact = json.dumps(json.loads(json_text(facts)), separators=(",", ":"))
    return {"facts": _deflated(compact.encode()), "samples": samples}


def _solution(method: MethodInfo, assessment: Assessment, traces: Traces) -> dict[str, Any]:
    record, sync = assessment.record, assessment.sync
    first_s = assessment.tables["per_minute"]["start_s"].min() if sync else traces.imu.time_s[0]
    walking_s = assessment.straight_strides_s[:, 0]
    of_markers = [f"Markers: {text}" for text in sync.reference_warnings] if sync else []
    return {
        "two_sensor": method.two_sensor,
        "compared": sync is not None,
        "lag_s": sync.lag_s if sync else 0.0,
        "open_at_s": min(walking_s[walking_s >= first_s], default=first_s),
        "left_out": assessment.left_out,
        "excluded": assessment.excluded,
        "slips": [[slip.time_s, body_name(slip.sensor)] for slip in record.slips],
        "gaps": [gap for gaps in record.gaps.values() for gap in gaps],
        "facts": list(_facts(method, assessment)),
        "warnings": [*map(str, record.findings), *of_markers],
        "agreement": _agreement(assessment),
        "quality": _quality(assessment.tables.get("quality")),
        "cycles": _cycles(traces.cycles),
    }


def _facts(method: MethodInfo, assessment: Assessment) -> Iterator[tuple[str, str]]:
    record, sync, settings = assessment.record, assessment.sync, assessment.record.settings
    yield "Method", f"{settings.fusion or method.fusion}; {pose_words(method, assessment)}"
    if not method.two_sensor and settings.calibration == "motion":
        yield "Calibration", "standing, refined by the trial's motion"
    if method.two_sensor and sync:
        yield "Stick figure", "takes the angles that this method lacks from the markers"
    if settings.window:
        where = " of the static recording" if settings.imu_static else ""
        yield "Standing pose", f"{settings.window[0]:.1f} to {settings.window[1]:.1f} s{where}"
    if sync:
        found = "given" if sync.lag_given else f"r = {sync.correlation:.2f}"
        yield "Lag", f"{number(sync.lag_s, 3)} s ({found})"
        heading = f"only {number(sync.heading_offset_deg, 0)}° of pelvis heading"
        yield "Offset removed", heading if np.isfinite(sync.heading_offset_deg) else "none"
    if len(straight_s := assessment.straight_strides_s):
        strides = len(assessment.tables["strides"]["straight"])
        cadence = 2.0 * MINUTE_S / np.median(np.diff(straight_s))
        yield "Strides", f"{len(straight_s):,} of {strides:,} straight, {cadence:.0f} steps/min"
    if record.weighed_down:
        sensors = ", ".join(dict.fromkeys(body_name(each.sensor) for each in record.weighed_down))
        yield "Weight lowered", f"{sensors}: {counted(len(record.weighed_down), 'time')}"
    for each in record.screening:
        amount = f"{each.value_deg:.0f}°, limit {each.threshold_deg:g}°"
        yield "Excluded", f"{body_name(each.sensor)} by the rule “{each.rule}” ({amount})"


def _agreement(assessment: Assessment) -> dict[str, list[float]]:
    if not assessment.sync:
        return {}
    table, drift = assessment.tables["agreement"], assessment.tables["drift"]
    columns = (table["rms_deg"], table["zero_mean_rms_deg"], table["r"], drift["slope_deg_per_min"])
    return dict(
        zip(table["coordinate"].tolist(), np.column_stack(columns).round(3).tolist(), strict=True)
    )


def _quality(quality: Columns | None) -> dict[str, list[list[Any]]]:
    """Return each coordinate's flags: start and end in s, flag, expected error and reason."""
    flags: dict[str, list[list[Any]]] = {}
    if quality is not None:
        keys = ("coordinate", "start_s", "end_s", "flag", "expected_error_deg", "reason")
        for name, *row in zip(*(quality[key].tolist() for key in keys), strict=True):
            flags.setdefault(name, []).append(row)
    return flags


def _cycles(cycles: Columns) -> dict[str, list[Any]]:
    """Return each coordinate's mean cycle over the whole trial: IMU, reference and its SD."""
    whole = cycles["stretch"] == "all"
    names = cycles["coordinate"][whole][:: len(PERCENT)].tolist()
    curves = np.array([cycles[k][whole] for k in ("imu_deg", "reference_deg", "reference_sd_deg")])
    by_name = curves.reshape(3, len(names), len(PERCENT)).swapaxes(0, 1)[..., ::2].round(1)
    return dict(zip(names, by_name.tolist(), strict=True))


def _pack(tables: Mapping[str, Table], budget_bytes: float) -> tuple[dict[str, Any], str]:
    """Return the layout and the samples of tables in degrees, as finely as the budget allows."""
    longest = max((len(table) for table in tables.values()), default=0)
    for block, step_deg in _RESOLUTIONS:
        layout, samples = _packed(tables, block, step_deg)
        if len(samples) <= budget_bytes or longest < 2 * block * _FEWEST_SAMPLES:
            break
    return layout, samples


def _packed(tables: Mapping[str, Table], block: int, step_deg: float) -> tuple[dict[str, Any], str]:
    """Round each curve, and difference it once or twice, which leaves small numbers to deflate.

    Where it helps, the same angle of an earlier table is taken off first.
    """
    layout: dict[str, Any] = {}
    chunks = []
    firsts: dict[tuple[str, int], tuple[str, Ints]] = {}
    for key, table in tables.items():
        time_s, values = _thinned(table, block)
        columns = []
        for name, curve in zip(table.names, values.T, strict=True):
            holes = np.isnan(curve)
            held = np.maximum.accumulate(np.where(holes, 0, np.arange(len(curve))))
            steps = np.rint(np.nan_to_num(curve[held]) / step_deg).astype(np.int64)
            base, like = firsts.setdefault((name, len(steps)), (key, steps))
            options = [(None, steps)] if base == key else [(None, steps), (base, steps - like)]
            residual, order, used = min(
                ((_differenced(s, order), order, b) for b, s in options for order in (1, 2)),
                key=lambda option: np.abs(option[0]).sum(),
            )
            large = np.abs(residual) >= -_ESCAPE
            chunks.append(np.where(large, _ESCAPE, residual).astype(np.int8).tobytes())
            columns.append(
                {
                    "name": name,
                    "order": order,
                    "base": used,
                    "large": residual[large].tolist(),
                    "holes": true_runs(holes),
                }
            )
        layout[key] = {
            "start_s": float(time_s[0]),
            "step_s": float(np.ptp(time_s) / max(len(time_s) - 1, 1)) or 1.0,
            "count": len(time_s),
            "columns": columns,
        }
    description = {"tables": layout, "step_deg": step_deg, "averaged": block > 2}
    return description, _deflated(b"".join(chunks), zlib.Z_RLE)


def _differenced(steps: Ints, order: int) -> Ints:
    return np.diff(steps, order, prepend=[0] * order)


def _thinned(table: Table, block: int) -> tuple[Floats, Floats]:
    """Take every second sample; beyond that, block means, since samples would alias the gait."""
    if block <= 2 or len(table) < 2 * block:
        return table.time_s[:: min(block, 2)], table.values[:: min(block, 2)]
    means = block_means(table.values, block)
    starts_s = table.time_s[::block][: len(means)]
    return starts_s + usual_step_s(table.time_s) * (block - 1) / 2, means


def _deflated(content: bytes, strategy: int = zlib.Z_DEFAULT_STRATEGY) -> str:
    deflater = zlib.compressobj(6, strategy=strategy)
    return base64.b64encode(deflater.compress(content) + deflater.flush()).decode()
