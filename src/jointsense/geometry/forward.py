"""Which way the standing subject faces, in the sensors' earth frames.

Limbs move mostly in the sagittal plane, which gives a line, and knees bend only one way, which
tells the line's front from its back. `common_forward_rad` gives one direction for all sensors, on
any limb of any model. `find_forward` needs legs, and gives each sensor its own: the differences are
the errors of heading, which would turn flexion into adduction and rotation.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from jointsense.core import quaternions
from jointsense.core.anatomy import Leg
from jointsense.core.data import DEG, Complexes, Floats, Orientations
from jointsense.core.signal import mean_angle_rad, wrapped
from jointsense.geometry.tilt import SegmentRotations, from_standing, tilt_of


@dataclass(frozen=True)
class ForwardParams:
    """These were chosen with the two real walks (neura, kuopio) and simulated exercises in view."""

    most_samples: int = 20_000
    least_tilt_rad: float = 3.0 * DEG
    full_tilt_rad: float = 12.0 * DEG
    """A limb that moves this much has a clear plane; more gives it no more say."""
    outlier_rad: float = 40.0 * DEG
    least_mean_flexion_rad: float = 1.5 * DEG

    splay_sd_rad: tuple[float, float] = (7.0 * DEG, 15.0 * DEG)
    """How far the legs' planes lie off forward, in mirror image: in strides; in other motion."""
    segment_sd_rad: tuple[float, float] = (4.0 * DEG, 12.0 * DEG)
    """How far a segment's plane lies off its leg's, in the same two cases."""
    bout_sd_rad: float = 6.0 * DEG
    """The least scatter of a segment's plane from bout to bout."""
    pelvis_sd_rad: float = 4.0 * DEG
    """How far a walker's pelvis may point, on average, from the legs' plane."""
    fewest_striding_bouts: int = 2
    least_flatness: float = 0.5
    """1 for motion in one plane, 0 for motion in a cone."""
    least_knee_range_rad: float = 20.0 * DEG
    alike_rad: float = 10.0 * DEG
    """Two readings of a knee that differ by less in hyperextension are equally possible."""
    push_off_rad: tuple[float, float] = (30.0 * DEG, 85.0 * DEG)
    landing_rad: float = 5.0 * DEG
    """In gait a shank or a foot tips forward by the first, and back by at least the second."""
    tied_sd_rad: float = 4.0 * DEG
    """Headings that are surer than this come from the joints, and outweigh any plane."""
    agreeing_rad: float = 30.0 * DEG
    agreeing_share: float = 0.6
    """The sensors share a north if more than this share of their planes agree."""
    least_drop_rad: float = 0.5 * DEG
    clear_drop_rad: float = 0.8 * DEG
    """Of the pelvis, to the side of the leg in swing."""


FORWARD = ForwardParams()
_ENDS = (0.02, 0.98)
"""The quantiles that stand for the ends of a range."""


@dataclass(frozen=True)
class Forward:
    """The forward direction in the earth frames of S sensors.

    Attributes:
        heading_rad: Shape (S,).
        sd_rad: The uncertainty that all of those have in common.
        shared: Whether the sensors turned out to have about the same earth frame.
        unknown: Sensors that show no direction of their own, and cannot borrow the others'.
    """

    heading_rad: Floats
    sd_rad: float
    shared: bool = True
    unknown: tuple[int, ...] = ()


@dataclass(frozen=True)
class _Plane:
    """Forward by one segment's plane of motion. `splay_sd_rad` is signed by the leg's side."""

    sensor: int
    heading_rad: float
    variance: float
    splay_sd_rad: float


