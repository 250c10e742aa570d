"""Give each sensor its body, and say what is in doubt."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from jointsense.core.anatomy import SEGMENTS, find_body, segment_and_side
from jointsense.core.data import Flags, Ints, Recording
from jointsense.core.errors import InputError, require_name
from jointsense.core.findings import Finding, announce
from jointsense.quality.sensor_map.assignments import ranked
from jointsense.quality.sensor_map.costs import BODIES, NONE, Costs
from jointsense.quality.sensor_map.params import SENSOR_MAP
from jointsense.quality.sensor_map.walk import Walk, find_walk, moving_sensors

CURE = "Name the sensors with `--sensor BODY=ID` (in a study, `sensors`)."


@dataclass(frozen=True)
class SensorMap:
    """Which sensor is on which body.

    Attributes:
        sensors: By body, the sensor's name in the recording.
        unplaced: The sensors that were given no body.
        unsure: Those bodies of `sensors` for which another map fits nearly as well.
        margin: How much more the next best map costs; 0 if there was no walk or none fits, and
            infinite if nothing was left to choose.
        findings: What a user should be told. Want of a walk is an alarm, and so is a doubt that
            reaches the legs.
    """

    sensors: Mapping[str, str]
    unplaced: tuple[str, ...] = ()
    unsure: tuple[str, ...] = ()
    margin: float = np.inf
    findings: tuple[Finding, ...] = ()

    @property
    def is_sure(self) -> bool:
        return self.margin >= SENSOR_MAP.sure_margin

    def applied(self, recording: Recording) -> Recording:
        """Return the recording with the placed sensors alone, under their bodies' names."""
        sensors = {body: recording.sensors[name] for body, name in self.sensors.items()}
        return Recording(recording.rate_hz, sensors)


def find_sensor_map(recording: Recording, known: Mapping[str, str] | None = None) -> SensorMap:
    """Work out from a walk which sensors are on the pelvis, the trunk, thighs, shanks and feet.

    The sensors' names, their order and their mounting play no part. Others, such as an arm's or
    one that nobody wears, are left unplaced. The findings are announced as well as returned.

    Args:
        known: By sensor, a body that is taken as given. A segment with no side, such as `femur`,
            leaves only the side to be found.
    """
    from jointsense.quality.checks import require_well_formed

    require_well_formed(recording)
    known = known or {}
    given = _given(list(recording.sensors), known)
    open_names = [name for name in recording.sensors if name not in given.values()]
    # An arm that is named takes no part, while a named leg shows where its neighbours are.
    used = [name for body, name in given.items() if find_body(body, BODIES)] + open_names
    walk = find_walk(recording.only(used)) if open_names else None
    if walk is not None:
        return _completed(_best_map(walk, given, known), list(recording.sensors), given)
    found = SensorMap({})
    if open_names and (moving := moving_sensors(recording.only(open_names))):
        wording = "No walking was found, so the bodies that wear {ids} cannot be worked out. "
        no_walk = Finding(
            "no_walk", wording + CURE, values={"ids": ", ".join(moving)}, is_alarm=True
        )
        found = SensorMap({}, margin=0.0, findings=(no_walk,))
    return _completed(found, list(recording.sensors), given)


def map_as_known(names: Sequence[str], known: Mapping[str, str]) -> SensorMap:
    """Return what `find_sensor_map` does where there is no motion to go by."""
    return _completed(SensorMap({}), names, _given(names, known))


def _completed(found: SensorMap, names: Sequence[str], given: Mapping[str, str]) -> SensorMap:
    """Add to a map the sensors that were given and those left over, and announce its findings."""
    placed = {body: name for body, name in found.sensors.items() if name not in given.values()}
    placed |= given
    sensors = {body: placed[body] for body in BODIES if body in placed} | placed
    unplaced = tuple(name for name in names if name not in sensors.values())
    findings = found.findings
    if unplaced and not any(finding.code == "no_walk" for finding in findings):
        wording = "Left out, as not shown to be on the pelvis, the trunk or a leg: {ids}. "
        values = {"ids": ", ".join(unplaced)}
        findings += (Finding("unplaced_sensors", wording + CURE, values=values),)
    for finding in findings:
        announce(finding)
    return replace(found, sensors=sensors, unplaced=unplaced, findings=findings)


