"""The real recordings, in the forms that several test modules need."""

from functools import cache

import numpy as np

import jointsense
from jointsense.core.data import Markers
from jointsense.formats.markers import write_trc
from tests.support.recordings import DATA, NEURA_SENSORS

MODELS = (
    "kuopio/gait2392_thelen2003muscle.osim",
    "neura/reference/scaled.osim",
    "opensense-example/Rajagopal_2015.osim",
    "opensense-posed/model_Rajagopal2015_posed.osim",
    "opensense-posed/std_calibrated_pelvis_rot.osim",
)
NEURA_FLAGS = [
    word for body, id_ in NEURA_SENSORS.items() for word in ("--sensor", f"{body}={id_}")
]


@cache
def neura_orientations():
    return jointsense.fuse(jointsense.read_recording(DATA / "neura/imu", NEURA_SENSORS), "vendor")


def rms_deg(first, second, names):
    return np.degrees([np.sqrt(np.mean((first.of(n) - second.of(n)) ** 2)) for n in names])


def write_slice(path, markers: Markers, rows):
    write_trc(path, markers.sliced(rows))
    return path
