"""Scale a model to a subject's static trial, and move its markers onto theirs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from jointsense.core import quaternions
from jointsense.core.anatomy import find_body
from jointsense.core.data import Floats, Markers, Table, Window
from jointsense.core.errors import InputError, require_name
from jointsense.core.findings import collected_findings, warn
from jointsense.core.messages import inform
from jointsense.core.sampling import checked_window
from jointsense.core.tasks import MarkerTasks, Measurement, ScalePlan
from jointsense.detect.rest import marker_rest
from jointsense.ik.marker_reference import track_markers
from jointsense.ik.solution import Solution
from jointsense.model.editor import ModelEditor
from jointsense.model.kinematics import body_poses, default_marker_places, standing_poses
from jointsense.model.lab_markers import shared_markers
from jointsense.model.skeleton import GROUND, Attachments, Scaled, Skeleton


@dataclass(frozen=True)
class ScalingParams:
    """How segments are measured and markers placed. All are judgements.

    Attributes:
        most_frames: The static trial is thinned to this many frames.
        near_joint_m: A marker this near to a joint, such as an epicondyle or an iliac spine,
            marks the ends of both its segments.
        shortest_pair_m, share_of_longest: A pair of markers measures a segment if it is this long,
            and this share of the segment's longest pair.
        plausible_factors: A factor outside these earns a warning.
        tracking_weight: For a marker that is no landmark. Wands and plates sit wherever they were
            strapped, so they only settle what the landmarks leave open.
        poor_fit_m: The RMS error of the landmarks that earns a warning.
    """

    most_frames: int = 200
    near_joint_m: float = 0.14
    shortest_pair_m: float = 0.08
    share_of_longest: float = 0.7
    plausible_factors: tuple[float, float] = (0.4, 1.6)
    tracking_weight: float = 1e-3
    poor_fit_m: float = 0.04


PARAMS = ScalingParams()


def scale_model(
    editor: ModelEditor,
    markers: Markers,
    plan: ScalePlan,
    window: Window | None = None,
    plates: Mapping[str, Sequence[str]] | None = None,
    backend: str = "native",
) -> Scaled:
    """Scale the model that is open in an editor, which `editor.write` can then save.

    Args:
        markers: The static trial, in the model's ground frame.
        window: When the subject stands; None for the first still stretch.
        plates: By body, markers to add to the model if it lacks them.
    """
    with collected_findings() as findings:
        generic = editor.skeleton()
        if window is None:
            rows = marker_rest(shared_markers(generic, markers))
        else:
            rows = markers.rows(checked_window(markers.time_s, window, "the static trial"))
        if rows is None:
            warn(
                "static_trial_moves",
                "The subject never stands still, so the whole trial is used. Give a static one.",
            )
        static = markers.sliced(rows or slice(None))
        inform(f"Scaling on {static.time_s[0]:.2f} to {static.time_s[-1]:.2f} s.")
        static = static.sliced(slice(None, None, -(-len(static) // PARAMS.most_frames)))
        factors = scale_factors(generic, shared_markers(generic, static), plan)
        editor.scale(factors, plan.mass_kg, plan.keep_mass_distribution)
        skeleton = editor.skeleton()
        if plan.place:
            placed, solution = place_markers(skeleton, static, plan.tasks, plates, backend)
            editor.set_markers(skeleton, placed)
            skeleton = editor.skeleton()
        else:
            solution = track_markers(skeleton, static, plan.tasks, backend)
        fit_m = _landmark_fit_m(skeleton, solution.errors)
    by_body = {body: tuple(along_axes.tolist()) for body, along_axes in factors.items()}
    return Scaled(skeleton, by_body, solution.motion if rows else None, fit_m, tuple(findings))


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
            warn(
                "segment_not_scaled",
                "{name} is not scaled: the static trial lacks some of its markers.",
                name=measurement.name,
            )
            continue
        if not PARAMS.plausible_factors[0] < ratio < PARAMS.plausible_factors[1]:
            warn(
                "implausible_scale",
                "{name} is {ratio:.2f} times the model's: check the markers' labels.",
                name=measurement.name,
                ratio=ratio,
            )
        for name, axes in measurement.bodies.items():
            # As in OpenSim, a body that the model lacks is passed over.
            if body := find_body(name, skeleton.bodies):
                factors.setdefault(body, np.ones(3))[list(axes)] = ratio
    if automatic and not factors:
        raise InputError(
            f"No segment can be measured from the markers {', '.join(markers.names)}. Use a static "
            "trial with markers at both ends of a segment, or give a scale set-up file."
        )
    for name, manual in plan.manual.items():
        factors[skeleton.bodies[skeleton.body_index(name)]] = np.array(manual)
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
            and np.linalg.norm(modelled[name] - joints[on_body[name]]) < PARAMS.near_joint_m
        ]
        lengths_m = {
            (first, second): float(np.linalg.norm(modelled[first] - modelled[second]))
            for first, second in combinations(own + near, 2)
            if first in own
        }
        longest_m = max(lengths_m.values(), default=0.0)
        least_m = max(PARAMS.shortest_pair_m, PARAMS.share_of_longest * longest_m)
        if pairs := tuple(pair for pair, length_m in lengths_m.items() if length_m >= least_m):
            measurements.append(Measurement(body_name, pairs, {body_name: (0, 1, 2)}))
    return tuple(measurements)


def place_markers(
    skeleton: Skeleton,
    static: Markers,
    tasks: MarkerTasks | None = None,
    plates: Mapping[str, Sequence[str]] | None = None,
    backend: str = "native",
) -> tuple[Attachments, Solution]:
    """Return where each marker sits on its body, and the pose that this was taken in.

    Markers that the static trial lacks are left out, since their places would be a guess.

    Args:
        tasks: As `ScalePlan.tasks`.
        plates: By body, markers to add to the model if it lacks them.
    """
    shared = shared_markers(skeleton, static)
    landmarks = [name for name in shared.names if name in skeleton.landmarks]
    by_landmarks = MarkerTasks(dict.fromkeys(landmarks, 1.0), PARAMS.tracking_weight)
    solution = track_markers(skeleton, shared, tasks or by_landmarks, backend)
    known = skeleton.markers.only(shared.names)
    body_of = dict(zip(shared.names, known.body.tolist(), strict=True))
    measured = {name: shared.of(name) for name in shared.names}
    for body, names in (plates or {}).items():
        for name in names:
            require_name("marker", name, static.names, f"the plate on {body}")
            if name not in measured and np.isfinite(static.of(name)).any():
                body_of[name], measured[name] = skeleton.body_index(body), static.of(name)
    bodies = np.array(list(body_of.values()))
    body_to_ground, origin = (part[:, bodies] for part in body_poses(skeleton, solution.motion))
    offsets = np.stack(list(measured.values()), axis=1) - origin
    places = np.nanmean(quaternions.rotate(quaternions.inverse(body_to_ground), offsets), axis=0)
    if tasks is not None:
        for row in map(shared.names.index, landmarks):
            places[row] = known.position[row]
    identity = np.tile(quaternions.IDENTITY, (len(bodies), 1))
    return Attachments(tuple(body_of), bodies, identity, places), solution


def _landmark_fit_m(skeleton: Skeleton, errors: Table) -> float:
    """Return the landmarks' RMS error, and warn if it is large."""
    judged = [name for name in errors.names if name in skeleton.landmarks] or list(errors.names)
    fit_m = float(np.sqrt(np.nanmean([errors.of(name) ** 2 for name in judged])))
    inform(f"The scaled model fits {len(judged)} markers to {1000 * fit_m:.0f} mm RMS.")
    if fit_m > PARAMS.poor_fit_m:
        warn(
            "poor_static_fit",
            "The scaled model fits the markers poorly, {worst} worst. Check their labels.",
            worst=max(judged, key=lambda name: float(np.nanmean(errors.of(name)))),
        )
    return fit_m
