"""Simulated exercises on the bundled model, and the raw signals of sensors worn during them.

`perform` gives the true motion and `Equipment.record` the signals. The amplitudes and tempos are
judgements of what is usual, not fits. The scripts are written in degrees.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from jointsense.core import quaternions
from jointsense.core.anatomy import SIDES, segment_and_side
from jointsense.core.data import Floats, Motion, Recording
from jointsense.core.vectors import AXIS_DIRECTIONS, UP
from jointsense.model.kinematics import body_poses
from jointsense.simulate.curves import ramp, smooth_curve, wander
from jointsense.simulate.instrument import Instrument, with_losses_bridged
from jointsense.simulate.keyframes import key_curves
from jointsense.simulate.laboratory import MagneticField, ground_to_lab
from jointsense.simulate.movement import Movement, _leg_angles, _measure_leg
from jointsense.simulate.route import _OVAL, LANDING, LEAVING, _Walker
from jointsense.simulate.scenario import Dropout, Scenario, SensorErrors, Slip, stream
from jointsense.simulate.sensor_plates import Mounting, Plate
from jointsense.simulate.subject import Subject, draw_subject, model_skeleton
from jointsense.simulate.trial import _HALF_SPAN_S, _inertial

NAMED_POSES = {
    "standing": {},
    "sitting": {f"{name}_{side}": 90.0 for name in ("hip_flexion", "knee_angle") for side in SIDES},
    "t-pose": {f"arm_add_{side}": -90.0 for side in SIDES},
}
"""Each pose's angles that are not zero, in degrees."""
MOUNTINGS = ("typical", "round the limb", "random")

_GRID_S = 0.01
_MARGIN_S = 1.0
_GETTING_GOING_S = 3.0
_LONGEST_CUT_S = 4.0 + _GETTING_GOING_S
_ANKLE_HEIGHT_M = 0.057
_PITCH, _KNEE = 2, 3
"""Columns of a step's key poses."""
_X, _Y, _Z = np.eye(3)
_TRANSLATIONS = ("pelvis_tx", "pelvis_ty", "pelvis_tz")
# The simulator has no arms, so an arm borrows a leg's plate, skin and instrument.
_STAND_INS = {"humerus": "femur", "radius": "tibia"}
_ARM_OVER_LEG = np.array([0.6, 0.8, 0.5])
_SKIN_DRIVERS = {
    "hip_flexion": "arm_flex",
    "hip_rotation": "arm_rot",
    "knee_angle": "elbow_flex",
    "ankle_angle": "pro_sup",
}


@dataclass(frozen=True)
class Performance:
    """One simulated subject doing one exercise. At first they face the ground's X.

    Attributes:
        motion_at: All the model's coordinates at any times, to a second beyond either end.
        hold_s: How long the first pose is held; 0 if the subject moves from the start.
        pose: That pose's name, or None if no name would be truthful.
        side: The side that works, where only one does.
        supported: Whether floor or seat carry the subject, or the pelvis is held in space.
    """

    subject: Subject
    motion_at: Callable[[Floats], Motion]
    duration_s: float
    hold_s: float
    pose: str | None
    side: str
    supported: bool
    landings_s: Mapping[str, Floats]

    def without_hold(self) -> "Performance":
        """Return as long a stretch that starts when the exercise is under way."""
        if not self.hold_s:
            return self
        cut_s = self.hold_s + _GETTING_GOING_S
        return replace(
            self,
            motion_at=lambda time_s: replace(self.motion_at(time_s + cut_s), time_s=time_s),
            hold_s=0.0,
            pose=None,
            landings_s={side: at_s - cut_s for side, at_s in self.landings_s.items()},
        )


def scaled_poses(motion, bodies, size):
    """Return `body_poses` for a subject `size` times as large as the model."""
    quat, origin_m = body_poses(model_skeleton(), motion, ("pelvis", *bodies))
    return quat[:, 1:], origin_m[:, :1] + size * (origin_m[:, 1:] - origin_m[:, :1])


