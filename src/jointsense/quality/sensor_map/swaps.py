"""Tell from walking or squats whether sensors were given to the wrong bodies."""

from collections.abc import Iterator, Mapping

import numpy as np

from jointsense.core.anatomy import SIDES, find_body, legs_of, segment_and_side
from jointsense.core.data import Flags, Ints, Recording
from jointsense.core.findings import Finding
from jointsense.core.signal import correlation
from jointsense.core.vectors import norm
from jointsense.detect.motion import MOTION, angular_rate, has_rate
from jointsense.quality.sensor_map.assignments import ranked
from jointsense.quality.sensor_map.costs import BODIES, NONE, Costs
from jointsense.quality.sensor_map.params import SENSOR_MAP
from jointsense.quality.sensor_map.walk import Walk, find_walk

_MIRRORED = [0, 1, 5, 6, 7, 2, 3, 4]
"""For each of `BODIES`, the place of its like on the other side."""


def swapped_sensors(recording: Recording) -> list[Finding]:
    """Return an alarm if the motion fits far better with some of the sensors exchanged."""
    names = [body for body, sensor in recording.sensors.items() if has_rate(sensor)]
    worn = {body: name for body in BODIES[:2] if (name := find_body(body, names))}
    for leg in legs_of(names):
        places = {"femur": leg.thigh, "tibia": leg.shank, "calcn": leg.foot}
        if leg.side:
            worn |= {
                f"{part}_{leg.side}": names[at] for part, at in places.items() if at is not None
            }
    if sum(body not in BODIES[:2] for body in worn) < 2:
        return []
    walk = find_walk(recording)
    if walk is None:
        return [*_one_leg_upside_down(recording, worn)]
    return [*_in_walk(recording, walk, worn)]


def _in_walk(recording: Recording, walk: Walk, worn: Mapping[str, str]) -> Iterator[Finding]:
    places = {name: place for place, name in enumerate(walk.names)}
    given = np.array([places.get(worn.get(body, ""), NONE) for body in BODIES])
    if (better := _better_than(given, walk)) is None:
        return
    changed = [at for at, sensor in enumerate(better) if sensor not in (NONE, given[at])]
    right = {worn.get(BODIES[at], BODIES[at]): walk.names[better[at]] for at in changed}
    # A sensor that is pushed off the legs belongs where the one that took its place was said to be.
    vacant = [name for name in right.values() if name not in worn.values()]
    spare = [walk.names[sensor] for sensor in given if sensor != NONE and sensor not in better]
    right |= dict(zip(vacant, spare, strict=True))
    bodies = [body for body in dict.fromkeys([*right, *right.values()]) if body in places]
    ending = ""
    if np.array_equal(better, given[_MIRRORED]):
        what = "The left and right legs' sensors look swapped"
        ending = (
            ", unless the acceleration has the opposite sign, as an iPhone's may" * walk.has_acc
        )
    elif len(bodies) == 2 and len({segment_and_side(body)[0] for body in bodies}) == 1:
        what = f"Left and right look swapped for {bodies[0]} and {bodies[1]}"
    else:
        what = f"The sensors on {', '.join(bodies[:-1])} and {bodies[-1]} look swapped"
    pairs = ", ".join(f"{body}={recording.sensors[name].id}" for body, name in right.items())
    yield _swapped(f"{what}: the walk fits {pairs} far better{ending}.", *bodies)


def _better_than(given: Ints, walk: Walk) -> Ints | None:
    """Return the least change of an assignment that fits the walk well, if it fits far better."""
    costs, count = Costs(walk), len(walk.names)
    filled, free = given != NONE, np.zeros(count)
    (own,) = ranked(costs, np.eye(count + 1, dtype=bool)[given], free)[1]
    if own < SENSOR_MAP.swap_margin:
        return None

    def any_sensor_on(bodies: Flags) -> Flags:
        return np.column_stack([np.tile(bodies[:, None], count), ~bodies])

    ways = np.unique([filled, filled[_MIRRORED]], axis=0)
    found = [ranked(costs, any_sensor_on(bodies), free) for bodies in ways]
    assignments, totals = (np.concatenate(parts) for parts in zip(*found, strict=True))
    most = min(
        own - SENSOR_MAP.swap_margin,
        totals.min() + SENSOR_MAP.sure_margin,
        costs.most_to_fit(given),
    )
    if not (good := totals < most).any():
        return None
    changes = (assignments[good] != given).sum(axis=1)
    return assignments[good][np.lexsort((totals[good], changes))[0]]


def _swapped(reason: str, *bodies: str) -> Finding:
    wording, values = "{reason} Check the sensor map.", {"reason": reason}
    return Finding("sensors_swapped", wording, bodies, values=values, is_alarm=True)


def _one_leg_upside_down(recording: Recording, worn: Mapping[str, str]) -> Iterator[Finding]:
    """Find, in a movement of both legs together, each thigh moving as the other leg's shank."""
    bodies = [worn.get(f"{part}_{side}", "") for part in ("femur", "tibia") for side in SIDES]
    length = round(SENSOR_MAP.squat_window_s * recording.rate_hz)
    starts = np.arange(0, len(recording) - length, max(length // 3, 1))
    if not all(bodies) or len(starts) == 0:
        return
    rows = starts[:: -(-len(starts) // SENSOR_MAP.most_squat_windows), None] + np.arange(length)
    rows = rows[~recording.missing[rows].any(axis=(1, 2))]
    speeds = {
        body: norm(angular_rate(recording.sensors[body], recording.rate_hz, rows))
        for body in bodies
    }
    size = np.array([np.sqrt(np.mean(speeds[body] ** 2, axis=1)) for body in bodies])
    brisk = size.max(axis=0, initial=0.0) > MOTION.brisk_rad_s
    together = np.min([correlation(speeds[bodies[0]], speeds[body]) for body in bodies[1:]], axis=0)
    right, left = np.log(np.maximum(size[:2], 1e-6) / np.maximum(size[2:], 1e-6))[:, brisk]
    is_opposite = (right * left < 0) & (
        np.minimum(abs(right), abs(left)) > np.log(SENSOR_MAP.unlike_ratio)
    )
    agreeing = is_opposite & (together[brisk] > 0.5)
    if brisk.sum() >= 2 and agreeing.mean() >= SENSOR_MAP.agreeing_share:
        thigh, shank = bodies[1::2] if np.median(left) < 0 else bodies[::2]
        yield _swapped(
            f"The sensors on {thigh} and {shank} look swapped, unless the subject lunges: the legs "
            "move together, but each thigh moves as the other leg's shank.",
            thigh,
            shank,
        )
