"""The pool of walkers, which live on the GPU from batch to batch, and the words that move them."""

from collections.abc import Iterator

import moderngl
import numpy as np

from gpuifs.analysis.attractor import Attractor
from gpuifs.analysis.words import Words
from gpuifs.gpu.device import GROUP_SIZE, GUIDE_BITS, Device, Resources
from gpuifs.model.effort import Effort

# These keep a dispatch to tens of milliseconds, a bound range far below the 16 MiB that OpenGL promises,
# and a thread's loops far below the 65,535 turns after which llvmpipe ends them.
SLICE = 1 << 17
MAX_STEPS = 256
STEPS_PER_DISPATCH = 1 << 22

_BYTES_PER_WALKER = 8
_WORD = np.dtype([("matrix", "f4", (2, 2)), ("offset", "f4", 2), ("range", "u4", 2), ("stretch", "u4", 4)])


def random_key(random: np.random.Generator) -> tuple[int, ...]:
    return tuple(random.integers(1 << 32, size=2).tolist())


def walker_count(device: Device, attractor: Attractor, effort: Effort) -> int:
    """The user's number, or as many as the device can keep busy and the warm-up can afford."""
    most, affordable_steps = (1 << 14, 1 << 24) if device.is_software else (1 << 21, 1 << 30)
    automatic = max(1024, min(most, affordable_steps // attractor.warm_up, effort.samples // 64))
    return -(-(effort.walkers or automatic) // GROUP_SIZE) * GROUP_SIZE


class WordTable:
    """Words as `walker.glsl` reads them."""

    def __init__(self, resources: Resources, words: Words) -> None:
        edges = np.round(np.append(0, np.cumsum(words.probabilities)) / words.probabilities.sum() * 2**32)
        edges = np.minimum(edges.astype(np.int64), 1 << 32)
        lengths = np.diff(edges)
        kept = np.flatnonzero(lengths)
        space = words.transforms.shape[-1] - 1
        transforms = np.clip(words.transforms[kept], -(2.0**80), 2.0**80)
        table = np.zeros(len(kept), dtype=_WORD)
        table["matrix"][:, :space, :space] = transforms[:, :-1, :-1].swapaxes(1, 2)
        table["offset"][:, :space] = transforms[:, :-1, -1]
        table["range"] = np.column_stack([edges[kept], edges[kept + 1] - 1])
        stretch = np.uint64(2**64 - 1) // lengths[kept].astype(np.uint64)
        table["stretch"][:, :2] = np.column_stack([stretch >> 32, stretch & 0xFFFFFFFF])
        guide = np.searchsorted(table["range"][:, 1], np.arange(1 << GUIDE_BITS) << (32 - GUIDE_BITS))
        self._words, self._guide = resources.buffer(table), resources.buffer(guide.astype(np.uint32))

    def bind(self) -> None:
        self._words.bind_to_storage_buffer(0)
        self._guide.bind_to_storage_buffer(1)


class Walkers:
    """They start in the invariant measure. Successive calls of `take` go round the pool."""

    def __init__(
        self,
        device: Device,
        resources: Resources,
        attractor: Attractor,
        count: int,
        random: np.random.Generator,
    ) -> None:
        self.count = count
        self.words = WordTable(resources, attractor.words)
        self._positions: moderngl.Buffer = resources.zeroed_buffer(count * _BYTES_PER_WALKER)
        self._next = 0
        self.words.bind()
        for threads in self.take(count):
            stride = min(MAX_STEPS, STEPS_PER_DISPATCH // threads)
            for done in range(0, attractor.warm_up, stride):
                steps = min(stride, attractor.warm_up - done)
                device.dispatch("warm_up.comp", threads // GROUP_SIZE, key=random_key(random), steps=steps)

    def take(self, total: int) -> Iterator[int]:
        """Bind slices of the pool in turn, giving the size of each, until they add up to `total`.

        With `total` a multiple of the group size, every slice is one too, and starts on a multiple of 512
        bytes, which meets any driver's alignment.
        """
        while total > 0:
            threads = min(total, SLICE, self.count - self._next)
            self._positions.bind_to_storage_buffer(
                2, offset=self._next * _BYTES_PER_WALKER, size=threads * _BYTES_PER_WALKER
            )
            self._next = (self._next + threads) % self.count
            total -= threads
            yield threads
