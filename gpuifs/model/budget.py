"""What both back ends' chaos games take and give: a sample budget, a progress callback and a histogram.

It also checks the sizes and counts that users ask for. --help imports it, so numpy stays out of its imports.
"""

from __future__ import annotations

import numbers
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

from gpuifs.errors import InputError, quoted

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

MAX_SIDE = 1_000_000
"""The most pixels along a side of a picture."""
MAX_SAMPLES = 10**15
"""The most points that may be asked for."""

Progress: TypeAlias = Callable[[float], None]
"""A function that is called with the share of the work that is done, from 0 to 1."""


def ignore_progress(share: float) -> None:
    """Do nothing. This is the `Progress` of a caller that shows none."""


def part_of(progress: Progress, done: int, count: int) -> Progress:
    """Make the `Progress` for one of `count` equal parts of the work, which comes after `done` of them."""
    return lambda share: progress((done + share) / count)


@dataclass(frozen=True)
class SampleBudget:
    """How many points to plot, with which seed and sampler."""

    samples: int
    seed: tuple[int, ...] = (0,)
    """The user's seed, then whatever tells this run from others with that seed."""
    sampler: str = "strata"
    walkers: int | None = None
    """How many walkers play at once. None leaves it to the back end."""
    adds: bool = False
    """Whether to add to the points of the last budget that was played. The seed must then differ."""
    flexible: bool = False
    """Whether `samples` is only a guess, which a solid may change once it knows how much surface shows."""


@dataclass(frozen=True, eq=False)
class Histogram:
    """The hits that came of playing a budget, and what they stand for."""

    density: NDArray[np.float32]
    """Hits in each pixel, with row 0 at the bottom. Weighted hits need not be whole."""
    log2_hit: float
    """log2 of the invariant measure that one hit stands for."""
    points: int
    """How many points were plotted, in view or not."""
    share_in_view: float
    """Roughly the share of those points that fell in view."""
    unsteadiness: float = 0.0
    """The share of the picture that depends on which pieces were drawn, where only a sample of them was."""


def checked_size(size: Any) -> tuple[int, int]:
    """Give a picture's width and height as whole numbers, and refuse any other size."""
    from gpuifs.expressions.expression import is_sequence

    if not is_sequence(size) or len(size) != 2:
        raise InputError(f"size must be a width and a height, such as (1920, 1080), not {quoted(size)}")
    width = whole_number("the size's width", size[0], 1, MAX_SIDE)
    height = whole_number("the size's height", size[1], 1, MAX_SIDE)
    return width, height


def whole_number(name: str, value: Any, low: int, high: int) -> int:
    """Give `value` as an int, and refuse it unless it is whole and within the limits. 2e8 counts as whole."""
    # mypy knows no comparisons for numbers.Real, so they are made under a name that it does not narrow.
    number: Any = value
    if not isinstance(value, numbers.Real) or not low <= number <= high or number != int(number):
        raise InputError(f"{name} must be a whole number from {low:,} to {high:,}, not {quoted(value)}")
    return int(number)
