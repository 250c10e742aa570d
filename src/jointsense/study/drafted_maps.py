"""Draft the sensor maps of a study's trials."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

from jointsense.core.errors import InputError
from jointsense.core.findings import collected_findings, warn
from jointsense.core.messages import inform, progress
from jointsense.formats.read_options import ReadOptions
from jointsense.quality.sensor_map import SensorMap
from jointsense.quality.sensor_map.placing import lacks_side
from jointsense.study.trial_names import FoundTrial
from jointsense.study.worn_sensors import map_of_trial

_MOST_LISTED = 20
_Map = Mapping[str, str]


@dataclass(frozen=True)
class DraftedMaps:
    """Maps from a body to a sensor's ID.

    Attributes:
        common: That of the whole study; empty if the sensors were not always worn alike.
        own: For each trial, its map if that is another than `common`, and otherwise an empty one.
        unplaced: By the ID of each sensor that no trial placed, its likeliest body, or "".
    """

    common: _Map
    own: Sequence[_Map]
    unplaced: Mapping[str, str]


def draft_maps(
    trials: Sequence[FoundTrial], subjects: Sequence[str], readings: Sequence[ReadOptions]
) -> DraftedMaps:
    """Map each trial. What one leaves open is taken from the subject's others, if they agree, and
    then from the whole study's, if those do."""
    pairs = list(zip(trials, readings, strict=True))
    found = [_map(trial, reading) for trial, reading in progress(pairs, "Mapping sensors")]
    sure = [_without_doubt(each) for each in found]
    by_subject = {
        subject: _agreed(own for own, s in zip(sure, subjects, strict=True) if s == subject)
        for subject in dict.fromkeys(subjects)
    }
    ids = [[worn.id for worn in trial.sensors] for trial in trials]
    of_subject = [
        _filled(own, by_subject[subject], worn)
        for own, subject, worn in zip(sure, subjects, ids, strict=True)
    ]
    common = _agreed(sure)
    maps = [_filled(own, common, worn) for own, worn in zip(of_subject, ids, strict=True)]
    placed = {name for own in maps for name in own.values()}
    guesses = {name: body for each in found for body, name in each.sensors.items()}
    unplaced = {name: guesses.get(name, "") for worn in ids for name in worn if name not in placed}

    labels = [f"{subject} / {trial.name}" for subject, trial in zip(subjects, trials, strict=True)]
    for label, own, of_own_subject, worn in zip(labels, maps, of_subject, ids, strict=True):
        if lacking := [name for name in worn if name in placed and name not in own.values()]:
            wording = "{trial}: nothing shows which body wore {ids}. Give the trial a `mapping`."
            warn("unplaced_sensors", wording, trial=label, ids=_listed(lacking))
        elif borrowed := [name for body, name in own.items() if body not in of_own_subject]:
            wording = "{trial}: it is assumed that {ids} were worn as by the other subjects."
            warn("assumed_sensor_map", wording, trial=label, ids=_listed(borrowed))
    doubts = (finding for each in found for finding in each.findings if finding.sensors)
    for sensors in dict.fromkeys(doubt.sensors for doubt in doubts if not doubt.is_alarm):
        if not any(set(sensors) <= set(each.sensors) - set(each.unsure) for each in found):
            wording = "The walks leave open whether the sensor on {body} is on the {other}. Check."
            other = "pelvis" if "torso" in sensors else "trunk"
            warn("unsure_sensor_map", wording, sensors, body=sensors[0], other=other)
    if unplaced:
        wording = (
            "No name, mapping file or walk shows for sure which body wore {ids}. Fill them in "
            "under `sensors` in the config."
        )
        warn("unplaced_sensors", wording, ids=_listed(list(unplaced)))
    for pairs_text, count in Counter(map(_spelt, filter(None, maps))).most_common(_MOST_LISTED):
        inform(f"The sensor map of {count} trial(s): {pairs_text}.")
    return DraftedMaps(common, [{} if own == common else own for own in maps], unplaced)


def _map(trial: FoundTrial, reading: ReadOptions) -> SensorMap:
    # A trial that cannot be read is for `check` to report. Its names still count.
    with suppress(InputError), collected_findings(show=False):
        return map_of_trial(trial, reading)[0]
    named = (worn for worn in trial.sensors if worn.body and not lacks_side(worn.body))
    return SensorMap({worn.body: worn.id for worn in named})


def _without_doubt(found: SensorMap) -> _Map:
    """Leave out what an alarm doubts: a study's own runs would take it for certain."""
    doubted = {body for finding in found.findings if finding.is_alarm for body in finding.sensors}
    return {body: name for body, name in found.sensors.items() if body not in doubted}


def _agreed(maps: Iterable[_Map]) -> _Map:
    """Return the union of maps, or an empty one if any two contradict each other."""
    pairs = dict.fromkeys(pair for each in maps for pair in each.items())
    union = dict(list(pairs))
    return union if len(union) == len(set(union.values())) == len(pairs) else {}


def _filled(own: _Map, others: _Map, ids: Sequence[str]) -> _Map:
    return {**{body: name for body, name in others.items() if name in ids}, **own}


def _spelt(sensors: _Map) -> str:
    return ", ".join(f"{body}={name}" for body, name in sensors.items())


def _listed(ids: Sequence[str]) -> str:
    return ", ".join(ids[:_MOST_LISTED])
