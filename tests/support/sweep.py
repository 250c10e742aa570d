"""A seeded sweep of simulated exercises, mountings and faults: `run(make_case(seed))`.

Whatever a case tells `solve_recording` is true. Only its signals may be faulty.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from jointsense.core import quaternions
from jointsense.core.anatomy import PELVIS_LIST, PELVIS_ROTATION, PELVIS_TILT, SIDES, side_of
from jointsense.core.data import Motion, Recording
from jointsense.core.errors import InputError, require_name
from jointsense.core.findings import collected_findings
from jointsense.core.options import AXES
from jointsense.core.sampling import interpolated
from jointsense.core.vectors import GROUND_UP, UP
from jointsense.model.kinematics import body_poses
from jointsense.pipeline import Result, solve_recording
from jointsense.simulate.scenario import Dropout, SensorErrors, Slip, stream
from jointsense.simulate.subject import model_skeleton
from tests.support.exercises import EXERCISES, MOUNTINGS, Equipment, hold_pose, perform

LIMIT_DEG = 12.0
"""No angle further off than this, in RMS, may be flagged good."""
SOUND = "none"
FAULTS = (
    "late sensor",
    "wrong rate",
    "reversed acc",
    "reversed gyr",
    "swapped sensors",
    "Z-down world",
    "Y-up world",
    "vendor headings",
    "slip",
    "gap",
    "saturation",
)
STATEMENTS = ("nothing", "pose name", "pose at rest", "pose in motion", "heading axis", "static")

_LEGS = tuple(f"{segment}_{side}" for side in SIDES for segment in ("femur", "tibia", "calcn"))
_ARMS = tuple(f"{segment}_{side}" for side in SIDES for segment in ("humerus", "radius"))
SENSOR_SETS = {
    "legs": ("pelvis", *_LEGS),
    "legs and trunk": ("pelvis", "torso", *_LEGS),
    "trunk for pelvis": ("torso", *_LEGS),
    "one leg": ("pelvis", "femur_{}", "tibia_{}", "calcn_{}"),
    "knee only": ("femur_{}", "tibia_{}"),
    "one arm": ("pelvis", "torso", "humerus_{}", "radius_{}"),
    "both arms": ("pelvis", "torso", *_ARMS),
}
"""`{}` is the side that works."""

_SET_ODDS = {
    "legs": {"legs": 8, "legs and trunk": 4, "trunk for pelvis": 3, "one leg": 3, "knee only": 2},
    "trunk": {"legs and trunk": 3, "one arm": 1, "both arms": 1},
    "arms": {"one arm": 1, "both arms": 1},
}
_STATEMENT_ODDS = dict(zip(STATEMENTS, (6, 4, 2, 2, 3, 3), strict=True))
_FAULT_ODDS = {SOUND: 2 * len(FAULTS), **dict.fromkeys(FAULTS, 1)}
_WORLDS = {
    "Z-down world": np.array([0.0, 1.0, 0.0, 0.0]),
    "Y-up world": quaternions.EARTH_TO_GROUND,
}
_SHOULDER = ("arm_flex", "arm_add", "arm_rot")
_LOCKED_LIST_RAD = np.radians(70.0)


@dataclass(frozen=True, eq=False)
class Case:
    """A simulated recording, what the user says of it, and the truth.

    Attributes:
        arguments: The keyword arguments for `solve_recording`.
        truth: All coordinates, sample for sample and on the recording's clock, right or wrong.
        statement: The main thing that the user says, one of `STATEMENTS`.
        fault: One of `FAULTS`, or `SOUND`.
    """

    seed: int
    exercise: str
    sensor_set: str
    statement: str
    fault: str
    description: str
    recording: Recording
    arguments: Mapping[str, Any]
    truth: Motion


@dataclass(frozen=True)
class Score:
    """One row of a result's quality, beside its true errors, which are RMS.

    Attributes:
        shape_error_deg: With the mean error removed.
        direction_error_deg: For a shoulder's angles, which lock at 90° of abduction, the error of
            the humerus's long axis in the trunk's frame; otherwise NaN.
    """

    coordinate: str
    flag: str
    reason: str
    error_deg: float
    shape_error_deg: float
    expected_error_deg: float
    expected_shape_error_deg: float
    direction_error_deg: float

    @property
    def is_good(self) -> bool:
        return self.flag == "good"

    @property
    def is_wrongly_good(self) -> bool:
        # Written so that a good angle with no value counts too.
        return self.is_good and not self.error_deg <= LIMIT_DEG


@dataclass(frozen=True)
class Outcome:
    """A case's scores, or the message with which it was refused."""

    scores: tuple[Score, ...] = ()
    refusal: str | None = None

    @property
    def wrongly_good(self) -> list[Score]:
        return [score for score in self.scores if score.is_wrongly_good]


