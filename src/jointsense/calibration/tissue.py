"""A skeleton whose leg sensors may twist on their bones, as they do on a real leg.

The direction of a thigh or a shank is measured well, but skin rolls about the bone, and knees and
feet twist in ways that a model's hinges cannot. With one weight for all three axes, IK spreads
that twist over the hip's adduction and rotation. Here it has coordinates of its own.
"""

from dataclasses import dataclass, replace

import numpy as np

from jointsense.core import quaternions
from jointsense.core.anatomy import legs_of
from jointsense.core.data import Floats, Ints
from jointsense.model.skeleton import LINK, ROTATE, STRAIGHT, Coordinates, Skeleton

_FORWARD, _ALONG = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0)
# Each segment's loose axes, and the twist about them as a multiple of the error about any other.
_LOOSE = {
    "thigh": ((_ALONG, 5.0),),
    "shank": ((_ALONG, 3.0),),
    "foot": ((_ALONG, 3.0), (_FORWARD, 3.0)),
}
_MOST_TWIST_RAD = np.radians(45)


@dataclass(frozen=True)
class LooseSkeleton:
    """A skeleton with W more coordinates, each a twist between a bone and its sensor.

    Attributes:
        columns: Those coordinates, shape (W,).
        sensor: Whose twist each is, as a place in `skeleton.sensors`, shape (W,).
        axis: In that sensor's frame, shape (W, 3).
        weight: The cost of its square, beside 1 for a sensor's θ², shape (W,).
    """

    skeleton: Skeleton
    columns: Ints
    sensor: Ints
    axis: Floats
    weight: Floats


def loosened(skeleton: Skeleton) -> LooseSkeleton | None:
    """Return a calibrated skeleton with twists added; None if no knee or ankle is measured."""
    sensors = skeleton.sensors
    twists = [
        (sensor, axis, looseness)
        for leg in legs_of(sensors.names)
        if leg.shank is not None and len(leg.segments) > 1
        for segment, axes in _LOOSE.items()
        if (sensor := getattr(leg, segment)) is not None
        for axis, looseness in axes
    ]
    if not twists or skeleton.unsupported:
        return None
    sensor, axis, looseness = (np.array(part) for part in zip(*twists, strict=True))
    count = np.arange(len(twists))
    columns = len(skeleton.coordinates.names) + count
    links = np.zeros(len(twists), LINK)
    links["kind"], links["curve"], links["slope"] = ROTATE, STRAIGHT, 1.0
    links["coordinate"], links["axis"], links["quat"] = columns, axis, quaternions.IDENTITY
    body_link = np.concatenate([skeleton.body_link, len(skeleton.links) + count])
    # Each twist carries a body of its own, a patch of skin, to which the sensor moves.
    carrier, parent = sensors.body.copy(), np.empty_like(count)
    for twist, wearer in enumerate(sensor):
        parent[twist], carrier[wearer] = carrier[wearer], len(skeleton.bodies) + twist
    links["parent"] = body_link[parent]
    names = tuple(f"twist {twist}" for twist in count)
    loose = replace(
        skeleton,
        coordinates=_with_twists(skeleton.coordinates, names, len(skeleton.bodies) + count),
        bodies=skeleton.bodies + names,
        parent=np.concatenate([skeleton.parent, parent]),
        mass_centre=np.vstack([skeleton.mass_centre, np.zeros((len(twists), 3))]),
        links=np.concatenate([skeleton.links, links], dtype=LINK),
        body_link=body_link,
        sensors=replace(sensors, body=carrier),
    )
    in_sensor = quaternions.rotate(quaternions.inverse(sensors.quat[sensor]), axis)
    return LooseSkeleton(loose, columns, sensor, in_sensor, looseness**-2.0)


def _with_twists(coordinates: Coordinates, names: tuple[str, ...], bodies: Ints) -> Coordinates:
    def longer(values: np.ndarray, value: float) -> np.ndarray:
        return np.concatenate([values, np.full(len(names), value, values.dtype)])

    return Coordinates(
        names=coordinates.names + names,
        is_angle=longer(coordinates.is_angle, True),
        default=longer(coordinates.default, 0.0),
        lower=longer(coordinates.lower, -_MOST_TWIST_RAD),
        upper=longer(coordinates.upper, _MOST_TWIST_RAD),
        clamped=longer(coordinates.clamped, True),
        free=longer(coordinates.free, True),
        body=np.concatenate([coordinates.body, bodies]),
    )
