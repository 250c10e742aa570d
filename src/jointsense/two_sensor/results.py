"""What the two-sensor methods return."""

import math
from dataclasses import dataclass

from jointsense.core.data import Floats, Window
from jointsense.core.errors import InputError


class UnidentifiableError(InputError):
    """The files are sound, but their motion does not determine the joint's angle."""


@dataclass(frozen=True)
class Slip:
    """A sensor that turned on its segment and stayed turned.

    Attributes:
        sensor: The sensor's name in the recording, such as `femur_r` or `proximal`.
        angle_rad: About how far it turned.
    """

    sensor: str
    time_s: float
    angle_rad: float

    def __str__(self) -> str:
        return (
            f"The {self.sensor} sensor slipped by about {math.degrees(self.angle_rad):.0f}° at "
            f"{self.time_s:.1f} s."
        )


@dataclass(frozen=True)
class Stride:
    """One stride of walking, from a heel strike to the same leg's next.

    Attributes:
        straightest_s: When the knee last stops extending before push-off.
        peak_flexion_rad: The greatest knee flexion in swing.
        swing_range_rad: That peak less the knee's angle at its straightest in late stance.
    """

    heel_strike_s: float
    mid_stance_s: float
    straightest_s: float
    toe_off_s: float
    mid_swing_s: float
    end_s: float
    peak_flexion_rad: float
    swing_range_rad: float


@dataclass(frozen=True)
class JointAngles:
    """One joint's angles in rad, shape (N,): zero in standing, and NaN in long gaps.

    Attributes:
        flexion_rad: Flexion positive; for the ankle, dorsiflexion.
        adduction_rad: Towards the midline positive (varus, inversion). Only `yi` has it.
        rotation_rad: Internal rotation positive. Only `yi` has it.
        axes: The flexion axis in the proximal and the distal sensor's frame, shape (2, 3). The
            distal segment flexes by the right-hand rule about it. After a slip that was undone,
            axes and positions still refer to the first mounting.
        positions_m: From the joint's centre to each sensor, in that sensor's frame, shape (2, 3);
            None without accelerometers.
        main_axis_share: The part of the joint's squared angular rate that is about its main
            axis: 1 for a hinge; twist about the limb is left out for hip and ankle. None for
            `gyro`.
        standing: The stretch that was taken as zero; None if there was none.
        sign_is_certain: False if the motion did not show clearly which way is flexion.
        strides: For the knee only.
    """

    method: str
    joint: str
    time_s: Floats
    flexion_rad: Floats
    axes: Floats
    standing: Window | None
    sign_is_certain: bool = True
    adduction_rad: Floats | None = None
    rotation_rad: Floats | None = None
    positions_m: Floats | None = None
    main_axis_share: float | None = None
    slips: tuple[Slip, ...] = ()
    strides: tuple[Stride, ...] = ()
