"""The pool of walkers, which stay on the GPU from batch to batch."""

import math
from collections.abc import Iterator

import numpy as np

from gpuifs.attractor.attractor import Attractor
from gpuifs.camera.camera import Shot
from gpuifs.gpu.chaos.engine import MAX_STEPS, STEPS_PER_ROUND, WALKER, Engine, WalkerRange
from gpuifs.gpu.chaos.map_table import MapTable
from gpuifs.gpu.gl.device import GROUP_SIZE, Device
from gpuifs.gpu.gl.resources import Resources
from gpuifs.model.budget import SampleBudget

# Keeps the bound part of the pool far below the 16 MiB that OpenGL promises.
_MAX_RANGE = 1 << 17

# A small budget gets few walkers, so that each gives enough points to be worth its warm-up.
_SAMPLES_PER_WALKER = 256
_MIN_WALKERS = 1024

# `walker.glsl` takes a walker this far out as lost.
_FAR_AWAY = 2.0**60


def walker_count(device: Device, attractor: Attractor, budget: SampleBudget) -> int:
    """Choose the size of the pool, in whole work groups.

    It is the user's number, or as many as the device can keep busy and the warm-up can afford.
    """
    most = min(device.tuning.walkers, device.tuning.warm_up_steps // attractor.warm_up)
    automatic = max(_MIN_WALKERS, min(most, budget.samples // _SAMPLES_PER_WALKER))
    count = budget.walkers or automatic
    return math.ceil(count / GROUP_SIZE) * GROUP_SIZE


class WalkerPool:
    """A buffer of walkers. Making it warms them up, so that they start in the invariant measure."""

    def __init__(self, engine: Engine, resources: Resources, shot: Shot, count: int) -> None:
        self.count = count
        self._map_table = MapTable(resources, shot, shot.attractor.words)
        self._next = 0
        """The index of the walker that `take` gives next."""
        if shot.system.can_lose_walkers:
            # All begin lost, so that each starts afresh at a random point.
            lost_walker = np.array((_FAR_AWAY, 0), WALKER)
            self._pool = resources.buffer(np.full(count, lost_walker))
            # Those that are lost again early get time to settle too.
            self._warm_up(engine, 2 * shot.attractor.warm_up)
        else:
            # All begin at the origin.
            self._pool = resources.blank_buffer(count * WALKER.itemsize)
            self._pool.clear()
            self._warm_up(engine, shot.attractor.warm_up)

    def take(self, total: int) -> Iterator[WalkerRange]:
        """Yield ranges of walkers until they add up to `total`. Successive calls go on round the pool.

        With `total` a multiple of the group size, every range is one too, and starts on a multiple of 1024
        bytes, which meets any driver's alignment.
        """
        while total > 0:
            size = min(total, _MAX_RANGE, self.count - self._next)
            walkers = WalkerRange(pool=self._pool, first=self._next, size=size, map_table=self._map_table)
            self._next = (self._next + size) % self.count
            total -= size
            yield walkers

    def _warm_up(self, engine: Engine, steps: int) -> None:
        """Move every walker by a number of steps, round by round."""
        for walkers in self.take(self.count):
            stride = min(MAX_STEPS, STEPS_PER_ROUND // walkers.size)
            for done in range(0, steps, stride):
                engine.wander(walkers, min(stride, steps - done))
