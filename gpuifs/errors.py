"""What gpuifs raises and warns with. Every message is written to be shown to the user as it is."""

import difflib
import importlib
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any


class GpuifsError(Exception):
    """The base of every error that gpuifs raises on purpose."""


class InputError(GpuifsError, ValueError):
    """A file, a value or an option is wrong.

    `place` is the file and line, or the option. `key` names the field at fault, so that a reader that
    knows where the field was written can fill the place in.
    """

    def __init__(self, message: str, place: str = "", key: str = "") -> None:
        super().__init__(message)
        self.message, self.place, self.key = message, place, key

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if self.place else self.message


class RenderError(GpuifsError, RuntimeError):
    """The input was good but the job failed: there is no OpenGL context, say, or the disk is full."""


class GpuifsWarning(UserWarning):
    """The job goes on, but the user should know how."""


def warn(message: str) -> None:
    warnings.warn(message, GpuifsWarning, stacklevel=3)


@contextmanager
def collecting_warnings() -> Iterator[list[str]]:
    """Keeps our own from being shown, and gives each text once, when the block ends."""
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
        for text in texts:
            if (kind := re.sub(r"[\d.,]+", "", text)) not in self._kinds:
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
    """A user's value as it goes into a message: quoted, escaped, and short."""
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:40]}...{text[-12:]}"


def reason_for(error: OSError) -> str:
    return (error.strerror or str(error)).lower()


def suggestion(word: str, choices: Iterable[str], otherwise: str = "") -> str:
    """The way out of a misspelling: the nearest choice, else `otherwise`, else the list of choices."""
    spellings = {choice.casefold(): choice for choice in choices}
    nearest = difflib.get_close_matches(word.casefold()[:100], spellings, n=1)
    if nearest:
        return f"did you mean {quoted(spellings[nearest[0]])}?"
    return otherwise or f"choose from {', '.join(spellings.values())}"


def require_choice(key: str, value: object, choices: Iterable[str]) -> None:
    choices = list(choices)
    if value not in choices:
        raise InputError(f"unknown {key} {quoted(value)}; {suggestion(str(value), choices)}", key=key)


def extra(module: str, name: str) -> Any:
    """A module that only the extra `name` installs."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(
            f"this needs {module.partition('.')[0]}, from the extra '{name}'; install it with: "
            f"pip install 'gpuifs[{name}]'"
        ) from None
