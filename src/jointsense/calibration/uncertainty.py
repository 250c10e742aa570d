"""How else the sensors may sit than a calibration has them, for the quality flags to go by."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from jointsense.calibration.params import POSTERIOR
from jointsense.calibration.posterior import FACING, UNKNOWNS, Candidates
from jointsense.core import quaternions
from jointsense.core.data import Flags, Floats
from jointsense.core.signal import wrapped
from jointsense.core.vectors import GROUND_UP

if TYPE_CHECKING:
    from jointsense.calibration.estimate import Estimate

UNSURE = "uncertain calibration"
OTHER_FACING = "the motion does not show which way a sensor faces"
NO_NORTH = "arbitrary headings"
UNUSUAL = "the subject may stand or walk unusually"
CONTRADICTED = "the motion shows that the sensors sit otherwise"
_OTHER_POSE = "the subject may be"
_NEGLIGIBLE_RAD = 1e-6


@dataclass(frozen=True)
class MountingErrors:
    """D ways in which the calibration of S sensors may be wrong.

    The weighted sum of an angle's squared change under each is the error to expect in it.

    Attributes:
        causes: In words, for each.
        weight: Shape (D,).
        is_rival: Whether it is another reading of the recording, whose weight is its probability,
            or else one standard deviation of the reading that was taken, shape (D,).
        turn_rad: The change of each sensor's heading, shape (D, S).
        in_sensor: The turn of each segment, in its sensor's frame, shape (D, S, 4).
    """

    bodies: tuple[str, ...]
    causes: tuple[str, ...]
    weight: Floats
    is_rival: Flags
    turn_rad: Floats
    in_sensor: Floats

    @property
    def doubts_the_pose(self) -> bool:
        return any(cause.startswith(_OTHER_POSE) for cause in self.causes)

    def of(self, bodies: tuple[str, ...]) -> "MountingErrors":
        places = [self.bodies.index(body) for body in bodies]
        return replace(
            self,
            bodies=bodies,
            turn_rad=self.turn_rad[:, places],
            in_sensor=self.in_sensor[:, places],
        )

    def turns_rad(self, quat: Floats) -> Floats:
        """Return each segment's turn in the model's ground, shape (N, D, S, 3), at N instants.

        Args:
            quat: The sensors to their earth frame, shape (N, S, 4).
        """
        to_ground = quaternions.to_matrix(quaternions.multiply(quaternions.EARTH_TO_GROUND, quat))
        vector = np.einsum("nsij,dsj->ndsi", to_ground, self.in_sensor[..., 1:])
        scalar = np.broadcast_to(self.in_sensor[..., :1], (*vector.shape[:-1], 1))
        heading = quaternions.about(GROUND_UP, self.turn_rad)
        return quaternions.to_rotvec(
            quaternions.multiply(heading, np.concatenate([scalar, vector], -1))
        )


def is_rival_cause(cause: str) -> bool:
    return cause in (OTHER_FACING, UNUSUAL, CONTRADICTED, NO_NORTH) or cause.startswith(_OTHER_POSE)


def sensor_to_body(estimate: "Estimate", unknowns: Floats, posed: Floats) -> Floats:
    """Return the mountings, shape (..., S, 4), that unknowns of shape (..., S, 4) stand for."""
    to_ground = quaternions.multiply(quaternions.EARTH_TO_GROUND, estimate.worn.posture.quat)
    in_posture = quaternions.from_matrix(Candidates(unknowns, posed).in_posture)
    return quaternions.between(in_posture, to_ground)


def mounting_errors(
    estimate: "Estimate", probabilities: Floats, to_body: Floats, turn_rad: Floats
) -> MountingErrors:
    """Return how a calibration may be wrong, be it the estimate itself or any other.

    Args:
        probabilities: Of the estimate's hypotheses.
        to_body: Each sensor to its body in that calibration, shape (S, 4).
        turn_rad: The turn of each sensor's heading that goes with it, shape (S,).
    """
    peak, posed = estimate.peak, estimate.chosen.pose.bodies
    best = sensor_to_body(estimate, peak.unknowns, posed)
    best_rad = Candidates(peak.unknowns, posed).turn_rad
    covariance = peak.covariance + sum(
        share * (other.covariance - peak.covariance) for other, share in estimate.others
    )
    variances, directions = np.linalg.eigh(covariance)
    # An eigenvector's sign is arbitrary, and an angle's response to it is not quite linear.
    directions *= np.sign(directions[np.abs(directions).argmax(axis=0), range(len(variances))])
    steps = (directions * np.sqrt(np.maximum(variances, 0.0))).T.reshape(-1, *peak.unknowns.shape)
    nearby = peak.unknowns + steps
    parts = [
        (
            UNSURE,
            np.ones(len(nearby)),
            Candidates(nearby, posed).turn_rad - best_rad,
            quaternions.between(sensor_to_body(estimate, nearby, posed), best),
        )
    ]
    # The heading of the whole subject is free, so the base's is matched in the posture.
    base = estimate.worn.base
    to_ground = quaternions.multiply(quaternions.EARTH_TO_GROUND, estimate.worn.posture.quat[base])
    stood = quaternions.multiply(to_ground, quaternions.inverse(to_body[base]))
    facing = quaternions.multiply(stood, quaternions.inverse(quaternions.from_matrix(posed[base])))
    used_rad = turn_rad - turn_rad[base] - 2.0 * np.arctan2(facing[2], facing[0])
    is_arbitrary = not (turn_rad.any() or (estimate.worn.has_north and estimate.chosen.use_north))
    for cause, weight, unknowns, bodies in _rivals(estimate, probabilities, is_arbitrary):
        in_sensor = quaternions.between(sensor_to_body(estimate, unknowns, bodies), to_body)
        if quaternions.angle_rad(in_sensor).max() > _NEGLIGIBLE_RAD:
            off_rad = wrapped(Candidates(unknowns, bodies).turn_rad - used_rad)
            parts.append((cause, weight, off_rad, in_sensor))
    causes = tuple(cause for cause, weight, *_ in parts for _ in weight)
    weight, off_rad, in_sensor = (np.concatenate([p[i] for p in parts]) for i in (1, 2, 3))
    is_rival = np.arange(len(weight)) >= len(nearby)
    return MountingErrors(estimate.worn.bodies, causes, weight, is_rival, off_rad, in_sensor)


def _rivals(
    estimate: "Estimate", probabilities: Floats, is_arbitrary: bool
) -> Iterator[tuple[str, Floats, Floats, Floats]]:
    """Yield each hypothesis's cause, and the probabilities and the unknowns of draws from it.

    Args:
        is_arbitrary: The calibration keeps headings that the sensors do not share.
    """
    rng, best = np.random.default_rng(0), estimate.peak.unknowns
    for other, share in estimate.others:
        if share > POSTERIOR.least_probability:
            yield UNUSUAL, np.array([share]), other.unknowns[None], estimate.chosen.pose.bodies
    for hypothesis, probability in zip(estimate.hypotheses, probabilities, strict=True):
        if probability < POSTERIOR.least_probability:
            continue
        is_chosen = hypothesis.name == estimate.chosen.name
        posed = (estimate.chosen if is_chosen else hypothesis).pose.bodies
        count = POSTERIOR.draws[0 if probability > 0.1 else 1]
        facings_rad = hypothesis.grid.draw_rad(count, rng, estimate.worn.bodies)
        unknowns = facings_rad[..., None] * np.eye(UNKNOWNS)[FACING]
        if not is_chosen:
            yield (
                f"{_OTHER_POSE} {_in_words(hypothesis.name)}",
                np.full(count, probability / count),
                unknowns,
                posed,
            )
            continue
        on_peak = np.abs(wrapped(facings_rad - best[:, FACING])) < POSTERIOR.same_peak_rad
        unknowns[on_peak] = np.broadcast_to(best, unknowns.shape)[on_peak]
        same = on_peak.all(axis=1)
        if same.any():
            yield (
                (NO_NORTH if is_arbitrary else CONTRADICTED),
                np.array([probability * same.mean()]),
                best[None],
                posed,
            )
        if not same.all():
            weight = np.full(np.count_nonzero(~same), probability / count)
            yield (NO_NORTH if is_arbitrary else OTHER_FACING), weight, unknowns[~same], posed


def _in_words(pose: str) -> str:
    return "in a T-pose" if pose == "t-pose" else pose
