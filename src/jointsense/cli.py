"""The `jointsense` command."""

import argparse
import atexit
import gc
import io
import os
import shlex
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from time import perf_counter, process_time

from jointsense.core.errors import BAD_INPUT_STATUS, InputError
from jointsense.core.messages import inform, messages_on_stderr
from jointsense.core.package import __version__
from jointsense.study.layout import ERROR_PREFIX, JOB_VARIABLE

COMMANDS = {
    "demo": "write a simulated study, run it, and say where the report is",
    "init": "make a study folder with a commented config and trial sheet",
    "check": "list every problem in a study's config and files",
    "run": "bring a study's results and report up to date",
    "solve": "one recording to joint angles",
    "inspect": "show what is in a file or a folder of recordings",
    "convert": "sensor files to an OpenSense orientation table",
    "calibrate": "place the sensors on a model",
    "ik": "joint angles from a calibrated model and orientations",
    "scale": "scale a model to a static trial and place its markers",
    "marker-ik": "joint angles from markers",
    "lengths": "muscle-tendon lengths and velocities over a motion",
    "compare": "lag, agreement and drift between two motions",
    "joint": "one joint's angles from two sensors, with no model",
    "two-sensors": "every leg joint's angles, each from the two sensors beside it",
    "read": "a study's step: parse sensors, markers or a model once, into arrays",
    "copy": "a study's step: give a method the calibration of another",
    "assess": "a study's step: gather what the report shows of one motion",
    "summarise": "a study's step: write its tables, figures and report",
}
_INTERRUPTED = 130
_NEGATIVE_AXES = ("-x", "-y", "-z")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status: 2 for bad input."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            # An old Windows code page has no θ.
            stream.reconfigure(errors="backslashreplace")
    if arguments is None:
        # This process is ours. It makes few cycles, and looking for them, at exit too, would take a
        # tenth of a short command's time.
        gc.set_threshold(200_000)
        atexit.register(gc.freeze)
    words = _with_axes_attached(sys.argv[1:] if arguments is None else arguments)
    try:
        given = vars(parser_for(words[0] if words else None).parse_args(words))
        from jointsense.commands.flags import keywords
        from jointsense.core.compiled import skip_blas_search

        skip_blas_search()
        command, quiet = given.pop("command"), given.pop("quiet")
        with messages_on_stderr(quiet), _as_a_job(words):
            result = command(**keywords(given))
    except (InputError, OSError) as error:
        print(f"{ERROR_PREFIX}{error}", file=sys.stderr)
        return BAD_INPUT_STATUS
    except KeyboardInterrupt:
        return _INTERRUPTED
    return result if isinstance(result, int) else 0


def parser_for(chosen: str | None) -> argparse.ArgumentParser:
    """Return a parser that lists every command, but imports and knows the flags of only one."""
    parser = argparse.ArgumentParser(
        prog="jointsense",
        description="Joint angles from body-worn inertial sensors, on an OpenSim model.",
        epilog="New here? Try `jointsense demo`. `jointsense COMMAND --help` describes a command.",
    )
    parser.add_argument("--version", action="version", version=f"jointsense {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        description = f"{summary[0].upper()}{summary[1:]}."
        # Abbreviated flags would stop working as soon as a like one is added.
        command = commands.add_parser(
            name, help=summary, description=description, allow_abbrev=False
        )
        if name == chosen:
            import_module(f"jointsense.commands.{name.replace('-', '_')}").add_arguments(command)
            command.add_argument("-q", "--quiet", action="store_true", help="Print only warnings.")
    return parser


@contextmanager
def _as_a_job(words: Sequence[str]) -> Iterator[None]:
    """In a study's job, begin the log with the command and end it with the time taken."""
    if JOB_VARIABLE not in os.environ:
        yield
        return
    inform(shlex.join(["jointsense", *words]))
    started_s = perf_counter()
    yield
    inform(f"Done in {perf_counter() - started_s:.2f} s; {process_time():.2f} s of CPU in all.")


def _with_axes_attached(words: Sequence[str]) -> list[str]:
    """Let `--heading-axis -z` be typed as it reads; argparse would take `-z` for a flag."""
    joined: list[str] = []
    for word in words:
        if word.lower() in _NEGATIVE_AXES and joined and joined[-1].endswith(("-axis", "-up")):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined
