"""The engine for OpenGL 4.3: compute shaders, which count hits with integer atomics.

Its shaders are `shaders/chaos/*.comp`.
"""

from collections.abc import Iterable, Iterator
from typing import Any

import moderngl
import numpy as np
from numpy.typing import NDArray

from gpuifs.camera.camera import Box
from gpuifs.gpu.chaos.engine import MAX_STEPS, PLOT_UNITS, STEPS_PER_DISPATCH, WALKER, WalkerRange, random_key
from gpuifs.gpu.gl.device import GROUP_SIZE, Device, Resources
from gpuifs.gpu.gl.shaders import Defines, Shader, define

MAX_COUNT = (1 << 32) - 1
"""The most that a subpixel can count before it wraps."""

# These keep a dispatch short: 2^24 points at most, and on a software renderer 2^22.
_PACKETS_PER_DISPATCH = 512
_PACKETS_PER_DISPATCH_IN_SOFTWARE = 128

# The bindings that the shaders declare, for two images and two storage buffers.
_COUNTS_BINDING = 0
_TABLE_BINDING = 1
_WALKERS_BINDING = 2
_PACKETS_BINDING = 5


class ComputeEngine:
    """An `Engine` in which each thread moves one walker, or plots its part of a packet."""

    def __init__(self, device: Device, resources: Resources, size: tuple[int, int], is_solid: bool) -> None:
        self._device = device
        self._defines = define(SOLID=is_solid)
        self.counts = resources.texture(size, 1, "u4")
        self.target = resources.target(self.counts)
        self.random = np.random.default_rng(0)
        self._plain_hits = 0
        """Since the last clearing. Packets need no such count, since their weights are scaled to fit."""

    @property
    def is_full(self) -> bool:
        """Whether one more dispatch of the plain game could make a count wrap."""
        return self._plain_hits + STEPS_PER_DISPATCH > MAX_COUNT

    def clear(self, box: Box) -> None:
        """Zero the counts in a box."""
        self._device.draw(Shader("chaos/clear.frag"), self.target, box)
        self._plain_hits = 0

    def wander(self, walkers: WalkerRange, steps: int) -> None:
        """Move walkers without plotting them."""
        self._dispatch(walkers, "chaos/wander.comp", steps=steps)

    def play(self, walkers: WalkerRange, most: int, defines: Defines, **uniforms: Any) -> int:
        """Plot as many points of the plain game as one dispatch allows, up to `most`. Give their number."""
        points = min(most, walkers.size * MAX_STEPS, STEPS_PER_DISPATCH)
        self.counts.bind_to_image(_COUNTS_BINDING)
        self._dispatch(walkers, "chaos/plain.comp", defines, point_count=points, **uniforms)
        self._plain_hits += points
        return points

    def tabulate(
        self,
        table: moderngl.Texture,
        ranges: Iterable[WalkerRange],
        steps: int,
        sections: int,
        **uniforms: Any,
    ) -> None:
        """Fill the point table. One dispatch moves a range of walkers, and writes to every section."""
        table.bind_to_image(_TABLE_BINDING, read=False)
        filled = 0
        for walkers in ranges:
            self._dispatch(walkers, "chaos/table.comp", steps=steps, first_entry=filled, **uniforms)
            filled += walkers.size

    def plot(
        self, resources: Resources, packets: NDArray[np.uint32], defines: Defines, **uniforms: Any
    ) -> Iterator[float]:
        """Plot each packet with one work group, and yield the share that is done after each dispatch."""
        shader = Shader("chaos/plot.comp", defines + self._defines)
        most = _PACKETS_PER_DISPATCH_IN_SOFTWARE if self._device.is_software else _PACKETS_PER_DISPATCH
        resources.buffer(packets).bind_to_storage_buffer(_PACKETS_BINDING)
        self.counts.bind_to_image(_COUNTS_BINDING)
        for first in range(0, len(packets), most):
            groups = min(most, len(packets) - first)
            dither_key = random_key(self.random)[0]
            self._device.dispatch(
                shader, groups, first_packet=first, dither_key=dither_key, **PLOT_UNITS, **uniforms
            )
            yield (first + groups) / len(packets)

    def _dispatch(self, walkers: WalkerRange, name: str, defines: Defines = (), **uniforms: Any) -> None:
        """Run the named shader with one thread for each walker."""
        walkers.pool.bind_to_storage_buffer(
            _WALKERS_BINDING, offset=walkers.first * WALKER.itemsize, size=walkers.size * WALKER.itemsize
        )
        walkers.map_table.bind()
        self._device.dispatch(
            walkers.map_table.shader(name, defines),
            walkers.size // GROUP_SIZE,
            key=random_key(self.random),
            **walkers.map_table.uniforms,
            **uniforms,
        )
