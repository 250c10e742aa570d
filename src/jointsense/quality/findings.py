"""What screening tells the user, in warnings and in a result's record."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

from jointsense.core.data import Floats, Orientations, imu_label
from jointsense.core.messages import inform, warn
from jointsense.core.signal import true_runs
from jointsense.quality.continuous import Screening, Stretch
from jointsense.quality.evidence import Evidence
from jointsense.quality.quality import BAD, DOUBTFUL, GOOD, Quality

_NOTABLE_SHARE = 0.25


def sensor_findings(
    orientations: Orientations, evidence: Evidence, screening: Screening
) -> dict[str, Any]:
    """Warn of gaps, slips and sensors weighed down, and return the record's entries for them."""
    gaps = _gaps(orientations)
    for sensor, windows in gaps.items():
        warn(f"{sensor} has {len(windows)} long gap(s), in which its angles are not measured.")
    slips = [
        {
            "sensor": imu_label(slip.body),
            "time_s": round(slip.time_s, 2),
            "angle_deg": round(math.degrees(slip.angle_rad), 1),
        }
        for slip in evidence.slips
    ]
    for slip in slips:
        warn(
            f"{slip['sensor']} slipped by about {slip['angle_deg']:.0f}° at {slip['time_s']:.1f} "
            "s. The calibration holds only on the standing window's side of that moment."
        )
    _tell_of_stretches(screening.stretches, orientations.time_s[-1] - orientations.time_s[0])
    return {
        "excluded": [exclusion.sensor for exclusion in screening.exclusions],
        "screening": [asdict(exclusion) for exclusion in screening.exclusions],
        "weighed_down": [asdict(stretch) for stretch in screening.stretches],
        "slips": slips,
        "gaps": gaps,
    }


def announce_quality(quality: Sequence[Quality]) -> None:
    counts = Counter(each.flag for each in quality)
    flags = ", ".join(f"{counts[flag]:,} {flag}" for flag in (GOOD, DOUBTFUL, BAD))
    inform(f"Quality, angle by angle and minute by minute: {flags}.")


def _tell_of_stretches(stretches: Sequence[Stretch], duration_s: float) -> None:
    by_sensor: dict[str, dict[str, float]] = {}
    for stretch in stretches:
        lengths_s = by_sensor.setdefault(stretch.sensor, {})
        lengths_s[stretch.cause] = lengths_s.get(stretch.cause, 0) + stretch.end_s - stretch.start_s
    for sensor, lengths_s in by_sensor.items():
        total_s = sum(lengths_s.values())
        causes = ", ".join(sorted(lengths_s, key=lambda cause: -lengths_s[cause]))
        tell = warn if total_s > _NOTABLE_SHARE * duration_s else inform
        tell(f"{sensor} is weighed down for {total_s:.0f} s of {duration_s:.0f} s ({causes}).")


def _gaps(orientations: Orientations) -> dict[str, list[Floats]]:
    if orientations.missing is None:
        return {}
    return {
        imu_label(body): [orientations.time_s[[start, stop - 1]] for start, stop in runs]
        for body, missing in zip(orientations.bodies, orientations.missing.T, strict=True)
        if (runs := true_runs(missing))
    }
