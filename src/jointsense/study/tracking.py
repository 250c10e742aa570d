"""From a calibrated model and orientations to joint angles: the second half of every method."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from jointsense.core.data import Orientations, Window, imu_label
from jointsense.core.errors import InputError, unknown_name
from jointsense.core.messages import collected_warnings, inform, is_alarm
from jointsense.core.options import SCREENINGS, ScreeningRules
from jointsense.formats.outputs import atomic_paths, protect_inputs, write_csv, write_json
from jointsense.formats.storage import write_motion, write_table
from jointsense.formats.tool_setup import ToolSetup, read_sensor_ik_setup
from jointsense.ik.sensors import track_sensors
from jointsense.ik.solution import Solution, warn_of_limits
from jointsense.ik.weights import sensor_weights
from jointsense.model.skeleton import Skeleton
from jointsense.quality.continuous import Screening, screen
from jointsense.quality.evidence import Evidence, with_arbitrary_headings
from jointsense.quality.findings import announce_quality, sensor_findings
from jointsense.quality.prescreen import prescreen
from jointsense.quality.quality import Quality, Solved, rate_angles, under_alarm
from jointsense.study.calibrating import read_z_up
from jointsense.study.methods import Tracking, named_weights
from jointsense.study.records import first_given, quality_path, record_path, required_path, versions
from jointsense.validation.agreement import cut_into_bins

_SCREENING_WORDS = {
    "continuous": "weighs a sensor down while it is bad",
    "paper": "excludes a sensor that breaks either of the paper's two rules",
    "none": "keeps every sensor at its weight",
}


@dataclass(frozen=True)
class Prepared:
    """A calibrated model, and what was chosen and noticed on the way to it.

    Attributes:
        findings: Further entries for the result's record.
        evidence: What the raw signals and the fusion say against the sensors.
    """

    skeleton: Skeleton
    settings: Mapping[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    findings: Mapping[str, Any] = field(default_factory=dict)
    evidence: Evidence = field(default_factory=Evidence)


@dataclass(frozen=True)
class Result:
    """A solution, the record that is written beside it as JSON, and its angles' quality."""

    solution: Solution
    record: dict[str, Any]
    quality: tuple[Quality, ...] = ()


def sensor_ik(
    model: str | Path | None = None,
    orientations: str | Path | None = None,
    output: str | Path | None = None,
    *,
    weights: str | Mapping[str, float] | None = None,
    backend: str = "native",
    screening: str = "auto",
    rules: ScreeningRules | None = None,
    time_range: Window | None = None,
    setup: str | Path | None = None,
) -> Result:
    """Solve for joint angles, and write them with each sensor's θ, quality flags and a record.

    Args:
        model: A calibrated .osim file.
        weights: By body, or `equal` or `distal`.
        screening: `paper`, which is what `auto` means here, `continuous` or `none`.
        setup: OpenSim's IMUInverseKinematicsTool set-up file. The other arguments win over it.
    """
    from jointsense.model.files import load_skeleton

    if screening not in SCREENINGS:
        raise unknown_name("screening", screening, SCREENINGS)
    stated = read_sensor_ik_setup(Path(setup)) if setup else ToolSetup()
    model = required_path("model", model, stated.model)
    table_path = required_path("orientation table", orientations, stated.data)
    output = required_path("output (-o)", output, stated.output)
    protect_inputs(result_paths(output), [model, table_path, Path(setup) if setup else None])
    skeleton = load_skeleton(model)
    with collected_warnings() as warnings:
        table = read_z_up(table_path, stated)
    table = table.sliced(
        rows_in_range(table, first_given(time_range, stated.time_range), table_path)
    )
    how = Tracking(
        weights={**stated.weights, **named_weights(weights, table.bodies)},
        backend=backend,
        rules=rules or ScreeningRules(),
    )
    method = "paper" if screening == "auto" else screening
    settings = {"model": model, "orientations": table_path, "screening": method}
    result = track(Prepared(skeleton, settings, tuple(warnings)), table, how)
    write_result(output, result)
    return result