class _Script:
    """An exercise as it is put together: a first pose or a gait, and movements on top of it.

    Attributes:
        on: For `talus_r`, `toes_l` and so on, that point's share in carrying the subject. The
            seat has the rest.
        planted: Whether both feet keep their place and heading throughout.
    """

    def __init__(self, seed, exact, supported):
        self.seed, self.exact, self.supported = seed, exact, supported
        self.rng = rng = stream("exercise", seed)
        self.draw = rng.uniform
        self.duration_s, self.hold_s = rng.uniform(15.0, 30.0), rng.uniform(2.0, 4.0)
        self.end_s = self.duration_s + _LONGEST_CUT_S + _MARGIN_S
        self.time_s = np.arange(-_MARGIN_S, self.end_s, _GRID_S)
        self.side, self.other = map(str, rng.permutation(SIDES))
        self.subject = _subject(seed, exact)
        self.coordinates = model_skeleton().coordinates
        self.values = np.zeros((len(self.time_s), len(self.coordinates.names)))
        self.pose, self.gait, self.planted = "standing", None, False
        self.on = {"talus_r": 0.5, "talus_l": 0.5}
        self.landings_s = {side: np.empty(0) for side in SIDES}

    def columns(self, names):
        return [self.coordinates.names.index(name) for name in names]

    def add(self, share=1.0, sides=SIDES, **angles_deg):
        """Add a share of some angles; a limb's go to each of `sides`."""
        for name, deg in angles_deg.items():
            names = [name] if name in self.coordinates.names else [f"{name}_{s}" for s in sides]
            for column in self.columns(names):
                self.values[:, column] += share * np.radians(deg)

    def onset(self, after_s=0.0, lasting_s=1.5):
        """Rise from 0 to 1, some time after the first pose ends."""
        return ramp((self.time_s - self.hold_s - after_s) / lasting_s)

    def repetitions(self, shortest_s, longest_s, after_s=0.0, pause=0.2, spread=0.12):
        """Return the share of the way out, and the number of the repetition, at each time."""
        periods_s = self.draw(shortest_s, longest_s) * self.draw(0.9, 1.1, 100)
        starts_s = self.hold_s + after_s + np.concatenate([[0.0], np.cumsum(periods_s)])
        number, phase = np.divmod(np.interp(self.time_s, starts_s, np.arange(101)), 1.0)
        number = number.astype(int)
        way = 0.5 - self.draw(0.0, pause)
        share = ramp(phase / way) - ramp((phase - 0.5) / way)
        return share * self.draw(1.0 - spread, 1.0, 101)[number], number

    def turns(self, share, number, ways=("one", "alternate")):
        """Return each side's part in some repetitions."""
        way = self.rng.choice(ways)
        if way == "alternate":
            return {self.side: share * (number % 2 == 0), self.other: share * (number % 2)}
        return {self.side: share, self.other: share * (way == "both")}

    def stand_on_other(self, shares, body="talus"):
        """Put the weight on the foot that is not working, and the pelvis over it."""
        lifted = np.sign(shares["l"] - shares["r"])
        self.on = {f"{body}_r": (1 + lifted) / 2, f"{body}_l": (1 - lifted) / 2}
        shift_deg = self.draw(1.0, 4.0)
        for side, other in (SIDES, SIDES[::-1]):
            self.add(shares[side], other, hip_adduction=shift_deg)

    def hold(self, pose):
        """Take up a named pose, exactly or as people do."""
        self.pose = pose
        self.add(**NAMED_POSES[pose])
        if pose == "sitting":
            self.on = {}
        if self.exact:
            return
        tilt, knee, thigh = self.draw(-6.0, 3.0), self.draw(0.0, 6.0), self.draw(-2.0, 2.0)
        if pose == "sitting":
            tilt, knee, thigh = self.draw(-3.0, 6.0), self.draw(-7.0, 7.0), self.draw(-4.0, 2.0)
        self.add(pelvis_tilt=tilt, pelvis_list=self.draw(-1.0, 1.0))
        self.add(lumbar_extension=self.draw(-4.0, 3.0) - tilt / 2)
        self.add(hip_flexion=thigh - tilt, knee_angle=knee, ankle_angle=knee - thigh)
        for side in SIDES:
            self.add(1.0, side, hip_adduction=self.draw(-4, 1), hip_rotation=self.draw(-8, 1))
        self.relax_arms()

    def relax_arms(self):
        for side in () if self.exact else SIDES:
            rotation, pronation = self.draw(10.0, 30.0, 2) * self.rng.choice([-1, 1, 1], 2)
            self.add(1.0, side, arm_rot=rotation, pro_sup=pronation, elbow_flex=self.draw(10, 30))
            spread = self.draw(-3.0, 10.0) if self.pose == "t-pose" else self.draw(-10.0, -2.0)
            self.add(1.0, side, arm_flex=self.draw(-5.0, 5.0), arm_add=spread)

    def walk(self, route=None, after_s=0.0, steps=None, curves=None, **subject):
        """Stand, then follow a route with the simulator's gait.

        Args:
            steps: Changes a footfall's key poses in place.
            curves: Changes what `key_curves` made of them in place.
            subject: Changes to the subject's posture.
        """
        self.subject = replace(self.subject, **subject)
        walker = _Walker(self.subject, stream("route", self.seed))
        walker.time_s = self.hold_s + after_s
        route = route or (_up_and_down, _straight)[self.rng.integers(2)]
        while walker.time_s < self.end_s + 3.0:
            route(walker)
        walker.stop()
        bouts = walker.done
        if steps:
            bouts = [
                replace(bout, footfalls=tuple(_changed(each, steps) for each in bout.footfalls))
                for bout in bouts
            ]
        scenario = Scenario(self.seed, activity="standing", duration_s=self.end_s, subtalar=False)
        movement = _RoutedMovement(scenario, self.subject, bouts, curves)
        motion = movement.during((-_MARGIN_S, self.end_s))(self.time_s)
        self.gait = self.coordinates.values_of(motion)
        self.values += self.gait
        self.landings_s = movement.landings_s
        self.relax_arms()

    def performance(self):
        if self.gait is None:
            self._sway()
        translations = self.columns(_TRANSLATIONS)
        self.values[:, translations] += self._carried_m()
        if self.planted:
            self._plant_feet()
        if not self.supported:
            self.values[:, translations] = self.values[0, translations]
        curve = smooth_curve(self.time_s[0], _GRID_S, self.values)
        return Performance(
            self.subject,
            lambda time_s: self.coordinates.motion(time_s, curve(time_s)),
            self.duration_s,
            self.hold_s,
            self.pose,
            self.side,
            self.supported,
            self.landings_s,
        )

    def _poses(self, bodies, values):
        return scaled_poses(self.coordinates.motion(self.time_s, values), bodies, self.subject.size)

    def _sway(self):
        """Nobody is quite still or keeps to one plane, but some trials do: those show least."""
        moving = np.flatnonzero(self.coordinates.free & self.coordinates.is_angle)
        noise = wander(self.rng, self.end_s, 1.2, (len(moving),))(self.time_s)
        spread_deg = self.rng.choice([0.0, 0.5, 1.0, 1.5]) * (0.1 + 0.9 * self.onset())
        self.values[:, moving] += np.radians(spread_deg)[:, None] * noise

    def _carried_m(self):
        """Return the pelvis's shift that keeps the carrying points still, or on a gait's paths."""
        points = ("talus_r", "talus_l", "toes_r", "toes_l")
        places_m = self._poses(points, self.values)[1]
        if self.gait is not None:
            return (self._poses(points, self.gait)[1] - places_m)[:, :2].mean(axis=1)
        steps_m = np.diff(places_m, axis=0, prepend=places_m[:1])
        shift_m = np.zeros((len(self.time_s), 3))
        for point, share in self.on.items():
            shift_m -= np.cumsum(np.reshape(share, (-1, 1)) * steps_m[:, points.index(point)], 0)
        return shift_m + _Y * (_ANKLE_HEIGHT_M * self.subject.size - places_m[0, :2, 1].min())

    def _plant_feet(self):
        """The knee's oblique axis would twist a foot on the floor, so the hip gives way."""
        for side in SIDES:
            bodies = "pelvis", f"femur_{side}", f"talus_{side}", f"calcn_{side}"
            quat, origin_m = self._poses(bodies, self.values)
            sole = np.tile(quat[0, 3], (len(quat), 1))
            knee_rad = self.values[:, self.columns([f"knee_angle_{side}"])[0]]
            leg, reach_m = _measure_leg(self.subject, side), origin_m[0, 2] - origin_m[:, 1]
            angles = _leg_angles(leg, quat[:, 0], sole, reach_m, knee_rad, subtalar=False)
            self.values[:, self.columns(angles)] = np.column_stack(list(angles.values()))


