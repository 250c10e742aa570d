"""Read OpenSim's XML safely, and write a copy of an .osim model with sensor frames."""

import json
import re
from collections.abc import Iterable, Sequence
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import (
    Comment,
    Element,
    ElementTree,
    SubElement,
    TreeBuilder,
    indent,
    tostring,
)
from xml.parsers import expat

from jointsense.core.errors import InputError
from jointsense.core.findings import Finding
from jointsense.formats import limits
from jointsense.formats.outputs import write_text
from jointsense.formats.text import PathLike, read_text

_DECLARATION = re.compile(r"\A(\s*)<\?xml[^>]*\?>")
_ALARM = "jointsense alarm: "
_FIRST_VERSION_WITH_FRAMES = 40000


@dataclass(frozen=True)
class SensorFrame:
    """A frame on a body: its place in m, and its body-fixed X-Y-Z angles in rad."""

    name: str
    body: str
    translation: Sequence[float]
    orientation: Sequence[float]


def read_xml(path: PathLike, keep_comments: bool = False) -> "ElementTree[Element]":
    """Parse an XML file. A document type, which alone can declare entities, is refused.

    Expat is driven directly, with namespaces off, because OpenSim writes tags such as
    `HuntCrossleyForce::ContactParameters`, which ElementTree's parser and defusedxml's reject.
    """
    # The text is decoded already, and an editor that re-saves a file leaves its declaration stale.
    text = _DECLARATION.sub(r"\1", read_text(path, limits.XML_FILE_BYTES))
    builder = TreeBuilder(insert_comments=keep_comments)
    parser = expat.ParserCreate()
    depth = elements = 0

    def refusal(reason: str) -> InputError:
        return InputError(f"{path}, line {parser.CurrentLineNumber}: {reason}")

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth, elements
        depth += 1
        elements += 1
        if depth > limits.NESTING_DEPTH:
            raise refusal(f"the XML is nested past the limit of {limits.NESTING_DEPTH} levels.")
        if elements > limits.XML_ELEMENTS:
            raise refusal(f"the XML is past the limit of {limits.XML_ELEMENTS:,} elements.")
        builder.start(tag, attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag)

    def comment(content: str) -> None:
        if keep_comments and depth:
            builder.comment(content)

    def doctype(*_: object) -> None:
        raise refusal("a <!DOCTYPE> and its entities are not allowed. Remove them.")

    parser.buffer_text = True
    parser.StartElementHandler = start
    parser.EndElementHandler = end
    parser.CharacterDataHandler = builder.data
    parser.CommentHandler = comment
    parser.StartDoctypeDeclHandler = doctype
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise InputError(
            f"{path}, line {error.lineno}: not valid XML ({expat.ErrorString(error.code)}). "
            "Check that this is the right file and that it is whole; write & as &amp;."
        ) from None
    return ElementTree(builder.close())


def read_osim(path: Path) -> Element:
    """Return the document of an OpenSim model, comments included."""
    document = read_xml(path, keep_comments=True).getroot()
    if document.tag != "OpenSimDocument" or document.find("Model") is None:
        raise InputError(f"{path}: this is not an OpenSim model. Give an .osim file.")
    return document


def has_frames(document: Element) -> bool:
    """Say whether a model is in the layout of OpenSim 4, which `write_with_sensors` needs."""
    version = document.get("Version", "")
    return version.isdigit() and int(version) >= _FIRST_VERSION_WITH_FRAMES


def read_alarms(path: Path) -> list[Finding]:
    """Return the alarms of the calibration that wrote a model."""
    notes = (node.text or "" for node in _alarm_notes(read_osim(path)))
    try:
        return [Finding.from_entry(json.loads(note.removeprefix(_ALARM))) for note in notes]
    except (ValueError, LookupError, TypeError):
        raise InputError(f"{path}: a comment '{_ALARM}' is damaged. Calibrate again.") from None


def _alarm_notes(document: Element) -> list[Element]:
    return [n for n in document if not isinstance(n.tag, str) and (n.text or "").startswith(_ALARM)]


def write_with_sensors(
    path: Path, document: Element, frames: Sequence[SensorFrame], alarms: Sequence[Finding] = ()
) -> None:
    """Write a model with these sensor frames added or moved, and all else left as it is.

    Alarms go in comments, which OpenSim passes over, so that they travel with the file.
    """
    document = deepcopy(document)
    for note in _alarm_notes(document):
        document.remove(note)
    for alarm in alarms:
        # A comment must not hold two hyphens in a row.
        document.append(Comment(_ALARM + re.sub("-(?=-)", r"\\u002d", json.dumps(alarm.entry()))))
    bodies = {body.get("name"): body for body in document.iterfind("Model/BodySet/objects/Body")}
    for frame in frames:
        _remove_frame(document, frame.name)
        components = bodies[frame.body].find("components")
        if components is None:
            components = SubElement(bodies[frame.body], "components")
        components.append(_frame_element(frame))
        for socket in document.iterfind(".//IMU/socket_frame"):
            if (socket.text or "").strip().endswith(f"/{frame.name}"):
                socket.text = f"/bodyset/{frame.body}/{frame.name}"
    indent(document, "\t")
    write_text(path, f'<?xml version="1.0" encoding="UTF-8" ?>\n{tostring(document, "unicode")}\n')


def _remove_frame(document: Element, name: str) -> None:
    for holder in list(document.iter()):
        for frame in holder.findall("PhysicalOffsetFrame"):
            if frame.get("name") == name:
                holder.remove(frame)


def _frame_element(frame: SensorFrame) -> Element:
    element = Element("PhysicalOffsetFrame", name=frame.name)
    brick = SubElement(SubElement(element, "attached_geometry"), "Brick", name=f"{frame.name}_case")
    SubElement(brick, "socket_frame").text = ".."
    SubElement(SubElement(brick, "Appearance"), "color").text = "1 0.5 0"
    SubElement(brick, "half_lengths").text = "0.02 0.01 0.005"
    SubElement(element, "socket_parent").text = ".."
    SubElement(element, "translation").text = _numbers(frame.translation)
    SubElement(element, "orientation").text = _numbers(frame.orientation)
    return element


def _numbers(values: Iterable[float]) -> str:
    return " ".join(repr(float(value)) for value in values)
