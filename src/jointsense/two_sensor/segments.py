"""Which pairs of sensors span a leg's joints."""

from collections.abc import Iterable

from jointsense.core.anatomy import default_links, is_foot, segment_and_side
from jointsense.core.options import JOINTS


def leg_joints(bodies: Iterable[str]) -> list[tuple[str, str, tuple[str, str]]]:
    """Return each joint that has both its sensors: its name, side and bodies. Knees come first."""
    found = []
    for link in default_links(list(bodies)):
        segment, suffix = segment_and_side(link.distal)
        side = {"r": "right", "l": "left"}.get(suffix)
        if segment == "tibia":
            joint = "knee"
        elif segment == "femur":
            joint = "hip"
        elif is_foot(link.distal) and not is_foot(link.proximal):
            joint = "ankle"
        else:
            continue
        if side is not None and link.kind != "free":
            found.append((joint, side, (link.proximal, link.distal)))
    return sorted(found, key=lambda each: JOINTS.index(each[0]))
