"""Where and when each foot lands, and the shape of each step.

A place on the floor is complex: forward, plus i leftward.

A step's shape is a table of key poses around one foot's landing. A key's phase counts steps from
that landing. Its progress is how far the foot has come on its way from one footprint to the next;
its pitch is toes up, in degrees, as is its knee flexion.
"""

import cmath
import math
from dataclasses import dataclass, replace

import numpy as np

from jointsense.core.data import Floats
from jointsense.simulate.scenario import Scenario, stream
from jointsense.simulate.subject import Subject

WALKWAY_M = 5.0
SITTING_DOWN_S = 1.8
_STAIR_RISE_M, _STAIR_TREAD_M = 0.17, 0.28
_SIDE_STEP_M = 0.31
_WEIGHT_SHIFT_S = 0.6
# Points on an ellipse 12 m round.
_OVAL = [complex(2.5 - 2.5 * math.cos(a), -1.3 * math.sin(a)) for a in np.arange(2, 17) * np.pi / 8]

PHASE = 0
LANDING = slice(0, 7)
LEAVING = slice(7, 13)
TRUNK = 13
"""This row: the hips' place between the feet, their rotation and list, the trunk's lean (degrees),
and 1 for a step that follows a flight."""

# Columns: phase, progress, pitch, knee, lift of the foot in m. The landing leg's keys come first.
_WALK = np.array(
    [
        [-0.40, 0.473, -31, 54, 0.0],
        [-0.26, 0.730, -4, 32, 0.02],
        [-0.12, 0.935, 16, 8, 0.015],
        [0.00, 1.0, 19, 4, 0.0],
        [0.17, 1.0, 0, 14, 0.0],
        [0.30, 1.0, 0, 18, 0.0],
        [0.56, 1.0, 0, 9, 0.0],
        [-0.32, 0.0, 0, 5, 0.0],
        [0.00, 0.0, -19, 11, 0.0],
        [0.12, 0.0, -39, 24, 0.0],
        [0.24, 0.012, -64, 42, 0.01],
        [0.36, 0.110, -66, 58, 0.02],
        [0.46, 0.245, -53, 63, 0.01],
        [0.54, 4.5, 3.5, 2, 0],
    ]
)
_SHUFFLE = np.array(
    [
        [-0.40, 0.52, -14, 36, 0.0],
        [-0.26, 0.78, -6, 26, 0.01],
        [-0.12, 0.96, -1, 14, 0.005],
        [0.00, 1.0, 0, 9, 0.0],
        [0.17, 1.0, 0, 11, 0.0],
        [0.30, 1.0, 0, 12, 0.0],
        [0.60, 1.0, 0, 9, 0.0],
        [-0.26, 0.0, 0, 8, 0.0],
        [0.00, 0.0, -1, 10, 0.0],
        [0.12, 0.0, -5, 17, 0.0],
        [0.24, 0.012, -12, 27, 0.0],
        [0.36, 0.110, -17, 35, 0.0],
        [0.46, 0.270, -18, 38, 0.0],
        [0.5, 0.5, 1.0, 1, 0],
    ]
)
_RUN = np.array(
    [
        [-0.40, 0.61, -32, 65, 0.04],
        [-0.26, 0.82, -5, 40, 0.05],
        [-0.12, 0.955, 9, 21, 0.045],
        [0.00, 1.0, 9, 18, 0.0],
        [0.14, 1.0, 0, 33, 0.0],
        [0.32, 1.0, 0, 41, 0.0],
        [0.58, 1.0, -19, 30, 0.0],
        [-0.26, 0.0, -42, 22, 0.0],
        [-0.10, 0.01, -64, 33, 0.02],
        [0.05, 0.04, -75, 51, 0.05],
        [0.20, 0.12, -78, 68, 0.08],
        [0.33, 0.24, -72, 79, 0.08],
        [0.46, 0.40, -56, 79, 0.06],
        [0.72, 3.0, 4.0, 7, 1],
    ]
)
_UPSTAIRS = np.array(
    [
        [-0.40, 0.68, -32, 88, 0.06],
        [-0.26, 0.88, -16, 84, 0.06],
        [-0.12, 0.98, -3, 73, 0.02],
        [0.00, 1.0, 0, 66, 0.0],
        [0.17, 1.0, 0, 60, 0.0],
        [0.30, 1.0, 0, 52, 0.0],
        [0.60, 1.0, 0, 29, 0.0],
        [-0.26, 0.0, 0, 17, 0.0],
        [0.00, 0.0, -6, 13, 0.0],
        [0.12, 0.0, -16, 14, 0.0],
        [0.24, 0.02, -34, 24, 0.01],
        [0.36, 0.17, -44, 50, 0.04],
        [0.46, 0.38, -43, 72, 0.06],
        [0.45, 2.0, -3.0, 10, 0],
    ]
)
_DOWNSTAIRS = np.array(
    [
        [-0.40, 0.66, -22, 52, 0.06],
        [-0.26, 0.85, -17, 28, 0.05],
        [-0.12, 0.97, -15, 14, 0.025],
        [0.00, 1.0, -13, 12, 0.0],
        [0.17, 1.0, 0, 22, 0.0],
        [0.30, 1.0, 0, 26, 0.0],
        [0.60, 1.0, 0, 29, 0.0],
        [-0.26, 0.0, 0, 44, 0.0],
        [0.00, 0.0, -13, 70, 0.0],
        [0.12, 0.0, -25, 83, 0.0],
        [0.24, 0.04, -38, 91, 0.01],
        [0.36, 0.20, -41, 89, 0.04],
        [0.46, 0.40, -35, 78, 0.06],
        [0.55, 2.0, -2.0, 2, 0],
    ]
)
WALK_STEP_M = 0.65
"""The step that _WALK describes, for a subject of the model's size."""


