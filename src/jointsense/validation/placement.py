"""The evaluation of McGrath et al. 2018: does a sensor's place on the leg explain the error?

As in that paper, the marker plates stand in for the sensors, so that fusion adds no error. Each
trial gives a `Placement` for each knee, and a mixed-effects model is fitted to a whole study's.
"""

import warnings
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from jointsense.core import quaternions
from jointsense.core.anatomy import FLEXION_ABOUT_RIGHT, knee_flexion_sign, legs_of
from jointsense.core.data import Floats, Markers, Recording, Sensor
from jointsense.core.errors import InputError
from jointsense.core.findings import collected_findings, warn
from jointsense.core.sampling import bridged_rotations
from jointsense.core.signal import mean_angle_rad, true_runs, wrapped
from jointsense.core.vectors import angle_between_rad, norm
from jointsense.model.skeleton import Skeleton
from jointsense.validation.agreement import Columns, agreement
from jointsense.validation.plates import PLATES, Plates, plate_orientations, plate_positions_m
from jointsense.validation.result_files import StoredMotion

if TYPE_CHECKING:
    import pandas as pd

Term = tuple[str, ...]
"""The factors whose product is one term of the mixed model; none for the intercept."""
_HARDLY_SEEN = "The plates on thigh and shank are hardly ever seen together."
_KNEE_AXIS = np.array([0.0, 0.0, FLEXION_ABOUT_RIGHT["knee"]])
_FACTORS = (
    "thigh_angle_deg",
    "thigh_angle_sd_deg",
    "shank_angle_deg",
    "shank_angle_sd_deg",
    "thigh_width_ratio",
    "axis_error_deg",
)
# The paper does not list the interactions it tried; the first is the one that it kept.
_INTERACTIONS = (
    ("thigh_angle_sd_deg", "axis_error_deg"),
    ("shank_angle_sd_deg", "axis_error_deg"),
    ("thigh_angle_deg", "thigh_angle_sd_deg"),
    ("thigh_angle_sd_deg", "thigh_width_ratio"),
)


@dataclass(frozen=True)
class PlacementParams:
    """Which frames and trials the evaluation takes. All are judgements."""

    longest_filled_gap_s: float = 0.25
    """A plate that is out of view for longer counts as a sensor with a gap."""
    most_turn_deg: float = 30.0
    """A plate that has turned further than this on its segment has had its labels swapped."""
    kept_below_p: float = 0.1
    least_subjects: int = 3
    trials_per_term: int = 2
    """The mixed model keeps terms below that p, and needs this many subjects and trials."""


PLACEMENT = PlacementParams()


@dataclass(frozen=True)
class PlatedSegment:
    """A thigh or a shank, and the plate of markers on it, in OpenSim's ground frame.

    Attributes:
        quat: Segment (x forward, y along it, z to the right) to ground, shape (N, 4).
        origin_m: A point on its long axis; for these two, the hip and the knee; shape (N, 3).
        plate_m: Three or more markers, NaN in gaps, shape (N, M, 3).
    """

    quat: Floats
    origin_m: Floats
    plate_m: Floats


@dataclass(frozen=True)
class Placement:
    """One leg in one trial: the `pca` method's error, and what may explain it.

    Attributes:
        rms_deg, zero_mean_rms_deg: Of knee flexion against the reference.
        bias_deg, lower_limit_deg, upper_limit_deg: Bland and Altman's, over the samples.
        thigh_angle_deg, thigh_angle_sd_deg: The mean and SD of the circumferential angle.
        thigh_width_ratio: Twice the plate's distance from the thigh's long axis, over its length.
        axis_error_deg: The median angle between the method's axis and the reference's.
    """

    rms_deg: float
    zero_mean_rms_deg: float
    bias_deg: float
    lower_limit_deg: float
    upper_limit_deg: float
    thigh_angle_deg: float
    thigh_angle_sd_deg: float
    shank_angle_deg: float
    shank_angle_sd_deg: float
    thigh_width_ratio: float
    axis_error_deg: float


