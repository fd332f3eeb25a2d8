"""Cuts a render into batches. Each is a fair picture by itself, so any number of them is one too."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gpuifs.camera.camera import Shot
from gpuifs.sampling.allocation import Allocation, allocate
from gpuifs.sampling.packets import MAX_BATCH
from gpuifs.sampling.pieces.planner import Plan, Planner

_POINTS_PER_PIECE = 1 << 13
_MIN_PIECES, _MAX_PIECES = 192, 1 << 13
# Where plans are drawn by chance, their noise falls only with their number. This many points for each unit
# of a plan's work splits the time about evenly between planning and plotting.
_POINTS_PER_WORK = 200
# Two plans show how much the picture depends on the plan.
_MIN_PLANS, _MIN_POINTS_PER_PLAN = 2, 1 << 20


@dataclass(frozen=True, eq=False)
class Batch:
    index: int
    count: int
    allocation: Allocation
    samples: float
    """Its share of those asked for."""
    log2_mass: float
    """Of its plan."""
    resampled: bool = False


class Schedule:
    def __init__(self, shot: Shot, colored: bool) -> None:
        self._shot = shot
        self._planner = Planner(shot, colored)
        self._fixed_plans: dict[int, Plan] = {}

    def batches(self, samples: int, walkers: int, random: np.random.Generator) -> Iterator[Batch]:
        """Batches with nothing in view are left out."""
        plan = self._plan(samples, random)
        if plan.resampled:
            affordable = max(
                samples // (_POINTS_PER_WORK * plan.work), min(_MIN_PLANS, samples // _MIN_POINTS_PER_PLAN)
            )
            count = max(affordable, -(-samples // MAX_BATCH))
            return self._resampled_batches(plan, samples, count, walkers, random)
        if not len(plan):
            return iter(())
        # With one allocation for all, and a power of two of batches, the strata of all batches interlock.
        count = 1 << ((samples - 1) // MAX_BATCH).bit_length()
        allocation = allocate(plan, self._shot, -(-samples // count), walkers, random)
        return (Batch(index, count, allocation, samples / count, plan.log2_mass) for index in range(count))

    def _resampled_batches(
        self, plan: Plan, samples: int, count: int, walkers: int, random: np.random.Generator
    ) -> Iterator[Batch]:
        for index in range(count):
            plan = self._plan(samples // count, random) if index else plan
            if len(plan):
                allocation = allocate(plan, self._shot, -(-samples // count), walkers, random)
                yield Batch(index, count, allocation, samples / count, plan.log2_mass, True)

    def _plan(self, samples: int, random: np.random.Generator) -> Plan:
        budget = int(np.clip(samples // _POINTS_PER_PIECE, _MIN_PIECES, _MAX_PIECES))
        plan = self._fixed_plans.get(budget) or self._planner.plan(random, budget)
        if not plan.resampled:
            self._fixed_plans[budget] = plan
        return plan
