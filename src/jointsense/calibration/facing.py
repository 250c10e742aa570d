"""Which way the standing subject faces, as each sensor's own earth frame has it.

Where the headings between sensors are right, all give the same answer. The differences are the
errors of heading, which would turn flexion into adduction and rotation.
"""

from dataclasses import dataclass

import numpy as np

from jointsense.calibration.planes import Plane, leg_planes
from jointsense.calibration.swing import Level, Swing
from jointsense.core.anatomy import Leg
from jointsense.core.data import Floats
from jointsense.core.signal import wrapped

_HELD_RAD = np.radians(4.0)
"""Headings that are surer than this come from the joints, and outweigh any plane."""
_ASKEW_SD_RAD = np.radians(4.0)
"""How far a walker's pelvis may point, on average, from the plane in which the legs swing."""
_AGREEING_RAD = np.radians(30)
_LEAST_LIST_RAD = np.radians(0.5)
_CLEAR_LIST_RAD = np.radians(0.8)


@dataclass(frozen=True)
class Facing:
    """The way ahead in the earth frames of S sensors.

    Attributes:
        forward_rad: Shape (S,).
        sd_rad: The uncertainty that all of those have in common.
        shared: Whether the sensors turned out to have about the same earth frame.
        unknown: Sensors that show no way ahead of their own, and cannot borrow the others'.
    """

    forward_rad: Floats
    sd_rad: float
    shared: bool = True
    unknown: tuple[int, ...] = ()


def find_facing(
    swing: Swing, legs: list[Leg], base: int, heading_sd_rad: Floats | None
) -> Facing | None:
    """Return the way ahead by the planes in which the legs swing; None if no knee shows one.

    Args:
        heading_sd_rad: How far each sensor's heading is expected to be off, shape (S,); None if
            they are arbitrary. Sensors that are mounted alike may then agree, and still be wrong.
    """
    lean = swing.lean(base)
    # In a turn the legs swing towards the inside of the curve.
    weight = swing.straightness(base)
    planes = []
    for order, leg in enumerate(legs):
        planes += leg_planes(swing, lean, weight, leg, side=(-1) ** order)
    if not planes:
        return None
    found_rad = np.array([plane.forward_rad for plane in planes])
    agreeing = np.abs(wrapped(found_rad[:, None] - found_rad)) < _AGREEING_RAD
    most = agreeing[agreeing.sum(axis=1).argmax()]
    agreed = heading_sd_rad is not None and most.mean() > 0.6
    if heading_sd_rad is None:
        heading_sd_rad = np.full(lean.shape[-1], np.pi / 2)
    held = bool(heading_sd_rad.max() < _HELD_RAD)
    shared = held or bool(agreed)
    start_rad = float(np.angle(np.exp(1j * found_rad[most]).sum()))
    forward_rad, sd_rad = _fit(planes, start_rad, heading_sd_rad, held)
    seen = [plane.sensor for plane in planes]
    unknown = [] if shared else [s for s in range(len(forward_rad)) if s not in seen]
    if not held and not any(base in leg.segments for leg in legs):
        drop = _pelvic_drop(swing, lean * np.exp(-1j * forward_rad), legs, base)
        # A hip that is hiked reverses the drop, so only one across the way ahead overrules it.
        across = abs(drop) > _CLEAR_LIST_RAD and abs(drop.real) < 0.6 * abs(drop)
        if across or (not shared and abs(drop) > _LEAST_LIST_RAD):
            forward_rad[base] += np.angle(drop)
            unknown = [sensor for sensor in unknown if sensor != base]
    return Facing(wrapped(forward_rad), sd_rad, shared, tuple(unknown))


def _fit(
    planes: list[Plane], start_rad: float, heading_sd_rad: Floats, held: bool
) -> tuple[Floats, float]:
    """Share each plane's miss between the way ahead, the splay and the sensor's own heading.

    Returns the way ahead for each sensor, and its common uncertainty. A miss far beyond what is
    expected goes to the heading, unless joints hold it; then the plane is doubted instead.
    """
    sensors = [plane.sensor for plane in planes]
    miss = wrapped(np.array([plane.forward_rad for plane in planes]) - start_rad)
    splay = np.array([plane.splay_rad for plane in planes])
    expected = heading_sd_rad[sensors] ** 2, np.array([plane.variance for plane in planes])
    left = miss
    for _ in range(10):
        own, noise = expected
        excess = np.maximum(left**2 - 4.0 * (own + noise), 0.0)
        own, noise = (own, noise + 4.0 * excess) if held else (own + 4.0 * excess, noise)
        precision = np.linalg.inv(np.diag(own + noise) + np.outer(splay, splay))
        common = precision.sum(axis=0) @ miss / precision.sum()
        pull = precision @ (miss - common)
        left = (own + noise) * pull
    forward_rad = np.full(len(heading_sd_rad), start_rad + common)
    forward_rad[sensors] += own * pull
    # However loose the headings, the way ahead is no less sure than a single plane.
    variance = min(1.0 / precision.sum(), np.max(splay**2 + noise))
    return forward_rad, float(np.sqrt(variance + _ASKEW_SD_RAD**2))


def _pelvic_drop(swing: Swing, lean: Level, legs: list[Leg], pelvis: int) -> complex:
    """Return the way ahead by the pelvis's drop to the swinging side, as long as that drop.

    `lean` is from the way ahead as so far found, and so is the result.
    """
    thighs = [leg.thigh for leg in legs if leg.thigh is not None]
    bouts = swing.striding[:, thighs].all(axis=1)
    if len(thighs) != 2 or not bouts.any():
        return 0j
    left_swings = np.gradient((lean[bouts, :, thighs[0]] - lean[bouts, :, thighs[1]]).real, axis=1)
    top = lean[bouts, :, pelvis]
    towards_left = np.mean((top - top.mean(axis=1, keepdims=True)) * left_swings)
    return complex(towards_left / left_swings.std() / 1j)
