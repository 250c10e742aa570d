"""The error that bad input raises."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path

BAD_INPUT_STATUS = 2


class InputError(ValueError):
    """Input that cannot be used. The message names the file, the place and the cure."""


class NeverStillError(InputError):
    """The recording has no rest in which a pose could be held."""


class UnidentifiableError(InputError):
    """The files are sound, but their motion does not determine a joint's angle."""


def unknown_name(kind: str, name: str, valid: Iterable[str], where: str = "") -> InputError:
    """Return the error for a misspelt name, with the nearest valid one and the whole list."""
    names = list(valid)
    by_folded = {candidate.casefold(): candidate for candidate in names}
    nearest = get_close_matches(name.casefold(), by_folded, n=1)
    place = f"{where}: " if where else ""
    hint = f" Did you mean '{by_folded[nearest[0]]}'?" if nearest else ""
    choices = f" Choose from: {', '.join(names)}." if names else " There are none to choose from."
    return InputError(f"{place}unknown {kind} '{name}'.{hint}{choices}")


def require_name(kind: str, name: str, valid: Collection[str], where: str = "") -> None:
    """Raise the error of `unknown_name` unless the name is one of the valid ones."""
    if name not in valid:
        raise unknown_name(kind, name, valid, where)


@contextmanager
def about_file(path: Path) -> Iterator[None]:
    """Put a file's name on the errors of algorithms, which know no paths."""
    try:
        yield
    except InputError as error:
        raise InputError(str(error) if str(path) in str(error) else f"{path}: {error}") from None
