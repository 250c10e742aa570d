"""McGrath, Fineman and Stirling 2018: the axis as the joint rate's first principal component.

That axis is `RelativeMotion.axes`, since the other methods and the search for slips start from it
too. The flexion is the first of three Euler angles.
"""

import numpy as np

from jointsense.core import quaternions
from jointsense.core.data import Floats


def euler_zxy_rad(distal_to_proximal: Floats, frames: Floats) -> Floats:
    """Return the z-x-y Euler angles from one segment's frame to the other's, shape (N, 3).

    Args:
        distal_to_proximal: Between the sensors, shape (N, 4).
        frames: Each segment's x, y and z as columns, in its sensor's frame, shape (2, 3, 3).
    """
    proximal, distal = quaternions.from_matrix(frames)
    in_sensor = quaternions.multiply(distal_to_proximal, distal)
    about_z, about_x, about_y = quaternions.to_zxy_angles(quaternions.between(proximal, in_sensor))
    return np.column_stack([np.unwrap(about_z), about_x, np.unwrap(about_y)])
