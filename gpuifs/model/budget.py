"""How a picture is sampled, what comes of it, and the limits on what may be asked for."""

import numbers
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from gpuifs.errors import InputError, quoted, require_choice
from gpuifs.expressions.expression import is_sequence

MAX_SIDE = 1_000_000
MAX_SAMPLES = 10**15
MIN_WALKERS, MAX_WALKERS = 64, 1 << 25
SAMPLERS = ("strata", "plain")

Progress: TypeAlias = Callable[[float], None]
"""Called with the share of the work that is done."""


def ignore_progress(share: float) -> None:
    """The Progress of a caller that shows none."""


def part_of(progress: Progress, done: int, count: int) -> Progress:
    """For one of `count` equal parts of the work, after `done` of them."""
    return lambda share: progress((done + share) / count)


@dataclass(frozen=True)
class SampleBudget:
    samples: int
    seed: tuple[int, ...] = (0,)
    """The user's seed, then whatever tells this run from others with that seed."""
    sampler: str = "strata"
    walkers: int | None = None
    adds: bool = False
    """Whether to add to the points of the last effort. Its seed must then differ."""
    flexible: bool = False
    """Whether `samples` is only a guess, which a solid may change once it knows how much surface shows."""


@dataclass(frozen=True, eq=False)
class Histogram:
    """What came of an effort."""

    density: NDArray[np.float32]
    """Hits in each pixel, with row 0 at the bottom. Weighted hits need not be whole."""
    log2_hit: float
    """log2 of the invariant measure that one hit stands for."""
    points: int
    """How many were plotted, in view or not."""
    share_in_view: float
    """Of those points, roughly."""
    unsteadiness: float = 0.0
    """The share of the picture that depends on which pieces were drawn, where only a sample of them was."""


def checked_budget(samples: Any, seed: Any, sampler: str, walkers: Any) -> SampleBudget:
    require_choice("sampler", sampler, SAMPLERS)
    return SampleBudget(
        0 if samples is None else whole_number("samples", samples, 1, MAX_SAMPLES),
        (whole_number("seed", seed, 0, 2**64 - 1),),
        sampler,
        None if walkers is None else whole_number("walkers", walkers, MIN_WALKERS, MAX_WALKERS),
    )


def checked_size(size: Any) -> tuple[int, int]:
    if not is_sequence(size) or len(size) != 2:
        raise InputError(f"size must be a width and a height, such as (1920, 1080), not {quoted(size)}")
    return whole_number("the size's width", size[0], 1, MAX_SIDE), whole_number(
        "the size's height", size[1], 1, MAX_SIDE
    )


def whole_number(name: str, value: Any, low: int, high: int) -> int:
    """Also takes a float such as 2e8."""
    number: Any = value
    if not isinstance(value, numbers.Real) or not low <= number <= high or number != int(number):
        raise InputError(f"{name} must be a whole number from {low:,} to {high:,}, not {quoted(value)}")
    return int(number)
