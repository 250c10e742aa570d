"""How well a recording would obey physics if its gyroscopes were multiplied by other gains."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from jointsense.core.anatomy import Link
from jointsense.core.data import GRAVITY_MS2, Flags, Floats, Recording
from jointsense.core.signal import gaussian_mean
from jointsense.core.vectors import norm
from jointsense.detect.motion import MOTION, completed
from jointsense.detect.pieces import moving_pieces
from jointsense.geometry.centre_misfit import (
    MISFIT,
    CentreTerms,
    centre_terms,
    fit_shifted,
    typical_misfit,
)
from jointsense.geometry.sensor_motion import SensorMotion, gap_ends_s, sensor_motion
from jointsense.geometry.velocity_drift import velocity_drift

Gain = tuple[float, ...]
"""The factor on each of a gyroscope's three axes."""
AS_READ: Gain = (1.0, 1.0, 1.0)


@dataclass(frozen=True)
class GainMisfitParams:
    """These are judgements, checked on all the real recordings."""

    piece_s: float = 16.0
    most_pieces: int = 2
    shortest_s: float = 3.0
    ample_s: float = 7.5
    """In a shorter recording one stumble may decide, so the evidence must be that much stronger."""
    least_moving_s: float = 1.5
    least_misfit_ms2: float = 0.1


GAIN_MISFIT = GainMisfitParams()


class GainMisfits:
    """The misfits of pieces of a recording, as logarithms of squares, each worked out once.

    Attributes:
        caution: The factor on the evidence that a finding takes; above 1 for a short recording.
    """

    def __init__(self, recording: Recording, links: Sequence[Link]) -> None:
        pieces = moving_pieces(recording, GAIN_MISFIT.piece_s, GAIN_MISFIT.most_pieces)
        self._pieces = [_completed(recording.sliced(rows)) for rows in pieces]
        self._terms: dict[tuple[str, Gain], list[tuple[CentreTerms, CentreTerms]]] = {}
        self._joints: dict[tuple[object, ...], float] = {}
        self._moving: dict[str, list[Flags]] = {}
        self.bodies, self.links = tuple(recording.sensors), tuple(links)
        self.caution = max(GAIN_MISFIT.ample_s * recording.rate_hz / len(recording), 1.0) ** 2

    def alone(self, body: str, gains: Sequence[Gain]) -> Floats:
        """Return `velocity_drift` under each gain; all alike if nothing was measured."""
        drifts = (velocity_drift(p.sensors[body], p.rate_hz, np.array(gains)) for p in self._pieces)
        measured = [each for each in drifts if each is not None]
        return np.mean(measured, axis=0) if measured else np.zeros(len(gains))

    def slow(self, link: Link, gains: tuple[Gain, Gain], mirrored: bool = False) -> float:
        """Return a joint's misfit in the band where a wrong tilt shows; 0 if it hardly moves."""
        if (key := ("slow", link, gains, mirrored)) not in self._joints:
            ends = self._ends(link, gains, mirrored, 1)
            pairs = zip(self._moving[link.proximal], self._moving[link.distal], strict=True)
            logs = []
            for (first, second), moves in zip(ends, pairs, strict=True):
                counted = (moves[0] | moves[1]) & first.usable & second.usable
                if counted.sum() > GAIN_MISFIT.least_moving_s * first.rate_hz:
                    logs.append(typical_misfit(first, second, counted))
            self._joints[key] = float(np.concatenate(logs).mean()) if logs else 0.0
        return self._joints[key]

    def broad(self, link: Link, gains: tuple[Gain, Gain], mirrored: bool = False) -> float:
        """Return a joint's misfit in the whole band of the limb's motion."""
        if (key := ("broad", link, gains, mirrored)) not in self._joints:
            fits = [fit_shifted(*ends) for ends in self._ends(link, gains, mirrored, 0)]
            misfit, duration_s = np.sum([(fit.misfit, fit.duration_s) for fit in fits], axis=0)
            mean = max(misfit[0], 0.0) / max(duration_s[0], 1e-9)
            self._joints[key] = float(np.log(mean + GAIN_MISFIT.least_misfit_ms2**2))
        return self._joints[key]

    def total(self) -> float:
        """Return the sum of both misfits over all the joints, for the gyroscopes as they are."""
        gains = AS_READ, AS_READ
        return sum(self.slow(link, gains) + self.broad(link, gains) for link in self.links)

    def _ends(
        self, link: Link, gains: tuple[Gain, Gain], mirrored: bool, band: int
    ) -> list[tuple[CentreTerms, CentreTerms]]:
        pairs = zip(self._of(link.proximal, gains[0]), self._of(link.distal, gains[1]), strict=True)
        return [(a[band], b[band].mirrored() if mirrored else b[band]) for a, b in pairs]

    def _of(self, body: str, gain: Gain) -> list[tuple[CentreTerms, CentreTerms]]:
        if (body, gain) not in self._terms:
            if gain != AS_READ:
                self._of(body, AS_READ)
            motions = [_motion(piece, body, gain) for piece in self._pieces]
            self._terms[body, gain] = [(t, t.slow()) for t in map(centre_terms, motions)]
            self._moving.setdefault(body, [_moves(motion) for motion in motions])
        return self._terms[body, gain]


def _completed(piece: Recording) -> Recording:
    sensors = {body: completed(each, piece.rate_hz) for body, each in piece.sensors.items()}
    return replace(piece, sensors=sensors)


def _motion(piece: Recording, body: str, gain: Gain) -> SensorMotion:
    sensor = piece.sensors[body]
    sensor = replace(sensor, gyr=sensor.inertial_signals()[0] * gain)
    return sensor_motion(replace(piece, sensors={body: sensor}), body, gap_ends_s(piece))


def _moves(motion: SensorMotion) -> Flags:
    """Flag motion by either signal, since the gyroscope's size is in question."""
    sd_samples = MISFIT.local_sd_s * motion.rate_hz
    tilting_rad_s = norm(np.gradient(motion.acc, axis=0)) * motion.rate_hz / GRAVITY_MS2
    return gaussian_mean(np.fmax(norm(motion.gyr), tilting_rad_s / 2.0), sd_samples) > (
        MOTION.moving_rad_s
    )
