"""Gather what a study's steps left, their failures too, into its tables, figures and report."""

from argparse import ArgumentParser
from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING

from jointsense.commands import flags
from jointsense.commands.assess import assess, traces_path
from jointsense.formats.arrays import read_arrays
from jointsense.formats.outputs import read_json, write_text
from jointsense.model.skeleton import Skeleton
from jointsense.study import layout
from jointsense.study.description import Overrides
from jointsense.study.plan import Step, TrialPlan, first_failure

if TYPE_CHECKING:
    from jointsense.report.study_results import TrialResult


def summarise(folder: str | Path = ".", overrides: Overrides | None = None) -> None:
    """Write the report on a study's results as they stand. What is missing is listed as failed."""
    from jointsense.report.page import write_report
    from jointsense.report.study_results import MethodInfo, StudyResults
    from jointsense.study.config import in_study, load_study

    with in_study(folder, overrides) as overrides:
        study = load_study(overrides)
        config, plans = study.config, [TrialPlan(study, trial) for trial in study.trials]
        methods = [
            MethodInfo(name, m.joint or m.fusion, m.pose, plans[0].weights(name), bool(m.joint))
            for name, m in config.methods.items()
        ]
        results = StudyResults(
            Path.cwd().name if config.title is None else str(config.title),
            [_trial_result(plan) for plan in plans],
            methods,
            config.validation.bin_s,
            config.simulated,
            study.as_typed,
        )
        # Without this file, Snakemake never takes a report of failures for the last word.
        layout.FINISHED.unlink(missing_ok=True)
        write_report(results, layout.REPORT, layout.SUMMARY, layout.FIGURES)
        if not any(plan.failures() for plan in plans):
            write_text(layout.FINISHED, "The report is that of a run in which no job failed.\n")


def _trial_result(plan: TrialPlan) -> "TrialResult":
    from jointsense.report.assessment import Assessment, Traces
    from jointsense.report.stick import StickFigure, stick_figure
    from jointsense.report.study_results import TrialResult

    reference_failure = first_failure(plan.marker_steps)
    stored, assessments, errors = {}, {}, {}
    for name in plan.config.methods:
        if failure := first_failure(plan.angle_steps(name)):
            errors[name] = failure.cause
            continue
        step = plan.assessment_step(name)
        if failure := first_failure([*plan.marker_steps, step]):
            # The angles stand although their comparison failed.
            reference_failure, step = reference_failure or failure, Step("assess", step.folder)
            motion = Path(step.folder, "ik.mot")
            assess(motion, Path(step.outputs[0]), bin_s=plan.config.validation.bin_s)
        stored[name] = Path(step.outputs[0])
        later = first_failure(plan.optional_steps(name))
        assessments[name] = read_arrays(stored[name], Assessment).with_failures(
            [later.cause] if later else []
        )

    def load_stick(moving: Collection[str]) -> StickFigure | None:
        skeleton = read_arrays(Path(plan.sensor_steps[0].outputs[0]), Skeleton)
        return None if skeleton.unsupported else stick_figure(skeleton, moving)

    steps = [s for s in (*plan.sensor_steps, *plan.marker_steps) if s.rule != "marker_ik"]
    records = [Path(file) for step in steps for file in step.outputs if file.endswith(".json")]
    sums = (read_json(record)["checksums"] for record in records if record.exists())
    return TrialResult(
        subject=plan.trial.subject,
        trial=plan.trial.name,
        condition=plan.trial.condition,
        assessments=assessments,
        load_traces=lambda name: read_arrays(traces_path(stored[name]), Traces),
        load_stick=load_stick,
        errors=errors,
        reference_error=reference_failure.cause if reference_failure else "",
        checksums={file: sha for each in sums for file, sha in each.items()},
    )


def add_arguments(parser: ArgumentParser) -> None:
    parser.set_defaults(command=summarise)
    meaning = "A study's folder. Default: this one."
    parser.add_argument("folder", type=Path, nargs="?", default=Path(), help=meaning)
    flags.add_overrides(parser)
