"""The job that gathers what all the others left, failures too, into the tables and the report."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from jointsense.formats.arrays import read_arrays
from jointsense.formats.outputs import read_json, write_text
from jointsense.model.skeleton import Skeleton
from jointsense.study import layout
from jointsense.study.description import Study, Trial
from jointsense.study.jobs.assessment import Assess
from jointsense.study.jobs.job import Job
from jointsense.study.jobs.markers import MARKERS_RECORD, SCALED_RECORD
from jointsense.study.jobs.plan import trial_jobs
from jointsense.study.jobs.sensors import RECORDING_RECORD, CopyCalibration
from jointsense.study.methods import named_weights

if TYPE_CHECKING:
    from jointsense.report.results import TrialResult

FINISHED = "_finished.txt"


@dataclass(frozen=True)
class Report(Job):
    """It reads the config itself, since a large study would not fit on a command line."""

    step = "report"
    writes = (layout.REPORT.name, FINISHED)

    def run(self) -> None:
        from jointsense.report.results import MethodInfo, StudyResults
        from jointsense.study.config import load_study
        from jointsense.study.reporting import write_report

        study = load_study()
        bodies = study.trials[0].sensors.sensors
        methods = [
            MethodInfo(
                m.name,
                m.joint or m.preparation.fusion,
                m.preparation.pose,
                named_weights(m.weights, bodies),
                two_sensor=m.joint is not None,
            )
            for m in study.methods
        ]
        trials = [_trial_result(study, trial) for trial in study.trials]
        results = StudyResults(
            study.title, trials, methods, study.bin_s, study.simulated, study.settings
        )
        write_report(results, layout.REPORT, layout.SUMMARY, layout.FIGURES)
        write_text(self.folder / FINISHED, "The report is that of a run in which no job failed.\n")


def first_failure(jobs: Iterable[Job]) -> str | None:
    """Return why a line of jobs stopped short, if it did."""
    for job in jobs:
        if (failure := job.failure()) is not None:
            return failure
        if not all(output.exists() for output in job.outputs):
            return f"The step {job.step} did not finish; see {job.log.as_posix()}."
    return None


def _trial_result(study: Study, trial: Trial) -> "TrialResult":
    from jointsense.report.digest import Digest, Traces
    from jointsense.report.results import TrialResult
    from jointsense.report.stick import StickFigure, stick_figure

    jobs = trial_jobs(study, trial)
    reference_error = first_failure(jobs.markers)
    stored: dict[str, list[Path]] = {}
    digests, errors = {}, {}
    for method in study.methods:
        own = jobs.methods[method.name]
        last = next(index for index, job in enumerate(own) if isinstance(job, Assess))
        posed = jobs.markers if method.preparation.pose == "markers" else []
        copied = (
            jobs.methods[own[0].original.name][:1] if isinstance(own[0], CopyCalibration) else []
        )
        if (error := first_failure([*jobs.sensors, *posed, *copied, *own[:last]])) is not None:
            errors[method.name] = error
            continue
        assessment = own[last]
        if (error := first_failure([*jobs.markers, assessment])) is not None:
            # The angles stand although their comparison failed.
            reference_error = reference_error or error
            assessment = Assess(assessment.folder, study.bin_s)
            assessment.run()
        stored[method.name] = assessment.outputs
        digests[method.name] = digest = read_arrays(assessment.outputs[0], Digest)
        if later := [failure for job in own[last + 1 :] if (failure := job.failure())]:
            warnings = (*digest.record["warnings"], *later)
            digests[method.name] = replace(digest, record={**digest.record, "warnings": warnings})

    def load_stick(moving: Collection[str]) -> StickFigure | None:
        skeleton = read_arrays(jobs.sensors[0].outputs[0], Skeleton)
        return None if skeleton.unsupported else stick_figure(skeleton, moving)

    records = [
        output
        for job in (*jobs.sensors, *jobs.markers)
        for output in job.outputs
        if output.name in (RECORDING_RECORD, MARKERS_RECORD, SCALED_RECORD) and output.exists()
    ]
    return TrialResult(
        subject=trial.subject,
        trial=trial.name,
        condition=trial.condition,
        digests=digests,
        load_traces=lambda name: read_arrays(stored[name][1], Traces),
        load_stick=load_stick,
        errors=errors,
        reference_error=reference_error or "",
        checksums={
            file: sha for path in records for file, sha in read_json(path)["checksums"].items()
        },
    )