def _subject(seed, exact):
    subject = draw_subject(seed)
    subject = replace(subject, scales=dict.fromkeys(subject.scales, subject.size))
    if not exact:
        return subject
    # The model's own stance: its ankles are 0.152 m apart, and 0.01 m behind its hips.
    return replace(
        subject,
        stance_width_m=0.152 * subject.size,
        hip_ahead_m=0.01 * subject.size,
        toe_out_rad=np.zeros(2),
        standing_knee_rad=np.zeros(2),
        trunk_rad=np.zeros(4),
    )


class _RoutedMovement(Movement):
    """The simulator's gait along a given route; its own activities run only after a minute."""

    def __init__(self, scenario, subject, bouts, change):
        super().__init__(scenario, subject)
        self._curves = key_curves(bouts, subject, stream("steps", scenario.subject))
        if change:
            change(self._curves)
        landings = [each for bout in bouts for each in bout.footfalls[2:]]
        self.landings_s = {
            side: np.array([each.time_s for each in landings if each.side == index])
            for index, side in enumerate(SIDES)
        }


def _changed(footfall, steps):
    keys = footfall.keys.copy()
    steps(keys)
    return replace(footfall, keys=keys)


def _up_and_down(walker, length_m=6.0):
    walker.go_to(complex(length_m if walker.centre.real < length_m / 2 else 0.0, 0.1))


