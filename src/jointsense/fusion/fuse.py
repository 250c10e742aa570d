"""Turn a recording into orientations by a named method."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from jointsense.core.data import Orientations, Recording, Sensor
from jointsense.core.errors import unknown_name
from jointsense.core.messages import inform, progress, warn
from jointsense.core.options import DEFAULT_FUSION, FUSIONS, FusionOptions
from jointsense.core.vectors import dot
from jointsense.fusion.filters import filter_sensor
from jointsense.fusion.links import Link, default_links, is_foot
from jointsense.fusion.signals import (
    inertial_signals,
    lacking_signals,
    magnetic_signal,
    require_signals,
)

if TYPE_CHECKING:
    from jointsense.fusion.linked import LinkedFusion

_DEFAULTS = FusionOptions()
_BRISK_RAD_S = 0.3


def fuse(
    recording: Recording,
    method: str = DEFAULT_FUSION,
    options: FusionOptions = _DEFAULTS,
    links: Sequence[Link] | None = None,
) -> Orientations:
    """Return each sensor's orientation in an earth frame with Z up.

    X is magnetic north where a magnetometer is used; `vendor` keeps the vendor's own X.
    `links` tells `linked` the joints between the sensors, where their names do not.

    Raises:
        InputError: If the method is unknown, or needs a signal that a sensor lacks.
    """
    return fuse_with_findings(recording, method, options, links)[0]


def fuse_with_findings(
    recording: Recording, method: str, options: FusionOptions, links: Sequence[Link] | None = None
) -> "tuple[Orientations, LinkedFusion | None]":
    """As `fuse`, with all else that `linked` estimates if that is the method."""
    if method not in FUSIONS:
        raise unknown_name("fusion method", method, FUSIONS)
    if method == "auto":
        method, reason = choose_method(recording, options, links)
        inform(f"Fusion: {method}, since {reason}.")
    if method == "linked":
        from jointsense.fusion.linked import link

        linked = link(recording, links, options)
        return linked.orientations, linked
    require_signals(recording, method)
    bodies = tuple(recording.sensors)
    if method != "vendor":
        _warn_of_free_headings(recording, method, options)
    quat = np.empty((len(recording), len(bodies), 4))
    for column, body in enumerate(progress(bodies, "Fusing")):
        sensor = recording.sensors[body]
        if method == "vendor":
            quat[:, column] = sensor.quat
        else:
            on_foot = is_foot(body)
            quat[:, column] = filter_sensor(sensor, recording.rate_hz, method, options, on_foot)
    missing = recording.missing
    return Orientations(recording.time_s, bodies, quat, missing if missing.any() else None), None


def choose_method(
    recording: Recording, options: FusionOptions = _DEFAULTS, links: Sequence[Link] | None = None
) -> tuple[str, str]:
    """Return the method that `auto` stands for with these signals, and the reason."""
    sensors = recording.sensors
    has_vendor = not lacking_signals(recording, "vendor")
    if has_vendor and lacking_signals(recording, "linked"):
        return "vendor", "not every sensor has a gyroscope and an accelerometer"
    require_signals(recording, "linked")
    joints = len(default_links(tuple(sensors)) if links is None else links)
    connected = joints > 0 and joints == len(sensors) - 1
    has_field = all(magnetic_signal(sensor, options) is not None for sensor in sensors.values())
    # The vendor's filter has used the magnetometer, even where the export leaves it out.
    if has_vendor and options.use_magnetometer and not has_field:
        if not connected:
            return "vendor", "neither joints nor magnetometers connect all the sensors"
        if not all(_moves(sensor, recording.rate_hz) for sensor in sensors.values()):
            return "vendor", "there is no magnetometer, and some sensors hardly move"
    if connected:
        return "linked", "joints connect all the sensors"
    if joints > 0:
        return "linked", "joints connect some of the sensors"
    return "vqf", "no two sensors share a joint"


def _moves(sensor: Sensor, rate_hz: float) -> bool:
    """Return whether a sensor turns briskly for a second in all, as in a few steps."""
    gyr = inertial_signals(sensor)[0]
    return bool(np.count_nonzero(dot(gyr, gyr) > _BRISK_RAD_S**2) >= rate_hz)


def _warn_of_free_headings(recording: Recording, method: str, options: FusionOptions) -> None:
    sensors = recording.sensors
    without = [body for body in sensors if magnetic_signal(sensors[body], options) is None]
    if without:
        warn(
            f"Fusion '{method}' has no magnetometer for {', '.join(without)}, so the headings "
            "between sensors are arbitrary and drift. The method 'linked' needs no magnetometer."
        )
