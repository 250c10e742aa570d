"""What to simulate. Axes are a segment's own: x forward, y up along it, z to the right."""

import math
import zlib
from dataclasses import dataclass, field

import numpy as np

from jointsense.core.anatomy import is_foot, segment_and_side
from jointsense.core.errors import InputError, require_name

BODIES = ("pelvis", "torso", "femur_r", "tibia_r", "calcn_r", "femur_l", "tibia_l", "calcn_l")
ACTIVITIES = ("walking", "mixed", "daily", "standing")
MOUNTINGS = ("typical", "random")
CAMERA_RATE_HZ = 100.0
MAX_DURATION_S = 48 * 3600.0

Axis = tuple[float, float, float]


@dataclass(frozen=True)
class Slip:
    """A sensor turns on its plate within half a second; all its signals show the turn."""

    body: str
    time_s: float
    angle_deg: float = 30.0
    axis: Axis = (0.0, 1.0, 0.0)


@dataclass(frozen=True)
class Drift:
    """A sensor creeps on its plate, so that every filter drifts. About z, a shank's adds to the
    knee's extension and takes from the ankle's dorsiflexion."""

    body: str
    deg_per_min: float
    axis: Axis = (0.0, 0.0, 1.0)


@dataclass(frozen=True)
class Dropout:
    """A stretch in which none of a sensor's packets arrives."""

    body: str
    start_s: float
    duration_s: float


@dataclass(frozen=True)
class SensorErrors:
    """The sensors' imperfections, as standard deviations for each axis.

    Attributes:
        acc_noise_ms2, gyr_noise_rad_s, mag_noise: White noise in a 100 Hz sample; the
            undisturbed magnetic field has length 1.
        gyr_bias_walk_rad_s: How far the bias wanders in an hour.
        vendor_tilt_deg, vendor_heading_deg: The slowly varying error of the vendor's orientation.
        acc_range_ms2, gyr_range_rad_s: Where the signals saturate.
        dropped_share: The share of packets lost, one at a time.
    """

    acc_noise_ms2: float = 0.02
    acc_bias_ms2: float = 0.02
    gyr_noise_rad_s: float = 0.002
    gyr_bias_rad_s: float = 0.003
    gyr_bias_walk_rad_s: float = 0.001
    mag_noise: float = 0.004
    vendor_tilt_deg: float = 0.4
    vendor_heading_deg: float = 1.2
    acc_range_ms2: float = 160.0
    gyr_range_rad_s: float = math.radians(2000.0)
    dropped_share: float = 0.0


@dataclass(frozen=True)
class CameraErrors:
    """Marker noise, misplacement of the landmarks (both SD per axis), and gaps per marker."""

    noise_m: float = 0.0005
    placement_m: float = 0.002
    gaps_per_min: float = 0.3


PERFECT_SENSORS = SensorErrors(0, 0, 0, 0, 0, 0, 0, 0, math.inf, math.inf)
PERFECT_CAMERAS = CameraErrors(0.0, 0.0, 0.0)


