"""Read YAML that a person typed: safely, and with the line of every value."""

import json
import re
from collections.abc import Mapping
from typing import Any

import yaml

from jointsense.core.errors import InputError
from jointsense.formats import limits
from jointsense.formats.text import PathLike, read_text, shown

Place = tuple[str | int, ...]
"""The keys and list positions that lead to a value."""

# YAML 1.1 would turn the serial 00342512 into an octal number, 64E01234 into infinity and 1:30
# into 90, and would leave 1e-3 as text.
_INTEGER = re.compile(r"[-+]?(0|[1-9]\d{0,17})")
_FLOAT = re.compile(r"[-+]?((\d+\.\d*|\.\d+)([eE][-+]?\d{1,2})?|[1-9]\d{0,2}[eE][-+]?\d{1,2})")
_WORDS = {
    **dict.fromkeys(("", "~", "null"), None),
    **dict.fromkeys(("true", "yes", "on"), True),
    **dict.fromkeys(("false", "no", "off"), False),
}
_HINTS = {
    "'\\t'": "Indent with spaces, not tabs.",
    "escape": "Write a Windows path with / or inside single quotes.",
    "mapping values": "Check the indentation, and put quotes round a value that holds ': '.",
    "expected ':'": "Put a space after each colon.",
    "alias": "Put quotes round a value that starts with *.",
    "single document": "Remove the second `---`.",
}


def read_yaml(path: PathLike) -> Any:
    """Return a YAML file as dicts with text keys, lists, text, numbers, booleans and None."""
    return read_yaml_with_lines(path)[0]


def read_yaml_with_lines(path: PathLike) -> tuple[Any, dict[Place, int]]:
    """As `read_yaml`, with the line on which each key or list item stands."""
    # Text pasted from a web page is indented with no-break spaces.
    text = read_text(path, limits.YAML_FILE_BYTES).replace("\xa0", " ")
    text = re.sub(r"(?<![ \t])[ \t]+$", "", text, flags=re.MULTILINE)
    try:
        root = yaml.compose(text, yaml.BaseLoader)
        builder = _Builder(path)
        return (None if root is None else builder.value(root, ())), builder.lines
    except yaml.MarkedYAMLError as error:
        marks = [mark.line + 1 for mark in (error.problem_mark, error.context_mark) if mark]
        problem = ", ".join(part for part in (error.context, error.problem) if part)
        since = f" (begun on line {marks[1]})" if len(set(marks)) > 1 else ""
        hints = (hint for sign, hint in _HINTS.items() if sign in problem)
        hint = next(hints, "Check the indentation, quotes and brackets.")
        line = marks[0] if marks else 1
        raise InputError(f"{path}, line {line}: not valid YAML{since}: {problem}. {hint}") from None
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError(f"{path}, line {line}: remove the control character here.") from None
    except RecursionError:
        raise InputError(f"{path}: nested past the limit of {limits.NESTING_DEPTH}.") from None


def yaml_lines(content: Mapping[str, Any]) -> list[str]:
    """Return nested settings as YAML that `read_yaml` reads back the same."""
    lines = []
    for key, value in content.items():
        if isinstance(value, Mapping):
            lines += [f"{_typed(key)}:", *("  " + line for line in yaml_lines(value))]
        else:
            lines.append(f"{_typed(key)}: {_typed(value)}")
    return lines


def _typed(value: Any) -> str:
    is_word = isinstance(value, str) and re.fullmatch(r"[A-Za-z/][\w./-]*", value)
    if is_word and value.lower() not in _WORDS:
        return value
    return json.dumps(value, ensure_ascii=False)


class _Builder:
    """Turns YAML's nodes into plain values, and counts them as aliases expand."""

    def __init__(self, path: PathLike) -> None:
        self.path = path
        self.lines: dict[Place, int] = {}
        self.count = 0

    def value(self, node: yaml.Node, place: Place) -> Any:
        self.count += 1
        if self.count > limits.YAML_VALUES or len(place) > limits.NESTING_DEPTH:
            raise self._error(
                node,
                f"past the limit of {limits.YAML_VALUES:,} values or {limits.NESTING_DEPTH} "
                "levels. Look for aliases (*name) that repeat each other.",
            )
        if node.tag.rpartition(":")[2] not in ("str", "seq", "map"):
            raise self._error(node, f"the tag {shown(node.tag)} is not allowed. Remove it.")
        self.lines.setdefault(place, node.start_mark.line + 1)
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, place)
        if isinstance(node, yaml.SequenceNode):
            return [self.value(item, (*place, index)) for index, item in enumerate(node.value)]
        return self._scalar(node)

    def _scalar(self, node: Any) -> Any:
        text = node.value
        if node.style:
            return text
        if text[:1] in ("“", "‘", "„"):
            raise self._error(node, f'{shown(text)} has curly quotes. Type plain ones (").')
        if _INTEGER.fullmatch(text):
            return int(text)
        return float(text) if _FLOAT.fullmatch(text) else _WORDS.get(text.lower(), text)

    def _mapping(self, node: yaml.MappingNode, place: Place) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for key_node, value_node in node.value:
            if not isinstance(key_node, yaml.ScalarNode):
                raise self._error(key_node, "a key must be a plain name.")
            key = key_node.value
            if key in own:
                first = self.lines[(*place, key)]
                raise self._error(key_node, f"{shown(key)} is also on line {first}. Keep one.")
            self.lines[(*place, key)] = key_node.start_mark.line + 1
            value = self.value(value_node, (*place, key))
            if key != "<<":
                own[key] = value
                continue
            for base in value if isinstance(value, list) else [value]:
                if not isinstance(base, dict):
                    raise self._error(key_node, "`<<` must be followed by an alias of a section.")
                merged = base | merged
        return merged | own

    def _error(self, node: yaml.Node, text: str) -> InputError:
        return InputError(f"{self.path}, line {node.start_mark.line + 1}: {text}")
