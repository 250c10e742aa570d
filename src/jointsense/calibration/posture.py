"""The sensors' orientations in the posture that they are calibrated in, and their motion from it.

That posture is a pose held in the trial, one held in a static recording, or the mean of a walk.
"""

from dataclasses import dataclass, replace

import numpy as np

from jointsense.calibration.params import POSTURE
from jointsense.core import quaternions
from jointsense.core.anatomy import is_arm, is_foot, legs_of, limb_of
from jointsense.core.data import Flags, Floats, Ints, Orientations, Window, imu_label
from jointsense.core.errors import InputError
from jointsense.core.findings import collected_findings
from jointsense.core.sampling import scattered_over
from jointsense.core.vectors import UP, angle_between_rad, norm
from jointsense.detect.motion import MOTION
from jointsense.detect.rest import still_windows
from jointsense.detect.walking import WALKING, Bouts
from jointsense.geometry.tilt import from_standing, heading_of, smoothed_heading_rad


@dataclass(frozen=True)
class Posture:
    """S sensors in the calibration posture.

    Attributes:
        window: When it was held; None for the mean of a walk.
        at_s: The time in the trial at which the headings hold.
        quat: Each sensor to its earth frame in the trial, shape (S, 4).
        sway_rad: The RMS angle by which each moved meanwhile, shape (S,).
        speed_rad_s: How fast each turned, shape (S,).
        heading_sd_rad: What is added to the error of each one's heading by its having been carried
            over from another time or recording, shape (S,).
        to_trial_rad: If the sensors of a static recording share a north, the turn from that to
            each one's earth frame in the trial, shape (S,).
    """

    window: Window | None
    at_s: float
    quat: Floats
    sway_rad: Floats
    speed_rad_s: Floats
    heading_sd_rad: Floats
    to_trial_rad: Floats | None = None

    def is_still(self, bodies: tuple[str, ...]) -> bool:
        """Tell whether the pose is held; an arm may move, and so may one restless sensor."""
        wanted = np.array([not is_arm(body) for body in bodies])
        moves = (self.speed_rad_s > MOTION.moving_rad_s) | (self.sway_rad > POSTURE.held_sway_rad)
        return bool(moves[wanted | ~wanted.any()].sum() <= (1 if wanted.sum() > 3 else 0))


@dataclass(frozen=True)
class Movement:
    """K bouts of T samples of S sensors, as rotations from the posture in their earth frames.

    Attributes:
        quat: With the subject's own turns taken out, shape (K, T, S, 4).
        whole, moving, striding: As in `Bouts`, shape (K, S).
        straightness: 1 for a bout in which the subject keeps their course, less if not, (K,).
    """

    quat: Floats
    whole: Flags
    moving: Flags
    striding: Flags
    straightness: Floats

    @property
    def in_gait(self) -> Flags:
        """The bouts of walking or running, if there are enough to go by, shape (K,)."""
        bouts = self.striding.any(axis=1) & self.whole.all(axis=1)
        return bouts & (bouts.sum() >= POSTURE.fewest_gait_bouts)

    def probes(self, *sensors: int) -> Floats:
        """Return some of the moments at which all the sensors have data, as matrices in the
        model's ground, shape (sensors, N, 3, 3). Their own movement is preferred."""
        whole = self.whole[:, sensors].all(axis=1)
        bouts = whole & self.moving[:, sensors].any(axis=1)
        quat = self.quat[bouts if bouts.any() else whole][:, :, sensors].reshape(
            -1, len(sensors), 4
        )
        quat = quat[scattered_over(0, len(quat), POSTURE.probes)]
        posture = np.tile(quaternions.IDENTITY, (1, len(sensors), 1))
        return in_ground_axes(np.vstack([posture, quat]).swapaxes(0, 1))

    def mean_stride(self) -> Floats:
        """Return each sensor's mean rotation in gait, shape (S, 4)."""
        bouts = self.in_gait
        # A bout that starts or ends a walk is partly standing.
        vigour = np.diff(self.quat[bouts], axis=1).std(axis=1).sum(axis=(1, 2))
        weight = self.straightness[bouts] * np.minimum(vigour / np.median(vigour), 1.0) ** 4
        weighted = self.quat[bouts] * np.sqrt(weight)[:, None, None, None]
        return quaternions.mean(weighted.reshape(-1, *self.quat.shape[2:]))

    def tilting_rad_s(self, sensor: int) -> Floats:
        """Return how fast a sensor tilts, shape (K, T - 1)."""
        vertical = quaternions.vertical_in_sensor(self.quat[:, :, sensor])
        return norm(np.diff(vertical, axis=1)) * self.quat.shape[1] / WALKING.bout_s

    def steps(self, bodies: tuple[str, ...]) -> bool:
        """Tell whether the subject walks in any direction: in strides, or from foot to foot."""
        feet = [place for place, body in enumerate(bodies) if is_foot(body)]
        thighs = [leg.thigh for leg in legs_of(bodies) if leg.thigh is not None]
        bouts = self.moving[:, feet + thighs].all(axis=1)
        if self.in_gait.any() or len(feet) != 2 or bouts.sum() < POSTURE.fewest_gait_bouts:
            return bool(self.in_gait.any())
        right, left = (self.tilting_rad_s(foot)[bouts] < MOTION.brisk_rad_s for foot in feet)
        share = min(np.mean(right & ~left), np.mean(left & ~right))
        return bool(share > POSTURE.single_stance_share)


