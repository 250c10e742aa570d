"""Recording → orientations → calibration → joint angles, on arrays: the route that all take.

`solve_recording` is `check_recording`, `fuse`, `calibrate_sensors` and `track_orientations` in a
row. The commands and the workflow call the same four, with files in between.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from jointsense.calibration.estimate import DEFAULT, MEASURED
from jointsense.calibration.functional import (
    ALL_CORRECTIONS,
    Corrections,
    announce_changes,
    calibrate_motion,
    calibrate_on_trust,
    errors_of,
    tissue_of,
)
from jointsense.calibration.measured_pose import MarkerPose
from jointsense.calibration.offsets import Calibration, calibrate_standing, turned_headings
from jointsense.calibration.params import PRIORS, Priors
from jointsense.calibration.plausibility import alarm_if_inhuman, check_calibration
from jointsense.calibration.pose_choice import describe, fit_protocol
from jointsense.calibration.posture import held_posture
from jointsense.calibration.protocol import Protocol
from jointsense.calibration.soft_tissue import SoftTissue, without_twist
from jointsense.calibration.uncertainty import MountingErrors
from jointsense.calibration.window import rests_for, warn_of_sway
from jointsense.core.data import DEG, Floats, Motion, Orientations, Recording, Window, imu_label
from jointsense.core.errors import InputError, NeverStillError, require_name
from jointsense.core.findings import Finding, announce, collected_findings
from jointsense.core.messages import inform
from jointsense.core.options import (
    BACKENDS,
    CALIBRATIONS,
    DEFAULT_FUSION,
    NAMED_POSES,
    PAPER_FUSIONS,
    SCREENINGS,
    STANDING,
    FusionOptions,
    ScreeningRules,
)
from jointsense.core.records import CalibrationRecord, Record, SensorRecord, UsedSettings
from jointsense.detect.up_axis import checked_up_axis
from jointsense.detect.walking import find_bouts
from jointsense.fusion.details import FusionDetails, details_of
from jointsense.ik.sensors import check_calibrated, track_sensors
from jointsense.ik.solution import Solution, warn_of_limits
from jointsense.ik.weights import sensor_weights
from jointsense.model.files import bundled_model, load_skeleton
from jointsense.model.skeleton import Skeleton
from jointsense.quality.calibration_error import since_calibration
from jointsense.quality.checks import SignalChecks, check_recording, require_well_formed, unchecked
from jointsense.quality.error_sources import Solved
from jointsense.quality.expected_error import Quality, announce_quality, rate_angles
from jointsense.quality.faults import Faults, estimate_faults
from jointsense.quality.screening import screen
from jointsense.quality.sensor_report import report_sensors
from jointsense.validation.agreement import cut_into_bins
from jointsense.validation.sync import synchronise

Model = Skeleton | str | Path | None
"""A model that has been read, an .osim file, or None for the bundled one."""
Pose = Motion | MarkerPose | str | None
_POSE_WORDS = {STANDING: "neutral", DEFAULT: "neutral", MEASURED: "markers"}
"""What a record calls the poses that it does not call by their own names."""
_SYNC_RATE_HZ = 25.0


@dataclass(frozen=True)
class CalibrationDetails:
    """What was chosen and noticed on the way to a calibrated model, for tracking to go by.

    Attributes:
        changes: What the calibration `motion` changed; None for `standing`.
        errors: How the calibration may be wrong; None if that is not known.
        tissue: What it found of the soft tissue.
    """

    settings: UsedSettings
    faults: Faults
    findings: tuple[Finding, ...] = ()
    changes: CalibrationRecord | None = None
    errors: MountingErrors | None = None
    tissue: SoftTissue | None = None


@dataclass(frozen=True)
class CalibratedSensors(Calibration):
    """A calibration, and the orientations that go with it: `motion` corrects them.

    Attributes:
        turn_rad: The correction of each sensor's heading, shape (S,).
        fusion: Of the orientations that were calibrated on.
    """

    orientations: Orientations
    details: CalibrationDetails
    turn_rad: Floats
    fusion: FusionDetails | None


@dataclass(frozen=True)
class _Corrected(Orientations):
    """Orientations that have had a calibration's corrections, and must not get them again.

    They bring its details, so that no alarm is lost if they are tracked with the bare skeleton.
    """

    details: CalibrationDetails = field(kw_only=True)


@dataclass(frozen=True)
class Result:
    """Joint angles, all that is known of how they came about, and the quality of each."""

    solution: Solution
    details: Record
    quality: tuple[Quality, ...] = ()

    @cached_property
    def record(self) -> dict[str, Any]:
        """`details` as the JSON file beside the motion holds them."""
        return self.details.to_json()


def read_model(model: Model = None) -> Skeleton:
    """Return an OpenSim model as arrays. Reading it once saves time over many trials."""
    return model if isinstance(model, Skeleton) else load_skeleton(Path(model or bundled_model()))


def calibrate_sensors(
    orientations: Orientations,
    model: Model = None,
    *,
    checks: SignalChecks | None = None,
    window: Window | None = None,
    heading_axis: str | None = None,
    pose: Pose = None,
    pose_name: str = "The pose",
    static: Orientations | None = None,
    base: str | None = None,
    calibration: str = "auto",
    corrections: Corrections = ALL_CORRECTIONS,
    priors: Priors = PRIORS,
    up_is_stated: bool = True,
) -> CalibratedSensors:
    """Place the sensors on a model.

    Args:
        orientations: As `fuse` gives them, or from a table.
        checks: From `check_recording`. Without them, no fault of the raw signals is known.
        window: When the subject holds the pose; None for the first still stretch or, with none,
            to calibrate on the walk alone.
        heading_axis: The base sensor's axis that points forward; None to work it out.
        pose: `standing`, `t-pose` or `sitting`; or a motion whose mean over the window is the
            pose. None is standing, unless the motion shows otherwise.
        pose_name: What messages call that motion.
        static: The same sensors in another recording, in which the subject holds the pose. The
            window, and the times of a pose that is a motion, are then that recording's.
        base: The body whose sensor gives the heading; None for the one nearest the root.
        calibration: `standing` or `motion`. `auto` is `standing` for a table of unknown origin and
            for the fusions of Al Borno et al. 2022 when they were asked for by name.
        priors: How people usually stand and walk.
        up_is_stated: Whether orientations of unknown origin are known to have Z up. If not, the
            motion has to show it.
    """
    skeleton, fusion = read_model(model), details_of(orientations)
    as_in_paper = fusion is None or fusion.requested in PAPER_FUSIONS
    require_name("calibration", calibration, CALIBRATIONS)
    if isinstance(pose, str):
        require_name("pose", pose, NAMED_POSES)
    if calibration == "auto":
        calibration = "standing" if as_in_paper else "motion"
    checks = checks or unchecked(orientations, fusion)
    with collected_findings() as found:
        if fusion is None:
            checked_up_axis(orientations, correct=False, is_stated=up_is_stated)
        on_trust = calibration == "standing"
        protocol = Protocol(window, heading_axis, base, pose, pose_name, static, on_trust)
        protocol = _with_lag(skeleton, orientations, protocol, priors)
        fitted = fit_protocol(
            skeleton, orientations, protocol, checks.slips, priors, corrections.centres
        )
        name, posture = fitted.estimate.chosen.name, fitted.estimate.worn.posture
        if on_trust:
            placed, changes = calibrate_on_trust(fitted, orientations, protocol, name), None
            turn_rad = np.zeros(len(orientations.bodies))
        else:
            placed, turn_rad, changes = calibrate_motion(
                fitted, orientations, protocol, corrections
            )
        if placed.window is not None and name != MEASURED and (on_trust or window is not None):
            warn_of_sway(static or orientations, placed.window)
        inform(describe(fitted, protocol))
        inform(str(placed.heading))
        announce_changes(changes)
        errors, tissue = errors_of(fitted, placed.skeleton, turn_rad), tissue_of(fitted, priors)
        orientations = turned_headings(orientations, turn_rad)
        in_trial = placed.window if static is None else None
        check_calibration(placed.skeleton, orientations, name, in_trial, posture.at_s)
        faults = estimate_faults(checks, fusion, posture.at_s).of(orientations)
        has_rest = in_trial is not None and posture.is_still(orientations.bodies)
        faults = since_calibration(faults, checks, posture.at_s, has_rest)
        if changes is not None and corrections.twist:
            orientations, twist_rad = without_twist(
                placed.skeleton, orientations, faults.own, tissue
            )
            twist_deg = {imu_label(body): round(rad / DEG, 2) for body, rad in twist_rad.items()}
            changes = replace(changes, rms_twist_deg=twist_deg)
    settings = UsedSettings(
        calibration=calibration,
        pose=_POSE_WORDS.get(name, name),
        pose_source=fitted.stood.source if fitted.stood else "neutral",
        window=placed.window,
        heading_axis=placed.heading.axis,
        heading_off_axis_deg=placed.heading.off_axis_rad / DEG,
        screening="paper" if as_in_paper and (fusion or not changes) else "continuous",
        imu_static=None if static is None else "arrays",
    )
    findings = checks.findings
    if fusion is not None:
        findings += fusion.findings
        settings = replace(
            settings, fusion=fusion.method, fusion_options=fusion.options, rate_hz=fusion.rate_hz
        )
    details = CalibrationDetails(settings, faults, (*findings, *found), changes, errors, tissue)
    table = orientations.time_s, orientations.bodies, orientations.quat, orientations.missing
    marked = _Corrected(*table, details=details)
    return CalibratedSensors(
        placed.skeleton, placed.window, placed.heading, marked, details, turn_rad, fusion
    )


def track_orientations(
    model: CalibratedSensors | Skeleton | str | Path,
    orientations: Orientations | None = None,
    *,
    details: CalibrationDetails | None = None,
    weights: str | Mapping[str, float] | None = None,
    screening: str = "auto",
    rules: ScreeningRules | None = None,
    backend: str = "native",
    bin_s: float = 60.0,
) -> Result:
    """Screen the sensors, solve for the joint angles, and say what error to expect in each.

    Args:
        model: What `calibrate_sensors` returned, or a model that is calibrated already.
        orientations: By default those that `calibrate_sensors` returned. Others, of the same
            sensors, are first given the same corrections.
        details: By default those that `calibrate_sensors` returned.
        weights: By body, or `equal` or `distal`.
        screening: `continuous`, `paper` or `none`. `auto` is `paper` wherever `auto` is the
            calibration `standing`, and `continuous` elsewhere.
        bin_s: The time for which each quality flag stands.
    """
    if isinstance(model, CalibratedSensors):
        orientations, details = _going_with(model, orientations, details or model.details)
        model = model.skeleton
    if orientations is None:
        raise InputError("No orientations are given, and the model brings none of its own.")
    skeleton = read_model(model)
    if isinstance(orientations, _Corrected):
        details = details or orientations.details
    details = details or for_other_orientations(skeleton, orientations)
    settings, faults = details.settings, details.faults.of(orientations)
    require_name("screening", screening, SCREENINGS)
    if screening == "auto":
        screening = settings.screening or "paper"
    by_body, rules = sensor_weights(orientations.bodies, weights), rules or ScreeningRules()
    with collected_findings() as found:
        start_s = settings.window[0] if settings.window and not settings.imu_static else None
        screened = screen(screening, skeleton, orientations, by_body, faults, rules, start_s)
        in_use, trust = screened.without_excluded(by_body), screened.trust_at(orientations.time_s)
        solution = track_sensors(skeleton, orientations, in_use, trust=trust, backend=backend)
        del trust
        record = report_sensors(orientations, faults, screened, solution.errors)
        warn_of_limits(solution)
    bins = cut_into_bins(orientations.time_s, bin_s)
    solved = Solved(
        skeleton,
        orientations,
        solution,
        np.array(list(in_use.values())) * (1.0 if screened.trust is None else screened.trust),
        faults,
        settings.pose_source or "neutral",
        has_alarm=any(finding.is_alarm for finding in details.findings),
        errors=details.errors,
        tissue=details.tissue,
    )
    quality = rate_angles(solved, dict(zip(bins.number.tolist(), bins.slices(), strict=True)))
    announce_quality(quality)
    record = replace(
        record,
        settings=replace(
            settings,
            weights=by_body,
            backend=solution.backend,
            screening=screening,
            screening_rules=None if screening == "none" else rules,
        ),
        findings=_distinct(*details.findings, *found),
        undetermined=solution.undetermined,
        unobserved=solution.unobserved,
        at_limit=solution.at_limit,
        calibration=details.changes,
    )
    return Result(solution, record, tuple(quality))


def solve_recording(
    recording: Recording,
    model: Model = None,
    *,
    fusion: str = DEFAULT_FUSION,
    fusion_options: FusionOptions | None = None,
    window: Window | None = None,
    heading_axis: str | None = None,
    pose: Pose = None,
    pose_name: str = "The pose",
    static: Recording | None = None,
    calibration: str = "auto",
    weights: str | Mapping[str, float] | None = None,
    screening: str = "auto",
    rules: ScreeningRules | None = None,
    backend: str = "native",
    findings: Sequence[Finding] = (),
) -> Result:
    """Return a recording's joint angles. The arguments are those of the four steps."""
    from jointsense.fusion.methods import choose_method, fuse, fuse_static

    # Mistakes in the settings are found before the work, not after it.
    skeleton, options = read_model(model), fusion_options or FusionOptions()
    weights = sensor_weights(recording.sensors, weights)
    for body in recording.sensors:
        skeleton.body_index(body)
    require_name("calibration", calibration, CALIBRATIONS)
    require_name("screening", screening, SCREENINGS)
    require_name("back end", backend, BACKENDS)

    if isinstance(pose, str):
        require_name("pose", pose, NAMED_POSES)

    if static is not None:
        require_well_formed(static)
    checks = check_recording(recording, findings)
    # A day's signals fill over 2 GiB, so no array keeps a name here once it has served.
    if (choose_method(recording, options)[0] if fusion == "auto" else fusion) != "vendor":
        recording = recording.without("quat")
    held = [fuse(recording, fusion, options, lags=checks.lags)]
    del recording
    posed = None if static is None else fuse_static(static, held[0].details)
    calibrated = calibrate_sensors(
        held.pop(),
        skeleton,
        checks=checks,
        window=window,
        heading_axis=heading_axis,
        pose=pose,
        pose_name=pose_name,
        static=posed,
        calibration=calibration,
    )
    return track_orientations(
        calibrated, weights=weights, screening=screening, rules=rules, backend=backend
    )