def rows_in_range(series: Any, time_range: Window | None, path: Path) -> slice:
    """Return the samples of a time range, which may reach past the file's ends."""
    rows: slice = series.rows(time_range or (-np.inf, np.inf))
    if time_range is not None and rows.start >= rows.stop:
        raise InputError(
            f"{path}: it runs from {series.time_s[0]:g} to {series.time_s[-1]:g} s, so the time "
            f"range {time_range[0]:g} to {time_range[1]:g} s holds none of it. Correct the range."
        )
    return rows


def track(
    prepared: Prepared, orientations: Orientations, how: Tracking, bin_s: float = 60.0
) -> Result:
    """Screen the sensors, solve the trial, and rate each angle in bins of `bin_s`."""
    skeleton, evidence = prepared.skeleton, prepared.evidence
    if not prepared.findings.get("calibration", {}).get("informed"):
        evidence = with_arbitrary_headings(evidence)
    weights = sensor_weights(orientations.bodies, how.weights)
    method = "none" if how.rules is None else prepared.settings.get("screening", "paper")
    inform(f"Screening: {method}, which {_SCREENING_WORDS[method]}.")
    with collected_warnings() as warnings:
        screening = Screening()
        if how.rules is not None and method == "continuous":
            screening = screen(skeleton, orientations, weights, evidence, how.rules)
        elif how.rules is not None and method == "paper":
            start_s = prepared.settings.get("window", (None,))[0]
            broken = prescreen(skeleton, orientations, weights, how.rules, start_s)
            screening = Screening(tuple(broken))
        excluded = [exclusion.sensor for exclusion in screening.exclusions]
        in_use = {body: w * (imu_label(body) not in excluded) for body, w in weights.items()}
        solution = track_sensors(
            skeleton,
            orientations,
            in_use,
            trust=screening.trust_at(orientations.time_s),
            backend=how.backend,
        )
        findings = sensor_findings(orientations, evidence, screening)
        warn_of_limits(solution)
    errors = solution.errors
    rms_deg = np.degrees(np.sqrt(np.einsum("ns,ns->s", errors.values, errors.values) / len(errors)))
    inform(
        f"Solved {len(errors):,} samples; the median sensor's RMS θ is {np.median(rms_deg):.1f}°."
    )
    bins = cut_into_bins(orientations.time_s, bin_s)
    used = np.array(list(in_use.values())) * (1.0 if screening.trust is None else screening.trust)
    pose_source = prepared.settings.get("pose_source", "neutral")
    quality = rate_angles(
        Solved(skeleton, orientations, solution, used, evidence, pose_source),
        dict(zip(bins.number.tolist(), bins.slices(), strict=True)),
    )
    if any(map(is_alarm, prepared.warnings)):
        quality = under_alarm(quality)
    announce_quality(quality)
    record = {
        "versions": versions(),
        "settings": {
            **prepared.settings,
            "weights": weights,
            "backend": solution.backend,
            "screening": method,
            "screening_rules": None if how.rules is None or method == "none" else asdict(how.rules),
        },
        "warnings": list(dict.fromkeys([*prepared.warnings, *warnings])),
        **findings,
        "rms_difference_deg": dict(zip(map(imu_label, errors.names), rms_deg, strict=True)),
        **solver_findings(solution),
        **prepared.findings,
    }
    return Result(solution, record, tuple(quality))


def solver_findings(solution: Solution) -> dict[str, Any]:
    return {
        "undetermined": solution.undetermined,
        "unobserved": solution.unobserved,
        "at_limit": solution.at_limit,
    }


def result_paths(output: Path) -> tuple[Path, Path, Path, Path]:
    """Return the motion, the orientation errors, the record and the quality flags."""
    errors = output.with_name(f"{output.stem}_orientationErrors.sto")
    return output, errors, record_path(output), quality_path(output)


def write_result(output: Path, result: Result) -> None:
    errors = result.solution.errors
    with atomic_paths(*result_paths(output)) as (motion_path, errors_path, json_path, csv_path):
        write_motion(motion_path, result.solution.motion)
        labelled = replace(errors, names=tuple(map(imu_label, errors.names)))
        write_table(errors_path, labelled, "OrientationErrors")
        write_json(json_path, result.record)
        names = [column.name for column in fields(Quality)]
        write_csv(csv_path, {name: [getattr(q, name) for q in result.quality] for name in names})
