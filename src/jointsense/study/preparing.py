"""From a recording to orientations and a calibrated model: the first half of every method."""

from collections.abc import Callable
from dataclasses import asdict, replace

from jointsense.core.data import Orientations, Recording
from jointsense.core.messages import collected_warnings
from jointsense.fusion.fuse import choose_method, fuse_with_findings
from jointsense.fusion.signals import magnetic_signal
from jointsense.model.skeleton import Skeleton
from jointsense.quality.signals import SignalChecks
from jointsense.study.examining import evidence_of, examine
from jointsense.study.methods import Preparation
from jointsense.study.placing import place_by_motion, place_standing
from jointsense.study.poses import Stance
from jointsense.study.tracking import Prepared


def prepare(
    recording: Recording,
    skeleton: Skeleton,
    how: Preparation,
    find_stance: Callable[[Orientations], Stance],
    heading_axis: str | None = None,
    checks: SignalChecks | None = None,
    keep_fused: Callable[[Orientations], None] | None = None,
) -> tuple[Orientations, Prepared]:
    """Fuse a recording and calibrate the model on it. `checks` spares examining it again.

    The orientations returned are those that fit the model: a calibration from motion corrects them.
    `keep_fused` is shown them before that.
    """
    for body in recording.sensors:
        skeleton.body_index(body)
    with collected_warnings() as warnings:
        checks = checks or examine(recording)
        fusion, rate_hz = how.fusion, recording.rate_hz
        if fusion == "auto":
            fusion = choose_method(recording, how.fusion_options)[0]
        has_north = fusion == "vendor" or _has_field(recording, how)
        # A day's signals fill over 2 GiB, so each is let go of as soon as it has served.
        if fusion != "vendor":
            recording = _without_vendor_output(recording)
        orientations, linked = fuse_with_findings(recording, how.fusion, how.fusion_options)
        del recording
        if keep_fused is not None:
            keep_fused(orientations)
        stance = find_stance(orientations)
        evidence = evidence_of(checks, orientations, fusion, how, stance.window, linked)
        if how.chosen_calibration == "motion":
            joined = linked is not None and len(linked.joints) == len(orientations.bodies) - 1
            placing = place_by_motion(
                skeleton,
                orientations,
                stance,
                heading_axis,
                linked=linked,
                evidence=evidence,
                has_north=joined or has_north,
            )
        else:
            placing = place_standing(skeleton, orientations, stance, heading_axis)
    settings = {
        "fusion": fusion,
        "fusion_options": asdict(how.fusion_options),
        "rate_hz": rate_hz,
        "screening": how.chosen_screening,
        **placing.settings,
    }
    return orientations, Prepared(
        placing.calibration.skeleton, settings, tuple(warnings), placing.findings, evidence=evidence
    )


def _without_vendor_output(recording: Recording) -> Recording:
    sensors = {body: replace(sensor, quat=None) for body, sensor in recording.sensors.items()}
    return replace(recording, sensors=sensors)


def _has_field(recording: Recording, how: Preparation) -> bool:
    sensors = recording.sensors.values()
    return all(magnetic_signal(sensor, how.fusion_options) is not None for sensor in sensors)
