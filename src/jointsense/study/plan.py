"""Which steps a trial consists of, where each puts its files, and why one has left none.

The rules in workflow/rules say how each step is done.
"""

import zlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from jointsense.ik.weights import sensor_weights
from jointsense.study import layout
from jointsense.study.description import Study, Trial

_CALIBRATED = ("calibrated.osim", "calibrated.osim.npz", "orientations.sto")
OUTPUTS = {
    "read_model": ("skeleton.npz",),
    "read_sensors": ("recording.npz", "recording.json"),
    "read_static": ("static.npz", "static.json"),
    "read_markers": ("markers.npz", "markers.json"),
    "scale": ("scaled.osim", "scaled.osim.npz", "scaled.json"),
    "marker_ik": ("marker_ik.mot", "marker_ik.mot.npz", "marker_ik.json"),
    "calibrate": (*_CALIBRATED, "fused.npz"),
    "copy_calibration": _CALIBRATED,
    "ik": ("ik.mot", "ik_orientationErrors.sto", "ik.json", "quality.csv"),
    "two_sensors": ("ik.mot", "ik.json"),
    "compare": ("compared.npz", "compared_traces.npz", "per_minute.csv", "drift.csv", "sync.json"),
    "assess": ("assessed.npz", "assessed_traces.npz"),
    "lengths": ("lengths.sto", "lengths_velocities.sto"),
}
"""By rule, the files that it writes into its folder."""


@dataclass(frozen=True)
class Step:
    """One job of a rule. Paths are text here, since a large study has 100,000 of them."""

    rule: str
    folder: str

    @property
    def outputs(self) -> list[str]:
        return [f"{self.folder}/{name}" for name in OUTPUTS[self.rule]]

    @property
    def log(self) -> Path:
        return layout.LOGS / Path(self.folder).relative_to(layout.RESULTS) / f"{self.rule}.log"


@dataclass(frozen=True)
class Failure:
    """Steps that fail for one cause count as one failure."""

    cause: str
    log: Path = field(compare=False)


def logged_failure(log: Path) -> Failure | None:
    """Return the error that ends a job's log, if one does."""
    text = log.read_text(encoding="utf-8", errors="replace") if log.is_file() else ""
    _, found, message = f"\n{text}".rpartition(f"\n{layout.ERROR_PREFIX}")
    if found:
        return Failure(message.strip(), log)
    if "Traceback (most recent call last)" in text:
        return Failure(f"{text.strip().splitlines()[-1]}; see {log.as_posix()}", log)
    return None


def first_failure(steps: Iterable[Step]) -> Failure | None:
    """Return why a line of steps stopped short, if it did."""
    unfinished = [step for step in steps if not all(Path(file).exists() for file in step.outputs)]
    # On a cluster, a step that fails takes the outputs of the earlier ones in its group with it.
    for step in unfinished:
        if failure := logged_failure(step.log):
            return failure
    if not unfinished:
        return None
    step = unfinished[0]
    return Failure(f"The step {step.rule} did not finish; see {step.log.as_posix()}.", step.log)


class TrialPlan:
    """A trial's steps, each list in the order of running. Some are shared with other trials."""

    def __init__(self, study: Study, trial: Trial) -> None:
        self.study, self.config, self.trial = study, study.config, trial
        self.folder = layout.trial_folder(trial.subject, trial.name).as_posix()

    @cached_property
    def scaled_folder(self) -> str | None:
        """Where the trial's scaled model is. Trials that name one static trial share it."""
        static = self.trial.static or self.trial.markers
        if static is None:
            return None
        subject, _, name = self.folder.rpartition("/")
        if static != self.trial.markers:
            checksum = zlib.crc32(static.as_posix().encode())
            name = f"{layout.folder_name(static.stem[:40])}-{checksum:08x}"
        return f"{subject}/_scaled/{name}"

    def weights(self, method: str) -> dict[str, float]:
        """Return the weights other than 1. A trial may lack a sensor that the others have."""
        weights = sensor_weights(self.study.bodies, self.config.methods[method].weights)
        return {b: w for b, w in weights.items() if w != 1 and b in self.trial.sensors.sensors}

    @property
    def sensor_steps(self) -> list[Step]:
        """Those that every method needs."""
        return [Step("read_model", f"{layout.MODELS}/sensors"), Step("read_sensors", self.folder)]

    @property
    def marker_steps(self) -> list[Step]:
        """Those that give the reference, or only a static pose."""
        if self.scaled_folder is None:
            return []
        scale = Step("scale", self.scaled_folder)
        if self.trial.markers is None:
            return [scale]
        model = Step("read_model", f"{layout.MODELS}/{self.study.marker_model}")
        return [model, Step("read_markers", self.folder), scale, Step("marker_ik", self.folder)]

    def angle_steps(self, name: str) -> list[Step]:
        """Return every step that a method's angles depend on."""
        method, own = self.config.methods[name], f"{self.folder}/{name}"
        steps = [*self.sensor_steps, *(self.marker_steps if method.pose == "markers" else ())]
        if method.joint is not None:
            return [*steps, Step("two_sensors", own)]
        calibrated_by = self.study.calibrated_by[name]
        return [
            *steps,
            *([Step("read_static", self.folder)] if self.trial.imu_static else []),
            Step("calibrate", f"{self.folder}/{calibrated_by}"),
            *([] if calibrated_by == name else [Step("copy_calibration", own)]),
            Step("ik", own),
        ]

    def assessment_step(self, name: str) -> Step:
        return Step("compare" if self.trial.markers else "assess", f"{self.folder}/{name}")

    def optional_steps(self, name: str) -> list[Step]:
        is_wanted = self.config.lengths and self.config.methods[name].joint is None
        return [Step("lengths", f"{self.folder}/{name}")] if is_wanted else []

    def steps(self) -> list[Step]:
        steps = self.marker_steps
        for name in self.config.methods:
            steps += [
                *self.angle_steps(name),
                self.assessment_step(name),
                *self.optional_steps(name),
            ]
        return list(dict.fromkeys(steps))

    def failures(self) -> list[Failure]:
        """Return each failure that is not merely the consequence of another."""
        found = [first_failure(self.marker_steps)]
        for name in self.config.methods:
            if failure := first_failure(self.angle_steps(name)):
                found.append(failure)
            else:
                found.append(first_failure([*self.marker_steps, self.assessment_step(name)]))
                found.append(first_failure(self.optional_steps(name)))
        return list(dict.fromkeys(filter(None, found)))
