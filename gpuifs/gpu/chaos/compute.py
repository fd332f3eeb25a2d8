"""The engine for OpenGL 4.3: compute shaders, which count hits with integer atomics.

Its shaders are `shaders/chaos/*.comp`.
"""

import math
from collections.abc import Iterable
from typing import Any

import moderngl
import numpy as np
from numpy.typing import NDArray

from gpuifs.camera.camera import Box
from gpuifs.gpu.chaos.engine import (
    MAX_STEPS,
    PLOT_UNITS,
    STEPS_PER_ROUND,
    TABLE_ENTRY_STEPS,
    WALKER,
    WalkerRange,
    random_key,
)
from gpuifs.gpu.gl.device import GROUP_SIZE, Device
from gpuifs.gpu.gl.resources import Resources
from gpuifs.gpu.gl.shaders import Defines, Shader, define
from gpuifs.model.budget import Progress
from gpuifs.sampling.packets import PACKET_POINTS

MAX_COUNT = (1 << 32) - 1
"""The most that a subpixel can count before it wraps."""

# The operations that plotting one point of a packet takes.
_POINT_COST = 16
# The threads of so many neighbouring packets round their weights evenly among themselves.
_PACKETS_PER_DITHER_SERIES = 128
# As in `dither.glsl`.
_GOLDEN_STEP = 0x9E3779B9

# The bindings that the shaders declare, for two images and three storage buffers.
_COUNTS_BINDING = 0
_TABLE_BINDING = 1
_WALKERS_BINDING = 2
_PACKETS_BINDING = 5
_DITHER_KEYS_BINDING = 6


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
        """Whether one more round of the plain game could make a count wrap."""
        return self._plain_hits + STEPS_PER_ROUND > MAX_COUNT

    def clear(self, box: Box) -> None:
        """Zero the counts in a box."""
        self._device.clear(self.target, box)
        self._plain_hits = 0

    def wander(self, walkers: WalkerRange, steps: int) -> None:
        """Move walkers without plotting them."""
        self._dispatch(walkers, "chaos/wander.comp", steps, steps=steps)

    def play(self, walkers: WalkerRange, most: int, defines: Defines, **uniforms: Any) -> int:
        """Plot as many points of the plain game as one round allows, up to `most`. Give their number."""
        points = min(most, walkers.size * MAX_STEPS, STEPS_PER_ROUND)
        self.counts.bind_to_image(_COUNTS_BINDING)
        uniforms |= {"point_count": points, "thread_count": walkers.size}
        self._dispatch(walkers, "chaos/plain.comp", math.ceil(points / walkers.size), defines, **uniforms)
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
        """Fill the point table. Each thread moves its walker, and writes to every section."""
        table.bind_to_image(_TABLE_BINDING, read=False)
        filled = 0
        for walkers in ranges:
            steps_each = steps + TABLE_ENTRY_STEPS * sections
            self._dispatch(
                walkers, "chaos/table.comp", steps_each, steps=steps, first_entry=filled, **uniforms
            )
            filled += walkers.size

    def plot(
        self,
        resources: Resources,
        packets: NDArray[np.uint32],
        defines: Defines,
        progress: Progress,
        **uniforms: Any,
    ) -> None:
        """Plot each packet with one work group."""
        shader = Shader("chaos/plot.comp", defines + self._defines)
        resources.buffer(packets).bind_to_storage_buffer(_PACKETS_BINDING)
        resources.buffer(self._dither_keys(len(packets))).bind_to_storage_buffer(_DITHER_KEYS_BINDING)
        self.counts.bind_to_image(_COUNTS_BINDING)
        piece_counts = packets[:, 1].astype(float)
        costs = piece_counts * PACKET_POINTS * _POINT_COST
        self._device.dispatch(shader, costs, progress, **PLOT_UNITS, **uniforms)

    def _dither_keys(self, packets: int) -> NDArray[np.uint32]:
        """Give each packet its key for `dither.glsl`. Within a series, each goes on from the last."""
        series, place = np.divmod(np.arange(packets), _PACKETS_PER_DITHER_SERIES)
        first_keys = np.array([random_key(self.random)[0] for _ in range(series[-1] + 1)])
        keys: NDArray[np.int64] = first_keys[series] + place * GROUP_SIZE * _GOLDEN_STEP
        return keys.astype(np.uint32)

    def _dispatch(
        self, walkers: WalkerRange, name: str, steps_each: float, defines: Defines = (), **uniforms: Any
    ) -> None:
        """Run the named shader with one thread for each walker, which costs as much as `steps_each` steps."""
        walkers.pool.bind_to_storage_buffer(
            _WALKERS_BINDING, offset=walkers.first * WALKER.itemsize, size=walkers.size * WALKER.itemsize
        )
        walkers.map_table.bind()
        group_cost = GROUP_SIZE * steps_each * walkers.map_table.step_cost
        self._device.dispatch(
            walkers.map_table.shader(name, defines),
            np.full(walkers.size // GROUP_SIZE, group_cost),
            key=random_key(self.random),
            **walkers.map_table.uniforms,
            **uniforms,
        )
