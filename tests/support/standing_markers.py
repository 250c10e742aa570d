"""The bundled model's markers in a pose that is held."""

import numpy as np

import jointsense
from jointsense.core.data import Markers
from jointsense.model.files import load_skeleton
from jointsense.model.kinematics import attachment_poses

SKELETON = load_skeleton(jointsense.bundled_model())


def standing_markers(pose=None, size=1.0):
    values = np.tile(SKELETON.coordinates.pose(pose or {}), (30, 1))
    positions = attachment_poses(SKELETON, values, SKELETON.markers)[1]
    return Markers(np.arange(30) / 100, SKELETON.markers.names, size * positions)
