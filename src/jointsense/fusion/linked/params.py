"""The constants of `linked`, and the switches that leave out parts of it."""

from dataclasses import dataclass

from jointsense.core.data import DEG

Band = tuple[float, int, float]
"""A Gaussian filter's deviation in s, the ticks between its residuals, and their noise in m/s²."""
Prior = tuple[float, float]
"""A parameter's deviation at the start, and that of its change from epoch to epoch."""


@dataclass(frozen=True)
class LinkedParams:
    """Each is a judgement, checked on the weygers, broad and neura recordings and in simulation.

    docs/linked.md shows where each enters the cost. An `sd` is a standard deviation.
    """

    # The three clocks
    tick_s: float = 0.1
    ticks_per_knot: int = 10
    knots_per_epoch: int = 20

    # The gyroscope and the accelerometer. Noise is the error gained in a second, and the shares of
    # the signal stand for wrong scales and crooked axes.
    gyr_noise_rad: float = 0.02 * DEG
    gyr_share: float = 0.002
    acc_noise_m_s: float = 0.01
    acc_share: float = 0.005
    most_gyr_bias_deg_s: float = 5.0
    """For VQF, whose default of 2 is less than uncalibrated gyroscopes have."""
    rest_sd_rad: float = 0.02 * DEG
    speed_sd_m_s: float = 2.0

    # A foot is flat while it turns and accelerates less than this. It still rolls a little, about
    # a point some way from the sensor.
    stance_rad_s: float = 0.8
    stance_ms2: float = 1.5
    stance_sd_m_s: float = 0.03
    stance_radius_m: float = 0.1

    # The joints
    slow_band: Band = (0.5, 5, 0.02)
    """Soft tissue spoils this band least."""
    fast_band: Band = (0.1, 2, 0.05)
    """This one shows the lever arms, and serves a joint whose centre hardly travels."""
    hinge_play_rad: float = 3.0 * DEG
    limited_play_rad: float = 10.0 * DEG
    axis_step: int = 2
    axis_length_sd: float = 0.1
    speed_width_s: float = 1.0
    misfit_width_s: float = 1.5
    misfit_memory_s: float = 2.0
    """A misfit lasts about two strides, so residuals nearer in time are not independent."""

    # The magnetometer
    field_sd_rad: float = 5.0 * DEG
    """How far from north a field that looks clean may point, indoors."""
    field_outlier_rad: float = 10.0 * DEG
    field_memory_s: float = 20.0
    """How long a moving sensor takes to reach a place with an unrelated error."""
    field_share_at_rest: float = 0.05
    field_first_knots: int = 3
    """Together these count as one place, whether the sensor moves or not."""

    # The priors
    gyr_bias_rad_s: Prior = (0.5 * DEG, 0.005 * DEG)
    acc_bias_ms2: Prior = (0.05, 0.002)
    north_rad: Prior = (5.0 * DEG, 0.3 * DEG)
    lever_arm_m: Prior = (0.2, 0.001)
    axis: Prior = (1.0, 0.3 * DEG)
    slip_factor: float = 20.0
    """The first pass lets a joint's geometry change this many times as fast."""

    # The first guess
    drift_rad: float = 0.5 * DEG
    """How far a heading without a magnetometer may wander in a second."""
    disturbed_field_weight: float = 1e-4
    """In 1/rad². Where nothing moves, even a disturbed field is a better guess than none."""
    least_centre_ms2: float = 0.1
    heading_noise_ms2: float = 0.2
    heading_noise_share: float = 0.02
    """Of the squared acceleration at the centre."""

    # The solver, and its warning
    most_passes: int = 6
    settled_rad: float = 0.3 * DEG
    kept_bytes: float = 250e6
    """About two hours of eight sensors. Earlier epochs are worked out twice and not stored."""
    uncertain_rad: float = 15.0 * DEG
    uncertain_share: float = 0.1


LINKED = LinkedParams()


@dataclass(frozen=True)
class Ingredients:
    """Switches for the parts of the method, to show what each is worth.

    Attributes:
        smoother: False stops at the first guess.
        axes: Hinges, and the narrow ranges of other joints.
        rest: A sensor at rest keeps its heading.
        stance: A foot that is flat on the ground does not move.
        biases: Gyroscope and accelerometer biases are refined.
    """

    smoother: bool = True
    axes: bool = True
    rest: bool = True
    stance: bool = True
    biases: bool = True
