"""How wrong each sensor's orientation may be, going by its signals and by the fusion in use."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from jointsense.core.data import DEG, Flags, Floats, Orientations, Slip
from jointsense.core.sampling import cut_into_seconds, interpolated
from jointsense.core.signal import fading_sum
from jointsense.fusion.details import FusionDetails
from jointsense.quality.checks import SignalChecks

MAGNETIC, SATURATION, AFTER_GAP = "magnetic disturbance", "saturation", "settling after a gap"
SLIP, FROZEN, HEADING = "slip", "frozen signal", "uncertain heading"
NO_NORTH, LAG = "arbitrary heading", "lag"


@dataclass(frozen=True)
class FaultParams:
    """These were chosen on simulated faults (seeds 0 to 3) and on the neura and kuopio walks."""

    response: Mapping[str, tuple[float, float, float]] = field(
        default_factory=lambda: {
            "vendor": (0.3, 15.0, 0.0),
            "madgwick": (0.8, 3.0, 0.003),
            "mahony": (0.8, 10.0, 0.003),
            "vqf": (0.4, 10.0, 0.0005),
            "linked": (0.0, 2.0, 0.0),
        }
    )
    """By fusion: the share of an error in north that reaches the heading; the seconds that it
    takes to follow the field or mend a missed turn; its drift with no magnetometer, in rad/s."""
    clean_north_rad: float = 2.0 * DEG
    """What noise and a limb's acceleration make of an undisturbed field."""
    tilt_rad_per_ms: float = 0.03
    """A filter that averages the accelerometer for 3 s tilts by this for each m/s that is lost."""
    lost_share: float = 0.35
    """Of a lost turn: the accelerometer mends the rest at once."""
    frozen_rad: float = 60.0 * DEG
    after_gap_rad: float = 10.0 * DEG
    arbitrary_rad: float = 30.0 * DEG
    """A wrong heading at calibration turns a segment's motion into another plane."""
    least_lag_rad: float = 8.0 * DEG
    """A lag that is left in moves every peak and event, so the angles beside it are never good."""
    largest_rad: float = 90.0 * DEG


FAULTS = FaultParams()


@dataclass(frozen=True)
class Variance:
    """What one cause adds to S sensors' orientations in K seconds, in rad², shape (K, S).

    Attributes:
        heading: About the vertical.
        tilt: About each horizontal axis.
    """

    heading: Floats
    tilt: Floats

    @property
    def total(self) -> Floats:
        return self.heading + 2.0 * self.tilt


@dataclass(frozen=True)
class Faults:
    """All that is known against S sensors, in each of K seconds, before any joint angle is.

    Attributes:
        time_s: The middle of each second, shape (K,).
        variances: By cause.
        carried: Whether an uncertain heading of one sensor (row) is shared by another (column),
            shape (S, S). None where each has its own.
    """

    bodies: tuple[str, ...]
    time_s: Floats
    variances: Mapping[str, Variance]
    slips: tuple[Slip, ...] = ()
    carried: Flags | None = None

    @property
    def own(self) -> Floats:
        """The variance of all causes but headings, which a whole leg may share, shape (K, S)."""
        totals = (
            v.total for cause, v in self.variances.items() if cause not in (HEADING, NO_NORTH)
        )
        return sum(totals, np.zeros((len(self.time_s), len(self.bodies))))

    def without(self, cause: str) -> "Faults":
        return replace(self, variances={c: v for c, v in self.variances.items() if c != cause})

    def of(self, orientations: Orientations) -> "Faults":
        """Return the faults in the seconds and the sensors of a part of the recording."""
        time_s = cut_into_seconds(orientations.time_s).mean(orientations.time_s)
        rows = np.searchsorted((self.time_s[1:] + self.time_s[:-1]) / 2, time_s)
        columns = np.array([self.bodies.index(body) for body in orientations.bodies])
        part = np.ix_(rows, columns)
        variances = {c: Variance(v.heading[part], v.tilt[part]) for c, v in self.variances.items()}
        slips = tuple(slip for slip in self.slips if slip.sensor in orientations.bodies)
        carried = None if self.carried is None else self.carried[np.ix_(columns, columns)]
        return Faults(orientations.bodies, time_s, variances, slips, carried)