def make_case(
    seed: int,
    *,
    exercise: str | None = None,
    sensor_set: str | None = None,
    statement: str | None = None,
    fault: str | None = None,
) -> Case:
    """Return a seed's case. Consecutive seeds go through the exercises in turn.

    A choice that is given replaces the seed's and leaves the others as they are, so
    `fault=SOUND` shows what a fault has cost. A statement that cannot be made truthfully, such as
    the name of a pose that is never held, becomes `nothing`.
    """

    def chosen(purpose, odds, given=None, valid=None):
        if given is not None:
            require_name(purpose, given, tuple(valid or odds), "Sweep")
            return given
        weights = np.array(list(odds.values()))
        return list(odds)[stream(purpose, seed).choice(len(odds), p=weights / weights.sum())]

    def happens(purpose, share):
        return bool(stream(purpose, seed).random() < share)

    exercise = chosen("exercise", EXERCISES, exercise or list(EXERCISES)[seed % len(EXERCISES)])
    sensor_set = chosen("sensor set", _SET_ODDS[EXERCISES[exercise].part], sensor_set, SENSOR_SETS)
    statement = chosen("statement", _STATEMENT_ODDS, statement)
    fault = chosen("fault", _FAULT_ODDS, fault)
    magnetometer = chosen("magnetometer", {"no": 5, "clean": 3, "disturbed": 2})
    exact = happens("exact pose", 0.3)
    performance = perform(exercise, seed, exact=exact, supported=happens("supported", 0.85))
    bodies = tuple(body.format(performance.side) for body in SENSOR_SETS[sensor_set])
    possible = {
        "pose name": performance.pose is not None,
        "pose at rest": performance.hold_s > 0,
        "heading axis": "pelvis" in bodies,
    }
    statement = statement if possible.get(statement, True) else "nothing"

    rng = stream("equipment", seed)
    equipment = Equipment(
        bodies,
        seed,
        rate_hz=float(rng.choice([50, 60, 75, 100])),
        mounting=chosen("mounting", dict(zip(MOUNTINGS, (3, 2, 5), strict=True))),
        heading_axis=chosen("axis", dict.fromkeys(AXES, 1))
        if statement == "heading axis"
        else None,
        soft_tissue=rng.uniform(0.5, 1.3) * happens("soft tissue", 0.6),
        averaged=happens("averaged", 0.7),
        errors=SensorErrors(
            acc_bias_ms2=rng.uniform(0.01, 0.06), gyr_bias_rad_s=rng.uniform(0.001, 0.008)
        ),
        steel=rng.uniform(0.7, 2.0) * (magnetometer == "disturbed"),
    )
    facing_deg, turn_deg = rng.uniform(0.0, 360.0), rng.uniform(30.0, 330.0)

    arguments, static = {}, None
    pose = performance.pose
    if statement == "static":
        pose = pose if pose and happens("static in the first pose", 0.5) else "standing"
        static = equipment.record(hold_pose(pose, seed, exact=exact), facing_deg + turn_deg, take=1)
        if happens("no hold after a static", 0.5):
            performance = performance.without_hold()
    if equipment.heading_axis:
        arguments["heading_axis"] = equipment.heading_axis
    # Whoever says anything also names a pose that is not the default.
    also_named = statement in ("static", "heading axis") and pose not in (None, "standing")
    if statement == "pose name" or also_named:
        arguments["pose"] = pose

    rng = stream("fault details", seed)
    worn, detail = _worn_faultily(fault, equipment, performance, rng)
    recording = worn.record(performance, facing_deg)
    spoil, detail = _spoiling(fault, recording, rng) if detail is None else (lambda r: r, detail)
    if fault == "vendor headings" or (fault == SOUND and happens("paper's method", 0.15)):
        arguments["fusion"] = "vendor"
    has_quat = "fusion" in arguments or fault in _WORLDS or happens("vendor quaternions", 0.25)

    def exported(signals):
        signals = signals.without("mag") if magnetometer == "no" else signals
        return spoil(signals if has_quat else signals.without("quat"))

    truth = performance.motion_at(recording.time_s)
    recording = exported(recording)
    truth = replace(truth, time_s=recording.time_s)
    if static is not None:
        arguments["static"] = exported(static)
    if statement in ("pose at rest", "pose in motion"):
        hold = round(performance.hold_s * equipment.rate_hz)
        arguments |= _measured_pose(truth, hold, statement, stream("window", seed))

    told = [statement, *(f"{k}={v}" for k, v in arguments.items() if isinstance(v, str))]
    if "window" in arguments:
        told.append("{:.2f} to {:.2f} s".format(*arguments["window"]))
    facts = [
        f"simulated {exercise} ({performance.side})",
        f"{sensor_set}, mounted {equipment.mounting}",
        "soft tissue" if equipment.soft_tissue else "rigid",
        f"{equipment.rate_hz:g} Hz, {magnetometer} magnetometer" + ", quaternions" * has_quat,
        ("exact" if exact else "natural") + " pose" + ", pelvis held" * (not performance.supported),
        "told " + ", ".join(told),
        "sound" if fault == SOUND else f"{fault}: {detail}",
    ]
    return Case(
        seed, exercise, sensor_set, statement, fault, "; ".join(facts), recording, arguments, truth
    )


