"""Gather what a recording and its fusion say of the sensors, while both are at hand."""

from typing import TYPE_CHECKING

from jointsense.core.data import Orientations, Recording, Window
from jointsense.quality.evidence import Evidence, JointHeadings, gather_evidence
from jointsense.quality.signals import SignalChecks, Slippage, check_signals
from jointsense.study.methods import Preparation

if TYPE_CHECKING:
    from jointsense.fusion.details import FusionDetails


def examine(recording: Recording) -> SignalChecks:
    """Run the checks on the raw signals, which serve all of a trial's methods."""
    from jointsense.two_sensor.slips import find_slips

    slips = [
        Slippage(slip.sensor, float(slip.time_s), float(slip.angle_rad))
        for slip in find_slips(recording)
    ]
    return check_signals(recording, slips)


def evidence_of(
    checks: SignalChecks,
    orientations: Orientations,
    fusion: str,
    how: Preparation,
    window: Window,
    linked: "FusionDetails | None",
) -> Evidence:
    """Return what the checks mean for one method, whose fusion turned out to be `fusion`."""
    joints = None
    if linked is not None:
        proximal = {body: joint.link.proximal for body, joint in linked.joints.items()}
        joints = JointHeadings(linked.time_s, linked.heading_sd_rad, proximal)
    return gather_evidence(
        checks,
        orientations,
        fusion,
        use_magnetometer=how.fusion_options.use_magnetometer,
        calibrated_at_s=sum(window) / 2.0,
        joints=joints,
    )