def estimate_faults(
    checks: SignalChecks, fusion: FusionDetails | None, calibrated_at_s: float = 0.0
) -> Faults:
    """Return what the checks mean for a fusion's orientations; with None, for the vendor's."""
    method, time_s = "vendor" if fusion is None else fusion.method, checks.time_s
    north_share, memory_s, drift_rad_s = FAULTS.response[method]
    north_rad = checks.north_error_rad
    # Nothing can stop the vendor's filter from having used its magnetometer.
    if fusion is not None and method != "vendor" and not fusion.options.use_magnetometer:
        north_rad = north_rad * np.nan
    stray_rad = np.sqrt(np.fmax(north_rad**2 - FAULTS.clean_north_rad**2, 0.0))
    followed_rad = fading_sum(stray_rad, memory_s) * -np.expm1(-1.0 / memory_s)
    lost_rad = checks.lost_turn_rad + FAULTS.tilt_rad_per_ms * checks.lost_speed_ms
    drifts = np.isnan(north_rad) & (drift_rad_s > 0)
    heading_rad, carried = drifts * drift_rad_s * np.abs(time_s - calibrated_at_s)[:, None], None
    if fusion is not None and fusion.time_s is not None:
        sd_rad = np.column_stack([fusion.heading_sd_rad[body] for body in checks.bodies])
        heading_rad = interpolated(time_s, fusion.time_s, sd_rad)
        carried = _carried(checks.bodies, fusion)
    # The vendor's filter runs on the sensor, and `linked` bridges a gap from both its ends.
    unseen = fading_sum(checks.missing_share, memory_s) * (method not in ("vendor", "linked"))
    variances = {
        MAGNETIC: _about_vertical(north_share * followed_rad),
        HEADING: _about_vertical(heading_rad),
        SATURATION: _any_way(FAULTS.lost_share * np.sqrt(fading_sum(lost_rad**2, memory_s))),
        SLIP: _any_way(_slipped_rad(checks, calibrated_at_s)),
        FROZEN: _any_way(np.where(checks.frozen, FAULTS.frozen_rad, 0.0)),
        AFTER_GAP: _any_way(FAULTS.after_gap_rad * np.minimum(unseen, 1.0)),
        LAG: _about_each_axis(_lagged_rad(checks, fusion)),
        NO_NORTH: _any_way(np.where(drifts, FAULTS.arbitrary_rad, 0.0)),
    }
    found = {cause: each for cause, each in variances.items() if each.heading.any()}
    return Faults(checks.bodies, time_s, found, checks.slips, carried)


def _about_vertical(angle_rad: Floats) -> Variance:
    return Variance(np.minimum(angle_rad, FAULTS.largest_rad) ** 2, np.zeros_like(angle_rad))


def _any_way(angle_rad: Floats) -> Variance:
    each_axis = np.minimum(angle_rad, FAULTS.largest_rad) ** 2 / 3.0
    return Variance(each_axis, each_axis)


def _about_each_axis(angle_rad: Floats) -> Variance:
    """For an error about the very axis that a joint turns about, whichever that is."""
    variance = np.minimum(angle_rad, FAULTS.largest_rad) ** 2
    return Variance(variance, variance)


def _lagged_rad(checks: SignalChecks, fusion: FusionDetails | None) -> Floats:
    kept = checks.lags if fusion is None else fusion.kept_lags
    is_kept = np.isin(checks.bodies, [lag.sensor for lag in kept])
    turn_rad = (
        np.zeros(checks.frozen.shape) if checks.lag_error_rad is None else checks.lag_error_rad
    )
    return np.where(is_kept, np.maximum(turn_rad, FAULTS.least_lag_rad), 0.0)


def _slipped_rad(checks: SignalChecks, calibrated_at_s: float) -> Floats:
    """A sensor is right on the side of a slip where it was calibrated, even if that is after."""
    squared = np.zeros(checks.frozen.shape)
    for slip in checks.slips:
        beyond = (checks.time_s > slip.time_s) != (calibrated_at_s > slip.time_s)
        squared[beyond, checks.bodies.index(slip.sensor)] += slip.angle_rad**2
    return np.sqrt(squared)


def _carried(bodies: tuple[str, ...], fusion: FusionDetails) -> Flags:
    carried = np.eye(len(bodies), dtype=bool)
    for column, body in enumerate(bodies):
        while body in fusion.joints:
            body = fusion.joints[body].link.proximal
            carried[np.array(bodies) == body, column] = True
    return carried
