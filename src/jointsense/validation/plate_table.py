"""A trial's sensor fusion errors, minute by minute."""

from collections.abc import Mapping, Sequence

import numpy as np

from jointsense.core.data import Floats, Markers, Orientations, Table, imu_label
from jointsense.core.sampling import sample_at
from jointsense.core.signal import wrapped
from jointsense.validation.agreement import binned_rms, cut_into_bins
from jointsense.validation.plates import fusion_error, orientations_at, plate_orientations
from jointsense.validation.tables import Columns, by_bin

_PLATE_FRAMES = 1000
_PLATE_FRAMES_PER_BIN = 100
_GOLDEN_SHARE = 0.618034


def fusion_error_table(
    orientations: Orientations,
    theta: Table | None,
    markers: Markers,
    plates: Mapping[str, Sequence[str]],
    lag_s: float,
    bin_s: float,
    excluded: Sequence[str] = (),
) -> Columns | None:
    """Return each sensor's error against its plate by minute, beside θ at the same instants.

    Args:
        markers: In OpenSim's ground frame, on the reference's clock.
        plates: The markers on each body's plate. One with fewer than three in view is skipped.
        excluded: Labels of the sensors that the model did not follow, whose θ means nothing.

    Returns:
        None if no plate gives an orientation.
    """
    time_s = markers.time_s + lag_s
    columns = {
        body: [markers.names.index(name) for name in names if name in markers.names]
        for body, names in plates.items()
        if body in orientations.bodies
    }
    in_view = np.isfinite(markers.positions[:, [c for each in columns.values() for c in each], 0])
    inside = (time_s >= orientations.time_s[0]) & (time_s <= orientations.time_s[-1])
    rows = np.flatnonzero(inside & (in_view.sum(axis=1) >= 3))
    if len(rows) == 0:
        return None
    # An RMS over a minute needs far fewer frames than the cameras give.
    wanted = max(_PLATE_FRAMES, _PLATE_FRAMES_PER_BIN * np.ptp(time_s[rows]) / bin_s)
    step = max(int(len(rows) / wanted), 1)
    blocks = np.arange(len(rows) // step)
    # Evenly spaced frames could all fall on one phase of the stride.
    rows = rows[blocks * step + (blocks * _GOLDEN_SHARE % 1.0 * step).astype(int)]
    time_s, positions_m = time_s[rows], markers.positions[rows]
    errors = {}
    for body, on_plate in columns.items():
        sensor = orientations_at(orientations.time_s, orientations.of(body), time_s)
        plate = plate_orientations(positions_m[:, on_plate])
        if error := fusion_error(time_s, sensor, plate, bin_s):
            errors[body] = error
    if not errors:
        return None
    bins = cut_into_bins(time_s, bin_s)
    headings_rad = np.array([error.heading_rad for error in errors.values()])
    curves = {
        "rms_deg": [error.angle_rad for error in errors.values()],
        "inclination_rms_deg": [error.inclination_rad for error in errors.values()],
        "theta_rms_deg": [
            _theta_at(None if imu_label(body) in excluded else theta, body, time_s)
            for body in errors
        ],
    }
    values = {k: np.rad2deg(binned_rms(np.column_stack(v), bins)) for k, v in curves.items()}
    values["heading_offset_deg"] = np.rad2deg(_from_consensus(headings_rad))
    return by_bin("sensor", list(errors), bins, bin_s, values)


def _theta_at(theta: Table | None, body: str, time_s: Floats) -> Floats:
    if theta is None or imu_label(body) not in theta.names:
        return np.full(len(time_s), np.nan)
    return sample_at(theta.time_s, theta.of(imu_label(body))[:, None], time_s)[:, 0]


def _from_consensus(headings_rad: Floats) -> Floats:
    """Return each heading less the one that lies nearest to all the others."""
    apart_rad = wrapped(headings_rad[:, None] - headings_rad)
    distances = np.where(np.isfinite(headings_rad), np.nansum(np.abs(apart_rad), axis=0), np.inf)
    return apart_rad[:, np.argmin(distances)]
