"""What a result tells the user of its sensors: gaps, slips, weights and how well each fits."""

from collections import Counter, defaultdict

import numpy as np

from jointsense.core.data import DEG, Orientations, Table, body_name, imu_label
from jointsense.core.findings import Finding, announce, warn
from jointsense.core.messages import inform
from jointsense.core.records import SensorRecord, SlipRecord
from jointsense.core.signal import true_windows_by_name
from jointsense.quality.faults import Faults
from jointsense.quality.screening import Screening

_NOTABLE_SHARE = 0.25
"""A sensor that is weighed down for more of the trial than this earns a warning."""


def report_sensors(
    orientations: Orientations, faults: Faults, screening: Screening, theta: Table
) -> SensorRecord:
    """Announce what was found of the sensors, and return a record that holds it."""
    time_s, missing = orientations.time_s, orientations.missing
    gaps = {} if missing is None else true_windows_by_name(time_s, orientations.bodies, missing)
    for body, windows in gaps.items():
        warn(
            "long_gaps",
            "{sensors} has {count} long gap(s), in which its angles are not measured.",
            [body],
            (windows[0][0], windows[-1][1]),
            count=len(windows),
        )
    slips = []
    for slip in faults.slips:
        at_s, angle_deg = round(slip.time_s, 2), round(slip.angle_rad / DEG, 1)
        slips.append(SlipRecord(imu_label(slip.sensor), at_s, angle_deg))
        warn(
            "slip",
            "{sensors} slipped by about {angle_deg:.0f}° at {start_s:.1f} s. The calibration holds "
            "only on the standing window's side of that moment.",
            [slip.sensor],
            (at_s, at_s),
            angle_deg=angle_deg,
        )
    _announce_weights(screening, float(time_s[-1] - time_s[0]))
    rms_deg = np.sqrt(np.einsum("ns,ns->s", theta.values, theta.values) / len(theta)) / DEG
    inform(
        f"Solved {len(theta):,} samples; the median sensor's RMS θ is {np.median(rms_deg):.1f}°."
    )
    return SensorRecord(
        excluded=tuple(exclusion.sensor for exclusion in screening.exclusions),
        screening=screening.exclusions,
        weighed_down=screening.weighed_down,
        slips=tuple(slips),
        gaps={imu_label(body): windows for body, windows in gaps.items()},
        rms_difference_deg=dict(zip(map(imu_label, theta.names), rms_deg.tolist(), strict=True)),
    )


def _announce_weights(screening: Screening, duration_s: float) -> None:
    """Say for how long each sensor is weighed down, and why; as a warning if that is long."""
    by_sensor: dict[str, Counter[str]] = defaultdict(Counter)
    for each in screening.weighed_down:
        by_sensor[each.sensor].update({each.cause: each.end_s - each.start_s})
    for sensor, lengths_s in by_sensor.items():
        causes = ", ".join(cause for cause, _ in lengths_s.most_common())
        finding = Finding(
            "sensor_weighed_down",
            "{sensors} is weighed down for {total_s:.0f} s of {duration_s:.0f} s ({causes}).",
            (body_name(sensor),),
            values={"total_s": lengths_s.total(), "duration_s": duration_s, "causes": causes},
        )
        if lengths_s.total() > _NOTABLE_SHARE * duration_s:
            announce(finding)
        else:
            inform(str(finding))
