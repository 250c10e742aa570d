"""Sensor weights. Light enough for checking a config."""

import math
from collections.abc import Iterable, Mapping

from jointsense.core.anatomy import FOOT_SEGMENTS, segment_and_side
from jointsense.core.data import body_name, imu_label
from jointsense.core.errors import InputError, require_name, unknown_name
from jointsense.core.options import WEIGHT_SETS

DISTAL_WEIGHTS = {"tibia": 0.5, **dict.fromkeys(FOOT_SEGMENTS, 0.01)}
"""The preset `distal`, by segment. The weights of Al Borno et al. 2022 are in a supplement; these
are the ones that others use with their data."""


def sensor_weights(
    bodies: Iterable[str],
    given: str | Mapping[str, float] | None = None,
    under: Mapping[str, float] | None = None,
) -> dict[str, float]:
    """Return every sensor's weight, refusing a misspelt name or an impossible value.

    Args:
        bodies: The bodies that wear the sensors.
        given: A preset's name, or weights by body, by `<body>_imu` or by an alias of the body.
            A sensor that is not named has weight 1.
        under: A set-up file's weights, which `given` wins over.
    """
    names = list(bodies)
    chosen = _preset(given, names) if isinstance(given, str) else _by_body(given or {}, names)
    weights = dict.fromkeys(names, 1.0) | _by_body(under or {}, names) | chosen
    if not any(weights.values()):
        raise InputError("weights: all are 0. Give at least one sensor a weight above 0.")
    return weights


def checked_weight(weight: float, name: str, where: str) -> float:
    """Return a sensor's or a marker's weight, refusing one that cannot be."""
    if not 0 <= weight < math.inf:
        raise InputError(f"{where}: {name} is {weight}. Give a finite number, 0 or more.")
    return float(weight)


def _by_body(given: Mapping[str, float], bodies: list[str]) -> dict[str, float]:
    weights: dict[str, float] = {}
    named_by: dict[str, str] = {}
    for label, weight in given.items():
        body = _body_named(label, bodies)
        if body in named_by and weights[body] != weight:
            raise InputError(
                f"weights: {named_by[body]} and {label} are both the sensor {imu_label(body)}. "
                "Give it one weight."
            )
        weights[body], named_by[body] = checked_weight(weight, label, "weights"), label
    return weights


def _preset(name: str, bodies: list[str]) -> dict[str, float]:
    require_name("set of weights", name, WEIGHT_SETS)
    if name == "equal":
        return {}
    # A name such as `tibia_r_lower`, for a second sensor on a segment, goes by its first word.
    weights = {
        body: DISTAL_WEIGHTS[segment]
        for body in bodies
        for segment in (segment_and_side(body.split("_")[0])[0], segment_and_side(body)[0])
        if segment in DISTAL_WEIGHTS
    }
    if not weights:
        raise InputError(
            f"weights: '{name}' lowers the weights of the shanks and feet, but none of the sensors "
            f"({', '.join(bodies)}) is on a body with a name such as tibia_r, shank_r, calcn_r or "
            "foot_r. Use 'equal', or give the weights by body."
        )
    return weights


def _body_named(label: str, bodies: list[str]) -> str:
    name = body_name(label)
    if name in bodies:
        return name
    alike = [body for body in bodies if segment_and_side(body) == segment_and_side(name)]
    if not alike:
        raise unknown_name("sensor", label, bodies, "weights")
    if len(alike) > 1:
        raise InputError(
            f"weights: {label} could be the sensor on {' or on '.join(alike)}. Name one of those."
        )
    return alike[0]
