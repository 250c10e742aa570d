"""Place the sensors on the model by either calibration, and say what was found."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from jointsense.calibration.bouts import find_bouts
from jointsense.calibration.motion import (
    ALL_CORRECTIONS,
    Corrections,
    MotionCalibration,
    calibrate_motion,
)
from jointsense.calibration.offsets import Calibration, calibrate_standing
from jointsense.calibration.plausibility import warn_if_inhuman, warn_of_odd_stance
from jointsense.calibration.posture import is_upright
from jointsense.calibration.upright import warn_unless_upright
from jointsense.core.data import Orientations, imu_label
from jointsense.core.messages import inform, warn
from jointsense.core.options import NO_HEADING
from jointsense.model.skeleton import Skeleton
from jointsense.quality.evidence import Evidence
from jointsense.study.poses import Stance
from jointsense.study.untwisting import remove_twist, turn_headings

if TYPE_CHECKING:
    from jointsense.fusion.details import FusionDetails

_POSE_WORDS = {
    "neutral": "the model's default",
    "file": "from the pose file",
    "trial": "from the trial's markers",
    "static": "from the static trial's markers",
}
_WORTH_PRINTING_DEG = 2.0


@dataclass(frozen=True)
class Placing:
    """A calibration, with the entries for a result's record.

    Attributes:
        settings: What was used.
        findings: What the motion changed.
    """

    calibration: Calibration
    settings: dict[str, Any]
    findings: dict[str, Any]


def place_standing(
    skeleton: Skeleton,
    orientations: Orientations,
    stance: Stance,
    heading_axis: str | None = None,
    base: str | None = None,
) -> Placing:
    """Calibrate on the standing window alone, as OpenSense does."""
    window = stance.window
    calibration = calibrate_standing(
        skeleton, orientations, window, stance.pose, heading_axis, base
    )
    settings = _announce("standing", calibration, stance)
    inform("Calibration: standing, which takes the pose and the sensors' headings as they are.")
    _check(calibration, orientations, stance)
    return Placing(calibration, settings, {})


def place_by_motion(
    skeleton: Skeleton,
    orientations: Orientations,
    stance: Stance,
    heading_axis: str | None = None,
    base: str | None = None,
    linked: "FusionDetails | None" = None,
    evidence: Evidence | None = None,
    corrections: Corrections = ALL_CORRECTIONS,
    has_north: bool = True,
) -> Placing:
    """Calibrate with the help of the trial's motion, and correct `orientations` in place."""
    found = calibrate_motion(
        skeleton,
        orientations,
        stance.window,
        stance.pose,
        heading_axis,
        base,
        linked,
        corrections,
        has_north,
    )
    calibrated = found.calibration.skeleton
    settings = _announce("motion", found.calibration, stance)
    turn_headings(orientations, found.turn_rad)
    findings = _changes(found)
    warn_of_odd_stance(skeleton, found.pose_change)
    _check(found.calibration, orientations, stance)
    twist_deg = remove_twist(calibrated, orientations, evidence) if corrections.twist else {}
    findings["rms_twist_deg"] = {imu_label(body): round(deg, 2) for body, deg in twist_deg.items()}
    return Placing(found.calibration, settings, {"calibration": findings})


def _check(calibration: Calibration, orientations: Orientations, stance: Stance) -> None:
    skeleton, bouts = calibration.skeleton, find_bouts(orientations)
    if is_upright(skeleton, skeleton.coordinates.default if stance.pose is None else stance.pose):
        warn_unless_upright(orientations, bouts, stance.window)
    elif stance.pose is None:
        warn(
            f"The default pose of {skeleton.source} is not upright standing. Unless the subject "
            "holds that very pose in the window, every angle is wrong: give theirs with `--pose`."
        )
    warn_if_inhuman(skeleton, orientations, bouts, stance.window[0])


def _changes(found: MotionCalibration) -> dict[str, Any]:
    """Print the larger corrections, and return them all."""
    skeleton = found.calibration.skeleton

    def by_name(names: list[str], angles_rad: np.ndarray) -> dict[str, float]:
        angles_deg = np.degrees(angles_rad).round(2).tolist()
        return {name: deg for name, deg in zip(names, angles_deg, strict=True) if deg}

    pose_deg = by_name(list(skeleton.coordinates.names), found.pose_change)
    heading_deg = by_name([imu_label(body) for body in skeleton.sensors.names], found.turn_rad)
    sentences = ["Calibration: motion."]
    for words, changes in (("Standing pose", pose_deg), ("Headings", heading_deg)):
        large = [
            f"{n} {deg:+.0f}°" for n, deg in changes.items() if abs(deg) >= _WORTH_PRINTING_DEG
        ]
        if large:
            sentences.append(f"{words} corrected: {', '.join(large)}.")
    if not found.informed:
        sentences.append("No knee is seen to bend enough, so pose and headings stay as they are.")
    inform(" ".join(sentences))
    return {"informed": found.informed, "pose_deg": pose_deg, "heading_deg": heading_deg}


def _announce(name: str, calibration: Calibration, stance: Stance) -> dict[str, Any]:
    """Print the window, pose and forward axis that were used, and return them for the record."""
    heading, (start, end) = calibration.heading, calibration.window
    inform(f"Standing window: {start:.2f} to {end:.2f} s. Pose: {_POSE_WORDS[stance.source]}.")
    off_deg = float(np.degrees(heading.off_axis_rad))
    aside = (
        f", {abs(off_deg):.0f}° to its {'left' if off_deg > 0 else 'right'}"
        if round(off_deg)
        else ""
    )
    if heading.axis == NO_HEADING:
        inform("Heading axis: none; the subject is taken to face as the model does.")
    else:
        inform(f"Heading axis: forward is {heading.axis} of {imu_label(heading.base)}{aside}.")
    return {
        "calibration": name,
        "pose": "neutral" if stance.pose is None else "markers",
        "pose_source": stance.source,
        "window": calibration.window,
        "heading_axis": heading.axis,
        "heading_off_axis_deg": off_deg,
    }
