"""The trials of the two simulated studies, and their files as a laboratory would have them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from jointsense.core.errors import InputError, require_name
from jointsense.core.messages import progress
from jointsense.formats.markers import write_c3d
from jointsense.formats.sensors.xsens import XSENS_COUNTER_WRAP, write_xsens
from jointsense.formats.storage import write_motion
from jointsense.simulate.scenario import Scenario, SensorErrors, stream

SHAPES = ("demo", "paper")
DATA_FOLDER = Path("simulated")
_PAPER_SUBJECTS = 11
_PAPER_AT_40_HZ = (4, 9)
_PAPER_LOSSY = (3, 7)
_PAPER_FAULTY = {(2, "walking"): "calcn_l", (6, "mixed"): "calcn_r", (8, "walking"): "calcn_r"}


@dataclass(frozen=True)
class PlannedTrial:
    """A trial to simulate. Its paths are relative to the study's folder."""

    subject: str
    scenario: Scenario

    @property
    def imu(self) -> Path:
        return DATA_FOLDER / self.subject / self.scenario.activity / "imu"

    @property
    def markers(self) -> Path:
        return self.imu.with_name("markers.c3d")

    @property
    def truth(self) -> Path:
        return self.imu.with_name("truth.mot")

    @property
    def static(self) -> Path:
        return DATA_FOLDER / self.subject / "static.c3d"

    @property
    def notes(self) -> str:
        """What a reader of the results should know to have been put in."""
        scenario = self.scenario
        parts = [
            f"simulated at {scenario.rate_hz:g} Hz",
            f"the sensors start {scenario.lag_s:g} s before the cameras",
            "steel under the floor" * bool(scenario.fixed_disturbance),
            "a magnet comes and goes" * bool(scenario.moving_disturbance),
            f"the {scenario.faulty} sensor comes loose" * bool(scenario.faulty),
        ]
        return " / ".join(part for part in parts if part)


def plan_study(shape: str, seed: int) -> list[PlannedTrial]:
    """Return a study's trials, a subject's together."""
    require_name("shape of study", shape, SHAPES)
    if seed < 0:
        raise InputError(f"The seed is {seed}; give a whole number from 0 up.")
    return list(_demo(seed) if shape == "demo" else _paper(seed))


def write_recordings(folder: Path, trials: Sequence[PlannedTrial]) -> None:
    """Write each trial's sensor files, markers and true motion, and each static trial."""
    from jointsense.simulate.trial import simulate_static, simulate_trial

    for planned in progress(trials, "Simulating trials"):
        scenario, trial = planned.scenario, simulate_trial(planned.scenario)
        first_packet = int(stream("packets", scenario.subject).integers(XSENS_COUNTER_WRAP))
        for sensor, seen in zip(trial.recording.sensors.values(), trial.received.T, strict=True):
            path = folder / planned.imu / f"MT_SIMULATED-000_{sensor.id}.txt"
            write_xsens(path, replace(sensor, missing=~seen), scenario.rate_hz, first_packet)
        if trial.markers is not None:
            write_c3d(folder / planned.markers, trial.markers)
        write_motion(folder / planned.truth, trial.motion)
    for path, scenario in {planned.static: planned.scenario for planned in trials}.items():
        write_c3d(folder / path, simulate_static(scenario))


def _demo(seed: int) -> Iterator[PlannedTrial]:
    yield _trial(seed, 1, 180.0, Scenario(fixed_disturbance=0.3))
    yield _trial(seed, 2, 180.0, Scenario(fixed_disturbance=1.0, faulty="calcn_l"))


def _paper(seed: int) -> Iterator[PlannedTrial]:
    for number in range(1, _PAPER_SUBJECTS + 1):
        steel, magnets = stream("laboratory", seed, number).uniform((0.2, -0.5), (1.0, 0.5))
        for activity in ("walking", "mixed"):
            scenario = Scenario(
                activity=activity,
                rate_hz=40.0 if number in _PAPER_AT_40_HZ else 100.0,
                fixed_disturbance=float(steel),
                moving_disturbance=max(float(magnets), 0.0),
                faulty=_PAPER_FAULTY.get((number, activity)),
                sensors=SensorErrors(dropped_share=1e-4 if number in _PAPER_LOSSY else 0.0),
            )
            yield _trial(seed, number, 600.0, scenario)


def _trial(seed: int, number: int, filmed_s: float, scenario: Scenario) -> PlannedTrial:
    rng = stream(scenario.activity, seed, number)
    lag_s = round(rng.uniform(0.5, 2.5), 2)
    scenario = replace(
        scenario,
        subject=100 * seed + number,
        seed=seed + (scenario.activity == "mixed"),
        duration_s=filmed_s + lag_s,
        lag_s=lag_s,
        facing_deg=90.0 * int(rng.integers(4)) + rng.normal(0.0, 3.0),
        lab_heading_deg=stream("north", seed).uniform(-180.0, 180.0),
    )
    return PlannedTrial(f"sim{number:02}", scenario)
