"""The `jointsense` command."""

import argparse
import io
import sys
from collections.abc import Sequence
from importlib import import_module

from jointsense.core.errors import BAD_INPUT_STATUS, InputError
from jointsense.core.messages import messages_on_stderr
from jointsense.core.package import __version__

_INTERRUPTED = 130
_COMMANDS = {
    "demo": "write a simulated study, run it, and say where the report is",
    "init": "make a study folder with a commented config and trial sheet",
    "check": "list every problem in a study's config and files",
    "run": "bring a study's results and report up to date",
    "solve": "one recording to joint angles",
    "inspect": "show what is in a file or a folder of recordings",
    "convert": "sensor files to an OpenSense orientation table",
    "calibrate": "place the sensors on a model, from a standing pose",
    "ik": "joint angles from a calibrated model and orientations",
    "scale": "scale a model to a static trial and place its markers",
    "marker-ik": "joint angles from markers",
    "lengths": "muscle-tendon lengths and velocities over a motion",
    "compare": "lag, agreement and drift between two motions",
    "joint": "one joint's angles from two sensors, with no model",
    "job": "one step of a study; `run` calls this",
}
_NEGATIVE_AXES = ("-x", "-y", "-z")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status: 2 for bad input."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # An old Windows code page has no θ.
            stream.reconfigure(errors="backslashreplace")
    words = _with_axes_attached(sys.argv[1:] if arguments is None else arguments)
    parsed = _parser(words[0] if words else None).parse_args(words)
    try:
        with messages_on_stderr(parsed.quiet):
            return parsed.run(parsed) or 0
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return BAD_INPUT_STATUS
    except KeyboardInterrupt:
        return _INTERRUPTED


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="jointsense",
        description="Joint angles from body-worn inertial sensors, on an OpenSim model.",
        epilog="New here? Try `jointsense demo`. `jointsense COMMAND --help` describes a command.",
    )
    parser.add_argument("--version", action="version", version=f"jointsense {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in _COMMANDS.items():
        description = f"{summary[0].upper()}{summary[1:]}."
        # Abbreviated flags would stop working as soon as a like one is added.
        command = commands.add_parser(
            name, help=summary, description=description, allow_abbrev=False
        )
        if name == chosen:
            module = import_module(f"jointsense.cli.{name.replace('-', '_')}")
            module.add_arguments(command)
            command.add_argument("-q", "--quiet", action="store_true", help="print only warnings")
            command.set_defaults(run=module.run)
    return parser


def _with_axes_attached(words: Sequence[str]) -> list[str]:
    """Let `--heading-axis -z` be typed as it reads; argparse would take `-z` for a flag."""
    joined: list[str] = []
    for word in words:
        if word.lower() in _NEGATIVE_AXES and joined and joined[-1].endswith(("-axis", "-up")):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined
