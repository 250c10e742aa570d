"""Move a scaled model's markers onto a subject's."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import Markers
from jointsense.core.errors import unknown_name
from jointsense.core.signal import true_runs
from jointsense.core.tasks import MarkerTasks
from jointsense.ik.markers import track_markers
from jointsense.ik.problem import Solution
from jointsense.model.kinematics import body_poses
from jointsense.model.marker_matching import shared_markers
from jointsense.model.skeleton import Attachments, Skeleton

# Wands and plates sit wherever they were strapped; they only settle what landmarks leave open.
_TRACKING_WEIGHT = 1e-3
_SPAN_S = 0.25
_STILL_M_S = 0.05
_SHORTEST_S = 0.5
_LONGEST_S = 5.0


def standing_rows(markers: Markers) -> slice | None:
    """Return the first stretch in which the markers keep still, if there is one."""
    if markers.time_s[-1] - markers.time_s[0] <= 2 * _SHORTEST_S:
        moved_m = np.linalg.norm(markers.positions[-1] - markers.positions[0], axis=-1)
        return slice(None) if not np.any(moved_m > _STILL_M_S) else None
    rate_hz = markers.rate_hz
    lag = max(1, round(_SPAN_S * rate_hz))
    speed_m_s = (
        np.linalg.norm(markers.positions[lag:] - markers.positions[:-lag], axis=-1) / _SPAN_S
    )
    seen = np.isfinite(speed_m_s).sum(axis=1)
    still = (seen >= 0.8 * seen.max()) & ((speed_m_s < _STILL_M_S).sum(axis=1) >= 0.8 * seen)
    for start, stop in true_runs(still):
        if stop + lag - start >= _SHORTEST_S * rate_hz:
            return slice(start, min(stop + lag, start + round(_LONGEST_S * rate_hz)))
    return None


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
    by_landmarks = MarkerTasks(dict.fromkeys(landmarks, 1.0), _TRACKING_WEIGHT)
    solution = track_markers(skeleton, shared, tasks or by_landmarks, backend)
    known = skeleton.markers.only(shared.names)
    body_of = dict(zip(shared.names, known.body.tolist(), strict=True))
    measured = {name: shared.of(name) for name in shared.names}
    for body, names in (plates or {}).items():
        for name in names:
            if name not in static.names:
                raise unknown_name("marker", name, static.names, f"the plate on {body}")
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
    return replace(
        known, names=tuple(body_of), body=bodies, quat=identity, position=places
    ), solution