def _measured_pose(truth, hold, statement, rng):
    """Return a window, and the truth in it and no more, so that it can serve as nothing else."""
    if statement == "pose at rest":
        first, last = round(0.15 * hold), round(0.85 * hold)
    else:
        first = int(rng.integers(hold + len(truth) // 10, len(truth) - 10))
        last = first + int(rng.integers(1, 5))
    window = float(truth.time_s[first]), float(truth.time_s[last])
    return {"pose": truth.sliced(slice(first, last + 1)), "window": window}


def _worn_faultily(fault, equipment, performance, rng):
    """Return the equipment with a fault that arises during the trial, and its description."""
    body = str(rng.choice(equipment.bodies))
    at_s = rng.uniform(performance.hold_s + 1.0, 0.7 * performance.duration_s)
    if fault == "late sensor":
        # A slow link delays the signals, and a file that starts late brings them forward.
        late_s = rng.uniform(0.03, 0.3) * rng.choice([-1.0, 1.0])
        detail = f"{body} {'lags' if late_s > 0 else 'leads'} by {1e3 * abs(late_s):.0f} ms"
        return replace(equipment, late_s={body: late_s}), detail
    if fault == "slip":
        # A strap turns most easily round its limb.
        slip = Slip(body, at_s, rng.uniform(15.0, 60.0), tuple(rng.normal(0.0, (1.0, 2.0, 1.0))))
        return replace(equipment, slips=(slip,)), f"{body} by {slip.angle_deg:.0f}° at {at_s:.1f} s"
    if fault == "gap":
        gap = Dropout(body, at_s, rng.uniform(0.5, 4.0))
        detail = f"{body} for {gap.duration_s:.1f} s from {at_s:.1f} s"
        return replace(equipment, dropouts=(gap,)), detail
    return equipment, None


def _spoiling(fault, recording, rng):
    """Return a fault of the set-up, which a static trial shares, and its description."""
    bodies = list(recording.sensors)
    body, other = map(str, rng.choice(bodies, 2, replace=False))

    def of_each(change):
        return lambda r: replace(r, sensors={b: change(b, s) for b, s in r.sensors.items()})

    def turned(sensor, turn):
        return replace(sensor, quat=quaternions.multiply(turn, sensor.quat))

    if fault == "wrong rate":
        rate_hz = float(round(recording.rate_hz * rng.choice([0.5, 0.6, 0.8, 1.2, 1.67, 2.0])))
        return lambda r: replace(r, rate_hz=rate_hz), f"read at {rate_hz:g} Hz"
    if fault in ("reversed acc", "reversed gyr"):
        signal, axes = fault[-3:], str(rng.choice(["xyz", "xyz", "xyz", "x", "y", "z"]))
        signs = np.array([-1.0 if axis in axes else 1.0 for axis in "xyz"])
        return of_each(
            lambda b, s: replace(s, **{signal: getattr(s, signal) * signs}) if b == body else s
        ), f"{body} {axes}"
    if fault == "swapped sensors":
        swap = {body: other, other: body}
        return (
            lambda r: replace(r, sensors={b: r.sensors[swap.get(b, b)] for b in bodies}),
            f"{body} and {other}",
        )
    if fault in _WORLDS:
        return of_each(
            lambda _, s: turned(replace(s, acc=None, gyr=None, mag=None), _WORLDS[fault])
        ), "orientations only"
    if fault == "vendor headings":
        apart_deg = rng.uniform(60.0, 100.0)
        north_rad = np.radians(rng.permutation(np.linspace(0.0, apart_deg, len(bodies))))
        turns = dict(zip(bodies, quaternions.about(UP, north_rad), strict=True))
        return of_each(lambda b, s: turned(s, turns[b])), f"up to {apart_deg:.0f}° apart"
    if fault == "saturation":
        # No real range would clip a slow exercise, so the range follows the signals.
        share, sensors = rng.uniform(0.4, 0.8), recording.sensors.values()
        gyr = share * max(np.abs(s.gyr).max() for s in sensors)
        acc = max(share * max(np.abs(s.acc).max() for s in sensors), 19.6)
        return of_each(
            lambda _, s: replace(s, gyr=s.gyr.clip(-gyr, gyr), acc=s.acc.clip(-acc, acc))
        ), f"at {np.degrees(gyr):.0f}°/s and {acc:.0f} m/s²"
    return lambda r: r, ""


def run(case: Case, **settings: Any) -> Outcome:
    """Solve a case in silence, with any further settings, and score it."""
    try:
        with collected_findings(show=False):
            result = solve_recording(
                case.recording, model_skeleton(), **{**case.arguments, **settings}
            )
    except InputError as error:
        return Outcome(refusal=str(error))
    return Outcome(score(case, result))


def score(case: Case, result: Result) -> tuple[Score, ...]:
    """Score each row of a result's quality that is a joint angle.

    The pelvis's tilt and list count if it wears a sensor, after its heading has been matched.
    """
    found = result.solution.motion
    values = interpolated(found.time_s, case.truth.time_s, case.truth.values)
    truth = replace(case.truth, time_s=found.time_s, values=values)
    true_rad = {name: truth.of(name) for name in truth.angle_names}
    for name in (PELVIS_TILT, PELVIS_LIST, PELVIS_ROTATION):
        del true_rad[name]
    if "pelvis" in case.recording.sensors:
        true_rad |= _pelvis_angles(truth, found)
    directions_rad = {side: _direction_error_rad(truth, found, side) for side in SIDES}

    scores = []
    for row in result.quality:
        name = row.coordinate
        if name not in true_rad:
            continue
        # The bins' ends are rounded to a millisecond.
        rows = found.rows((row.start_s - 5e-4, row.end_s + 5e-4))
        turns = np.exp(1j * (found.of(name) - true_rad[name])[rows])
        is_shoulder = name.startswith(_SHOULDER)
        scores.append(
            Score(
                name,
                row.flag,
                row.reason,
                _rms_deg(np.angle(turns)),
                _rms_deg(np.angle(turns * turns.mean().conjugate())),
                row.expected_error_deg,
                getattr(row, "expected_shape_error_deg", np.nan),
                _rms_deg(directions_rad[side_of(name)][rows]) if is_shoulder else np.nan,
            )
        )
    return tuple(scores)


def _pelvis_angles(truth, found):
    """Return the true tilt and list in the result's ground, about whose axes they are taken."""
    true, solved = (body_poses(model_skeleton(), m, ["pelvis"])[0][:, 0] for m in (truth, found))
    mean = quaternions.to_matrix(quaternions.multiply(solved, quaternions.inverse(true))).mean(0)
    heading_rad = np.arctan2(mean[0, 2] - mean[2, 0], mean[0, 0] + mean[2, 2])
    turned = quaternions.multiply(quaternions.about(GROUND_UP, heading_rad), true)
    tilt_rad, list_rad, _ = quaternions.to_zxy_angles(turned)
    if np.abs(list_rad).max() > _LOCKED_LIST_RAD:
        return {}
    return {PELVIS_TILT: tilt_rad, PELVIS_LIST: list_rad}


def _direction_error_rad(truth, found, side):
    def direction(motion):
        quat = body_poses(model_skeleton(), motion, ["torso", f"humerus_{side}"])[0]
        return quaternions.rotate(quaternions.between(quat[:, 0], quat[:, 1]), GROUND_UP)

    return np.arccos(np.clip((direction(truth) * direction(found)).sum(axis=1), -1.0, 1.0))


def _rms_deg(errors_rad):
    return float(np.degrees(np.sqrt(np.mean(errors_rad**2))))