@dataclass(frozen=True)
class Footfall:
    """One landing: the foot (0 right, 1 left), where its ankle will be, and the step's keys."""

    time_s: float
    side: int
    place: complex
    floor_m: float
    heading_rad: float
    keys: Floats


@dataclass(frozen=True)
class Bout:
    """Steps from one standstill to the next. The first two footfalls are the feet as they stood."""

    footfalls: tuple[Footfall, ...]
    end_s: float


@dataclass(frozen=True)
class Sitting:
    start_s: float
    end_s: float


def plan_route(scenario: Scenario, subject: Subject) -> list[Bout | Sitting]:
    """Return the bouts and sittings in order, starting at the origin and facing along x."""
    walker = _Walker(subject, stream("route", scenario.subject, scenario.seed))
    walker.time_s = scenario.lag_s + scenario.standing_s
    end_s = scenario.duration_s + 3.0
    while scenario.activity != "standing" and walker.time_s < end_s:
        if scenario.activity == "walking":
            walker.pace(end_s)
        elif scenario.activity == "mixed":
            walker.circuit()
        else:
            walker.errand_and_rest()
    return walker.done


def standing_place(subject: Subject, side: int) -> complex:
    """Return where an ankle is at the start."""
    return (side - 0.5) * 1j * subject.stance_width_m


