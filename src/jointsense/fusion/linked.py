"""`linked`: orientations whose headings come from the joints between the sensors."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from jointsense.core import quaternions
from jointsense.core.data import Flags, Floats, Orientations, Recording
from jointsense.core.messages import warn
from jointsense.core.options import FusionOptions
from jointsense.fusion.details import JointFit
from jointsense.fusion.first_guess import first_guess
from jointsense.fusion.links import Link, default_links, rooted
from jointsense.fusion.magnetic import Compass, read_compass
from jointsense.fusion.signals import require_signals
from jointsense.fusion.smoother import Ingredients, smooth
from jointsense.fusion.tracks import TICKS_PER_KNOT, apply_correction, condense
from jointsense.fusion.unknowns import KNOTS_PER_EPOCH, Layout, lay_out

_DOUBTFUL_RAD = np.radians(15.0)
_DEFAULTS = FusionOptions()
_EVERYTHING = Ingredients()


@dataclass(frozen=True)
class LinkedFusion:
    """Orientations, and all else that `link` estimates for S sensors, about once a second.

    Attributes:
        time_s: The K times of the estimates below.
        joints: Each joint's fit, by the name of its distal body.
        gyr_bias_rad_s: Sensor frame, shape (K, S, 3).
        acc_bias_ms2: Sensor frame, shape (K, S, 3).
        heading_sd_rad: Uncertainty of each sensor's heading against its proximal neighbour,
            shape (K, S). For the first sensor of a chain it is against north or, with no
            magnetometer, against the start. It leaves out lasting errors from soft tissue.
        magnetic_disturbance: True where the field is not the earth's alone, shape (K, S).
    """

    orientations: Orientations
    time_s: Floats
    joints: Mapping[str, JointFit]
    gyr_bias_rad_s: Floats
    acc_bias_ms2: Floats
    heading_sd_rad: Floats
    magnetic_disturbance: Flags


def link(
    recording: Recording,
    links: Sequence[Link] | None = None,
    options: FusionOptions = _DEFAULTS,
    ingredients: Ingredients = _EVERYTHING,
) -> LinkedFusion:
    """Estimate all sensors' orientations together, with their joints and biases.

    Args:
        links: The joints between the sensors; by default, from the bodies' names.

    Raises:
        InputError: If a gyroscope or an accelerometer is missing, or the links are not trees.
    """
    require_signals(recording, "linked")
    bodies = tuple(recording.sensors)
    layout = lay_out(bodies, rooted(default_links(bodies) if links is None else links, bodies))
    tracks, quat = condense(recording, options)
    compass = read_compass(tracks)
    # Threads slow these many small matrices fivefold, and would change the last digits.
    with threadpool_limits(1):
        start = first_guess(tracks, layout, compass)
        estimate, heading_variance = smooth(tracks, layout, compass, start, ingredients)
    apply_correction(quat, estimate.correction, tracks.step * TICKS_PER_KNOT)

    knots = np.arange(len(estimate.correction))
    intervals = np.minimum(knots, knots[-1] - 1)
    epochs = intervals // KNOTS_PER_EPOCH
    heading_sd_rad = np.sqrt(np.abs(heading_variance))
    axes = dict(zip(layout.axial.tolist(), layout.axis, strict=True))
    joints = {
        joint.distal: JointFit(
            joint,
            estimate.parameters[:, layout.lever_arm[index]][epochs],
            quaternions.normalised(estimate.parameters[:, axes[index]])[epochs]
            if index in axes
            else None,
            heading_sd_rad[:, layout.ends[index, 1]],
        )
        for index, joint in enumerate(layout.links)
    }
    missing = recording.missing
    fusion = LinkedFusion(
        Orientations(recording.time_s, bodies, quat, missing if missing.any() else None),
        knots.astype(float) * tracks.knot_s,
        joints,
        tracks.gyr_bias_rad_s + estimate.parameters[:, layout.gyr_bias][epochs],
        estimate.parameters[:, layout.acc_bias][epochs],
        heading_sd_rad,
        compass.disturbed[intervals],
    )
    _warn_of_loose_ends(layout, compass)
    _warn_of_doubt(fusion)
    return fusion


def _warn_of_loose_ends(layout: Layout, compass: Compass) -> None:
    if len(layout.roots) < 2:
        return
    names = ", ".join(layout.bodies[root] for root in layout.roots)
    consequence = (
        "rest on the magnetometer alone"
        if compass.weight[:, layout.roots].any(axis=0).all()
        else "are arbitrary and drift, since there is no clean magnetic field to go by"
    )
    warn(
        f"No chain of joints connects the sensors on {names}, so the headings between them "
        f"{consequence}. Wear a sensor on each segment in between, and use OpenSim's body names."
    )


def _warn_of_doubt(fusion: LinkedFusion) -> None:
    shares = {
        body: np.mean(joint.heading_sd_rad > _DOUBTFUL_RAD) for body, joint in fusion.joints.items()
    }
    doubtful = [
        f"{body} ({share:.0%} of the time)" for body, share in shares.items() if share > 0.1
    ]
    if doubtful:
        warn(
            f"The joints move too little to fix the heading of {', '.join(doubtful)} within "
            f"{np.degrees(_DOUBTFUL_RAD):.0f}°. Include a few steps of walking in the recording."
        )
