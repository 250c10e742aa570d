"""Notes and progress, and how they and the warnings reach the terminal."""

import logging
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from time import monotonic
from typing import TypeVar

LOGGER = logging.getLogger("jointsense")
_QUIET_START_S = 2.0
Item = TypeVar("Item")


def inform(text: str) -> None:
    """Say what was chosen or found."""
    LOGGER.info("%s", text)


def progress(items: Sequence[Item], label: str) -> Iterator[Item]:
    """Yield the items, with a bar on stderr once the work has proved to be long."""
    started = monotonic()
    for done, item in enumerate(items):
        if monotonic() - started > _QUIET_START_S and LOGGER.isEnabledFor(logging.INFO):
            from tqdm import tqdm

            interval_s = 0.2 if sys.stderr.isatty() else 10.0
            yield from tqdm(items[done:], label, len(items), initial=done, mininterval=interval_s)
            return
        yield item


class _Plain(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return ("warning: " if record.levelno >= logging.WARNING else "") + record.getMessage()


@contextmanager
def messages_on_stderr(quiet: bool = False) -> Iterator[None]:
    """Print warnings inside the block, and notes and progress too unless `quiet`."""
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_Plain())
    before = LOGGER.level, LOGGER.propagate
    LOGGER.addHandler(handler)
    LOGGER.setLevel(logging.WARNING if quiet else logging.INFO)
    LOGGER.propagate = False
    try:
        yield
    finally:
        LOGGER.removeHandler(handler)
        LOGGER.setLevel(before[0])
        LOGGER.propagate = before[1]
