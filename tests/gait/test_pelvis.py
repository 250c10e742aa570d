import numpy as np
from scipy.spatial.transform import Rotation

from jointsense import Motion
from jointsense.gait.pelvis import relative_to_heading
from tests.support.made_up_gait import NAMES


def test_heading_first_angles_are_the_same_rotation():
    angles = np.random.default_rng(0).uniform(-3, 3, (50, 3))
    relative = relative_to_heading(
        Motion(np.arange(50.0), NAMES[:3], angles, (True,) * 3), NAMES[:3]
    )
    again = Rotation.from_euler("YZX", relative[:, [2, 0, 1]])
    assert (again * Rotation.from_euler("ZXY", angles).inv()).magnitude().max() < 1e-9
