"""The figures of docs/sensor-map.md: `python -m benchmarks.sensor_map`."""

from collections import Counter
from collections.abc import Iterable
from itertools import combinations
from time import process_time

from benchmarks.tables import print_row
from jointsense import Recording, find_sensor_map
from jointsense.core.findings import collected_findings
from jointsense.quality.sensor_map import swapped_sensors
from jointsense.quality.sensor_map.costs import BODIES
from jointsense.simulate.scenario import Scenario
from jointsense.simulate.trial import simulate_trial
from tests.support.real_walks import (
    MIRRORED,
    SEVEN,
    disguised,
    exchanged,
    orientations_alone,
    real,
    trials_of,
    two_legged_walks,
)

_VERDICTS = ("right, sure", "right, unsure", "wrong, unsure", "wrong, sure", "refused")
_SUBSETS = {
    "Pelvis and both legs": SEVEN,
    "Those and the trunk": BODIES,
    "Those and an arm's two": (*BODIES, "humerus_r", "radius_r"),
    "Pelvis, both legs and an upper arm": (*SEVEN, "humerus_r"),
    "Trunk and both legs": BODIES[1:],
    "Both legs": SEVEN[1:],
    "Pelvis and the left leg": ("pelvis", *SEVEN[4:]),
    "Pelvis, thighs and shanks": ("pelvis", "femur_r", "femur_l", "tibia_r", "tibia_l"),
    "Pelvis and shanks": ("pelvis", "tibia_r", "tibia_l"),
    "Pelvis and feet": ("pelvis", "calcn_r", "calcn_l"),
    "One thigh and its shank": ("femur_r", "tibia_r"),
}


def _verdict(recording: Recording, seed: int) -> str:
    """A map is right if it has every sensor but an arm's, and each on its body."""
    hidden, truth = disguised(recording, seed)
    found = find_sensor_map(hidden)
    if not found.sensors:
        return "refused"
    wrong = {body for body, name in found.sensors.items() if truth.get(body) != name}
    if wrong:
        return "wrong, unsure" if wrong <= set(found.unsure) else "wrong, sure"
    is_whole = all(body in found.sensors for body in truth if body in BODIES)
    return "right, sure" if found.is_sure and is_whole else "right, unsure"


def _row(label: str, recordings: Iterable[Recording]) -> None:
    verdicts, alarms = Counter[str](), 0
    for seed, recording in enumerate(recordings):
        verdicts[_verdict(recording, seed)] += 1
        alarms += bool(swapped_sensors(recording))
    print_row([label, verdicts.total(), *(verdicts[v] for v in _VERDICTS), alarms])


def _simulated(seed: int, activity: str, duration_s: float) -> Recording:
    scenario = Scenario(seed, seed, activity, duration_s, mounting="random", cameras=None)
    return simulate_trial(scenario).recording


def main() -> None:
    walks = [real(name) for name in two_legged_walks()]
    sevens = [walk.only(SEVEN) for walk in walks]
    print_row(["Sensors", "Trials", *_VERDICTS, "false alarms"], heading=True)
    for label, bodies in _SUBSETS.items():
        _row(label, (walk.only(bodies) for walk in walks if set(bodies) <= set(walk.sensors)))
    _row("Trunk and the right leg (camargo)", map(real, trials_of("camargo")))
    _row("Pelvis and both legs, orientations alone", map(orientations_alone, sevens))
    pieces = (
        walk.sliced(slice(start, start + length))
        for walk in sevens
        for length in [round(4 * walk.rate_hz)]
        for start in range(0, len(walk) - length, length)
    )
    _row("Pelvis and both legs, pieces of 4 s", pieces)
    _row("Simulated walks", (_simulated(seed, "walking", 20) for seed in range(100, 120)))
    _row("Simulated mixed tasks", (_simulated(seed, "mixed", 120) for seed in range(120, 130)))
    _row("Simulated exercises", map(real, trials_of("exercises")))

    swaps = {
        "Two of the seven": [[pair] for pair in combinations(SEVEN, 2)],
        "Both legs": [MIRRORED],
        "Pelvis and trunk": [[BODIES[:2]]],
    }
    for label, cases in swaps.items():
        found = [
            ({body for pair in pairs for body in pair}, swapped_sensors(exchanged(walk, pairs)))
            for walk in (walks if label == "Pelvis and trunk" else sevens)
            for pairs in cases
            if all(body in walk.sensors for pair in pairs for body in pair)
        ]
        named = sum(bool(alarms) and set(alarms[0].sensors) == true for true, alarms in found)
        print_row([label, len(found), sum(bool(each) for _, each in found), named])

    long = _simulated(0, "mixed", 600)
    mirrored = exchanged(long, MIRRORED)
    for step, recording in (
        (find_sensor_map, long),
        (swapped_sensors, long),
        (swapped_sensors, mirrored),
    ):
        started_s = process_time()
        step(recording)
        print(f"{step.__name__}, ten minutes of 8 sensors: {process_time() - started_s:.2f} s")


if __name__ == "__main__":
    with collected_findings(show=False):
        main()