def for_other_orientations(
    skeleton: Skeleton,
    orientations: Orientations,
    details: CalibrationDetails | None = None,
    alarms: Sequence[Finding] = (),
) -> CalibrationDetails:
    """Return what holds of a calibration for orientations that it was not made on.

    Its alarms do, and so does its uncertainty if it saw enough motion to be sure of the pose.
    Beyond that, these orientations must make the calibrated model move as a human can.
    """
    check_calibrated(skeleton, orientations.bodies)
    known = details or CalibrationDetails(UsedSettings(), _faults_unchecked(orientations))
    with collected_findings() as found:
        for finding in (*alarms, *known.findings):
            if finding.is_alarm:
                announce(finding)
        alarm_if_inhuman(skeleton, orientations, find_bouts(orientations), orientations.time_s[0])
    settings = UsedSettings(pose=known.settings.pose, pose_source=known.settings.pose_source)
    kept = CalibrationDetails(settings, _faults_unchecked(orientations), tuple(found))
    if known.errors is None or known.errors.doubts_the_pose:
        return kept
    return replace(kept, errors=known.errors, tissue=known.tissue)


def solve_two_sensors(
    recording: Recording,
    model: Model = None,
    *,
    method: str,
    window: Window | None = None,
    fusion: str | None = None,
    pose: MarkerPose | None = None,
    findings: Sequence[Finding] = (),
) -> tuple[Motion, SensorRecord]:
    """Return `leg_motion`'s angles in a model's signs and with no gap, and their record.

    Args:
        pose: Markers whose standing angles take the place of zero.
        findings: Warnings from reading the recording, to be carried into the record.
    """
    from jointsense.two_sensor import legs

    skeleton, source = read_model(model), "neutral"
    with collected_findings() as found:
        angles = legs.with_model_signs(legs.leg_motion(recording, method, window, fusion), skeleton)
        if pose is not None:
            if pose.reference is not None and pose.lag_s is None:
                pose = replace(pose, lag_s=synchronise(angles, pose.reference).lag_s)
            angles, source = legs.with_marker_pose(angles, skeleton, pose)
    motion, record = legs.motion_and_record(angles, recording)
    settings = UsedSettings(
        joint=method,
        orientations=fusion,
        pose="neutral" if source == "neutral" else "markers",
        pose_source=source,
        window=window,
    )
    return motion, replace(record, settings=settings, findings=_distinct(*findings, *found))


