"""How wrong each sensor's orientation may be, going by its signals and by the fusion in use."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from jointsense.core.data import Flags, Floats, Orientations
from jointsense.core.sampling import cut_into_seconds, interpolated
from jointsense.core.signal import fading_sum
from jointsense.quality.signals import SignalChecks, Slippage

MAGNETIC, SATURATION, AFTER_GAP = "magnetic disturbance", "saturation", "settling after a gap"
SLIP, FROZEN, HEADING = "slip", "frozen signal", "uncertain heading"
NO_NORTH = "arbitrary heading"


@dataclass(frozen=True)
class _Filter:
    """How a fusion method takes faults.

    Attributes:
        north_share: The share of an error in magnetic north that reaches the heading.
        memory_s: How long it takes to follow the field, or to mend a turn that it missed.
        drift_rad_s: How fast its heading drifts where the recording has no magnetometer; 0 if
            it has other means.
    """

    north_share: float
    memory_s: float
    drift_rad_s: float


_FILTERS = {
    "vendor": _Filter(0.3, 15.0, 0.0),
    "madgwick": _Filter(0.8, 3.0, 0.003),
    "mahony": _Filter(0.8, 10.0, 0.003),
    "vqf": _Filter(0.4, 10.0, 0.0005),
    "linked": _Filter(0.0, 2.0, 0.0),
}
_CLEAN_NORTH_RAD = np.radians(2.0)
"""What noise and a limb's acceleration make of an undisturbed field."""
_TILT_RAD_PER_MS = 0.03
"""A filter that averages the accelerometer for three seconds tilts by this for each m/s lost."""
_LOST_SHARE = 0.35
"""Of a lost turn: the accelerometer mends much of it at once."""
_FROZEN_RAD, _AFTER_GAP_RAD = np.radians(60.0), np.radians(10.0)
_ARBITRARY_RAD = np.radians(30.0)
"""A wrong heading at calibration turns a segment's swing into another plane."""
_LARGEST_RAD = np.radians(90.0)


@dataclass(frozen=True)
class Doubt:
    """The variance that one cause adds to S sensors in K seconds, in rad², shape (K, S).

    Attributes:
        heading: About the vertical.
        tilt: About each level axis.
    """

    heading: Floats
    tilt: Floats

    @property
    def total(self) -> Floats:
        return self.heading + 2.0 * self.tilt


@dataclass(frozen=True)
class JointHeadings:
    """The uncertainty that `linked` reports.

    Attributes:
        sd_rad: Of each sensor's heading against its proximal neighbour, shape (T, S).
        proximal: That neighbour, by body.
    """

    time_s: Floats
    sd_rad: Floats
    proximal: Mapping[str, str]


@dataclass(frozen=True)
class Evidence:
    """All that speaks against the sensors before any joint angle is known.

    Attributes:
        doubts: By cause.
        carried: Whether an uncertain heading of one sensor (row) is shared by another (column),
            shape (S, S). None where each has its own.
        northless: Nothing ties the sensor's heading to the others', shape (K, S).
    """

    doubts: Mapping[str, Doubt] = field(default_factory=dict)
    slips: tuple[Slippage, ...] = ()
    carried: Flags | None = None
    northless: Flags | None = None


def gather_evidence(
    checks: SignalChecks,
    orientations: Orientations,
    fusion: str,
    *,
    use_magnetometer: bool = True,
    calibrated_at_s: float = 0.0,
    joints: JointHeadings | None = None,
) -> Evidence:
    """Return what the faults in a recording mean for one method's orientations."""
    seconds, kind = cut_into_seconds(orientations.time_s), _FILTERS[fusion]
    centre_s = seconds.mean(orientations.time_s)
    # Nothing can stop the vendor's filter from having used its magnetometer.
    north_rad = checks.north_error_rad * (1.0 if use_magnetometer or fusion == "vendor" else np.nan)
    stray_rad = np.sqrt(np.fmax(north_rad**2 - _CLEAN_NORTH_RAD**2, 0.0))
    followed_rad = fading_sum(stray_rad, kind.memory_s) * -np.expm1(-1.0 / kind.memory_s)
    lost_rad = checks.lost_turn_rad + _TILT_RAD_PER_MS * checks.lost_speed_ms
    drift_rad_s = kind.drift_rad_s * np.isnan(north_rad)
    heading = _about_vertical(drift_rad_s * np.abs(centre_s - calibrated_at_s)[:, None])
    carried = None
    if joints is not None:
        heading = _about_vertical(interpolated(centre_s, joints.time_s, joints.sd_rad))
        carried = _carried(checks.bodies, joints.proximal)
    doubts = {
        MAGNETIC: _about_vertical(kind.north_share * followed_rad),
        HEADING: heading,
        SATURATION: _any_way(_LOST_SHARE * np.sqrt(fading_sum(lost_rad**2, kind.memory_s))),
        SLIP: _any_way(_slipped_rad(checks, centre_s, calibrated_at_s)),
        FROZEN: _any_way(_FROZEN_RAD * checks.frozen),
    }
    # The vendor's filter runs on the sensor, and `linked` bridges a gap from both its ends.
    if orientations.missing is not None and fusion not in ("vendor", "linked"):
        unseen = np.minimum(fading_sum(seconds.mean(orientations.missing), kind.memory_s), 1.0)
        doubts[AFTER_GAP] = _any_way(_AFTER_GAP_RAD * unseen)
    found = {cause: doubt for cause, doubt in doubts.items() if doubt.heading.any()}
    return Evidence(found, checks.slips, carried, drift_rad_s > 0)


def with_arbitrary_headings(evidence: Evidence) -> Evidence:
    """Add what it costs to calibrate sensors with no north as if they shared one."""
    if evidence.northless is None or not evidence.northless.any():
        return evidence
    doubt = _any_way(_ARBITRARY_RAD * evidence.northless)
    return replace(evidence, doubts={**evidence.doubts, NO_NORTH: doubt})


def _about_vertical(angle_rad: Floats) -> Doubt:
    return Doubt(np.minimum(angle_rad, _LARGEST_RAD) ** 2, np.zeros_like(angle_rad))


def _any_way(angle_rad: Floats) -> Doubt:
    each_axis = np.minimum(angle_rad, _LARGEST_RAD) ** 2 / 3.0
    return Doubt(each_axis, each_axis)


def _slipped_rad(checks: SignalChecks, centre_s: Floats, calibrated_at_s: float) -> Floats:
    """A sensor is right on the side of a slip where it was calibrated, even if that is after."""
    squared = np.zeros((len(centre_s), len(checks.bodies)))
    for slip in checks.slips:
        beyond = (centre_s > slip.time_s) != (calibrated_at_s > slip.time_s)
        squared[beyond, checks.bodies.index(slip.body)] += slip.angle_rad**2
    return np.sqrt(squared)


def _carried(bodies: tuple[str, ...], proximal: Mapping[str, str]) -> Flags:
    carried = np.eye(len(bodies), dtype=bool)
    for column, body in enumerate(bodies):
        while body in proximal:
            body = proximal[body]
            carried[bodies.index(body), column] = True
    return carried