def placement_table(
    skeleton: Skeleton, reference: StoredMotion, markers: Markers, plates: Plates
) -> Columns:
    """Return a trial's `Placement` with a row for each leg that has both plates; else nothing."""
    from jointsense.model.kinematics import body_poses

    rows, measured, coordinates = [], reference.measured(), skeleton.coordinates
    for leg in legs_of(list(plates)):
        side, knee = leg.side, f"knee_angle_{leg.side}"
        bodies = [list(plates)[place] for place in leg.knee or ()]
        plates_m = [plate_positions_m(markers, plates[body]) for body in bodies]
        if not bodies or min(each.shape[1] for each in plates_m) < 3 or knee not in measured.names:
            continue
        quat, origin_m = body_poses(skeleton, reference.motion, bodies)
        thigh, shank = map(PlatedSegment, quat.swapaxes(0, 1), origin_m.swapaxes(0, 1), plates_m)
        index = coordinates.names.index(knee)
        sign = knee_flexion_sign(coordinates.lower[index], coordinates.upper[index])
        flexion_rad = sign * measured.of(knee)
        try:
            found = evaluate_placement(thigh, shank, flexion_rad, markers.rate_hz, side)
        except InputError as error:
            wording = "The placement on {segments} is not evaluated. {why}"
            segments = " and ".join(bodies)
            warn("placement_not_evaluated", wording, bodies, segments=segments, why=str(error))
        else:
            rows.append({"side": side, **asdict(found)})
    return {key: np.array([row[key] for row in rows]) for key in (rows[0] if rows else ())}


def _circumferential_angle_rad(segment: PlatedSegment, side: str) -> Floats:
    """Return where a plate faces round its segment, 0 outwards and π/2 forwards, shape (N,)."""
    plate = _plate_on(segment)
    whole = np.isfinite(segment.plate_m).all(axis=(1, 2)) & np.isfinite(plate[:, 0])
    if not whole.any():
        return np.full(len(plate), np.nan)
    markers_m = segment.plate_m[whole] - segment.plate_m[whole].mean(axis=1, keepdims=True)
    shape_m = quaternions.rotate(quaternions.inverse(plate[whole])[:, None], markers_m).mean(axis=0)
    facing = quaternions.rotate(plate, np.linalg.svd(shape_m)[2][-1])
    x, _, z = quaternions.rotate(quaternions.inverse(segment.quat), facing).T
    place_m = _plate_place_m(segment)
    outwards = np.copysign(1.0, np.nanmean(x) * place_m[0] + np.nanmean(z) * place_m[2])
    return np.arctan2(outwards * x, outwards * z * (1.0 if side == "r" else -1.0))


def evaluate_placement(
    thigh: PlatedSegment, shank: PlatedSegment, flexion_rad: Floats, rate_hz: float, side: str
) -> Placement:
    """Run `pca` on two plates, and set it against a reference's knee flexion, shape (N,).

    Raises:
        InputError: If the plates are seen too little, or their motion cannot show the axis.
    """
    from jointsense.two_sensor.angles import joint_angles

    plates = [_plate_on(segment) for segment in (thigh, shank)]
    seen = np.isfinite(plates[0][:, 0] + plates[1][:, 0] + flexion_rad)
    seen &= np.isfinite(thigh.quat[:, 0] + shank.quat[:, 0])
    around_rad = [_circumferential_angle_rad(each, side)[seen] for each in (thigh, shank)]
    if min(np.isfinite(each).sum() for each in around_rad) < PLATES.least_frames:
        raise InputError(_HARDLY_SEEN)
    sensors = {
        name: _as_sensor(name, plate, rate_hz)
        for name, plate in zip(("thigh plate", "shank plate"), plates, strict=True)
    }
    with collected_findings(show=False):
        angles = joint_angles(Recording(rate_hz, sensors), "pca")
    seen &= np.isfinite(angles.flexion_rad)
    if not seen.any():
        raise InputError(_HARDLY_SEEN)
    match = agreement(angles.flexion_rad[seen, None], flexion_rad[seen, None])
    found_axis = quaternions.rotate(plates[1][seen], angles.axes[1])
    axis_error_rad = angle_between_rad(found_axis, quaternions.rotate(shank.quat[seen], _KNEE_AXIS))
    length_m = np.median(norm(shank.origin_m[seen] - thigh.origin_m[seen]))
    radius_m = np.hypot(*_plate_place_m(thigh)[[0, 2]])
    figures = [
        *np.degrees([match.rms, match.zero_mean_rms, match.bias, *match.limits])[:, 0],
        *_mean_and_sd_deg(around_rad[0]),
        *_mean_and_sd_deg(around_rad[1]),
        2.0 * radius_m / length_m,
        np.degrees(np.median(axis_error_rad)),
    ]
    return Placement(*map(float, figures))


def _plate_on(segment: PlatedSegment) -> Floats:
    """Return the plate's orientations, NaN where swapped labels have turned it on its segment."""
    plate = plate_orientations(segment.plate_m)
    on_segment = quaternions.between(segment.quat, plate)
    seen = np.isfinite(on_segment[:, 0])
    if seen.any():
        usual = quaternions.mean(on_segment[seen])
        turn_rad = quaternions.angle_between_rad(usual, on_segment)
        plate[turn_rad > np.deg2rad(PLACEMENT.most_turn_deg)] = np.nan
    return plate


