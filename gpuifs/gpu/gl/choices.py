"""What the user asks of the GPU, in environment variables.

The command line's options set the same variables, so that every process which it starts inherits them.
"""

import contextlib
import os
from collections.abc import Iterator, Mapping
from contextvars import ContextVar
from typing import NamedTuple

from gpuifs.errors import located, require_choice

BACKEND_VARIABLE = "GPUIFS_BACKEND"
"""Stands in for a back end of "auto"."""
PATH_VARIABLE = "GPUIFS_PATH"
"""Names one of `PATHS`."""
TUNING_VARIABLE = "GPUIFS_TUNING"
"""Names a column of the table in `tuning`."""
DEVICE_VARIABLE = "GPUIFS_DEVICE"
"""Names a device by its number."""
TURN_VARIABLE = "GPUIFS_DEVICE_TURN"
"""Holds a worker's number. Workers take the devices in turn."""

AUTO = "auto"
PATHS = ("compute", "blending")
"""The engines that can play the chaos game, the fastest first."""
WORDS = {
    BACKEND_VARIABLE: (AUTO, "gpu", "cpu"),
    PATH_VARIABLE: (AUTO, *PATHS),
    TUNING_VARIABLE: (AUTO, "hardware", "software"),
}
"""The variables that hold a word, with the words that each takes. They mean the same on any machine."""

_stand_ins: ContextVar[Mapping[str, str]] = ContextVar("stand_ins")


class Choices(NamedTuple):
    """All that a device is opened by."""

    path: str
    tuning: str
    device: str | None
    turn: str


def chosen_word(variable: str) -> str:
    """Read one of `WORDS`. A variable that is empty or not set is "auto"."""
    word = _stand_ins.get({}).get(variable) or os.environ.get(variable) or AUTO
    with located(variable):
        require_choice(variable.removeprefix("GPUIFS_").lower(), word, WORDS[variable])
    return word


def current_choices() -> Choices:
    """Read the choices as the environment has them now."""
    return Choices(
        path=chosen_word(PATH_VARIABLE),
        tuning=chosen_word(TUNING_VARIABLE),
        device=os.environ.get(DEVICE_VARIABLE) or None,
        turn=os.environ.get(TURN_VARIABLE) or "0",
    )


def words_to_pass_on() -> dict[str, str]:
    """Give the variables that a worker on another machine should take from this process."""
    return {variable: word for variable in WORDS if (word := chosen_word(variable)) != AUTO}


@contextlib.contextmanager
def choosing(words: Mapping[str, str]) -> Iterator[None]:
    """Stand in for some of the variables in `WORDS`, for a `with` block, on this thread alone."""
    token = _stand_ins.set(words)
    try:
        yield
    finally:
        _stand_ins.reset(token)