@dataclass(frozen=True)
class Scenario:
    """One trial. Times are on the sensors' clock.

    Attributes:
        subject: Seeds the subject's size, posture, gait, and where the plates and sensors sit.
        seed: Seeds all else, together with `subject`.
        activity: `walking` (5 m and back), `mixed` (sitting, stairs, side-steps, an oval walked
            and run), `daily` (those, between rests of minutes) or `standing`.
        lag_s: How long before the cameras the sensors start; the subject stands meanwhile.
        standing_s: How long the subject stands once the cameras run.
        facing_deg: The first heading, anticlockwise from the lab's X.
        lab_heading_deg: The lab's X, anticlockwise from the earth's (east).
        mounting: `typical` (x along the segment, z outwards, some degrees off) or `random`.
        subtalar: Whether the subtalar joint moves. It lets the stance foot lie still, but the
            bundled model locks it. Without it the truth is a pose that the model can reach, and
            the stance foot rolls by a few degrees.
        soft_tissue: The size of the plates' and landmarks' motion on the bones; 0 is rigid.
        averaged: Whether acc and gyr are means over the interval that ends at each sample, as
            strap-down sensors give, or values at that instant.
        fixed_disturbance: The strength of steel under the floor; 1 is a bad laboratory.
        moving_disturbance: The strength of magnets that now and then travel with the subject.
        faulty: A foot whose sensor comes loose at 8 s, which the 45° rule should catch.
        cameras: None for a trial with no markers.
    """

    subject: int = 0
    seed: int = 0
    activity: str = "walking"
    duration_s: float = 60.0
    rate_hz: float = 100.0
    lag_s: float = 0.0
    standing_s: float = 5.0
    facing_deg: float = 0.0
    lab_heading_deg: float = 0.0
    bodies: tuple[str, ...] = BODIES
    mounting: str = "typical"
    subtalar: bool = True
    soft_tissue: float = 1.0
    averaged: bool = True
    fixed_disturbance: float = 0.0
    moving_disturbance: float = 0.0
    faulty: str | None = None
    slips: tuple[Slip, ...] = ()
    drifts: tuple[Drift, ...] = ()
    dropouts: tuple[Dropout, ...] = ()
    sensors: SensorErrors = field(default_factory=SensorErrors)
    cameras: CameraErrors | None = field(default_factory=CameraErrors)

    def __post_init__(self) -> None:
        _choose("activity", self.activity, ACTIVITIES)
        _choose("mounting", self.mounting, MOUNTINGS)
        for body in self.bodies:
            _choose("body", body, BODIES)
        if not self.bodies or len(set(self.bodies)) < len(self.bodies):
            raise InputError("Simulation: bodies must name at least one body, and each once.")
        for faults in (self.slips, self.drifts, self.dropouts):
            for fault in faults:
                _choose("body", fault.body, self.bodies)
        if self.faulty is not None:
            _choose("foot", self.faulty, tuple(filter(is_foot, self.bodies)))
        _within("duration_s", self.duration_s, 1.0, MAX_DURATION_S)
        _within("rate_hz", self.rate_hz, 10.0, 2000.0)
        _within("lag_s", self.lag_s, 0.0, self.duration_s - 1.0)
        _within("standing_s", self.standing_s, 0.0, MAX_DURATION_S)
        _within("dropped_share", self.sensors.dropped_share, 0.0, 0.5)
        _within("subject", self.subject, 0, math.inf)
        _within("seed", self.seed, 0, math.inf)

    @property
    def all_slips(self) -> tuple[Slip, ...]:
        # IK passes a third of a foot's twist to the leg: 100° leaves the foot 67° off, and the
        # shank and thigh 33°.
        return self.slips + ((Slip(self.faulty, 8.0, 100.0),) if self.faulty else ())


def stream(purpose: str, *seeds: int) -> np.random.Generator:
    """Return a generator of its own for each purpose, so that one option never alters another."""
    return np.random.default_rng([zlib.crc32(purpose.encode()), *seeds])


def sensor_id(body: str) -> str:
    """Return the serial number of the sensor on a body; all subjects wear the same set."""
    return f"00B4{BODIES.index(body) + 1:04}"


def plate_markers(body: str) -> tuple[str, ...]:
    """Return the bundled model's names for the four markers on the plate of a body's sensor."""
    segment, side = segment_and_side(body)
    stem = {"torso": "Back", "calcn": "Foot"}.get(segment, segment.title())
    prefix = f"{side.upper()}." if side else ""
    return tuple(f"{prefix}{stem}_IMU_{corner}" for corner in "OXYD")


def _choose(kind: str, name: str, valid: tuple[str, ...]) -> None:
    require_name(kind, name, valid, "Simulation")


def _within(name: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        raise InputError(f"Simulation: {name} is {value:g}; give a value from {low:g} to {high:g}.")
