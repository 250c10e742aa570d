"""From a recording to orientations and a calibrated model: the first half of every method."""

from collections.abc import Callable
from dataclasses import asdict, replace

from jointsense.core.data import Orientations, Recording
from jointsense.core.messages import collected_warnings
from jointsense.fusion.methods import choose_method, fuse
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
        # A day's signals fill over 2 GiB, so each is let go of as soon as it has served.
        if fusion != "vendor":
            recording = _without_vendor_output(recording)
        orientations = fuse(recording, how.fusion, how.fusion_options)
        linked = orientations.details if fusion == "linked" else None
        del recording
        if keep_fused is not None:
            keep_fused(orientations)
        stance = find_stance(orientations)
        evidence = evidence_of(checks, orientations, fusion, how, stance.window, linked)
        if how.chosen_calibration == "motion":
            placing = place_by_motion(
                skeleton,
                orientations,
                stance,
                heading_axis,
                linked=linked,
                evidence=evidence,
                has_north=orientations.details.has_north,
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
