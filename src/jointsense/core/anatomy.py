"""Body names and their aliases, sides, the joints between bodies, and the signs of flexion.

Every question about what a body's name means is answered from `SEGMENTS`.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache

SIDES = ("r", "l")
SIDE_WORDS = {"r": "right", "l": "left"}
PELVIS_TILT, PELVIS_LIST, PELVIS_ROTATION = "pelvis_tilt", "pelvis_list", "pelvis_rotation"
LEG_JOINTS = {"tibia": "knee", "calcn": "ankle", "femur": "hip"}
"""The joint above each segment of a leg. The knee is first, since a hinge shows most."""
FLEXION_ABOUT_RIGHT = {"knee": -1.0, "ankle": 1.0, "hip": 1.0}
"""Whether flexion turns the distal segment about the subject's right (1) or left (-1)."""
FOOT_SEGMENTS = ("calcn", "talus", "toes")
LIMB_ROOTS = ("femur", "humerus")
LINK_KINDS = ("hinge", "limited", "free")


@dataclass(frozen=True)
class Segment:
    """A part of the body. A space in a name stands for a space, a dash, an underscore or nothing.

    Attributes:
        aliases: What other models call it.
        sites: Where a sensor on it is said to be worn. These count only in the names of files and
            sensors, since a model may have a sacrum or an ankle of its own.
        parents: The segments that it may be joined to, nearest first, and the kind of each joint.
            Bones that barely move on one another stand in for each other.
    """

    aliases: tuple[str, ...] = ()
    sites: tuple[str, ...] = ()
    parents: tuple[tuple[str, str], ...] = ()
    paired: bool = True


SEGMENTS = {
    "pelvis": Segment((), ("sacrum", "lumbar", "waist", "lower back"), paired=False),
    "torso": Segment(("trunk", "thorax"), ("sternum", "chest"), (("pelvis", "limited"),), False),
    "head": Segment(parents=(("torso", "free"),), paired=False),
    "femur": Segment(("thigh", "upper leg"), parents=(("pelvis", "limited"), ("torso", "free"))),
    "tibia": Segment(("shank", "lower leg"), ("shin", "calf", "ankle"), (("femur", "hinge"),)),
    "talus": Segment(parents=(("tibia", "limited"),)),
    "calcn": Segment(
        ("foot", "calcaneus"), ("shoe",), (("talus", "limited"), ("tibia", "limited"))
    ),
    "toes": Segment(parents=(("calcn", "hinge"), ("talus", "limited"), ("tibia", "limited"))),
    "scapula": Segment(parents=(("torso", "limited"),)),
    "humerus": Segment(("upper arm",), parents=(("scapula", "free"), ("torso", "free"))),
    "ulna": Segment(parents=(("humerus", "free"),)),
    "radius": Segment(
        ("fore arm", "lower arm"), ("wrist",), (("ulna", "limited"), ("humerus", "free"))
    ),
    "hand": Segment(parents=(("radius", "limited"), ("ulna", "free"))),
}
"""By the name that OpenSim's usual models give each."""

_GAP, _SIDE = "[ _-]?", "(?P<side>left|right|lt|rt|l|r)"


def side_of(name: str) -> str:
    """Return `r` or `l` for a limb's coordinate, and an empty string for any other."""
    return name[-1] if name.endswith(("_r", "_l")) else ""


def without_side(name: str) -> str:
    """Return the name under which left and right are pooled: `knee_angle` for `knee_angle_l`."""
    return name[:-2] if side_of(name) else name


def knee_flexion_sign(least_rad: float, most_rad: float) -> float:
    """Return -1 for a knee whose range shows that flexion counts as negative, as in gait2392."""
    return -1.0 if most_rad < -least_rad else 1.0


@cache
def _patterns(with_sites: bool) -> list[tuple[str, str]]:
    """Return each segment with a pattern for its name; those with a side come first."""
    words = {
        name: "|".join([name, *segment.aliases, *segment.sites * with_sites]).replace(" ", _GAP)
        for name, segment in SEGMENTS.items()
    }
    paired = {name: each for name, each in words.items() if SEGMENTS[name].paired}
    return [
        *((name, f"{_SIDE}{_GAP}(?:{each})") for name, each in paired.items()),
        *((name, f"(?:{each}){_GAP}{_SIDE}") for name, each in paired.items()),
        *words.items(),
    ]


@cache
def segment_and_side(body: str) -> tuple[str, str]:
    """Return a body's key in `SEGMENTS`, or else its own name, and `r`, `l` or an empty string."""
    name = body.casefold()
    for segment, pattern in _patterns(with_sites=False):
        if found := re.fullmatch(pattern, name):
            return segment, found.groupdict().get("side", "")[:1]
    return without_side(name), side_of(name)


