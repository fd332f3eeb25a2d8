"""Cuts a budget of points into batches. Each is a fair picture by itself, so any number of them is one too.

If the plan was made without chance, all batches share it, and there are only as many as the counters need.
If its pieces were thinned at random, the plan has a noise of its own, which more points cannot lessen. Each
batch then gets a fresh plan, and there are as many batches as the time for planning allows.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gpuifs.camera.camera import Shot
from gpuifs.sampling.allocation import Allocation, allocate
from gpuifs.sampling.packets import MAX_BATCH
from gpuifs.sampling.pieces.planner import Plan, Planner

# A plan gets a piece for so many points, within limits, so that a small render is not spent on planning.
_POINTS_PER_PIECE = 1 << 13
_MIN_PIECES = 192
_MAX_PIECES = 1 << 13
# This many points for each unit of a plan's work splits the time about evenly between planning and plotting.
_POINTS_PER_WORK = 200
# Two plans show how much the picture depends on the plan. They are made if each gets this many points.
_MIN_PLANS = 2
_MIN_POINTS_PER_PLAN = 1 << 20


@dataclass(frozen=True, eq=False)
class Batch:
    """One of the equal shares of a budget, ready to be plotted."""

    index: int
    count: int
    """How many batches the budget was cut into."""
    allocation: Allocation
    samples: float
    """Its share of the points that were asked for. Its allocation may plot a few more."""
    log2_mass: float
    """The measure of all the pieces of its plan."""
    resampled: bool = False
    """Whether its plan is its own, and was thinned at random."""


class Schedule:
    """Turns budgets for one shot into batches. It keeps the plans that can be used again."""

    def __init__(self, shot: Shot, colored: bool) -> None:
        self._shot = shot
        self._planner = Planner(shot, colored)
        # The plans in which chance had no part, by the number of pieces that was asked for.
        self._fixed_plans: dict[int, Plan] = {}

    def batches(self, samples: int, walkers: int, random: np.random.Generator) -> Iterator[Batch]:
        """Cut `samples` points into batches, leaving out those with nothing in view.

        `walkers` is the number of walkers that fill the point table.
        """
        plan = self._plan(samples, random)
        if plan.resampled:
            return self._batches_with_own_plans(plan, samples, walkers, random)
        if not len(plan):
            return iter(())
        # With one allocation for all, and a power of two of batches, the strata of all batches interlock.
        count = 1 << ((samples - 1) // MAX_BATCH).bit_length()
        allocation = allocate(plan, self._shot, _divide_up(samples, count), walkers, random)
        return (Batch(index, count, allocation, samples / count, plan.log2_mass) for index in range(count))

    def _batches_with_own_plans(
        self, plan: Plan, samples: int, walkers: int, random: np.random.Generator
    ) -> Iterator[Batch]:
        """Yield a batch for `plan`, and then others, each of which is planned only when its turn comes."""
        affordable = samples // (_POINTS_PER_WORK * plan.work)
        to_show_noise = min(_MIN_PLANS, samples // _MIN_POINTS_PER_PLAN)
        count = max(affordable, to_show_noise, _divide_up(samples, MAX_BATCH))
        for index in range(count):
            if index > 0:
                plan = self._plan(samples // count, random)
            if len(plan):
                allocation = allocate(plan, self._shot, _divide_up(samples, count), walkers, random)
                yield Batch(index, count, allocation, samples / count, plan.log2_mass, resampled=True)

    def _plan(self, samples: int, random: np.random.Generator) -> Plan:
        """Give a plan whose size suits this many points."""
        piece_count = int(np.clip(samples // _POINTS_PER_PIECE, _MIN_PIECES, _MAX_PIECES))
        plan = self._fixed_plans.get(piece_count)
        if not plan:
            plan = self._planner.plan(random, piece_count)
        if not plan.resampled:
            self._fixed_plans[piece_count] = plan
        return plan


def _divide_up(total: int, divisor: int) -> int:
    """Divide, and round up."""
    return -(-total // divisor)
