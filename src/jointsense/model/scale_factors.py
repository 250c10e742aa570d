"""How much larger than the model each of a subject's segments is."""

from itertools import combinations

import numpy as np

from jointsense.core.data import Floats, Markers
from jointsense.core.errors import InputError
from jointsense.core.messages import warn
from jointsense.core.tasks import Measurement, ScalePlan
from jointsense.model.kinematics import default_marker_places, standing_poses
from jointsense.model.skeleton import GROUND, Skeleton

# A marker this near a joint, such as an epicondyle or an iliac spine, marks both segments' ends.
_NEAR_JOINT_M = 0.14
_SHORTEST_PAIR_M = 0.08
_SHARE_OF_LONGEST = 0.7
_PLAUSIBLE = (0.4, 1.6)


def scale_factors(skeleton: Skeleton, markers: Markers, plan: ScalePlan) -> dict[str, Floats]:
    """Return each body's factors along X, Y and Z, from markers that the model has too."""
    places = default_marker_places(skeleton, markers.names)
    modelled = dict(zip(markers.names, places, strict=True))
    automatic = plan.measurements is None
    measurements = plan.measurements
    if measurements is None:
        measurements = _choose_measurements(skeleton, modelled)
    factors: dict[str, Floats] = {}
    for measurement in measurements:
        ratio = _ratio(measurement, markers, modelled)
        if ratio is None:
            warn(f"{measurement.name} is not scaled: the static trial lacks some of its markers.")
            continue
        if not _PLAUSIBLE[0] < ratio < _PLAUSIBLE[1]:
            warn(f"{measurement.name} is {ratio:.2f} times the model's: check the markers' labels.")
        for body, axes in measurement.bodies.items():
            factors.setdefault(body, np.ones(3))[list(axes)] = ratio
    if automatic and not factors:
        raise InputError(
            f"No segment can be measured from the markers {', '.join(markers.names)}. Use a static "
            "trial with markers at both ends of a segment, or give a scale set-up file."
        )
    for body, manual in plan.manual.items():
        skeleton.body_index(body)
        factors[body] = np.array(manual)
    overall = np.median(list(factors.values()), axis=0) if automatic else np.ones(3)
    for body, parent in zip(skeleton.bodies, skeleton.parent, strict=True):
        # Small bones follow the segment they hang on; whole limbs, the subject's overall size.
        follows = automatic and parent != GROUND and skeleton.parent[parent] != GROUND
        factors.setdefault(body, factors[skeleton.bodies[parent]] if follows else overall)
    return {body: factors[body] for body in skeleton.bodies}


def _ratio(measurement: Measurement, markers: Markers, modelled: dict[str, Floats]) -> float | None:
    """As in OpenSim, a measurement that lacks any of its pairs is not taken at all."""
    ratios = []
    for first, second in measurement.pairs:
        if first not in modelled or second not in modelled:
            return None
        distances = np.linalg.norm(markers.of(first) - markers.of(second), axis=-1)
        length_m = np.linalg.norm(modelled[first] - modelled[second])
        if not (np.isfinite(distances).any() and length_m > 0):
            return None
        ratios.append(np.nanmean(distances) / length_m)
    return float(np.mean(ratios)) if ratios else None


def _choose_measurements(
    skeleton: Skeleton, modelled: dict[str, Floats]
) -> tuple[Measurement, ...]:
    """For each body, take the longest pairs among its landmarks and those at its joints."""
    names = [name for name in modelled if name in skeleton.landmarks] or list(modelled)
    on_body = dict(zip(names, skeleton.markers.only(tuple(names)).body.tolist(), strict=True))
    origins = standing_poses(skeleton, skeleton.coordinates.default)[1]
    measurements = []
    for body, body_name in enumerate(skeleton.bodies):
        # A child's origin is its joint with the parent, in every model of the Rajagopal kind.
        joints = {int(child): origins[child] for child in np.flatnonzero(skeleton.parent == body)}
        joints[int(skeleton.parent[body])] = origins[body]
        own = [name for name in names if on_body[name] == body]
        near = [
            name
            for name in names
            if on_body[name] in joints
            and np.linalg.norm(modelled[name] - joints[on_body[name]]) < _NEAR_JOINT_M
        ]
        lengths_m = {
            (first, second): float(np.linalg.norm(modelled[first] - modelled[second]))
            for first, second in combinations(own + near, 2)
            if first in own
        }
        least_m = max(_SHORTEST_PAIR_M, _SHARE_OF_LONGEST * max(lengths_m.values(), default=0.0))
        if pairs := tuple(pair for pair, length_m in lengths_m.items() if length_m >= least_m):
            measurements.append(Measurement(body_name, pairs, {body_name: (0, 1, 2)}))
    return tuple(measurements)