def _straight(walker, running=0.0):
    """To a sensor, this is also a treadmill."""
    walker.go_to(walker.centre.real + 5.0, running)


def _round_an_oval(walker):
    for point in _OVAL:
        walker.go_to(2.0 * point, 1.0)


def _squats(s):
    s.hold("standing")
    s.planted = True
    knee, lean = s.draw(55.0, 105.0), s.draw(12.0, 28.0)
    ankle = knee * s.draw(0.22, 0.3)
    share, _ = s.repetitions(2.0, 4.5)
    s.add(share, pelvis_tilt=-lean, lumbar_extension=-s.draw(0.0, 15.0))
    s.add(share, hip_flexion=knee - ankle + lean, knee_angle=knee, ankle_angle=ankle)


def _lunges(s):
    s.hold("standing")
    shares, depth = s.turns(*s.repetitions(3.0, 5.0)), s.draw(0.75, 1.15)
    s.stand_on_other(shares, "toes")
    for front, back in (SIDES, SIDES[::-1]):
        share = shares[front]
        # The foot is lifted on its way out and back.
        s.add(4 * share * (1 - share), front, hip_flexion=18, knee_angle=25)
        s.add(depth * share, front, hip_flexion=66, knee_angle=72, ankle_angle=6)
        s.add(depth * share, back, hip_flexion=-12, knee_angle=58, ankle_angle=14)


def _stoop(s, share):
    """Lean forward on the way between seat and stand."""
    lean, knee = s.draw(15.0, 30.0), s.draw(8.0, 16.0)
    halfway = 4 * share * (1 - share)
    s.add(halfway, pelvis_tilt=-lean, lumbar_extension=-s.draw(3.0, 15.0))
    s.add(halfway, hip_flexion=lean, knee_angle=knee, ankle_angle=knee)


def _sit_to_stand(s, start):
    s.hold(start)
    s.on, s.planted = {"talus_r": 0.5, "talus_l": 0.5}, start == "standing"
    share, _ = s.repetitions(3.0, 6.0, pause=0.25, spread=0.0)
    bend = s.draw(78.0, 92.0) if start == "standing" else -s.draw(80.0, 84.0)
    s.add(share, hip_flexion=bend, knee_angle=bend)
    _stoop(s, share)


def _timed_up_and_go(s):
    rise_s = s.draw(1.2, 2.2)
    s.walk(partial(_up_and_down, length_m=3.5), after_s=rise_s)
    s.pose, seated = "sitting", 1.0 - s.onset(lasting_s=rise_s)
    hip, knee = (90.0, 90.0) if s.exact else (s.draw(80.0, 86.0), s.draw(80.0, 90.0))
    s.add(seated, hip_flexion=hip, knee_angle=knee, ankle_angle=knee - hip)
    _stoop(s, seated)


def _seated_kicks(s):
    s.hold("sitting")
    knee, ankle = s.draw(45.0, 80.0), s.draw(-10.0, 10.0)
    for side, share in s.turns(*s.repetitions(1.5, 4.0), ("one", "alternate", "both")).items():
        s.add(share, side, knee_angle=-knee, ankle_angle=ankle)


def _ankle_pumps(s):
    s.hold("sitting")
    # The feet must first leave the floor.
    s.add(s.onset(), knee_angle=-s.draw(10.0, 45.0), ankle_angle=-s.draw(15.0, 30.0))
    ankle = s.draw(25.0, 42.0)
    for side, share in s.turns(*s.repetitions(1.0, 2.5, 1.5), ("one", "alternate", "both")).items():
        s.add(share, side, ankle_angle=ankle)


def _on_one_leg(s, periods_s, ways=("one", "alternate"), **ranges_deg):
    s.hold("standing")
    shares = s.turns(*s.repetitions(*periods_s, pause=0.1), ways)
    s.stand_on_other(shares)
    peaks_deg = {name: s.draw(*between) for name, between in ranges_deg.items()}
    for side, share in shares.items():
        s.add(share, side, **peaks_deg)