def common_forward_rad(
    orientations: Orientations, standing: Floats, joints: Sequence[tuple[int, int, float]]
) -> float | None:
    """Return the heading of forward for sensors that share a north, if the motion shows it.

    Args:
        standing: Each sensor's orientation in the standing pose, shape (S, 4).
        joints: Each joint's proximal and distal sensor, and how far the middle of its range lies
            from the standing pose, in rad about the subject's right.
    """
    if not joints:
        return None
    sampled = orientations.quat[:: -(-len(orientations) // FORWARD.most_samples)]
    # The vertical as each sensor sees it is free of heading drift and of the subject's turns.
    tilt = tilt_of(quaternions.inverse(from_standing(sampled, standing)))
    limbs = tilt[:, sorted({distal for _, distal, _ in joints})]
    # Squaring makes fore and aft alike; the size of the mean is the motion's excess in its plane.
    planes = np.mean((limbs - limbs.mean(axis=0)) ** 2, axis=0)
    if np.abs(planes).max() < FORWARD.least_tilt_rad**2:
        return None
    votes = planes * np.minimum(1.0, FORWARD.full_tilt_rad**2 / np.maximum(np.abs(planes), 1e-12))
    agreeing = np.abs(np.angle(votes * np.conj(votes.sum()))) < 2 * FORWARD.outlier_rad
    plane_rad = float(np.angle(votes[agreeing].sum() if agreeing.any() else votes.sum())) / 2

    mean = tilt.mean(axis=0) * np.exp(-1j * plane_rad)
    flexion = sum(room * (mean[distal] - mean[proximal]) for proximal, distal, room in joints)
    least = FORWARD.least_mean_flexion_rad * max(abs(room) for _, _, room in joints) + 1e-9
    # In side-steps the legs move across the way that their joints bend.
    if abs(flexion.imag) > max(2 * abs(flexion.real), 3 * least):
        return plane_rad + float(np.angle(flexion))
    if abs(flexion.real) < least:
        return None
    return plane_rad if flexion.real > 0 else plane_rad + np.pi


def find_forward(
    rotations: SegmentRotations, legs: list[Leg], base: int, heading_sd_rad: Floats | None
) -> Forward | None:
    """Return forward for each sensor, by the planes of the legs; None if no leg shows one.

    Args:
        heading_sd_rad: How far each sensor's heading is expected to be off, shape (S,); None if
            they are arbitrary. Sensors that are mounted alike may then agree, and still be wrong.
    """
    tilt = rotations.tilt(base)
    # In a turn the legs move towards the inside of the curve.
    weight = rotations.straightness(base)
    planes = []
    for order, leg in enumerate(legs):
        planes += _leg_planes(rotations, tilt, weight, leg, side=(-1) ** order)
    if not planes:
        return None
    found_rad = np.array([plane.heading_rad for plane in planes])
    agreeing = np.abs(wrapped(found_rad[:, None] - found_rad)) < FORWARD.agreeing_rad
    most = agreeing[agreeing.sum(axis=1).argmax()]
    agreed = heading_sd_rad is not None and most.mean() > FORWARD.agreeing_share
    if heading_sd_rad is None:
        heading_sd_rad = np.full(tilt.shape[-1], np.pi / 2)
    tied = bool(heading_sd_rad.max() < FORWARD.tied_sd_rad)
    shared = tied or bool(agreed)
    start_rad = mean_angle_rad(found_rad[most])
    heading_rad, sd_rad = _fit(planes, start_rad, heading_sd_rad, tied)

    seen = [plane.sensor for plane in planes]
    unknown = [] if shared else [s for s in range(len(heading_rad)) if s not in seen]
    if not tied and not any(base in leg.segments for leg in legs):
        drop = _pelvic_drop(rotations, tilt * np.exp(-1j * heading_rad), legs, base)
        # A hip that is hiked reverses the drop, so only one that points sideways overrules it.
        sideways = abs(drop) > FORWARD.clear_drop_rad and abs(drop.real) < 0.6 * abs(drop)
        if sideways or (not shared and abs(drop) > FORWARD.least_drop_rad):
            heading_rad[base] += np.angle(drop)
            unknown = [sensor for sensor in unknown if sensor != base]
    return Forward(wrapped(heading_rad), sd_rad, shared, tuple(unknown))


def _fit(
    planes: list[_Plane], start_rad: float, heading_sd_rad: Floats, tied: bool
) -> tuple[Floats, float]:
    """Fit: a plane's heading = forward ± the legs' splay + the sensor's heading error + noise.

    Returns forward for each sensor, and its common uncertainty. A residual far beyond what is
    expected goes to the heading error or, where joints tie the headings, to the noise.
    """
    sensors = [plane.sensor for plane in planes]
    measured = wrapped(np.array([plane.heading_rad for plane in planes]) - start_rad)
    splay = np.array([plane.splay_sd_rad for plane in planes])
    expected = heading_sd_rad[sensors] ** 2, np.array([plane.variance for plane in planes])
    residual = measured
    for _ in range(10):
        own, noise = expected
        excess = np.maximum(residual**2 - 4.0 * (own + noise), 0.0)
        own, noise = (own, noise + 4.0 * excess) if tied else (own + 4.0 * excess, noise)
        precision = np.linalg.inv(np.diag(own + noise) + np.outer(splay, splay))
        common = precision.sum(axis=0) @ measured / precision.sum()
        pull = precision @ (measured - common)
        residual = (own + noise) * pull
    heading_rad = np.full(len(heading_sd_rad), start_rad + common)
    heading_rad[sensors] += own * pull
    # However loose the headings, forward is no less sure than a single plane.
    variance = min(1.0 / precision.sum(), np.max(splay**2 + noise))
    return heading_rad, float(np.sqrt(variance + FORWARD.pelvis_sd_rad**2))


def _pelvic_drop(
    rotations: SegmentRotations, tilt: Complexes, legs: list[Leg], pelvis: int
) -> complex:
    """Return forward by the pelvis's drop to the side of the leg in swing, as long as that drop.

    `tilt` is measured from forward as so far found, and so is the result.
    """
    thighs = [leg.thigh for leg in legs if leg.thigh is not None]
    bouts = rotations.striding[:, thighs].all(axis=1)
    if len(thighs) != 2 or not bouts.any():
        return 0j
    left_swings = np.gradient((tilt[bouts, :, thighs[0]] - tilt[bouts, :, thighs[1]]).real, axis=1)
    own = tilt[bouts, :, pelvis]
    towards_left = np.mean((own - own.mean(axis=1, keepdims=True)) * left_swings)
    return complex(towards_left / left_swings.std() / 1j)


def _leg_planes(
    rotations: SegmentRotations, tilt: Complexes, weight: Floats, leg: Leg, side: int
) -> list[_Plane]:
    """Return the planes of those of a leg's segments that show one.

    Args:
        weight: Of each bout, shape (K,).
        side: 1 for one leg and -1 for the other.
    """
    striding_bouts = rotations.striding[:, leg.segments].any(axis=1).sum()
    strides = bool(striding_bouts >= FORWARD.fewest_striding_bouts)
    usable = rotations.striding if strides else rotations.moving
    bouts = usable[:, leg.knee].all(axis=1) if leg.knee else usable[:, leg.segments].any(axis=1)
    lines = {
        sensor: line
        for sensor in leg.segments
        if (line := _line(tilt[..., sensor], weight * (bouts & usable[:, sensor]))) is not None
    }
    bouts &= rotations.whole[:, list(lines)].all(axis=1)
    if not bouts.any():
        return []
    line_rad = {sensor: heading_rad for sensor, (heading_rad, _) in lines.items()}
    along = {s: (tilt[bouts, :, s] * np.exp(-1j * line_rad[s])).real for s in lines}
    if leg.knee is None:
        signs = {s: sign for s in along if s != leg.thigh and (sign := _sign_in_gait(along[s]))}
    else:
        signs = _signs_by_knee(leg.knee, leg.foot if strides else None, line_rad, along)
    case = 0 if strides or leg.knee is None else 1
    return [
        _Plane(
            sensor,
            line_rad[sensor] + (np.pi if sign < 0 else 0.0),
            lines[sensor][1] + FORWARD.segment_sd_rad[case] ** 2,
            side * FORWARD.splay_sd_rad[case],
        )
        for sensor, sign in signs.items()
    ]


def _line(tilt: Complexes, weight: Floats) -> tuple[float, float] | None:
    """Return the heading of the line along which a tilt moves, and its variance, if it has one."""
    if not weight.any():
        return None
    squares = np.diff(tilt, axis=1) ** 2 * weight[:, None]
    by_bout = squares.sum(axis=1)
    if abs(by_bout.sum()) < FORWARD.least_flatness * np.abs(squares).sum():
        return None
    scatter = np.average((np.angle(by_bout / by_bout.sum()) / 2) ** 2, weights=np.abs(by_bout))
    return float(np.angle(by_bout.sum())) / 2, max(scatter, FORWARD.bout_sd_rad**2) / weight.sum()


def _signs_by_knee(
    knee: tuple[int, int], foot: int | None, line_rad: dict[int, float], along: dict[int, Floats]
) -> dict[int, int]:
    """Return which way each line runs: a knee bends much further one way than the other."""
    thigh, shank = knee
    if thigh not in along or shank not in along:
        return {}
    alike = 1 if np.cos(line_rad[thigh] - line_rad[shank]) > 0 else -1
    # The first two readings take the sensors to share a north, and win unless they are impossible.
    readings = [(1, alike), (-1, -alike), (1, -alike), (-1, alike)]
    flexion = np.array([below * along[shank] - above * along[thigh] for above, below in readings])
    least, most = np.quantile(flexion, _ENDS, axis=(1, 2))
    hyperextension = np.maximum(-least, 0.0) + FORWARD.alike_rad * np.array([0, 0, 1, 1])
    best = int(hyperextension.argmin())
    if most[best] - least[best] < FORWARD.least_knee_range_rad or most[best] < -1.2 * least[best]:
        return {}
    signs = dict(zip(knee, readings[best], strict=True))
    if foot is not None and foot in along:
        with_shank = np.sum(np.diff(along[foot]) * np.diff(along[shank]))
        signs[foot] = signs[shank] * (1 if with_shank > 0 else -1)
    return signs


def _sign_in_gait(along: Floats) -> int:
    """Return which way a shank's or a foot's line runs if it moves as in gait, or else 0."""
    ends = np.quantile(along, _ENDS)
    sign = 1 if ends.sum() > 0 else -1
    back, forward = np.sort(sign * ends)
    pushes = FORWARD.push_off_rad[0] < forward < FORWARD.push_off_rad[1]
    return sign if pushes and FORWARD.landing_rad < -back < forward / 1.3 else 0
