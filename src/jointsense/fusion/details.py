"""What a fusion tells besides the orientations. Importing this module compiles nothing."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from jointsense.core.anatomy import Link
from jointsense.core.data import Floats, Orientations
from jointsense.core.findings import Finding
from jointsense.core.options import FusionOptions
from jointsense.detect.alignment import Lag


@dataclass(frozen=True)
class JointFit:
    """What the motion shows of one joint, at the K times of `linked`'s estimates.

    Each pair holds the proximal sensor's vector and then the distal one's, in that sensor's own
    frame. They change only slowly unless a sensor slips.

    Attributes:
        lever_arm_m: From the sensor to the joint's centre, shape (K, 2, 3). Along a hinge's axis
            only the difference between the two is determined.
        axis: The unit axis that the joint mainly turns about, shape (K, 2, 3); None for a free
            joint. Both point the same way, which may be left or right.
        heading_sd_rad: Uncertainty of the heading between the two sensors, shape (K,).
        lever_arm_covariance: In m², shape (K, 2, 3, 3). It leaves out the errors of soft tissue.
    """

    link: Link
    lever_arm_m: Floats
    axis: Floats | None
    heading_sd_rad: Floats
    lever_arm_covariance: Floats | None = None


@dataclass(frozen=True)
class FusionDetails:
    """How the sensors' orientations were estimated. Only `linked` finds joints and headings.

    Attributes:
        requested: The method that was asked for, which may be `auto`.
        method: The method that ran.
        rate_hz: The recording's sample rate.
        has_north: Whether all sensors' headings count from one direction: the vendor's, magnetic
            north, or that of a chain of joints which connects them all.
        findings: The warnings that the fusion gave.
        joints: Each joint's fit, by the name of its distal body.
        time_s: The K times of `joints` and `heading_sd_rad`, about a second apart.
        heading_sd_rad: By body, the uncertainty of its heading as in `LinkedFusion`, shape (K,).
        kept_lags: The lags between sensors that the fusion found and did not remove.
        to_z_up: The turn that was given to the vendor's earth frame, shape (4,); None for none.
    """

    requested: str
    method: str
    options: FusionOptions
    rate_hz: float
    has_north: bool
    findings: tuple[Finding, ...] = ()
    joints: Mapping[str, JointFit] = field(default_factory=dict)
    time_s: Floats | None = None
    heading_sd_rad: Mapping[str, Floats] = field(default_factory=dict)
    kept_lags: tuple[Lag, ...] = ()
    to_z_up: Floats | None = None


@dataclass(frozen=True)
class FusedOrientations(Orientations):
    """Orientations with the details of their fusion.

    A slice keeps the details of the whole recording, whose times are on the same clock.
    """

    details: FusionDetails = field(kw_only=True)


def details_of(orientations: Orientations) -> FusionDetails | None:
    """Return how orientations were fused, if that is known."""
    return orientations.details if isinstance(orientations, FusedOrientations) else None