def lacks_side(body: str) -> bool:
    segment, side = segment_and_side(body)
    return segment in SEGMENTS and SEGMENTS[segment].paired and not side


def _given(names: Sequence[str], known: Mapping[str, str]) -> dict[str, str]:
    """Return, by body, the sensors of which all is known."""
    given: dict[str, str] = {}
    for name, body in known.items():
        require_name("sensor", name, names)
        if not lacks_side(body):
            if other := find_body(body, given):
                raise InputError(f"Both {given[other]} and {name} are said to be on {body}. {CURE}")
            given[body] = name
    return given


def _allowed(walk: Walk, given: Mapping[str, str], known: Mapping[str, str]) -> Flags:
    allowed = np.zeros((len(BODIES), len(walk.names) + 1), dtype=bool)
    for row, body in zip(allowed, BODIES, strict=True):
        if taken := find_body(body, given):
            row[:-1] = [name == given[taken] for name in walk.names]
            row[-1] = not row.any()
        else:
            part = segment_and_side(body)[0], ""
            row[:-1] = [
                name not in known or segment_and_side(known[name]) == part for name in walk.names
            ]
            row[-1] = True
    return allowed


def _best_map(walk: Walk, given: Mapping[str, str], known: Mapping[str, str]) -> SensorMap:
    costs = Costs(walk)
    left_out = costs.of_unplaced()
    assignments, totals = ranked(costs, _allowed(walk, given, known), left_out)
    worn = assignments[0][assignments[0] != NONE]
    if totals[0] - np.delete(left_out, worn).sum() > costs.most_to_fit(assignments[0]):
        return _ill_fitting(_named(assignments[0], walk), given)
    best, near = assignments[0].copy(), assignments[totals < totals[0] + SENSOR_MAP.sure_margin]
    pelvis, torso = BODIES.index("pelvis"), BODIES.index("torso")
    # The legs' angles need no trunk, so a doubtful one is better left out than warned of.
    if best[pelvis] != NONE and not (near == best[torso]).any(axis=1).all():
        best[torso] = NONE
    differs = (assignments != best) & (best != NONE)
    rivals = np.flatnonzero(differs.any(axis=1))
    margin = float(totals[rivals[0]] - totals[0]) if len(rivals) else np.inf
    unsure = tuple(np.array(BODIES)[differs[: len(near)].any(axis=0)].tolist())
    placed = _named(best, walk)
    if not unsure:
        return SensorMap(placed, margin=margin)
    rival = {name: body for body, name in _named(assignments[rivals[0]], walk).items()}
    other = [
        f"{name} on {rival.get(name, 'none of these')}"
        for body, name in placed.items()
        if rival.get(name) != body
    ]
    wording = "The sensor map is unsure for {bodies}: the walk fits nearly as well with {other}. "
    values = {"bodies": ", ".join(unsure), "other": ", ".join(other)}
    # A lone sensor that may be on the pelvis or on the trunk leaves the knees and ankles right.
    above = np.sort(best[[pelvis, torso]])
    is_lone = above[0] == NONE and (near[:, [pelvis, torso]] == above[1]).any(axis=1).all()
    is_alarm = not (is_lone and len(unsure) == 1 and unsure[0] in ("pelvis", "torso"))
    doubt = Finding("unsure_sensor_map", wording + CURE, unsure, values=values, is_alarm=is_alarm)
    return SensorMap(placed, (), unsure, margin, (doubt,))


def _ill_fitting(placed: Mapping[str, str], given: Mapping[str, str]) -> SensorMap:
    unsure = tuple(body for body, name in placed.items() if name not in given.values())
    if not unsure:
        return SensorMap(placed)
    wording = (
        "The sensor map is unsure for {bodies}: no map fits the walk well. Check that the sensors "
        "are of one person and on one clock. "
    )
    values = {"bodies": ", ".join(unsure)}
    doubt = Finding("unsure_sensor_map", wording + CURE, unsure, values=values, is_alarm=True)
    return SensorMap(placed, (), unsure, 0.0, (doubt,))


def _named(assignment: Ints, walk: Walk) -> dict[str, str]:
    pairs = zip(BODIES, assignment, strict=True)
    return {body: walk.names[sensor] for body, sensor in pairs if sensor != NONE}
