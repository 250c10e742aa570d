"""What inverse kinematics is given, and what it returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from jointsense.core.data import Flags, Floats, Motion, Table, Window
from jointsense.model.skeleton import Attachments, Skeleton


@dataclass(frozen=True)
class Goal:
    """A pull on one coordinate: weight × (q − value)² joins the cost."""

    weight: float
    value: float


@dataclass(frozen=True)
class Problem:
    """Minimise Σ w θ² over T sensors, or Σ w d² over T markers, at each of N samples.

    Attributes:
        measured: Sensor-to-earth quaternions (N, T, 4), or marker positions in ground (N, T, 3).
        to_ground: Turns the sensors' earth frame into the model's ground.
        weights: Shape (T,).
        trust: Multiplies the weights sample by sample, shape (N, T): 0 in a gap. None is all 1.
        goals: Pulls on coordinates, by index.
    """

    skeleton: Skeleton
    targets: Attachments
    time_s: Floats
    measured: Floats
    to_ground: Floats
    weights: Floats
    trust: Floats | Flags | None = None
    goals: Mapping[int, Goal] = field(default_factory=dict)

    @property
    def tracks_sensors(self) -> bool:
        return self.measured.shape[-1] == 4


@dataclass(frozen=True)
class Solution:
    """A solved trial.

    Attributes:
        errors: For each sensor its θ in rad, or for each marker its distance in m (NaN in gaps).
        undetermined: Coordinates that the sensors or markers never fix.
        unobserved: For other coordinates, the stretches in which gaps leave them unfixed.
        at_limit: The share of samples that a coordinate spends at an end of its range, if any.
        backend: The solver that ran.
    """

    motion: Motion
    errors: Table
    undetermined: tuple[str, ...]
    unobserved: Mapping[str, tuple[Window, ...]]
    at_limit: Mapping[str, float]
    backend: str
