"""The pool of walkers, which live on the GPU from batch to batch."""

from collections.abc import Iterator

import numpy as np

from gpuifs.analysis.attractor import Attractor
from gpuifs.analysis.camera import Shot
from gpuifs.gpu.device import GROUP_SIZE, Device, Resources
from gpuifs.gpu.moves import Moves
from gpuifs.model.effort import Effort

# These keep a dispatch to tens of milliseconds, a bound range far below the 16 MiB that OpenGL promises,
# and a thread's loops far below the 65,535 turns after which llvmpipe ends them.
SLICE = 1 << 17
MAX_STEPS = 256
STEPS_PER_DISPATCH = 1 << 22

_WALKER = np.dtype([("point", "f4", 2), ("age", "u4", 2)])


def random_key(random: np.random.Generator) -> tuple[int, ...]:
    return tuple(random.integers(1 << 32, size=2).tolist())


def walker_count(device: Device, attractor: Attractor, effort: Effort) -> int:
    """The user's number, or as many as the device can keep busy and the warm-up can afford."""
    most, affordable_steps = (1 << 14, 1 << 24) if device.is_software else (1 << 21, 1 << 30)
    automatic = max(1024, min(most, affordable_steps // attractor.warm_up, effort.samples // 256))
    return -(-(effort.walkers or automatic) // GROUP_SIZE) * GROUP_SIZE


class Walkers:
    """They start in the invariant measure. Successive calls of `take` go round the pool."""

    def __init__(
        self, device: Device, resources: Resources, shot: Shot, count: int, random: np.random.Generator
    ) -> None:
        attractor = shot.attractor
        self.count = count
        self.moves = Moves(device, resources, shot, attractor.words)
        self._next = 0
        if shot.system.is_affine:
            self._positions, warm_up = resources.zeroed_buffer(count * _WALKER.itemsize), attractor.warm_up
        else:
            # Far away, so that each starts afresh at a random point. Those lost early get time to settle too.
            self._positions, warm_up = (
                resources.buffer(np.full(count, np.array((2.0**60, 0), _WALKER))),
                2 * attractor.warm_up,
            )
        for threads in self.take(count):
            stride = min(MAX_STEPS, STEPS_PER_DISPATCH // threads)
            for done in range(0, warm_up, stride):
                steps = min(stride, warm_up - done)
                self.moves.dispatch(
                    "warm_up.comp", threads // GROUP_SIZE, key=random_key(random), steps=steps
                )

    def take(self, total: int) -> Iterator[int]:
        """Bind slices of the pool in turn, giving the size of each, until they add up to `total`.

        With `total` a multiple of the group size, every slice is one too, and starts on a multiple of 1024
        bytes, which meets any driver's alignment.
        """
        while total > 0:
            threads = min(total, SLICE, self.count - self._next)
            self._positions.bind_to_storage_buffer(
                2, offset=self._next * _WALKER.itemsize, size=threads * _WALKER.itemsize
            )
            self._next = (self._next + threads) % self.count
            total -= threads
            yield threads