def _distinct(*findings: Finding) -> tuple[Finding, ...]:
    return tuple({str(each): each for each in findings}.values())


def _faults_unchecked(orientations: Orientations) -> Faults:
    fusion = details_of(orientations)
    return estimate_faults(unchecked(orientations, fusion), fusion)


def _going_with(
    calibrated: CalibratedSensors, given: Orientations | None, details: CalibrationDetails
) -> tuple[Orientations, CalibrationDetails]:
    """Return orientations with the calibration's corrections, and the details that they have."""
    if given is None or isinstance(given, _Corrected):
        return calibrated.orientations if given is None else given, details
    if details_of(given) is not calibrated.fusion:
        details = replace(details, faults=_faults_unchecked(given))
    turn_rad = dict(zip(calibrated.orientations.bodies, calibrated.turn_rad, strict=True))
    check_calibrated(calibrated.skeleton, given.bodies)
    given = turned_headings(given, np.array([turn_rad[body] for body in given.bodies]))
    if details.changes is not None and details.changes.rms_twist_deg:
        given = without_twist(
            calibrated.skeleton, given, details.faults.of(given).own, details.tissue
        )[0]
    return given, details


def _with_lag(
    skeleton: Skeleton, orientations: Orientations, protocol: Protocol, priors: Priors
) -> Protocol:
    """Find the lag of markers that are to give the pose. Angles without them are near enough."""
    pose = protocol.pose
    if not isinstance(pose, MarkerPose) or pose.reference is None or pose.lag_s is not None:
        return protocol
    if protocol.static is not None:
        return protocol
    step = max(1, int(orientations.rate_hz / _SYNC_RATE_HZ))
    with collected_findings(show=False):
        try:
            window = rests_for(orientations, protocol.window, None, protocol.as_in_paper)[0]
            is_held = held_posture(orientations, window).is_still(orientations.bodies)
        except NeverStillError:
            is_held = False
        coarse = orientations.sliced(slice(None, None, step))
        if is_held:
            placed = calibrate_standing(skeleton, orientations, window, None, protocol.heading_axis)
        else:
            unposed = replace(protocol, pose=None, as_in_paper=False)
            fitted = fit_protocol(skeleton, orientations, unposed, (), priors)
            placed, turn_rad, _ = calibrate_motion(fitted, orientations, unposed, ALL_CORRECTIONS)
            coarse = turned_headings(coarse, turn_rad)
        solution = track_sensors(placed.skeleton, coarse)
    names = [name for name in solution.motion.names if name not in solution.undetermined]
    lag_s = synchronise(solution.motion.only(names), pose.reference).lag_s
    return replace(protocol, pose=replace(pose, lag_s=lag_s))