def _side_steps(s):
    count = int(s.rng.integers(3, 8))

    def there_and_back(walker):
        for side in (s.side, s.other):
            left = SIDES.index(side)
            walker.start(left)
            for _ in range(count):
                for shift_m in ((2 * left - 1) * s.draw(0.24, 0.34), 0.0):
                    walker.land(1j * shift_m, walker.feet[0].keys, s.subject.step_time_s, 0.14)
            walker.stop()

    s.walk(there_and_back)


def _cycling(s):
    s.hold("standing")
    s.on, seated, tilt = {}, s.onset(lasting_s=2.5), s.draw(5.0, 20.0)
    s.add(seated, pelvis_tilt=-tilt, lumbar_extension=-s.draw(5.0, 30.0))
    s.add(seated, hip_flexion=tilt + s.draw(42.0, 55.0), knee_angle=s.draw(65.0, 80.0))
    pedalling = s.onset(2.0, 2.0)
    cadence_hz = s.draw(0.8, 1.5) * (1 + 0.03 * wander(s.rng, s.end_s, 3.0, ())(s.time_s))
    crank_rad = 2 * np.pi * np.cumsum(cadence_hz * pedalling) * _GRID_S
    hip, knee, ankle = s.draw(18.0, 24.0), s.draw(32.0, 39.0), s.draw(5.0, 13.0)
    for side, own_rad in ((s.side, crank_rad), (s.other, crank_rad + np.pi)):
        s.add(seated * np.cos(own_rad), side, hip_flexion=hip)
        s.add(seated * np.cos(own_rad + 0.45), side, knee_angle=knee)
        s.add(seated * np.cos(own_rad - 0.3), side, ankle_angle=ankle)
    s.add(pedalling * np.sin(crank_rad), pelvis_list=s.draw(0.0, 2.5))


