"""Check a config or a sheet's row against its schema, in a user's words."""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Any

import yaml
from jsonschema import Draft202012Validator

from jointsense.core.errors import unknown_name
from jointsense.core.package import shipped
from jointsense.formats.text import shown
from jointsense.formats.yaml_files import Place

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
    "exclusiveMinimum": "more than {}",
    "minItems": "at least {} values",
    "maxItems": "at most {} values",
    "maxLength": "at most {} characters",
}


@cache
def validator(name: str) -> Any:
    path = shipped("workflow") / "schemas" / f"{name}.schema.yaml"
    return Draft202012Validator(yaml.safe_load(path.read_text(encoding="utf-8")))


def prune(name: str, content: dict[str, Any], where: Callable[[Place], str]) -> list[str]:
    """Remove from `content` all that breaks a schema, and return a message for each part.

    What is left can be checked further, so that a user learns of all the problems at once.
    """
    faults = [fault for error in validator(name).iter_errors(content) for fault in _faults(error)]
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
    else:
        if rule == "type":
            kinds = [bound] if isinstance(bound, str) else bound
            wanted = " or ".join(_TYPE_WORDS[kind] for kind in kinds)
        else:
            wanted = _BOUND_WORDS.get(rule, "one of {}").format(bound)
        name = ".".join(key for key in place if isinstance(key, str))
        yield place, f"`{name}` is {shown(str(error.instance))}. Give {wanted}."
