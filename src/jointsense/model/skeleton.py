"""A model's kinematics as plain arrays.

Every joint is broken into links. A link is a fixed offset from its parent link followed by at
most one rotation or slide, whose amount is a function of one independent coordinate. Links are
NumPy records, which kernels can read and an .npz file can hold.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jointsense.core.anatomy import find_body
from jointsense.core.data import Flags, Floats, Ints, Motion
from jointsense.core.errors import require_name, unknown_name
from jointsense.core.findings import Finding

GROUND = -1
STRAIGHT = -1
FIXED, ROTATE, SLIDE = 0, 1, 2

Records = NDArray[Any]
_FUNCTION = [("coordinate", "i8"), ("curve", "i8"), ("slope", "f8"), ("intercept", "f8")]
"""A function of a coordinate: a row of `Skeleton.curves` or, if STRAIGHT, a straight line."""
LINK = np.dtype(
    [
        *_FUNCTION,
        ("parent", "i8"),
        ("kind", "i8"),
        ("quat", "f8", 4),
        ("position", "f8", 3),
        ("axis", "f8", 3),
    ],
    align=True,
)
COUPLER = np.dtype([*_FUNCTION, ("dependent", "i8")], align=True)
POSE = np.dtype(
    [("quat", "f8", 4), ("position", "f8", 3), ("angular", "f8", 3), ("linear", "f8", 3)],
    align=True,
)
"""A link in ground, and its velocity for a unit rate of its coordinate: a point p on it moves at
linear + angular × p."""


@dataclass(frozen=True)
class Coordinates:
    """A model's C coordinates, in rad or m; every array has shape (C,).

    Attributes:
        free: Neither locked nor set by a coupler.
        clamped: Whether the range `lower` to `upper` binds the solver.
        body: The body whose joint holds the coordinate.
    """

    names: tuple[str, ...]
    is_angle: Flags
    default: Floats
    lower: Floats
    upper: Floats
    clamped: Flags
    free: Flags
    body: Ints

    def pose(self, values: Mapping[str, float]) -> Floats:
        """Return the default pose with some coordinates changed."""
        pose = self.default.copy()
        for name, value in values.items():
            require_name("coordinate", name, self.names)
            pose[self.names.index(name)] = value
        return pose

    def motion(self, time_s: Floats, values: Floats) -> Motion:
        """Name the columns of values, shape (N, C)."""
        return Motion(time_s, self.names, values, tuple(self.is_angle.tolist()))

    def values_of(self, motion: Motion) -> Floats:
        """Return a motion's values in this order, shape (N, C); defaults for those it lacks."""
        if motion.names == self.names:
            return np.ascontiguousarray(motion.values, dtype=float)
        values = np.tile(self.default, (len(motion), 1))
        for column, name in enumerate(self.names):
            if name in motion.names:
                values[:, column] = motion.of(name)
        return values

    @property
    def translations(self) -> tuple[str, ...]:
        return tuple(n for n, angle in zip(self.names, self.is_angle, strict=True) if not angle)


@dataclass(frozen=True)
class Attachments:
    """K sensors or markers, each fixed on a body.

    Attributes:
        body: Index into `Skeleton.bodies`, shape (K,).
        quat: Attachment to body, shape (K, 4).
        position: In the body's frame, m, shape (K, 3).
    """

    names: tuple[str, ...]
    body: Ints
    quat: Floats
    position: Floats

    def only(self, names: tuple[str, ...]) -> "Attachments":
        rows = [self.names.index(name) for name in names]
        return Attachments(names, self.body[rows], self.quat[rows], self.position[rows])


@dataclass(frozen=True)
class Skeleton:
    """What jointsense needs of an OpenSim model.

    Attributes:
        source: The .osim file, for OpenSim's back end and for messages.
        unsupported: What in the model the links cannot express; empty if they express it all.
        bodies: The B bodies, parents before children.
        parent: Each body's parent, or GROUND, shape (B,).
        mass_centre: In each body's frame, shape (B, 3).
        links: LINK records, parents before children.
        body_link: The link whose frame is each body's, shape (B,).
        curves: A row for each curved function: its first argument, the step, then the values.
        couplers: COUPLER records, one for each coordinate that follows another.
        sensors: The model's `<body>_imu` frames, named without the suffix.
        landmarks: The markers that the model marks as fixed, that is, anatomical.
    """

    source: str
    unsupported: str
    coordinates: Coordinates
    bodies: tuple[str, ...]
    parent: Ints
    mass_centre: Floats
    links: Records
    body_link: Ints
    curves: Floats
    couplers: Records
    sensors: Attachments
    markers: Attachments
    landmarks: tuple[str, ...]

    @property
    def root_coordinates(self) -> Flags:
        """Whether each coordinate moves a body in the ground, as the pelvis's do, shape (C,)."""
        return self.parent[self.coordinates.body] == GROUND

    def body_index(self, name: str) -> int:
        """Return the place of the body with this name, or with an alias of it."""
        if (body := find_body(name, self.bodies)) is None:
            raise unknown_name("body", name, self.bodies, self.source)
        return self.bodies.index(body)

    def lineage(self, body: int) -> list[int]:
        """Return a body, its parent, and so on to the root."""
        return [] if body == GROUND else [body, *self.lineage(int(self.parent[body]))]


@dataclass(frozen=True)
class Scaled:
    """A model scaled to a subject.

    Attributes:
        factors: Along X, Y and Z, by body.
        static: The subject's standing pose; None if they never stood.
        fit_m: The RMS distance of the landmarks from the model's, before they were moved.
    """

    skeleton: Skeleton
    factors: Mapping[str, tuple[float, ...]]
    static: Motion | None
    fit_m: float
    findings: tuple[Finding, ...] = ()

    @property
    def warnings(self) -> tuple[str, ...]:
        """The findings' sentences."""
        return tuple(map(str, self.findings))