def _trunk_bends(s, kinds):
    s.hold("standing")
    s.planted = True
    share, number = s.repetitions(2.5, 4.5)
    kind, way = np.array(kinds)[number // 2 % len(kinds)], (-1.0) ** (number + (s.side == "l"))
    hip, twist = s.draw(10.0, 40.0), s.draw(20.0, 40.0)
    forward = share * (kind == "forward")
    s.add(forward, lumbar_extension=-s.draw(20.0, 45.0), pelvis_tilt=-hip)
    s.add(forward, hip_flexion=1.2 * hip, ankle_angle=-0.2 * hip)
    s.add(share * way * (kind == "sideways"), lumbar_bending=s.draw(15.0, 30.0))
    s.add(share * way * (kind == "twist"), lumbar_rotation=twist, pelvis_rotation=0.4 * twist)


def _leg_raises(s, lying_start):
    s.hold("standing")
    if lying_start:
        s.pose, s.on, after_s = None, {}, 0.0
        s.add(pelvis_tilt=90.0)
    else:
        sitting, lying, after_s = s.onset(lasting_s=2.0), s.onset(2.3, 2.7), 5.5
        s.on = dict.fromkeys(("talus_r", "talus_l"), 0.5 * (lying == 0))
        s.add(sitting - lying, hip_flexion=85.0, knee_angle=85.0)
        s.add(lying, pelvis_tilt=90.0)
        _stoop(s, sitting)
    hip, knee = s.draw(30.0, 70.0), s.draw(0.0, 8.0)
    for side, share in s.turns(*s.repetitions(2.5, 4.5, after_s)).items():
        s.add(share, side, hip_flexion=hip, knee_angle=knee)


def _running(s):
    course = (_round_an_oval, partial(_straight, running=1.0))[s.rng.integers(2)]

    def route(walker):
        if not walker.footfalls:
            walker.advance(0.35)  # A run grows out of a step.
        course(walker)

    s.walk(route)


def _crouch(keys, by_deg):
    for rows in (LANDING, LEAVING):
        keys[rows, _KNEE] += by_deg * (1.0 - keys[rows, _KNEE] / 90.0)
        # A crouched walker lands flat, and the heel rises as the shank leans.
        keys[rows, _PITCH] = np.minimum(keys[rows, _PITCH], 0.0) - 0.2 * keys[rows, _KNEE]


def _crouch_gait(s):
    s.walk(steps=partial(_crouch, by_deg=s.draw(15.0, 35.0)))


def _crouched_stand(s):
    knee_deg = s.draw(15.0, 35.0)
    steps = partial(_crouch, by_deg=knee_deg) if s.rng.random() < 0.5 else None
    s.walk(steps=steps, standing_knee_rad=np.radians(knee_deg + s.draw(-2.0, 2.0, 2)))
    s.pose = None


def _stiff_knee(s):
    gain = s.draw(0.15, 0.5)

    # A step's key poses are shared between the legs, so one leg alone is changed in its curve.
    def stiffen(curves):
        *_, pitch_rad, knee_rad = curves[f"leg_{s.side}"].values.T
        lost_rad = (1.0 - gain) * np.maximum(knee_rad - np.radians(18.0), 0.0)
        knee_rad -= lost_rad
        # The foot hangs from a shank that is more upright.
        pitch_rad += 0.6 * lost_rad * (pitch_rad < 0)

    s.walk(curves=stiffen)


def _toe_walking(s):
    heel_up_deg = s.draw(10.0, 20.0)

    def steps(keys):
        for rows in (LANDING, LEAVING):
            # The trailing heel rises too, or the pelvis would jolt as the weight passes over.
            pitch_deg = np.minimum(keys[rows, _PITCH], 0.0)
            keys[rows, _PITCH] = pitch_deg - heel_up_deg * np.clip(1.6 + pitch_deg / 40.0, 0.0, 1.0)

    s.walk(steps=steps)


def _in_toeing(s):
    usual_rad, toe_in_rad = s.subject.toe_out_rad, np.radians(s.draw(12.0, 25.0) + s.draw(-3, 3, 2))
    s.walk(toe_out_rad=-toe_in_rad)
    if s.rng.random() < 0.5:
        s.pose = None
        return
    # Asked to stand straight, this subject does.
    for side, by_rad in zip(SIDES, usual_rad + toe_in_rad, strict=True):
        s.add(1.0 - s.onset(), side, hip_rotation=-np.degrees(by_rad))


def _with_arms(s, periods_s, **ranges_deg):
    s.hold("standing")
    peaks_deg = {name: s.draw(*between) for name, between in ranges_deg.items()}
    for side, share in s.turns(*s.repetitions(*periods_s), ("one", "alternate", "both")).items():
        s.add(share, side, **peaks_deg)


def _reaching(s):
    s.hold("t-pose")
    ready = s.onset(lasting_s=2.0)
    s.add(ready, arm_add=s.draw(60.0, 75.0), elbow_flex=s.draw(60.0, 90.0), arm_flex=10.0)
    share, number = s.repetitions(2.0, 4.0, after_s=2.0)
    # Each reach has a target of its own.
    height, across = s.draw(45.0, 100.0, 101)[number], s.draw(-30.0, 20.0, 101)[number]
    pronation = s.draw(0.0, 50.0)
    for side, own in s.turns(share, number, ("one", "alternate", "both")).items():
        s.add(own, side, arm_flex=height, arm_add=across, elbow_flex=-55.0, pro_sup=pronation)


def _arm_swing(s):
    s.walk()
    right, left = s.gait[:, s.columns(["hip_flexion_r", "hip_flexion_l"])].T
    swing = s.onset() * np.degrees(left - right) * s.draw(0.4, 0.9)
    s.add(s.onset(), elbow_flex=s.draw(45.0, 85.0), arm_rot=s.draw(0.0, 20.0))
    for side, way in zip(SIDES, (1.0, -1.0), strict=True):
        s.add(way * swing, side, arm_flex=1.0, elbow_flex=0.3)


@dataclass(frozen=True)
class Exercise:
    """How an exercise goes, whether `legs`, `trunk` or `arms` do it, and if it starts at rest."""

    script: Callable[[_Script], None]
    part: str = "legs"
    has_hold: bool = True


EXERCISES = {
    "squats": Exercise(_squats),
    "lunges": Exercise(_lunges),
    "sit-to-stand from sitting": Exercise(partial(_sit_to_stand, start="sitting")),
    "sit-to-stand from standing": Exercise(partial(_sit_to_stand, start="standing")),
    "timed up and go": Exercise(_timed_up_and_go),
    "seated kicks": Exercise(_seated_kicks),
    "seated ankle pumps": Exercise(_ankle_pumps),
    "heel kicks": Exercise(
        partial(_on_one_leg, periods_s=(1.2, 3.0), knee_angle=(70, 120), hip_flexion=(-8, 12))
    ),
    "marching": Exercise(
        partial(
            _on_one_leg,
            periods_s=(0.7, 1.4),
            ways=("alternate",),
            hip_flexion=(45, 85),
            knee_angle=(60, 95),
            ankle_angle=(-15, 5),
        )
    ),
    "hip abduction": Exercise(partial(_on_one_leg, periods_s=(1.8, 4), hip_adduction=(-40, -20))),
    "side-steps": Exercise(_side_steps),
    "cycling": Exercise(_cycling),
    "trunk bends": Exercise(partial(_trunk_bends, kinds=("sideways", "forward")), "trunk"),
    "trunk twists": Exercise(partial(_trunk_bends, kinds=("twist",)), "trunk"),
    "leg raises after lying down": Exercise(partial(_leg_raises, lying_start=False)),
    "leg raises from lying": Exercise(partial(_leg_raises, lying_start=True)),
    "crouched stand, then walk": Exercise(_crouched_stand),
    "walking": Exercise(_Script.walk),
    "walking, no standing": Exercise(_Script.walk, has_hold=False),
    "running": Exercise(_running),
    "running, no standing": Exercise(_running, has_hold=False),
    "crouch gait": Exercise(_crouch_gait),
    "stiff-knee gait": Exercise(_stiff_knee),
    "toe-walking": Exercise(_toe_walking),
    "in-toeing": Exercise(_in_toeing),
    "shoulder abduction": Exercise(
        partial(_with_arms, periods_s=(2.5, 5.0), arm_add=(-130, -55)), "arms"
    ),
    "shoulder flexion": Exercise(
        partial(_with_arms, periods_s=(2.5, 5.0), arm_flex=(60, 155)), "arms"
    ),
    "elbow curls": Exercise(
        partial(_with_arms, periods_s=(1.8, 4.0), elbow_flex=(75, 112), arm_flex=(0, 15)), "arms"
    ),
    "reaching from a T-pose": Exercise(_reaching, "arms"),
    "arm swing, elbows bent": Exercise(_arm_swing, "arms"),
}


def perform(name: str, seed: int, *, exact: bool = False, supported: bool = True) -> Performance:
    """Return one of `EXERCISES`. With `exact`, the held pose is precisely the named one."""
    script = _Script(seed, exact, supported)
    EXERCISES[name].script(script)
    performance = script.performance()
    return performance if EXERCISES[name].has_hold else performance.without_hold()


def hold_pose(pose: str, seed: int, *, exact: bool = False) -> Performance:
    """Return a static trial: the same seed's subject holds a named pose for some seconds."""
    script = _Script(seed, exact, supported=True)
    held_s, script.hold_s = script.hold_s + 1.0, script.end_s
    script.hold(pose)
    return replace(script.performance(), duration_s=held_s, hold_s=held_s)


@dataclass(frozen=True)
class Equipment:
    """Simulated sensors as one subject wears them. Each gives acc, gyr, mag and quat.

    Attributes:
        mounting: `typical` has x up the segment and z outwards, `round the limb` is that anywhere
            round a thigh, shank or arm, and `random` is any way round.
        heading_axis: An axis of the pelvis's sensor to point forward, to within 5° of heading.
        soft_tissue, averaged, errors, slips, dropouts: As in a `Scenario`.
        steel: The strength of steel under the floor; 1 is a bad laboratory.
        late_s: By body, how far a sensor's signals lag the truth; negative if they lead.
    """

    bodies: tuple[str, ...]
    seed: int = 0
    rate_hz: float = 100.0
    mounting: str = "typical"
    heading_axis: str | None = None
    soft_tissue: float = 0.0
    averaged: bool = True
    errors: SensorErrors = field(default_factory=SensorErrors)
    steel: float = 0.0
    slips: tuple[Slip, ...] = ()
    dropouts: tuple[Dropout, ...] = ()
    late_s: Mapping[str, float] = field(default_factory=dict)

    def record(self, performance: Performance, facing_deg: float = 0.0, take: int = 0) -> Recording:
        """Return the signals. Another `take` has the same mountings and biases, and new noise."""
        time_s = np.arange(round(performance.duration_s * self.rate_hz)) / self.rate_hz
        step_s = 1.0 / self.rate_hz
        extended_s = np.concatenate([[-step_s], time_s])
        around_s = (extended_s + _HALF_SPAN_S * np.array([[-1.0], [0.0], [1.0]])).ravel()
        lab_to_earth = quaternions.about(UP, np.radians(facing_deg))
        ground_to_earth = quaternions.multiply(lab_to_earth, quaternions.GROUND_TO_EARTH)
        magnetic = MagneticField(
            Scenario(self.seed, lab_heading_deg=facing_deg, fixed_disturbance=self.steel)
        )
        # The steel lies along the walkway, where an exercise on the spot would never meet it.
        start_m = _X * stream("place", self.seed, take).uniform(0.0, 4.0)
        posed = {}
        for late_s in {self.late_s.get(body, 0.0) for body in self.bodies}:
            motion = performance.motion_at(around_s - late_s)
            posed[late_s] = motion, *scaled_poses(motion, self.bodies, performance.subject.size)

        sensors = {}
        for index, body in enumerate(self.bodies):
            motion, bones, origins_m = posed[self.late_s.get(body, 0.0)]
            scenario = self._scenario(body, performance.duration_s)
            plate = self._plate(body, scenario, performance.subject)
            driving = motion if plate.body == body else _arms_as_legs(motion)
            skin = plate.skin_motion(driving, performance.landings_s)
            quat, place_m = plate.pose({plate.body: (bones[:, index], origins_m[:, index])}, skin)
            quat = quaternions.multiply(quat, plate.sensor_to_plate(motion.time_s))
            quat, place_m = quat.reshape(3, -1, 4), place_m.reshape(3, -1, 3)
            acc, gyr = _inertial(quat, place_m, step_s if self.averaged else None)
            in_lab = magnetic.at(time_s, {body: ground_to_lab(place_m[1, 1:]) + start_m})[body]
            instrument = Instrument(plate.body, scenario)
            instrument._noise = stream(f"noise {body}", self.seed, take)
            to_earth = quaternions.multiply(ground_to_earth, quat[1, 1:])
            in_earth = quaternions.rotate(lab_to_earth, in_lab)
            sensor = instrument.measure(time_s, to_earth, acc, gyr, in_earth)
            sensor = with_losses_bridged(sensor, ~instrument.received(time_s))
            sensors[body] = replace(sensor, id=f"simulated-{index + 1}")
        return Recording(self.rate_hz, sensors)

    def mountings(self, subject: Subject) -> dict[str, Mounting]:
        """Return where each sensor truly sits."""
        return {b: self._plate(b, self._scenario(b, 1.0), subject).mounting for b in self.bodies}

    def _scenario(self, body, duration_s):
        """Return one sensor's part, in the terms that the simulator's classes take."""
        segment, side = segment_and_side(body)
        stand_in = f"{_STAND_INS[segment]}_{side}" if segment in _STAND_INS else body
        is_random = self.mounting == "random" and not (body == "pelvis" and self.heading_axis)
        return Scenario(
            subject=2 * self.seed + (stand_in != body),
            duration_s=duration_s,
            rate_hz=self.rate_hz,
            bodies=(stand_in,),
            mounting="random" if is_random else "typical",
            soft_tissue=self.soft_tissue,
            sensors=self.errors,
            slips=tuple(replace(s, body=stand_in) for s in self.slips if s.body == body),
            dropouts=tuple(replace(d, body=stand_in) for d in self.dropouts if d.body == body),
        )

    def _plate(self, body, scenario, subject):
        plate, rng = Plate(scenario.bodies[0], scenario, subject), stream(f"on {body}", self.seed)
        quat, place_m = plate.mounting.sensor_to_body, plate.mounting.position_m
        if plate.body != body:
            place_m = place_m * _ARM_OVER_LEG
        if plate.body.startswith(("femur", "tibia")) and self.mounting != "typical":
            turn = quaternions.about(_Y, rng.uniform(-np.pi, np.pi))
            quat, place_m = quaternions.multiply(turn, quat), quaternions.rotate(turn, place_m)
            place_m = place_m + _Y * rng.uniform(-0.06, 0.06)
        if body == "pelvis" and self.heading_axis:
            quat = _pointing_forward(AXIS_DIRECTIONS[self.heading_axis], rng)
        plate.mounting = Mounting(quat, place_m)
        return plate


def _pointing_forward(axis, rng):
    """Return a mounting with an axis nearly forward; a sacrum slopes more than it turns."""
    up = np.roll(axis, rng.integers(1, 3)) * rng.choice([-1.0, 1.0])
    square = quaternions.from_matrix(np.array([axis, up, np.cross(axis, up)]))
    roll, heading, slope = np.radians(rng.uniform((-6.0, -5.0, -20.0), (6.0, 5.0, 5.0)))
    for about, rad in ((_X, roll), (_Z, slope), (_Y, heading)):
        square = quaternions.multiply(quaternions.about(about, rad), square)
    return square


def _arms_as_legs(motion):
    arms = motion.only([f"{name}_{side}" for name in _SKIN_DRIVERS.values() for side in SIDES])
    return replace(arms, names=tuple(f"{name}_{side}" for name in _SKIN_DRIVERS for side in SIDES))