def in_ground_axes(rotation: Floats) -> Floats:
    """Return rotations in an earth frame as matrices in the model's ground."""
    turned = quaternions.multiply(quaternions.EARTH_TO_GROUND, rotation)
    return quaternions.to_matrix(from_standing(turned, quaternions.EARTH_TO_GROUND))


def movement_from(
    posture: Posture, orientations: Orientations, bouts: Bouts, base: int
) -> Movement:
    """Return the moving bouts nearest to the posture, which have had least time to drift."""
    chosen = np.union1d(
        bouts.nearest(bouts.striding, posture.at_s, POSTURE.most_bouts),
        bouts.nearest(bouts.moving, posture.at_s, POSTURE.most_bouts),
    )
    quat = from_standing(orientations.quat[bouts.rows[chosen]], posture.quat)
    heading_rad = smoothed_heading_rad(quat[:, :, base], WALKING.bout_s)
    quat = quaternions.multiply(quaternions.about(UP, -heading_rad)[:, :, None], quat)
    straightness = 1.0 / (1.0 + (np.ptp(heading_rad, axis=1) / POSTURE.curve_rad) ** 2)
    flags = bouts.whole[chosen], bouts.moving[chosen], bouts.striding[chosen]
    return Movement(quat, *flags, straightness)


def held_posture(orientations: Orientations, window: Window) -> Posture:
    """Return each sensor's mean orientation in a window."""
    rows = orientations.rows(window)
    held = orientations.sliced(rows)
    # A window of one sample has a speed too.
    wider = orientations.sliced(slice(max(rows.start - 1, 0), rows.stop + 1))
    means, sway_rad = [], []
    for index, body in enumerate(held.bodies):
        quat = held.quat[:, index]
        if held.missing is not None:
            quat = quat[~held.missing[:, index]]
        if not len(quat):
            raise InputError(
                f"{imu_label(body)} has no data in the standing window, {window[0]:g} to "
                f"{window[1]:g} s. Choose another with `--window` (in a study, `window`)."
            )
        means.append(quaternions.mean(quat))
        sway_rad.append(np.sqrt(np.mean(quaternions.angle_between_rad(means[-1], quat) ** 2)))
    span_s = max(float(np.ptp(wider.time_s)), 1e-9)
    speed_rad_s = quaternions.angle_between_rad(wider.quat[0], wider.quat[-1]) / span_s
    at_s, none = sum(window) / 2.0, np.zeros(len(means))
    return Posture(window, at_s, np.array(means), np.array(sway_rad), speed_rad_s, none)


