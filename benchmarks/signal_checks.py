"""How often the checks for lags, rates, signs and the up axis are right, and what they cost."""

import argparse
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from time import process_time

import numpy as np

from benchmarks.tables import print_row
from jointsense import Recording, fuse
from jointsense.core.anatomy import legs_of
from jointsense.core.findings import collected_findings
from jointsense.detect.signal_faults import find_signal_faults, true_lags
from jointsense.detect.up_axis import find_up_axis
from jointsense.simulate.scenario import Scenario
from jointsense.simulate.trial import simulate_trial
from tests.support import quality_cases
from tests.support.sound_recordings import all_real, started_late, with_gains, with_up

_CREDITS = """\
Data: neura, Sy et al. (GPL-3.0); the Kuopio gait dataset (Zenodo 10559504); kiel, Warmerdam et al.
2021; treadmill, Tan et al. 2022; Camargo et al. 2021; Weygers et al. 2020 (MIT); BROAD, Laidig et
al. 2021 (CC BY 4.0); Küderle et al. (MIT); OpenSense's example; the vendors' exports."""
_WALKS = ("neura", "kuopio", "kiel", "treadmill", "camargo", "vendor/xio")
_OUTCOMES = ("right", "other alarm", "missed")
_SIGNS = {
    "accelerometer": ("accelerometer's sign is reversed", True, False, False),
    "gyroscope": ("gyroscope's sign is reversed", False, True, False),
    "one axis of the accelerometer": ("accelerometer's sign is reversed on", True, False, True),
    "one axis of the gyroscope": ("gyroscope's sign is reversed on", False, True, True),
    "one axis of both": ("left-handed", True, True, True),
}
Case = Callable[[Recording, np.random.Generator], str]


def _leg_sensor(recording: Recording, rng: np.random.Generator) -> str:
    bodies = list(recording.sensors)
    return bodies[rng.choice([place for leg in legs_of(bodies) for place in leg.segments])]


def _lag(lag_s: float, errors_s: list[float]) -> Case:
    def case(recording: Recording, rng: np.random.Generator) -> str:
        body, late_s = _leg_sensor(recording, rng), rng.choice([-1, 1]) * lag_s
        late_s = round(late_s * recording.rate_hz) / recording.rate_hz
        lags = true_lags(started_late(recording, {body: late_s}))
        if not all(lag.is_sure for lag in lags):
            return "other alarm"
        if [lag.sensor for lag in lags] != [body] or abs(lags[0].start_s + late_s) > 0.02:
            return "missed"
        errors_s.append(lags[0].start_s + late_s)
        return "right"

    return case


def _rate(factor: float) -> Case:
    def case(recording: Recording, rng: np.random.Generator) -> str:
        stated_hz = recording.rate_hz * factor ** rng.choice([-1, 1])
        alarms = find_signal_faults(replace(recording, rate_hz=stated_hz)).alarms
        if not alarms:
            return "missed"
        error = alarms[0].values.get("likely_hz", 0.0) / recording.rate_hz - 1.0
        return "right" if abs(error) < 0.05 else "other alarm"

    return case


def _sign(words: str, of_acc: bool, of_gyr: bool, one_axis: bool) -> Case:
    def case(recording: Recording, rng: np.random.Generator) -> str:
        body = _leg_sensor(recording, rng)
        signs = 1.0 - 2.0 * np.eye(3)[rng.integers(3)] if one_axis else -1.0
        spoilt = with_gains(recording, [body], signs if of_acc else 1.0, signs if of_gyr else 1.0)
        alarms = [each for each in find_signal_faults(spoilt).findings if each.is_alarm]
        if [(each.sensors, words in str(each)) for each in alarms] == [((body,), True)]:
            return "right"
        return "other alarm" if alarms else "missed"

    return case


def _simulated() -> Iterator[tuple[str, Recording]]:
    for seed, fault in enumerate(quality_cases.FAULTS, start=100):
        yield f"simulated, {fault}", quality_cases.simulated(fault, seed).trial.recording


def print_sound(recordings: dict[str, Recording]) -> None:
    fired = []
    for name, recording in (*recordings.items(), *_simulated()):
        with collected_findings(show=False) as found:
            fuse(recording, lags=())
        codes = [each.code for each in found if "up_axis" in each.code or "mirror" in each.code]
        fired += [(name, code) for code in codes]
        fired += [(name, each.code) for each in find_signal_faults(recording).findings]
    count = len(recordings) + len(quality_cases.FAULTS)
    print(f"\nFindings on {count} sound recordings: {fired or 'none'}\n")


def print_faults(walks: list[Recording], seed: int) -> None:
    errors_s: list[float] = []
    cases = {f"lag of {ms} ms": _lag(ms / 1e3, errors_s) for ms in (20, 50, 100, 500, 1000)}
    cases |= {f"rate off by a factor of {factor}": _rate(factor) for factor in (1.1, 1.2, 1.67)}
    cases |= {f"reversed: {name}": _sign(*how) for name, how in _SIGNS.items()}
    print_row(["fault", *_OUTCOMES], heading=True)
    rng = np.random.default_rng(seed)
    for name, case in cases.items():
        counts = Counter(case(walk.without("quat"), rng) for walk in walks)
        print_row([name, *(str(counts[each]) for each in _OUTCOMES)])
    rms_ms, most_ms = 1e3 * np.sqrt(np.mean(np.square(errors_s))), 1e3 * np.abs(errors_s).max()
    print(f"\nError of the lags found: {rms_ms:.1f} ms RMS, {most_ms:.0f} ms at most.\n")


def print_up_axes(walks: list[Recording], seed: int) -> None:
    with collected_findings(show=False):
        tables = [fuse(walk, lags=()) for walk in walks]
    outcomes, rng = ("found", "in doubt", "wrong"), np.random.default_rng(seed)
    print_row(["up axis", *outcomes], heading=True)
    for axis in ("z", "-z", "y", "-x"):
        counts: Counter[str] = Counter()
        for table in tables:
            quat = with_up(table.quat, axis, rng.uniform(0.0, 2.0 * np.pi))
            found = find_up_axis(replace(table, quat=quat))
            counts[outcomes[2 * (found.axis != axis) if found.sign_is_sure else 1]] += 1
        print_row([axis, *(str(counts[each]) for each in outcomes)])


def print_cost() -> None:
    recording = simulate_trial(Scenario(duration_s=600.0, cameras=None)).recording
    print()
    print_row(["CPU s, 8 sensors at 100 Hz", "lags alone", "lags, rate and signs"], heading=True)
    for name, part in (("20 s", recording.sliced(slice(2000))), ("10 minutes", recording)):
        times_s = []
        for check in (true_lags, find_signal_faults):
            started_s = process_time()
            check(part)
            times_s.append(f"{process_time() - started_s:.2f}")
        print_row([name, *times_s])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=2, help="Draws each fault's sensor and sign.")
    seed = parser.parse_args().seed
    print(_CREDITS)
    recordings = dict(all_real())
    walks = [each for name, each in recordings.items() if name.startswith(_WALKS)]
    print_sound(recordings)
    print_faults(walks, seed)
    print_up_axes(walks, seed)
    print_cost()


if __name__ == "__main__":
    main()
