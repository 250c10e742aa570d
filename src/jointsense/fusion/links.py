"""Which sensors sit on either side of a joint, going by OpenSim's usual body names."""

from collections.abc import Sequence

from jointsense.core.anatomy import Link
from jointsense.core.errors import InputError, unknown_name

KINDS = ("hinge", "limited", "free")

# Each body's possible neighbours towards the pelvis, nearest first; `{}` stands for its side.
# Bodies that barely move on one another (talus and calcaneus, ulna and radius) stand in for each
# other when only one of them wears a sensor.
_NEIGHBOURS = {
    "torso": (("pelvis", "limited"),),
    "head": (("torso", "free"),),
    "femur": (("pelvis", "limited"),),
    "tibia": (("femur{}", "hinge"),),
    "talus": (("tibia{}", "limited"),),
    "calcn": (("talus{}", "limited"), ("tibia{}", "limited")),
    "foot": (("tibia{}", "limited"),),
    "toes": (("calcn{}", "hinge"), ("talus{}", "limited"), ("tibia{}", "limited")),
    "humerus": (("scapula{}", "free"), ("torso", "free")),
    "scapula": (("torso", "limited"),),
    "ulna": (("humerus{}", "free"),),
    "radius": (("ulna{}", "limited"), ("humerus{}", "free")),
    "hand": (("radius{}", "limited"), ("ulna{}", "free")),
}
_SYNONYMS = {"thigh": "femur", "shank": "tibia", "thorax": "torso", "trunk": "torso"}
_FEET = ("calcn", "talus", "toes", "foot")


def is_foot(body: str) -> bool:
    return segment_and_side(body)[0] in _FEET


def default_links(bodies: Sequence[str]) -> tuple[Link, ...]:
    """Return the joints between bodies with the usual names.

    Two sensors alone are one free joint, unless both names are known and not neighbours.
    """
    parts = {body: segment_and_side(body) for body in bodies}
    by_usual_name = {segment + side: body for body, (segment, side) in parts.items()}
    links = []
    for body, (segment, side) in parts.items():
        for pattern, kind in _NEIGHBOURS.get(segment, ()):
            if pattern.format(side) in by_usual_name:
                links.append(Link(by_usual_name[pattern.format(side)], body, kind))
                break
    known = all(segment in _NEIGHBOURS or segment == "pelvis" for segment, _ in parts.values())
    if len(bodies) == 2 and not known:
        return (Link(*bodies),)
    return tuple(links)


def rooted(links: Sequence[Link], bodies: Sequence[str]) -> tuple[Link, ...]:
    """Return the links ordered so that each comes after the one that leads to it.

    Raises:
        InputError: If a link names an unknown body or kind, or the links do not form trees.
    """
    for link in links:
        for body in (link.proximal, link.distal):
            if body not in bodies:
                raise unknown_name("sensor", body, bodies, "In the links")
        if link.kind not in KINDS:
            raise unknown_name("kind of joint", link.kind, KINDS, "In the links")
    distals = [link.distal for link in links]
    reached = [body for body in bodies if body not in distals]
    ordered: list[Link] = []
    for body in reached:
        onward = [link for link in links if link.proximal == body and link.distal not in reached]
        ordered += onward
        reached += [link.distal for link in onward]
    if len(ordered) != len(links) or len(set(distals)) != len(distals):
        raise InputError(
            "The links form a loop. Make each sensor the distal end of one link at most, and "
            "start each chain from a sensor that is the distal end of none."
        )
    return tuple(ordered)


def segment_and_side(body: str) -> tuple[str, str]:
    """Return OpenSim's name for a segment, and `_r`, `_l` or nothing."""
    name = body.casefold()
    segment, side = (name[:-2], name[-2:]) if name.endswith(("_r", "_l")) else (name, "")
    return _SYNONYMS.get(segment, segment), side