def segment_in_text(text: str) -> tuple[str, str, str]:
    """Return the segment that a file's or a sensor's name speaks of, its side, and those words."""
    for segment, pattern in _patterns(with_sites=True):
        if found := re.search(f"(?<![a-z])(?:{pattern})(?![a-z])", text, re.IGNORECASE):
            return segment, found.groupdict().get("side", "")[:1].lower(), found[0]
    return "", "", ""


def find_body(name: str, bodies: Iterable[str]) -> str | None:
    """Return the one of some bodies that has this name or, failing that, an alias of it."""
    known = list(bodies)
    if name in known:
        return name
    wanted = segment_and_side(name)
    alike = [body for body in known if segment_and_side(body) == wanted]
    return alike[0] if alike and wanted[0] in SEGMENTS else None


def is_foot(body: str) -> bool:
    return segment_and_side(body)[0] in FOOT_SEGMENTS


def is_trunk(body: str) -> bool:
    return segment_and_side(body)[0] in ("pelvis", "torso")


def limb_of(body: str) -> str:
    """Return the first segment of a body's limb, with its side, as in `femur_r`; or nothing."""
    segment, side = segment_and_side(body)
    while segment not in LIMB_ROOTS:
        if not (parents := SEGMENTS.get(segment, Segment()).parents):
            return ""
        segment = parents[0][0]
    return f"{segment}_{side}"


def trunk_for_pelvis(bodies: Sequence[str]) -> int | None:
    """Return the place of a trunk that is worn with a thigh, but with no pelvis between them."""
    segments = [segment_and_side(body)[0] for body in bodies]
    stands_in = "torso" in segments and "femur" in segments and "pelvis" not in segments
    return segments.index("torso") if stands_in else None


def is_arm(body: str) -> bool:
    return limb_of(body).startswith("humerus")


@dataclass(frozen=True)
class Leg:
    """The places of one leg's segments in a list of bodies; None for one that is not there."""

    thigh: int | None
    shank: int | None
    foot: int | None
    side: str = ""

    @property
    def segments(self) -> list[int]:
        return [place for place in (self.thigh, self.shank, self.foot) if place is not None]

    @property
    def knee(self) -> tuple[int, int] | None:
        """The thigh and the shank, if both are there."""
        return None if self.thigh is None or self.shank is None else (self.thigh, self.shank)


def legs_of(bodies: Sequence[str]) -> list[Leg]:
    """Return the legs that have at least one of the bodies, right before left."""
    places = {segment_and_side(body): place for place, body in enumerate(bodies)}

    def first(side: str, *segments: str) -> int | None:
        return next((places[name, side] for name in segments if (name, side) in places), None)

    legs = (
        Leg(first(side, "femur"), first(side, "tibia"), first(side, *FOOT_SEGMENTS), side)
        for side in (*SIDES, "")
    )
    return [leg for leg in legs if leg.segments]


@dataclass(frozen=True)
class Link:
    """Two sensors, by the names of their bodies, with one joint between them.

    Attributes:
        kind: `hinge` turns about one axis, as a knee does. `limited` keeps within a narrow range
            about all axes but one, as a hip or an ankle does. `free` shares only a centre.
    """

    proximal: str
    distal: str
    kind: str = "free"


def default_links(bodies: Sequence[str]) -> tuple[Link, ...]:
    """Return the joints between bodies, going by their names.

    Two sensors alone are one free joint, unless both names are known and not neighbours.
    """
    parts = {body: segment_and_side(body) for body in bodies}
    if len(bodies) == 2 and not all(segment in SEGMENTS for segment, _ in parts.values()):
        return (Link(*bodies),)
    worn = {part: body for body, part in parts.items()}
    links = []
    for body, (segment, side) in parts.items():
        for parent, kind in SEGMENTS.get(segment, Segment()).parents:
            if proximal := worn.get((parent, side if SEGMENTS[parent].paired else "")):
                links.append(Link(proximal, body, kind))
                break
    return tuple(links)


@dataclass(frozen=True)
class LegJoint:
    """A `hip`, `knee` or `ankle` of leg `r` or `l`, and the bodies above and below it."""

    joint: str
    side: str
    bodies: tuple[str, str]


def leg_joints(bodies: Iterable[str]) -> list[LegJoint]:
    """Return each joint of a leg that has a body on both sides, in the order of `LEG_JOINTS`."""
    found = []
    for link in default_links(list(bodies)):
        segment, side = segment_and_side(link.distal)
        if is_foot(link.distal):
            segment = "" if is_foot(link.proximal) else "calcn"
        if segment in LEG_JOINTS and side and link.kind != "free":
            found.append(LegJoint(LEG_JOINTS[segment], side, (link.proximal, link.distal)))
    return sorted(found, key=lambda each: list(LEG_JOINTS.values()).index(each.joint))
