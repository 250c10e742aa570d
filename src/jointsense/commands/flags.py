"""Flags that are made from the settings' declarations, and others that commands share."""

from argparse import Action, ArgumentParser, Namespace
from collections.abc import Mapping
from pathlib import Path
from typing import Any, get_args, get_origin

from jointsense.core.data import Window
from jointsense.core.errors import InputError
from jointsense.core.settings import Setting, settings_of
from jointsense.formats.read_options import ReadOptions
from jointsense.study.description import Config, Overrides


def add_setting(parser: Any, kind: type, name: str, **changes: Any) -> None:
    """Add a declared setting's flag to a parser or a group; `changes` go to `add_argument`."""
    setting = settings_of(kind)[name]
    value_type = setting.types[-1]
    keys: dict[str, Any] = {"dest": name, "default": setting.default, "metavar": setting.metavar}
    if value_type is bool:
        keys |= {"action": "store_false" if setting.default else "store_true"}
        del keys["metavar"]
    elif get_origin(value_type) is Mapping:
        keys |= {"action": _Pairs, "const": setting, "nargs": "+", "default": None}
    elif value_type == Window:
        keys |= {"type": float, "nargs": 2}
    elif get_origin(value_type) is tuple:
        keys |= {"type": get_args(value_type)[0], "nargs": "+"}
    elif setting.choices:
        keys |= {"type": str.lower, "choices": setting.choices}
    else:
        keys |= {"type": value_type}
    parser.add_argument(setting.flag, **keys | {"help": _help(setting)} | changes)


def _help(setting: Setting) -> str:
    if setting.default is True:
        return f"{setting.help} This flag says no."
    has_default = setting.default_text and setting.default is not False
    default = f" Default: {setting.default_text}." if has_default else ""
    return (setting.help + default).replace("%", "%%")


def add_settings(parser: Any, kind: type, *names: str) -> None:
    for name in names:
        add_setting(parser, kind, name)


def add_section(parser: ArgumentParser, title: str, parameter: str, kind: type) -> Any:
    """Add and return a group of flags for a dataclass, which the command gets as one argument."""
    group = parser.add_argument_group(title)
    parser.set_defaults(**{parameter: kind})
    for name in settings_of(kind):
        add_setting(group, kind, name, dest=f"{parameter}.{name}")
    return group


def keywords(parsed: Mapping[str, Any]) -> dict[str, Any]:
    """Return parsed flags as a function's arguments, with each section made into its dataclass."""
    found: dict[str, Any] = {}
    sections: dict[str, dict[str, Any]] = {}
    for dest, given in parsed.items():
        value = tuple(given) if isinstance(given, list) else given
        parameter, _, name = dest.partition(".")
        if not name:
            found[parameter] = value
        else:
            sections.setdefault(parameter, {}).update({} if value is None else {name: value})
    return found | {parameter: found[parameter](**each) for parameter, each in sections.items()}


class _Pairs(Action):
    """Gather NAME=VALUE words in a dict, or take one word that is among the setting's choices."""

    def __call__(self, _: object, parsed: Namespace, values: Any, flag: str | None = None) -> None:
        found = getattr(parsed, self.dest) or {}
        for text in [values] if isinstance(values, str) else values:
            if not found and text in self.const.choices:
                found = text
                continue
            name, _, value = (part.strip() for part in text.partition("="))
            if isinstance(found, str) or not name or not value:
                wrong = found if isinstance(found, str) else text
                raise InputError(f"{flag} {wrong}: write it as NAME=VALUE.")
            if name in found:
                raise InputError(f"{flag}: {name} is given twice. Keep one.")
            found[name] = self._typed(value, f"{flag} {text}")
        setattr(parsed, self.dest, found)

    def _typed(self, text: str, where: str) -> Any:
        value_type = get_args(self.const.types[-1])[1]
        if get_origin(value_type) is tuple:
            return tuple(text.split(","))
        try:
            return value_type(text)
        except ValueError:
            raise InputError(f"{where}: give a number, such as 0.5.") from None


def add_output(parser: ArgumentParser, example: str, required: bool = True) -> None:
    parser.add_argument(
        "-o", "--output", type=Path, required=required, metavar=example, help="The file to write."
    )


def add_file(parser: Any, flag: str, example: str, meaning: str) -> None:
    parser.add_argument(flag, type=Path, metavar=example, help=meaning)


def add_setup(parser: ArgumentParser, tool: str) -> None:
    add_file(parser, "--setup", "FILE.xml", f"OpenSim's {tool} file. The other flags win over it.")


def add_time_range(parser: ArgumentParser) -> None:
    meaning = "The part to solve, in s. Default: all of it."
    parser.add_argument("--time-range", type=float, nargs=2, metavar=("T0", "T1"), help=meaning)


def add_source(parser: ArgumentParser) -> None:
    meaning = "A folder, a file, or a folder and the start of file names, as in 'imu/walk_01*'."
    parser.add_argument("source", type=Path, help=meaning)
    add_sensors(parser)


def add_sensors(parser: ArgumentParser) -> None:
    meaning = (
        f"{settings_of(Config)['sensors'].help} Default: by the sensors' names where they name a "
        "body, and otherwise from their motion in a walk."
    )
    add_setting(parser, Config, "sensors", nargs=None, help=meaning)
    add_setting(parser, Config, "mapping")
    add_reading(parser)


def add_reading(parser: ArgumentParser, parameter: str = "reading") -> None:
    add_section(parser, "what the files leave unsaid, or say wrongly", parameter, ReadOptions)


def add_standing(parser: ArgumentParser, static: str) -> None:
    add_settings(parser, Config, "model", "window", "heading_axis")
    meaning = (
        "The pose that is held: standing, t-pose or sitting, or a motion whose mean over the "
        "window it is. Default: standing, unless the motion shows otherwise."
    )
    add_file(parser, "--pose", "NAME|POSE.mot", meaning)
    meaning = "Another recording of the same sensors, worn the same way, in which the pose is held."
    add_file(parser, "--static", static, meaning)


def add_overrides(parser: ArgumentParser) -> None:
    add_section(parser, "settings over those of config/config.yaml", "overrides", Overrides)
