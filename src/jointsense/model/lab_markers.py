"""Match a lab's markers to a model's: their names, and which way is up."""

from dataclasses import dataclass, replace

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import Floats, Markers
from jointsense.core.errors import InputError, unknown_name
from jointsense.core.messages import inform
from jointsense.core.options import AXES
from jointsense.core.vectors import AXIS_DIRECTIONS, angle_between_rad
from jointsense.model.kinematics import default_marker_places
from jointsense.model.skeleton import Skeleton


@dataclass(frozen=True)
class UpAxisParams:
    """For fitting the model's default pose rigidly to the markers. All are judgements.

    Attributes:
        frames_fitted: At most this many frames are fitted, spread over the trial.
        least_share_seen: A fitted frame shows at least this share of the best frame's markers.
        most_tilt_deg: How far from a lab's axis the subject may lean, on average. At 45° two
            axes would be equally near.
        size_ratios: The markers' span over the model's must lie between these, which a wrong
            unit of length cannot.
    """

    frames_fitted: int = 200
    least_share_seen: float = 0.8
    most_tilt_deg: float = 40.0
    size_ratios: tuple[float, float] = (0.2, 2.5)


PARAMS = UpAxisParams()


def shared_markers(skeleton: Skeleton, markers: Markers) -> Markers:
    """Return the markers that the model has too, under its names; case and `Subject:` aside."""
    by_key = {_key(name): name for name in skeleton.markers.names}
    ever_seen = np.isfinite(markers.positions[..., 0]).any(axis=0)
    columns: dict[str, int] = {}
    for column in np.flatnonzero(ever_seen).tolist():
        label = markers.names[column]
        name = label if label in skeleton.markers.names else by_key.get(_key(label))
        if name in columns:
            raise InputError(
                f"Both '{markers.names[columns[name]]}' and '{label}' could be the model's marker "
                f"{name}. Export one subject, with each marker once."
            )
        if name is not None:
            columns[name] = column
    if len(columns) < 3:
        raise InputError(
            f"The model {skeleton.source} and the marker file share {len(columns)} markers; at "
            f"least 3 are needed. The file has {_some(markers.names)}; the model has "
            f"{_some(skeleton.markers.names)}. Give a marker set that uses the file's names "
            "(`--marker-set`, or `markers.marker_set` in a study)."
        )
    return Markers(markers.time_s, tuple(columns), markers.positions[:, list(columns.values())])


def to_ground(skeleton: Skeleton, markers: Markers, up_axis: str | None = None) -> Markers:
    """Turn a lab's markers into the model's ground frame, Y up.

    Markers that are Y up already stay as they are. Others are also turned by quarter turns, so that
    the subject starts out facing as near to +X as may be.
    """
    model_to_lab = _fit_model(skeleton, shared_markers(skeleton, markers))
    if up_axis is None:
        mean_up = model_to_lab[:, :, 1].mean(axis=0)
        up_axis = max(AXES, key=lambda axis: float(AXIS_DIRECTIONS[axis] @ mean_up))
        if angle_between_rad(AXIS_DIRECTIONS[up_axis], mean_up) > np.radians(PARAMS.most_tilt_deg):
            raise InputError(
                "The markers do not show which way is up, as the subject is not upright along any "
                "axis. Name it with `--marker-up` (in a study, `markers.up_axis`)."
            )
        inform(f"Markers: {up_axis} is up, going by the subject's posture.")
    elif up_axis not in AXIS_DIRECTIONS:
        raise unknown_name("axis", up_axis, AXES)
    if up_axis == "y":
        return markers
    up = AXIS_DIRECTIONS[up_axis]
    horizontal = (direction for direction in AXIS_DIRECTIONS.values() if not direction @ up)
    forward = max(horizontal, key=lambda direction: float(direction @ model_to_lab[0, :, 0]))
    lab_to_ground = np.array([forward, up, np.cross(forward, up)])
    turned = markers.positions.reshape(-1, 3) @ lab_to_ground.T
    return replace(markers, positions=turned.reshape(markers.positions.shape))


def _fit_model(skeleton: Skeleton, shared: Markers) -> Floats:
    """Fit the rigid default pose to the frames that show most markers; return (F, 3, 3)."""
    model = default_marker_places(skeleton, shared.names)
    seen = np.isfinite(shared.positions[..., 0])
    counts = seen.sum(axis=1)
    rows = np.flatnonzero(counts >= max(3, PARAMS.least_share_seen * counts.max()))
    if not len(rows):
        raise InputError("No frame shows three of the model's markers at once; fill the gaps.")
    rotations, sizes = [], []
    for row in rows[:: -(-len(rows) // PARAMS.frames_fitted)]:
        ours, theirs = (p[seen[row]] - p[seen[row]].mean(0) for p in (model, shared.positions[row]))
        rotations.append(quaternions.best_rotation(theirs.T @ ours)[0])
        sizes.append(np.linalg.norm(theirs) / np.linalg.norm(ours))
    size = float(np.median(sizes))
    if not PARAMS.size_ratios[0] < size < PARAMS.size_ratios[1]:
        raise InputError(
            f"The markers span {size:.3g} times the model's size, so the file states the wrong "
            "unit. Correct its Units (TRC) or POINT:UNITS (C3D)."
        )
    return np.array(rotations)


def _key(name: str) -> str:
    return name.rpartition(":")[2].strip().casefold()


def _some(names: tuple[str, ...]) -> str:
    return ", ".join(names[:8]) + (", …" if len(names) > 8 else "") if names else "none"
