"""The one error that users are meant to see, and the checks of single values that raise it."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from numbers import Integral, Real
from typing import Any


class InputError(ValueError):
    """A file, argument or setting that cannot be used. The message names the cause."""


def explained(error: BaseException) -> str:
    """Describe an error in one line, with the notes that were added to it on its way up."""
    if isinstance(error, MemoryError) and not isinstance(error, InputError):
        cause = "out of memory"
    elif isinstance(error, OSError) and error.strerror:
        cause = f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    else:
        cause = str(error) or type(error).__name__
    return "; ".join([cause, *getattr(error, "__notes__", [])])


@contextmanager
def if_out_of_memory(advice: str) -> Iterator[None]:
    """Add advice to a MemoryError that is raised within the block."""
    try:
        yield
    except MemoryError as error:
        if not hasattr(error, "__notes__"):  # The innermost advice is the best informed.
            error.add_note(advice)
        raise


def one_of(what: str, value: str, choices: Iterable[str]) -> str:
    """Return `value` if it is among `choices`."""
    choices = list(choices)
    if value in choices:
        return value
    close = get_close_matches(str(value), choices, n=1)
    hint = f" (did you mean {close[0]}?)" if close else ""
    raise InputError(f"unknown {what} {value!r}{hint}; choose from {', '.join(choices)}")


def whole(what: str, value: Any, least: int, most: int | None = None) -> int:
    """Return `value` if it is an integer within the bounds."""
    if isinstance(value, Integral) and least <= int(value) and (not most or int(value) <= most):
        return int(value)
    bounds = f"at least {least}" if most is None else f"from {least} to {most:,}"
    raise InputError(f"{what} must be a whole number, {bounds}, not {value!r}")


def number(what: str, value: Any, least: float = 0, most: float = 1e15) -> float:
    """Return `value` if it is a real number within the bounds."""
    if isinstance(value, Real) and least <= float(value) <= most:
        return float(value)
    raise out_of_range(what, value, least, most)


def out_of_range(what: str, value: Any, least: float, most: float) -> InputError:
    """Make the error for a value that is not a number within the bounds."""
    return InputError(f"{what} must be a number from {least:g} to {most:g}, not {value!r}")
