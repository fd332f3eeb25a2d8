"""The pool of walkers, which live on the GPU from batch to batch."""

from collections.abc import Iterator

import numpy as np

from gpuifs.attractor.analysis import Attractor
from gpuifs.camera.camera import Shot
from gpuifs.gpu.chaos.engine import MAX_STEPS, STEPS_PER_DISPATCH, WALKER, Engine, Team
from gpuifs.gpu.chaos.map_table import MapTable
from gpuifs.gpu.gl.device import GROUP_SIZE, Device, Resources
from gpuifs.model.budget import SampleBudget

MAX_TEAM = 1 << 17
"""Keeps a bound range far below the 16 MiB that OpenGL promises."""


def walker_count(device: Device, attractor: Attractor, budget: SampleBudget) -> int:
    """The user's number, or as many as the device can keep busy and the warm-up can afford."""
    most, affordable_steps = (1 << 14, 1 << 24) if device.is_software else (1 << 21, 1 << 30)
    automatic = max(1024, min(most, affordable_steps // attractor.warm_up, budget.samples // 256))
    return -(-(budget.walkers or automatic) // GROUP_SIZE) * GROUP_SIZE


class Walkers:
    """They start in the invariant measure. Successive calls of `take` go round the pool."""

    def __init__(self, engine: Engine, resources: Resources, shot: Shot, count: int) -> None:
        attractor = shot.attractor
        self.count, self._map_table, self._next = count, MapTable(resources, shot, attractor.words), 0
        if not shot.system.can_lose_walkers:
            self._pool, warm_up = resources.blank_buffer(count * WALKER.itemsize), attractor.warm_up
            self._pool.clear()
        else:
            # Far away, so that each starts afresh at a random point. Those lost early get time to settle too.
            self._pool = resources.buffer(np.full(count, np.array((2.0**60, 0), WALKER)))
            warm_up = 2 * attractor.warm_up
        for team in self.take(count):
            stride = min(MAX_STEPS, STEPS_PER_DISPATCH // team.size)
            for done in range(0, warm_up, stride):
                engine.wander(team, min(stride, warm_up - done))

    def take(self, total: int) -> Iterator[Team]:
        """Teams in turn, until they add up to `total`.

        With `total` a multiple of the group size, every team is one too, and starts on a multiple of 1024
        bytes, which meets any driver's alignment.
        """
        while total > 0:
            team = Team(
                self._pool, self._next, min(total, MAX_TEAM, self.count - self._next), self._map_table
            )
            self._next = (self._next + team.size) % self.count
            total -= team.size
            yield team
