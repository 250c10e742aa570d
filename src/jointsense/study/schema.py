"""The JSON schemas of the config and the trial sheet, and their complaints in a user's words."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import MISSING, is_dataclass
from functools import cache
from pathlib import Path
from typing import Any, get_args, get_origin

from jsonschema import Draft202012Validator

from jointsense.core.data import Window
from jointsense.core.errors import InputError, unknown_name
from jointsense.core.settings import Setting, settings_of
from jointsense.formats.text import shown
from jointsense.formats.yaml_files import Place
from jointsense.study.description import SheetRow

Schema = dict[str, Any]
_TRUTHS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_TYPE_WORDS = {
    "array": "a list, as in [a, b]",
    "boolean": "true or false",
    "integer": "a whole number",
    "number": "a number, with no quotes or unit, as in 0.5",
    "object": "a section of `key: value` lines",
    "string": "text",
}
_BOUND_WORDS = {
    "minimum": "{} or more",
    "maximum": "{} or less",
    "exclusiveMinimum": "more than {}",
    "minItems": "at least {} values",
    "maxItems": "at most {} values",
    "maxLength": "at most {} characters",
}


class Problems(list[str]):
    """Messages for a user, gathered so that they can all be given at once."""

    @contextmanager
    def at(self, place: str = "") -> Iterator[None]:
        """Note an InputError of the block, and carry on after it."""
        try:
            yield
        except InputError as error:
            self.append(f"{place}: {error}" if place else str(error))


@cache
def schema_of(kind: type) -> Schema:
    """Return the JSON schema of a dataclass of settings."""
    settings = settings_of(kind)
    schema: Schema = {"type": "object", "additionalProperties": False}
    if required := [name for name, setting in settings.items() if setting.default is MISSING]:
        schema["required"] = required
    schema["properties"] = {name: _setting_schema(setting) for name, setting in settings.items()}
    if kind is SheetRow:
        start, end = "window_start_s", "window_end_s"
        schema["dependentRequired"] = {start: [end], end: [start]}
    return schema


def _setting_schema(setting: Setting) -> Schema:
    first, *others = (_value_schema(kind, setting) for kind in setting.types)
    schema = {"description": setting.help, **first}
    for other in others:
        schema |= other | {"type": [first["type"], other["type"]]}
        if "enum" in schema:
            schema |= {"if": {"type": "string"}, "then": {"enum": schema.pop("enum")}}
    if setting.noun:
        schema.get("then", schema)["title"] = setting.noun
    return schema


def _value_schema(kind: Any, setting: Setting) -> Schema:
    def with_keys(json_type: str, **keys: Any) -> Schema:
        return {"type": json_type} | {key: each for key, each in keys.items() if each is not None}

    if isinstance(kind, type) and is_dataclass(kind):
        return schema_of(kind)
    if kind == Window:
        return with_keys("array", items={"type": "number"}, minItems=2, maxItems=2)
    if get_origin(kind) is tuple:
        items = _value_schema(get_args(kind)[0], setting)
        return with_keys("array", items=items, minItems=setting.at_least)
    if get_origin(kind) is Mapping:
        values = get_args(kind)[1]
        # A serial, or a column, may be typed as a number.
        text: Schema = {"type": ["string", "integer"]}
        each = text if values is str else _value_schema(values, setting)
        return with_keys("object", additionalProperties=each)
    if kind is Path:
        return with_keys("string", format="path")
    if kind is str:
        return with_keys("string", enum=list(setting.choices) or None, maxLength=setting.at_most)
    return with_keys(
        {bool: "boolean", int: "integer", float: "number"}[kind],
        minimum=setting.at_least,
        exclusiveMinimum=setting.above,
        maximum=setting.at_most,
    )


def normalised(value: Any, schema: Schema, from_text: bool = False) -> Any:
    """Return what a user typed with choices in lower case, IDs as text, and / in paths.

    Args:
        from_text: Numbers and truth values are text too, as in a sheet or on a command line.
            What is not understood stays as it is, for the schema to refuse.
    """
    if isinstance(value, dict):
        known, other = schema.get("properties", {}), schema.get("additionalProperties") or {}
        return {k: normalised(item, known.get(k, other), from_text) for k, item in value.items()}
    if isinstance(value, list):
        return [normalised(item, schema.get("items", {}), from_text) for item in value]
    if type(value) is int and schema.get("type") == ["string", "integer"]:
        return str(value)
    if not isinstance(value, str):
        return value
    if "enum" in schema.get("then", schema):
        return value.lower()
    if schema.get("format") == "path":
        # A study that was made on Windows must work on a cluster.
        path = value.strip().replace("\\", "/")
        return Path(path).expanduser().as_posix() if path else None
    return _from_text(value, schema.get("type")) if from_text else value


def _from_text(text: str, json_type: object) -> Any:
    if json_type == "boolean":
        return _TRUTHS.get(text.lower(), text)
    if json_type in ("number", "integer"):
        with suppress(ValueError):
            number = float(text.replace(",", ".").replace("−", "-"))
            return number if math.isfinite(number) else text
    return text


def prune(kind: type, content: dict[str, Any], where: Callable[[Place], str]) -> list[str]:
    """Remove from `content` all that breaks a schema, and return a message for each part.

    What is left can be checked further, so that a user learns of all the problems at once.
    """
    errors = Draft202012Validator(schema_of(kind)).iter_errors(content)
    faults = [fault for error in errors for fault in _faults(error)]
    for place, _ in faults:
        keys = [key for key in place if isinstance(key, str)]
        section: Any = content
        for key in keys[:-1]:
            section = section.get(key) if isinstance(section, dict) else None
        if keys and isinstance(section, dict):
            section.pop(keys[-1], None)
    return [f"{where(place)}: {text}" for place, text in dict.fromkeys(faults)]


def _faults(error: Any) -> Iterator[tuple[Place, str]]:
    place, rule, bound = tuple(error.absolute_path), error.validator, error.validator_value
    if rule == "additionalProperties":
        valid = error.schema["properties"]
        for key in error.instance:
            if key not in valid:
                yield (*place, key), str(unknown_name("key", key, valid))
    elif rule == "required":
        for key in bound:
            if key not in error.instance:
                yield place, f"`{key}` is missing. Add it."
    elif rule == "dependentRequired":
        for key, (needed,) in bound.items():
            if key in error.instance and needed not in error.instance:
                yield (*place, key), f"`{key}` needs `{needed}` too."
    elif rule == "enum" and isinstance(place[-1], str):
        noun = error.schema.get("title", place[-1])
        yield place, str(unknown_name(noun, str(error.instance), bound))
    else:
        if rule == "type":
            kinds = [bound] if isinstance(bound, str) else bound
            wanted = " or ".join(_TYPE_WORDS[kind] for kind in kinds)
        else:
            wanted = _BOUND_WORDS.get(rule, "one of {}").format(bound)
        name = ".".join(key for key in place if isinstance(key, str))
        yield place, f"`{name}` is {shown(str(error.instance))}. Give {wanted}."