def _plate_place_m(segment: PlatedSegment) -> Floats:
    """Return the plate's mean place in the segment's frame."""
    offsets_m = segment.plate_m.mean(axis=1) - segment.origin_m
    return np.nanmean(quaternions.rotate(quaternions.inverse(segment.quat), offsets_m), axis=0)


def _mean_and_sd_deg(angle_rad: Floats) -> Floats:
    mean_rad = mean_angle_rad(angle_rad)
    return np.degrees([mean_rad, float(np.nanstd(wrapped(angle_rad - mean_rad)))])


def _as_sensor(name: str, plate_to_ground: Floats, rate_hz: float) -> Sensor:
    seen = np.isfinite(plate_to_ground[:, 0])
    missing = np.zeros(len(seen), dtype=bool)
    for first, stop in true_runs(~seen):
        missing[first:stop] = stop - first > PLACEMENT.longest_filled_gap_s * rate_hz
    quat = quaternions.multiply(
        quaternions.GROUND_TO_EARTH, bridged_rotations(plate_to_ground, seen)
    )
    return Sensor(name, quat=quat, missing=missing)


def placement_model_table(placements: "pd.DataFrame") -> "pd.DataFrame":
    """Return the model of zero-mean RMS in degrees, with a row for each term that it keeps.

    Each subject has a random intercept. The weakest term is dropped in turn until each is
    significant at 0.1; a factor stays while an interaction that holds it does. `r2_adjusted`
    counts the subjects' intercepts in the fit.

    Args:
        placements: `subject`, `trial`, `side` and the fields of `Placement`, a row for each knee.

    Raises:
        InputError: If there are too few subjects or trials.
    """
    import pandas as pd

    # The plates give the same figures under every method's name.
    trials = placements.drop_duplicates(["subject", "trial", "side"])
    subjects = trials.subject.tolist()
    people, least_people = len(set(subjects)), PLACEMENT.least_subjects
    least = PLACEMENT.trials_per_term * (1 + len(_FACTORS) + len(_INTERACTIONS))
    if len(trials) < least or not least_people <= people < len(trials):
        raise InputError(
            f"The placement model needs {least} knee trials from at least {least_people} "
            f"subjects, with repeats; there are {len(trials)} from {people}."
        )
    error_deg = trials.zero_mean_rms_deg.to_numpy(float)

    def design(terms: Sequence[Term]) -> Floats:
        return np.column_stack([trials[list(term)].to_numpy(float).prod(axis=1) for term in terms])

    terms: list[Term] = [()]
    for term in (*((name,) for name in _FACTORS), *_INTERACTIONS):
        if np.linalg.matrix_rank(design([*terms, term])) > len(terms):
            terms.append(term)
    while True:
        fit, t, p = _fit(error_deg, design(terms), subjects)
        free = [i for i, a in enumerate(terms) if a and not any(set(a) < set(b) for b in terms)]
        weakest = max(free, key=lambda index: p[index], default=None)
        if weakest is None or p[weakest] < PLACEMENT.kept_below_p:
            break
        del terms[weakest]

    # Each subject's intercept is its mean residual, shrunk by how little its trials say.
    subject_variance, residual_variance = float(np.asarray(fit.cov_re)[0, 0]), float(fit.scale)
    residual = error_deg - design(terms) @ fit.fe_params
    _, group, counts = np.unique(subjects, return_inverse=True, return_counts=True)
    shrunk = subject_variance / (counts * subject_variance + residual_variance)
    residual -= (np.bincount(group, residual) * shrunk)[group]
    unexplained = residual @ residual / (len(trials) - len(terms))
    columns = {
        "term": [" × ".join(term) or "intercept" for term in terms],
        "estimate": fit.fe_params,
        "standard_error": fit.bse_fe,
        "t": t,
        "p": p,
        "subject_sd_deg": np.sqrt(subject_variance),
        "residual_sd_deg": np.sqrt(residual_variance),
        "r2_adjusted": 1.0 - unexplained / error_deg.var(ddof=1),
        "n": len(trials),
    }
    return pd.DataFrame(columns)


def _fit(error_deg: Floats, design: Floats, subjects: Sequence[str]) -> tuple[Any, Floats, Floats]:
    from scipy import stats
    from statsmodels.regression.mixed_linear_model import MixedLM

    with warnings.catch_warnings():
        # It warns whenever the subjects differ little, which is a result and no fault.
        warnings.simplefilter("ignore")
        try:
            fit = MixedLM(error_deg, design, np.asarray(subjects)).fit(method=["powell"])
            t = np.asarray(fit.fe_params / fit.bse_fe)
        except np.linalg.LinAlgError:
            t = np.array([np.nan])
    if not np.isfinite(t).all():
        raise InputError("The placement model cannot be fitted: the trials vary too little.")
    return fit, t, 2.0 * stats.t.sf(np.abs(t), len(design) - design.shape[1])
