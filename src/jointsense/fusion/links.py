"""The joints between sensors, as a user may give them to `linked`."""

from collections.abc import Sequence

from jointsense.core.anatomy import LINK_KINDS, Link
from jointsense.core.errors import InputError, require_name

__all__ = ["Link", "rooted"]


def rooted(links: Sequence[Link], bodies: Sequence[str]) -> tuple[Link, ...]:
    """Return the links ordered so that each comes after the one that leads to it.

    Raises:
        InputError: If a link names an unknown body or kind, or the links do not form trees.
    """
    for link in links:
        for body in (link.proximal, link.distal):
            require_name("sensor", body, bodies, "In the links")
        require_name("kind of joint", link.kind, LINK_KINDS, "In the links")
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
