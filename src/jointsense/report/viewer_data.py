"""What the page's trial viewer is given for one trial."""

import json
from dataclasses import asdict
from typing import Any

import numpy as np

from jointsense.core.anatomy import side_of
from jointsense.core.data import Table, body_name
from jointsense.formats.atomic import json_text
from jointsense.gait.cycles import PERCENT
from jointsense.report.digest import Digest, Traces
from jointsense.report.labels import angle_label, counted, in_order, number, pose_words
from jointsense.report.packing import deflated, pack
from jointsense.report.results import MethodInfo, StudyResults, TrialResult
from jointsense.report.verdicts import Verdict, slip_place
from jointsense.validation.tables import MINUTE_S, Columns


def viewer_data(
    results: StudyResults, trial: TrialResult, verdicts: dict[str, Verdict], budget_bytes: float
) -> dict[str, str]:
    """Return a trial's `facts`, which are JSON, and `samples`; both deflated and in base64."""
    tables: dict[str, Table] = {}
    angles: list[str] = []
    methods = []
    for index, method in enumerate(results.methods):
        entry = {"name": method.name, **asdict(verdicts[method.name])}
        if digest := trial.digests.get(method.name):
            traces = trial.load_traces(method.name)
            own = {
                f"imu {index}": traces.imu,
                "reference": traces.reference,
                f"theta {index}": traces.theta,
            }
            tables |= {key: table for key, table in own.items() if table is not None}
            angles += traces.moving
            entry |= _solution(method, digest, traces)
        methods.append(entry)
    packed = pack(tables, budget_bytes)
    posed = {name for table in tables.values() for name in table.names}
    stick = trial.load_stick(posed) if posed else None
    facts = {
        **packed.layout,
        "methods": methods,
        "angles": [
            {"name": n, "label": angle_label(n), "side": side_of(n)} for n in in_order(angles)
        ],
        "stick": asdict(stick) if stick else None,
    }
    compact = json.dumps(json.loads(json_text(facts)), separators=(",", ":"))
    return {"facts": deflated(compact.encode()), "samples": packed.samples}


def _solution(method: MethodInfo, digest: Digest, traces: Traces) -> dict[str, Any]:
    record, sync, strides = digest.record, digest.sync, digest.tables["strides"]
    walking_s = strides["heel_strike_s"][strides["straight"] > 0]
    first_s = digest.tables["per_minute"]["start_s"].min() if sync else traces.imu.time_s[0]
    walking_s = walking_s[walking_s >= first_s]
    return {
        "two_sensor": method.two_sensor,
        "compared": bool(sync),
        "lag_s": sync.get("lag_s", 0.0),
        "open_at_s": walking_s.min() if len(walking_s) else first_s,
        "left_out": digest.left_out,
        "excluded": digest.excluded,
        "slips": [[slip["time_s"], slip_place(slip)] for slip in record.get("slips", [])],
        "gaps": [gap for gaps in record.get("gaps", {}).values() for gap in gaps],
        "facts": _facts(method, digest),
        "warnings": [
            *record.get("warnings", []),
            *(f"Markers: {text}" for text in sync.get("reference_warnings", [])),
        ],
        "agreement": _agreement(digest),
        "quality": _quality(digest.tables.get("quality")),
        "cycles": _cycles(traces.cycles),
    }


def _facts(method: MethodInfo, digest: Digest) -> list[tuple[str, str]]:
    record, sync, strides = digest.record, digest.sync, digest.tables["strides"]
    settings = record.get("settings", {})
    facts = [("Method", f"{settings.get('fusion') or method.fusion}; {pose_words(method, digest)}")]
    if not method.two_sensor and settings.get("calibration") == "motion":
        facts.append(("Calibration", "standing, refined by the trial's motion"))
    if method.two_sensor and sync:
        facts.append(("Stick figure", "takes the angles that this method lacks from the markers"))
    if window := settings.get("window"):
        facts.append(("Standing", f"{window[0]:.1f} to {window[1]:.1f} s"))
    if sync:
        found = "given" if sync["lag_given"] else f"r = {sync['correlation'] or 0:.2f}"
        facts.append(("Lag", f"{number(sync['lag_s'], 3)} s, IMU less markers ({found})"))
        offset_deg = sync["heading_offset_deg"]
        known = offset_deg is not None and np.isfinite(offset_deg)
        facts.append(
            (
                "Offset removed",
                f"none, but {number(offset_deg, 0)}° of pelvis heading" if known else "none",
            )
        )
    straight = strides["straight"] > 0
    if straight.any():
        stride_s = (strides["next_heel_strike_s"] - strides["heel_strike_s"])[straight]
        cadence = 2.0 * MINUTE_S / np.median(stride_s)
        words = f"{straight.sum():,} of {len(straight):,} straight, {cadence:.0f} steps/min"
        facts.append(("Strides", words))
    if weighed := record.get("weighed_down"):
        sensors = ", ".join(dict.fromkeys(body_name(each["sensor"]) for each in weighed))
        facts.append(("Weighed down", f"{sensors}: {counted(len(weighed), 'time')}"))
    for found_by in record.get("screening", []):
        value, limit = found_by["value_deg"], found_by["threshold_deg"]
        words = f"{body_name(found_by['sensor'])}: {found_by['rule']}, {value:.0f}° over {limit:g}°"
        facts.append(("Screening", words))
    return facts


def _agreement(digest: Digest) -> dict[str, list[float]]:
    if not digest.sync:
        return {}
    table, drift = digest.tables["agreement"], digest.tables["drift"]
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
