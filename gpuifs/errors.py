"""What gpuifs raises and warns with. Every message is written to be shown to the user as it is."""

import difflib
import importlib
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

# A value in a message should fit on a line. Of a longer one, the start and the end are shown.
_MAX_QUOTED = 60
_QUOTED_START = 40
_QUOTED_END = 12
# Comparing spellings is slow for very long words, and no choice is as long as this.
_MAX_COMPARED = 100


class GpuifsError(Exception):
    """The base of every error that gpuifs raises on purpose."""


class InputError(GpuifsError, ValueError):
    """A file, a value or an option is wrong.

    `place` is the file and line, or the option. `key` names the field at fault, so that a reader that
    knows where the field was written can fill the place in.
    """

    def __init__(self, message: str, place: str = "", key: str = "") -> None:
        super().__init__(message)
        self.message = message
        self.place = place
        self.key = key

    def __str__(self) -> str:
        if self.place:
            return f"{self.place}: {self.message}"
        return self.message


class RenderError(GpuifsError, RuntimeError):
    """The input was good but the job failed: there is no OpenGL context, say, or the disk is full."""


class GpuifsWarning(UserWarning):
    """The job goes on, but the user should know how."""


def warn(message: str) -> None:
    """Issue a GpuifsWarning, which the command line prints and a program may filter."""
    warnings.warn(message, GpuifsWarning, stacklevel=3)


@contextmanager
def collecting_warnings() -> Iterator[list[str]]:
    """Collect the warnings of a `with` block instead of showing them.

    The list stays empty until the block ends. It then holds each distinct text once.
    """
    texts: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", GpuifsWarning)
        yield texts
    texts += dict.fromkeys(str(warning.message) for warning in caught)


class Notes:
    """Passes warnings on, but only the first of each kind: tiles say the same with other figures."""

    def __init__(self) -> None:
        self._kinds: set[str] = set()

    def tell(self, texts: Iterable[str]) -> None:
        """Warn with each text, unless an earlier one differed from it only in its numbers."""
        for text in texts:
            kind = re.sub(r"[\d.,]+", "", text)
            if kind not in self._kinds:
                self._kinds.add(kind)
                warn(text)


@contextmanager
def located(place: str) -> Iterator[None]:
    """Give `place` to any InputError raised inside that has none."""
    try:
        yield
    except InputError as error:
        error.place = error.place or place
        raise


def quoted(value: object) -> str:
    """Write a user's value for a message: quoted, escaped, and cut short if it is long."""
    text = repr(value)
    if len(text) <= _MAX_QUOTED:
        return text
    return f"{text[:_QUOTED_START]}...{text[-_QUOTED_END:]}"


def reason_for(error: OSError) -> str:
    """Give the system's reason for an error in lower case, to go inside a sentence."""
    return (error.strerror or str(error)).lower()


def suggestion(word: str, choices: Iterable[str], otherwise: str = "") -> str:
    """Suggest a way out of a misspelling: the nearest choice, else `otherwise`, else the list of choices."""
    spellings = {choice.casefold(): choice for choice in choices}
    nearest = difflib.get_close_matches(word.casefold()[:_MAX_COMPARED], spellings, n=1)
    if nearest:
        return f"did you mean {quoted(spellings[nearest[0]])}?"
    return otherwise or f"choose from {', '.join(spellings.values())}"


def require_choice(key: str, value: object, choices: Iterable[str]) -> None:
    """Raise an InputError with a suggestion, unless the value given for `key` is one of the choices."""
    choices = list(choices)
    if value not in choices:
        raise InputError(f"unknown {key} {quoted(value)}; {suggestion(str(value), choices)}", key=key)


def extra(module: str, name: str) -> Any:
    """Import an optional module. If it is missing, tell the user to install the extra called `name`."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(
            f"this needs {module.partition('.')[0]}, from the extra '{name}'; install it with: "
            f"pip install 'gpuifs[{name}]'"
        ) from None