class _Walker:
    def __init__(self, subject: Subject, rng: np.random.Generator) -> None:
        self.subject, self.rng = subject, rng
        self.time_s = self.heading_rad = self.floor_m = self.step_m = self.vigour = 0.0
        self.centre = 0j
        self.feet = [
            Footfall(0.0, side, standing_place(subject, side), 0.0, 0.0, _SHUFFLE)
            for side in (0, 1)
        ]
        self.footfalls: list[Footfall] = []
        self.done: list[Bout | Sitting] = []

    def pace(self, until_s: float) -> None:
        """Walk up and down the walkway."""
        while self.time_s < until_s:
            end_m = WALKWAY_M + 0.4 if self.centre.real < WALKWAY_M / 2 else -0.4
            self.go_to(complex(end_m + self.rng.uniform(-0.4, 0.4), self.rng.uniform(-0.2, 0.2)))
        self.stop()

    def circuit(self) -> None:
        """Do each of the mixed tasks once."""
        self.go_to(1.5)
        self.face(math.pi)
        self.stop()
        self.sit(self.rng.uniform(3.0, 7.0))
        self.go_to(WALKWAY_M - 1.0)
        self.face(0.0)
        self.stop()
        self.take_stairs(_STAIR_RISE_M)
        self.face(math.pi)
        self.stop()
        self.take_stairs(-_STAIR_RISE_M)
        self.face(math.pi / 2)
        self.stop()
        self.side_step(round((WALKWAY_M - 1.0) / _SIDE_STEP_M))
        for running in (0.0, 1.0):
            for point in _OVAL:
                self.go_to(point, running)
        self.stop()

    def errand_and_rest(self) -> None:
        self.pace(self.time_s + self.rng.uniform(40.0, 200.0))
        if self.rng.random() < 0.3:
            self.circuit()
        if self.rng.random() < 0.7:
            self.sit(self.rng.uniform(120.0, 420.0))
        else:
            self.time_s += self.rng.uniform(30.0, 120.0)

    def go_to(self, target: complex, running: float = 0.0) -> None:
        """Steer to a place, with short steps while it lies to the side or behind."""
        full_m = self.subject.step_length_m * (1.0 + 0.25 * running)
        while abs(target - self.centre) > 0.8 * full_m:
            bearing_rad = math.remainder(
                cmath.phase(target - self.centre) - self.heading_rad, math.tau
            )
            sharpest_rad = self.rng.uniform(0.6, 0.85)
            turn_rad = min(max(bearing_rad, -sharpest_rad), sharpest_rad)
            wanted_m = full_m / (1.0 + (2.2 - 1.5 * running) * abs(bearing_rad) ** 1.5)
            wanted_m = max(wanted_m, 0.25 * full_m)
            length_m = min(max(wanted_m, self.step_m - 0.3), self.step_m + 0.35)
            self.heading_rad += turn_rad
            flight = min(running, self.footfalls[-1].keys[TRUNK, -1] + 0.5) if running else 0
            self.advance(length_m, flight)

    def face(self, heading_rad: float) -> None:
        turn_rad = math.remainder(heading_rad - self.heading_rad, math.tau)
        count = math.ceil(abs(turn_rad) / 0.7)
        for _ in range(count):
            self.heading_rad += turn_rad / count
            self.advance(max(0.08, self.step_m - 0.3))

    def advance(self, length_m: float, running: float = 0.0) -> None:
        # Speed wanders over many steps, so that no stretch of a trial repeats another.
        self.vigour = 0.93 * self.vigour + self.rng.normal(0.0, 0.012)
        self.step_m = length_m
        length_m *= 1.0 + self.vigour + self.rng.normal(0.0, 0.015)
        duration_s = self.subject.step_time_s * (1.0 - self.vigour) * (1.0 - 0.32 * running)
        share = np.clip(length_m / self.subject.size / WALK_STEP_M, 0.0, 1.15)
        walking = _SHUFFLE + (_WALK - _SHUFFLE) * share
        keys = walking + (_RUN - walking) * running
        slow = 1.0 - min(length_m / self.subject.step_length_m, 1.0)
        width_m = self.subject.step_width_m + 0.08 * slow + self.rng.normal(0.0, 0.015)
        self.land(length_m, keys, duration_s * (1.0 + 0.1 * slow), width_m)

    def take_stairs(self, rise_m: float) -> None:
        keys = _UPSTAIRS if rise_m > 0 else _DOWNSTAIRS
        for _ in range(3):
            self.floor_m += rise_m
            self.land(_STAIR_TREAD_M, keys, 1.25 * self.subject.step_time_s, 0.14)
        self.advance(0.35)

    def side_step(self, count: int) -> None:
        """Step to the left and close, `count` times."""
        self.start(side=1)
        for _ in range(count):
            for shift_m in (_SIDE_STEP_M * self.rng.uniform(0.9, 1.1), 0.0):
                self.land(1j * shift_m, _SHUFFLE, self.subject.step_time_s, 0.14)
        self.stop()

    def sit(self, duration_s: float) -> None:
        end_s = self.time_s + duration_s + 2 * SITTING_DOWN_S
        self.done.append(Sitting(self.time_s, end_s))
        self.time_s = end_s + self.rng.uniform(1.0, 3.0)

    def start(self, side: int) -> None:
        """Shift the weight off the foot that will step first."""
        self.footfalls = [
            replace(self.feet[side], time_s=self.time_s),
            replace(self.feet[1 - side], time_s=self.time_s + _WEIGHT_SHIFT_S),
        ]
        self.time_s += _WEIGHT_SHIFT_S

    def land(self, move_m: complex, keys: Floats, duration_s: float, width_m: float) -> None:
        if not self.footfalls:
            self.start(int(self.rng.integers(2)))
        side = 1 - self.footfalls[-1].side
        ahead = cmath.exp(1j * self.heading_rad)
        bend_rad = self.heading_rad - self.footfalls[-1].heading_rad
        self.centre += move_m * ahead * cmath.exp(-0.5j * bend_rad)
        self.time_s += duration_s * (1.0 + self.rng.normal(0.0, 0.015))
        place = self.centre + (side - 0.5) * 1j * width_m * ahead
        heading_rad = self.heading_rad + self.rng.normal(0.0, 0.03)
        self.feet[side] = Footfall(self.time_s, side, place, self.floor_m, heading_rad, keys)
        self.footfalls.append(self.feet[side])

    def stop(self) -> None:
        """Slow down, set the feet side by side and pause."""
        if not self.footfalls:
            return
        while self.step_m > 0.45:
            self.advance(self.step_m - 0.25)
        for _ in range(2):
            self.land(0.0, _SHUFFLE, self.subject.step_time_s, self.subject.stance_width_m)
        self.time_s += 1.5 * _WEIGHT_SHIFT_S
        self.done.append(Bout(tuple(self.footfalls), self.time_s))
        self.footfalls, self.step_m = [], 0.0
        self.time_s += self.rng.uniform(0.5, 2.0)
