"""Turn a route into curves through key poses, which can be read at even times."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import PchipInterpolator
from scipy.ndimage import gaussian_filter1d

from jointsense.core.anatomy import SIDES
from jointsense.core.data import Floats
from jointsense.simulate.route import (
    LANDING,
    LEAVING,
    PHASE,
    SITTING_DOWN_S,
    TRUNK,
    WALK_STEP_M,
    Bout,
    Sitting,
    standing_place,
)
from jointsense.simulate.subject import Subject

_SMOOTHING_S = {
    # Ankle x, leftwards y and height above a foot on the lab's floor; heading, pitch, knee flexion.
    "leg_r": 0.014,
    "leg_l": 0.014,
    # Between the hips: x, leftwards y, heading.
    "path": 0.1,
    # The hips' surge and leftward sway; pelvis rotation, list and tilt; the trunk's forward lean.
    "sway": 0.045,
    # The left leg's share in setting the height; 1 if both feet must be down; 1 if running.
    "support": 0.02,
}
# Once off the floor, a leg takes on the shape of the step that it is about to make.
_LOOKING_AHEAD = np.outer([0.0, 0.0, 0.1, 0.4, 0.7, 0.9], np.arange(5) != PHASE)
# From the ankle: forward, plus i upward.
_HEEL_M, _BALL_M = -0.05 - 0.055j, 0.15 - 0.055j
_SWAY_PHASES = np.array([0.0, 0.25, 0.5, 0.75])
_SWAY_SHAPES = np.array(
    [
        [-0.007, 0.01, 0.007, -0.01],
        [0.002, -0.013, -0.02, -0.015],
        [1.0, 0.75, 0.1, -0.65],
        [-0.2, -1.0, -0.55, -0.05],
        [0.0, 0.012, 0.0, -0.012],
    ]
)
# Share of the way down, hips back in m, knee flexion, pelvis tilt and trunk lean in degrees.
_SITTING_DOWN = np.array(
    [[0.0, 0, 0, 0, 0], [0.35, 0.17, 45, -18, 28], [0.65, 0.34, 82, -12, 36], [1, 0.42, 86, 14, 3]]
)


@dataclass(frozen=True)
class KeyCurve:
    """Key poses: times (K,) and values (K, C)."""

    time_s: Floats
    values: Floats
    smoothing_s: float

    def sampled(self, grid_s: Floats) -> Floats:
        """Return the curve at even times; the first and last half second are less smooth."""
        first, last = np.searchsorted(self.time_s, grid_s[[0, -1]])
        near = slice(max(first - 3, 0), last + 3)
        # Monotone pieces keep a planted foot exactly where it is.
        curve = PchipInterpolator(self.time_s[near], self.values[near])
        values = curve(np.clip(grid_s, self.time_s[0], self.time_s[-1]))
        sigma = self.smoothing_s / (grid_s[1] - grid_s[0])
        return gaussian_filter1d(values, sigma, axis=0, mode="nearest")


def key_curves(
    route: list[Bout | Sitting], subject: Subject, rng: np.random.Generator
) -> Mapping[str, KeyCurve]:
    """Return the curves named in _SMOOTHING_S, in m and rad."""
    keys = _Keys(subject, rng)
    keys.stand(-2.0)
    keys.stand(-1.0)
    for part in route:
        if isinstance(part, Sitting):
            keys.sit(part)
        else:
            keys.move(part)
    tables = {name: np.concatenate(rows) for name, rows in keys.rows.items()}
    tables = {name: table[np.argsort(table[:, 0])] for name, table in tables.items()}
    return {name: KeyCurve(t[:, 0], t[:, 1:], _SMOOTHING_S[name]) for name, t in tables.items()}


class _Keys:
    """Collects each curve's keys as the subject stands, sits and moves."""

    def __init__(self, subject: Subject, rng: np.random.Generator) -> None:
        self.subject, self.rng = subject, rng
        self.rows: dict[str, list[Floats]] = {name: [] for name in _SMOOTHING_S}
        self.places = np.array([standing_place(subject, side) for side in (0, 1)])
        self.headings_rad = np.zeros(2)
        self.floor_m = 0.0

    def add(self, curve: str, *columns: ArrayLike) -> None:
        """Add keys: their times, then each value, as arrays that broadcast together."""
        table = np.stack(np.broadcast_arrays(*columns), axis=-1)
        self.rows[curve].append(table.reshape(-1, len(columns)).astype(float))

    def stand(self, time_s: float, crouch: Floats = _SITTING_DOWN[0]) -> None:
        back_m = crouch[1] * self.subject.size
        knee_rad, tilt_rad, lean_rad = np.radians(crouch[2:])
        for side, place in enumerate(self.places):
            standing_rad = self.subject.standing_knee_rad[side] * (1.0 - min(2 * crouch[0], 1.0))
            where = place.real, place.imag, self.floor_m, self.headings_rad[side]
            self.add(f"leg_{SIDES[side]}", time_s, *where, 0.0, standing_rad + knee_rad)
        heading_rad = self.headings_rad.mean()
        hips = self.places.mean() + (self.subject.hip_ahead_m - back_m) * np.exp(1j * heading_rad)
        self.add("path", time_s, hips.real, hips.imag, heading_rad)
        self.add("sway", time_s, 0.0, 0.0, 0.0, 0.0, tilt_rad, lean_rad)
        self.add("support", time_s, 0.5, 1.0, 0.0)

    def sit(self, sitting: Sitting) -> None:
        for crouch in _SITTING_DOWN:
            self.stand(sitting.start_s + crouch[0] * SITTING_DOWN_S, crouch)
            self.stand(sitting.end_s - crouch[0] * SITTING_DOWN_S, crouch)

    def move(self, bout: Bout) -> None:
        self.stand(bout.footfalls[0].time_s)
        bout_steps = _Steps(bout)
        self.add_legs(bout_steps)
        self.add_trunk(bout_steps)
        for footfall in bout.footfalls[-2:]:
            self.places[footfall.side] = footfall.place
            self.headings_rad[footfall.side] = footfall.heading_rad
            self.floor_m = footfall.floor_m
        self.stand(bout.end_s)

    def add_legs(self, bout: "_Steps") -> None:
        """Key each swing: it leaves as the other foot lands, and then lands itself."""
        for side, name in enumerate(SIDES):
            to = 2 + np.flatnonzero(bout.side[2:] == side)[:, None]
            leaving = bout.keys[to[:, 0] - 1, LEAVING]
            leaving += _LOOKING_AHEAD * (bout.keys[to[:, 0], LEAVING] - leaving)
            leaving[..., PHASE] -= 1.0
            keys = np.concatenate([leaving, bout.keys[to[:, 0], LANDING]], axis=1)
            phase, progress, pitch_deg, knee_deg, lift_m = np.moveaxis(keys, -1, 0)
            pitch_rad = np.radians(pitch_deg) * self.rng.normal(1.0, 0.025, to.shape)
            knee_gain = self.subject.knee_gains[side] + self.rng.normal(0.0, 0.02, to.shape)
            knee_rad = np.radians(knee_deg * knee_gain + self.rng.normal(0.0, 0.8, to.shape))
            place, floor_m, heading_rad = (
                values[to - 2] + progress * (values[to] - values[to - 2])
                for values in (bout.place, bout.floor_m, bout.heading_rad)
            )
            # The ankle moves forward and up as the foot rolls on its heel or its ball.
            roll_m = np.where(pitch_rad > 0, _HEEL_M, _BALL_M) * (1.0 - np.exp(1j * pitch_rad))
            place = place + self.subject.size * roll_m.real * np.exp(1j * heading_rad)
            height_m = floor_m + self.subject.size * (roll_m.imag + lift_m)
            where = place.real, place.imag, height_m, heading_rad
            self.add(f"leg_{name}", bout.time_at(to + phase), *where, pitch_rad, knee_rad)

    def add_trunk(self, bout: "_Steps") -> None:
        at = np.arange(1, len(bout.side))[:, None]
        between, rotation_deg, list_deg, lean_deg, running = bout.keys[1:, TRUNK].T[..., None]
        heading_rad = (bout.heading_rad[at - 1] + bout.heading_rad[at]) / 2
        ahead = np.exp(1j * heading_rad)
        step_m = ((bout.place[at] - bout.place[at - 1]) / ahead).real
        slow = np.clip(1.0 - step_m / (WALK_STEP_M * self.subject.size), 0.0, 1.0)
        lead_m = (between - 0.5) * step_m + slow * self.subject.hip_ahead_m
        hips = (bout.place[at - 1] + bout.place[at]) / 2 + lead_m * ahead
        self.add("path", bout.time_at(at), hips.real, hips.imag, heading_rad)

        gains = self.subject.sway_gain * self.rng.normal(1.0, 0.12, (5, *at.shape))
        surge, sway, rotation, listing, tilt = gains * _SWAY_SHAPES[:, None]
        right = 1 - 2 * bout.side[at]
        self.add(
            "sway",
            bout.time_at(at + _SWAY_PHASES),
            surge * (1.0 - slow) * (1.0 - 1.5 * running),
            sway * right * (1.0 + slow - 0.6 * running),
            rotation * right * np.radians(rotation_deg),
            listing * right * np.radians(list_deg),
            tilt - np.radians(lean_deg) / 2,
            np.radians(lean_deg),
        )
        handover = np.array([-0.08, 0.26]) - np.array([0.2, 0.26]) * running
        left_share = np.hstack([bout.side[at - 1], bout.side[at]])
        times_s = bout.time_at(at + handover)
        self.add("support", times_s[0, 1], left_share[0, 1], 0.0, 0.0)
        self.add("support", times_s[1:], left_share[1:], 0.0, running[1:])


class _Steps:
    """A bout's footfalls as arrays."""

    def __init__(self, bout: Bout) -> None:
        footfalls = bout.footfalls
        self.times_s = np.array([*(footfall.time_s for footfall in footfalls), bout.end_s])
        self.side = np.array([footfall.side for footfall in footfalls])
        self.place = np.array([footfall.place for footfall in footfalls])
        self.floor_m = np.array([footfall.floor_m for footfall in footfalls])
        self.heading_rad = np.array([footfall.heading_rad for footfall in footfalls])
        self.keys = np.array([footfall.keys for footfall in footfalls])

    def time_at(self, phase: ArrayLike) -> Floats:
        """Return the time at a number of steps from the first footfall."""
        return np.interp(np.asarray(phase), np.arange(len(self.times_s)), self.times_s)
