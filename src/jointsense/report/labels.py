"""The words for angles, poses and numbers, and the published figures that stand beside ours."""

import math
from collections.abc import Iterable

from jointsense.core.anatomy import (
    PELVIS_LIST,
    PELVIS_ROTATION,
    PELVIS_TILT,
    SIDE_WORDS,
    side_of,
    without_side,
)
from jointsense.core.records import UsedSettings
from jointsense.report.assessment import Assessment
from jointsense.report.study_results import MethodInfo

PAPER = "Al Borno et al. 2022"
PAPER_R = {
    PELVIS_TILT: (0.60, 0.30),
    PELVIS_LIST: (0.65, 0.23),
    "hip_flexion": (0.84, 0.29),
    "hip_adduction": (0.60, 0.27),
    "hip_rotation": (0.71, 0.27),
    "knee_angle": (0.87, 0.32),
    "ankle_angle": (0.70, 0.10),
}
"""Its Table 1: the mean and SD of r in ten minutes of walking, for its seven angles."""
PAPER_RMS = {angle: "12" if angle == "hip_rotation" else "3–6" for angle in PAPER_R}
PAPER_DRIFT = "−0.14 to 0.17"

NO_VALUE = "–"
_LABELS = {
    "knee_angle": "Knee flexion",
    "ankle_angle": "Ankle dorsiflexion",
    PELVIS_ROTATION: "Pelvis heading",
}
_POSES = {
    "markers": "pose from markers",
    "neutral": "neutral pose, no cameras",
    "standing": "neutral pose, no cameras",
    "t-pose": "T-pose, no cameras",
    "sitting": "seated pose, no cameras",
    "lying": "lying pose, no cameras",
    "walking": "no pose; calibrated on the walk, no cameras",
    "markers or neutral": "pose from markers in some trials, neutral in others",
}
_POSE_SOURCES = {"static": " of the static trial", "file": " in a pose file"}


def angle_label(angle: str) -> str:
    """Return `Knee flexion` for `knee_angle`, and `Knee flexion, right` for `knee_angle_r`."""
    pooled, side = without_side(angle), side_of(angle)
    label = _LABELS.get(pooled, pooled.replace("_", " ").capitalize())
    return f"{label}, {SIDE_WORDS[side]}" if side else label


def angle_words(angle: str) -> str:
    """Return `right knee flexion` for `knee_angle_r`, for use inside a sentence."""
    side = SIDE_WORDS.get(side_of(angle), "")
    return f"{side} {angle_label(without_side(angle)).lower()}".strip()


def in_order(angles: Iterable[str]) -> list[str]:
    """Return each angle once: the paper's in its order, then the others as they came."""
    unique, known = list(dict.fromkeys(angles)), list(PAPER_R)

    def place(angle: str) -> int:
        return known.index(without_side(angle)) if without_side(angle) in known else len(known)

    return sorted(unique, key=place)


def main_angles(angles: Iterable[str]) -> list[str]:
    """Return the angles for a figure: the paper's or, for a study with none of them, its first."""
    ordered = in_order(angles)
    return [angle for angle in ordered if without_side(angle) in PAPER_R] or ordered[:8]


def pose_words(method: MethodInfo, assessment: Assessment | None = None) -> str:
    """Say where the zero of a method, or of one of its solutions, comes from."""
    settings = assessment.record.settings if assessment else UsedSettings()
    pose = settings.pose or method.pose
    if method.two_sensor and pose == "neutral":
        return "no pose; zero from the standing stretch"
    source = _POSE_SOURCES.get(settings.pose_source or "", "")
    return _POSES.get(pose, f"pose: {pose}") + source


def number(value: float | None, decimals: int = 1, signed: bool = False) -> str:
    """Return a number for print, with a true minus sign, and no sign on zero."""
    if value is None or math.isnan(value):
        return NO_VALUE
    rounded = round(value, decimals) + 0.0
    return f"{rounded:{'+' if signed and rounded else ''}.{decimals}f}".replace("-", "−")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def clock(time_s: float) -> str:
    """Return a duration as `42 s`, `10.0 min` or `8.0 h`."""
    if time_s < 90:
        return f"{time_s:.0f} s"
    return f"{time_s / 60:.1f} min" if time_s < 5400 else f"{time_s / 3600:.1f} h"