def with_own_rests(posture: Posture, orientations: Orientations, base: int) -> Posture:
    """Take each limb that moves in the window from its nearest rest, if the trunk is then as it
    was in the window."""
    limbs = np.array([limb_of(body) for body in orientations.bodies])
    quat, sway_rad = posture.quat.copy(), posture.sway_rad.copy()
    heading_sd_rad = posture.heading_sd_rad.copy()
    for limb in set(limbs[posture.sway_rad > POSTURE.restless_rad]) - {"", limbs[base]}:
        own = np.flatnonzero(limbs == limb)
        part = orientations.only([orientations.bodies[each] for each in (base, *own)])
        try:
            with collected_findings(show=False):
                windows = still_windows(part)
        except InputError:
            continue
        rest = held_posture(part, min(windows, key=lambda each: abs(each[0] - posture.at_s)))
        vertical = quaternions.vertical_in_sensor(np.array([rest.quat[0], posture.quat[base]]))
        is_calmer = rest.sway_rad[1:].max() < sway_rad[own].max()
        if is_calmer and angle_between_rad(*vertical) < POSTURE.same_tilt_rad:
            turn_rad = np.angle(heading_of(from_standing(posture.quat[base], rest.quat[0])))
            quat[own] = quaternions.multiply(quaternions.about(UP, turn_rad), rest.quat[1:])
            sway_rad[own], heading_sd_rad[own] = rest.sway_rad[1:], POSTURE.carried_sd_rad[0]
    return replace(posture, quat=quat, sway_rad=sway_rad, heading_sd_rad=heading_sd_rad)


def gait_posture(orientations: Orientations, bouts: Bouts, base: int) -> Posture | None:
    """Return the mean posture of the first strides; None if the subject does not walk."""
    walking = np.flatnonzero(bouts.whole_strides)
    if len(walking) < POSTURE.fewest_gait_bouts:
        return None
    first = orientations.quat[bouts.rows[walking[0]]]
    none = np.zeros(len(orientations.bodies))
    at_s = float(bouts.start_s[walking[0]])
    rough = Posture(None, at_s, quaternions.mean(first), none, none, none)
    stride = movement_from(rough, orientations, bouts, base).mean_stride()
    return replace(rough, quat=quaternions.multiply(stride, rough.quat))


def carried_over(
    static: Posture, orientations: Orientations, parent: Ints, shares_north: bool
) -> Posture:
    """Return a static recording's posture in the trial's earth frames.

    Only the tilts carry over. Each joint is taken to be untwisted at those moments of the trial
    at which its two sensors are tilted most nearly as they were in the static recording.
    """
    rows = orientations.rows((orientations.time_s[0], orientations.time_s[0] + POSTURE.carried_s))
    sampled = orientations.sliced(scattered_over(rows.start, rows.stop, POSTURE.carried_rows))
    headings = heading_of(from_standing(sampled.quat, static.quat))
    verticals = (quaternions.vertical_in_sensor(each) for each in (sampled.quat, static.quat))
    off_rad = angle_between_rad(*verticals)
    if sampled.missing is not None:
        off_rad[sampled.missing] = np.pi
    turn_rad, sd_rad = np.zeros(len(parent)), np.zeros(len(parent))
    order = np.flatnonzero(parent < 0).tolist()
    turn_rad[order] = np.angle(headings[off_rad[:, order[0]].argmin(), order[0]])
    for above in order:
        for sensor in np.flatnonzero(parent == above).tolist():
            apart_rad = np.hypot(off_rad[:, above], off_rad[:, sensor])
            weight = (apart_rad + POSTURE.restless_rad) ** -4.0
            between = weight @ (headings[:, sensor] * headings[:, above].conj())
            turn_rad[sensor] = turn_rad[above] + np.angle(between)
            least_rad, per_tilt = POSTURE.carried_sd_rad
            sd_rad[sensor] = least_rad + per_tilt * np.average(apart_rad, weights=weight)
            order.append(sensor)
    return replace(
        static,
        at_s=float(orientations.time_s[0]),
        quat=quaternions.multiply(quaternions.about(UP, turn_rad), static.quat),
        heading_sd_rad=np.hypot(static.heading_sd_rad, sd_rad),
        to_trial_rad=turn_rad if shares_north else None,
    )
