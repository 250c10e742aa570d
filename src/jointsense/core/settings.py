"""Declare a setting once, as a dataclass field.

Its flag, its checks, its entry in the config's schema and its row in the manual all come from that
declaration and from the field's type.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import MISSING, dataclass, field, fields, replace
from functools import cache
from types import NoneType, UnionType
from typing import Any, get_args

from jointsense.core.errors import InputError, unknown_name


@dataclass(frozen=True)
class Setting:
    """What is known of one setting. `name`, `default` and `types` are those of its field.

    Attributes:
        help: What it does, in whole sentences.
        at_least, above, at_most: Bounds on a number, or on the length of a text or a list. In a
            mapping they hold for each value.
        flag: By default the name, with dashes. A flag for a true default switches it off.
        metavar: What stands for the value in `--help`; a tuple if there are several values.
        unset: What happens when it is not given, if the default does not say.
        noun: What an error calls one of the choices; by default the name.
        see: The page of the manual that explains it.
        types: The alternatives of the field's type, less None.
    """

    help: str
    choices: tuple[str, ...] = ()
    at_least: float | None = None
    above: float | None = None
    at_most: float | None = None
    flag: str = ""
    metavar: str | tuple[str, ...] | None = None
    unset: str = ""
    noun: str = ""
    see: str = ""
    name: str = ""
    default: Any = None
    types: tuple[Any, ...] = ()

    @property
    def default_text(self) -> str:
        """The default as a user would type it, or else `unset`."""
        if self.unset or not isinstance(self.default, str | int | float):
            return self.unset
        return f"{self.default:g}" if type(self.default) is float else str(self.default).lower()

    def check(self, value: Any, where: str = "") -> None:
        """Raise an InputError for a text that is no choice, or a number that is out of bounds."""
        if value is None and self.default is None:
            return
        if self.choices and len(self.types) == 1 and value not in self.choices:
            raise unknown_name(self.noun or self.name, str(value), self.choices, where)
        if self.types == (float,) and (wanted := self._bound_broken_by(value)):
            raise InputError(f"{where or self.name} is {value}. Give {wanted}.")

    def _bound_broken_by(self, value: float) -> str:
        if self.above is not None and not value > self.above:
            return f"a number above {self.above:g}"
        if self.at_least is None:
            return ""
        if self.at_most is not None and not self.at_least <= value <= self.at_most:
            return f"a number within the limits of {self.at_least:g} to {self.at_most:g}"
        if not self.at_least <= value < math.inf:
            return f"a finite number, {self.at_least:g} or more"
        return ""

    def words(self, value: Any) -> list[str]:
        """Return a value as words of a command line; none for the default.

        Each value is joined to its flag, so that one that starts with a dash is not taken for one.
        """
        if value is None or value == self.default:
            return []
        if isinstance(value, bool):
            return [self.flag]
        if isinstance(value, Mapping):
            return [f"{self.flag}={name}={_as_typed(item)}" for name, item in value.items()]
        if isinstance(value, tuple):
            return [self.flag, *map(_as_typed, value)]
        return [f"{self.flag}={_as_typed(value)}"]


def _as_typed(value: Any) -> str:
    if isinstance(value, tuple):
        return ",".join(value)
    if isinstance(value, float) and "e" in repr(value):
        # argparse takes -1e-05 for a flag.
        return f"{value:.25f}".rstrip("0")
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def declare(default: Any, help: str, **facts: Any) -> Any:
    """Return the dataclass field for a setting.

    Args:
        default: `dataclasses.MISSING` for one that must be given.
        facts: Further attributes of `Setting`.
    """
    metadata = {"setting": Setting(help, default=default, **facts)}
    if default == {}:
        return field(default_factory=dict, metadata=metadata)
    return (
        field(metadata=metadata)
        if default is MISSING
        else field(default=default, metadata=metadata)
    )


@cache
def settings_of(kind: type) -> dict[str, Setting]:
    """Return a dataclass's declared settings, by name."""
    found = {}
    for each in fields(kind):
        if (setting := each.metadata.get("setting")) is not None:
            types = get_args(each.type) if isinstance(each.type, UnionType) else (each.type,)
            found[each.name] = replace(
                setting,
                name=each.name,
                flag=setting.flag or "--" + each.name.replace("_", "-"),
                types=tuple(one for one in types if one is not NoneType),
            )
    return found


def check_settings(options: object, where: Callable[[str], str] = lambda name: "") -> None:
    """Check each of a dataclass's settings. `where` says how a message names one."""
    kind: type = type(options)
    for name, setting in settings_of(kind).items():
        setting.check(getattr(options, name), where(name))


def as_flags(options: object, *names: str) -> list[str]:
    """Return the words of a command line that give some settings, or all, their values."""
    kind: type = type(options)
    declared = settings_of(kind)
    return [w for name in names or declared for w in declared[name].words(getattr(options, name))]
