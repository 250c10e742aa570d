"""`linked`: orientations whose headings come from the joints between the sensors.

docs/linked.md describes the method. `strapdown_signals` and `north` prepare the signals,
`first_guess` starts the `unknowns`, and `smoother` minimises the sum of the `terms`, by
`elimination`. The constants are in `params`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from threadpoolctl import threadpool_limits

from jointsense.core import quaternions
from jointsense.core.anatomy import Link, default_links
from jointsense.core.data import DEG, Flags, Floats, Ints, Orientations, Recording
from jointsense.core.findings import warn
from jointsense.core.options import FusionOptions
from jointsense.fusion.details import JointFit
from jointsense.fusion.inputs import require_signals
from jointsense.fusion.linked.first_guess import starting_estimate
from jointsense.fusion.linked.north import MagneticField, magnetic_field
from jointsense.fusion.linked.params import LINKED, Ingredients
from jointsense.fusion.linked.smoother import smooth
from jointsense.fusion.linked.strapdown_signals import corrected, signals_at_ticks
from jointsense.fusion.linked.unknowns import Layout, lay_out
from jointsense.fusion.links import rooted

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
    signals = signals_at_ticks(recording, options)
    field = magnetic_field(signals)
    # Threads slow these many small matrices fivefold, and would change the last digits.
    with threadpool_limits(1):
        start = starting_estimate(signals, layout, field)
        estimate, heading_variance, arm_covariance = smooth(
            signals, layout, field, start, ingredients
        )
    quat = corrected(recording, signals, estimate.correction)

    knots = np.arange(len(estimate.correction))
    intervals = np.minimum(knots, knots[-1] - 1)
    epochs = intervals // LINKED.knots_per_epoch
    heading_sd_rad = np.sqrt(np.abs(heading_variance))

    def at_knots(places: Ints) -> Floats:
        return estimate.parameters[:, places][epochs]

    axes = {
        index: quaternions.normalised(at_knots(places))
        for index, places in zip(layout.axial, layout.axis, strict=True)
    }
    joints = {
        joint.distal: JointFit(
            joint,
            at_knots(layout.lever_arm[index]),
            axes.get(index),
            heading_sd_rad[:, layout.ends[index, 1]],
            arm_covariance[epochs, index] if ingredients.smoother else None,
        )
        for index, joint in enumerate(layout.links)
    }
    _warn_of_separate_chains(layout, field)
    _warn_of_uncertain_headings(joints)
    missing = recording.missing
    return LinkedFusion(
        Orientations(recording.time_s, bodies, quat, missing if missing.any() else None),
        knots.astype(float) * signals.knot_s,
        joints,
        signals.gyr_bias_rad_s + at_knots(layout.gyr_bias),
        at_knots(layout.acc_bias),
        heading_sd_rad,
        field.disturbed[intervals],
    )


def _warn_of_separate_chains(layout: Layout, field: MagneticField) -> None:
    roots = [layout.bodies[root] for root in layout.roots]
    if len(roots) > 1:
        warn(
            "unconnected_sensors",
            "No chain of joints connects the sensors on {bodies}, so the headings between them "
            "{consequence}. Wear a sensor on each segment in between, and use OpenSim's body "
            "names.",
            roots,
            bodies=", ".join(roots),
            consequence="rest on the magnetometer alone"
            if field.weight[:, layout.roots].any(axis=0).all()
            else "are arbitrary and drift, since there is no clean magnetic field to go by",
        )


def _warn_of_uncertain_headings(joints: Mapping[str, JointFit]) -> None:
    uncertain = {
        body: f"{body} ({share:.0%} of the time)"
        for body, joint in joints.items()
        if (share := np.mean(joint.heading_sd_rad > LINKED.uncertain_rad)) > LINKED.uncertain_share
    }
    if uncertain:
        warn(
            "uncertain_heading",
            "The joints move too little to fix the heading of {bodies} within {limit_deg:.0f}°. "
            "Include a few steps of walking in the recording.",
            list(uncertain),
            bodies=", ".join(uncertain.values()),
            limit_deg=LINKED.uncertain_rad / DEG,
        )
