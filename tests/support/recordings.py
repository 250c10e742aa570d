"""Where the real recordings are, and which sensor sat where."""

import os
from pathlib import Path

DATA = Path(os.environ.get("JOINTSENSE_DATA") or Path(__file__).parents[3] / "shared" / "data")

NEURA_SENSORS = {
    "pelvis": "00B40B91",
    "femur_r": "00B40C3C",
    "tibia_r": "00B40C35",
    "calcn_r": "00B40C48",
    "femur_l": "00B40C45",
    "tibia_l": "00B40BA5",
    "calcn_l": "00B40C55",
}
NEURA_WALK_FRAMES = slice(1120, 2074)
KUOPIO_SENSORS = {
    "pelvis": "00B42DA3",
    "femur_r": "00B42DA2",
    "tibia_r": "00B42DAE",
    "calcn_r": "00B42D48",
    "femur_l": "00B42D4D",
    "tibia_l": "00B42D53",
    "calcn_l": "00B42D4E",
}
KUOPIO_RATE_HZ = 100.0
LEG_ANGLES = tuple(
    f"{angle}_{side}"
    for side in "rl"
    for angle in ("hip_flexion", "hip_adduction", "hip_rotation", "knee_angle", "ankle_angle")
)
