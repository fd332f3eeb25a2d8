"""The engine for OpenGL 3.3, which has no compute shaders. Its shaders are `shaders/chaos/*.vert`.

A walker is a vertex, and *transform feedback* writes the vertex shader's result back to a buffer. A hit is a
point of one pixel, whose weight blending adds to a float image. For a solid, the depth test keeps the nearest
hit instead.

There are no work groups to take packets, so each packet is cut into *stretches*: some neighbouring entries of
the point table, through one piece. Stretches of the same length are drawn together, as instances.
"""

import math
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import moderngl
import numpy as np
from numpy.typing import NDArray

from gpuifs.camera.camera import Box
from gpuifs.expressions.exact import Floats
from gpuifs.gpu.chaos.engine import PLOT_UNITS, TABLE_ENTRY_STEPS, WALKER, WalkerRange, random_key
from gpuifs.gpu.gl.device import GROUP_SIZE, NEARER, Device
from gpuifs.gpu.gl.resources import Resources, set_uniforms
from gpuifs.gpu.gl.shaders import Defines, Shader, define
from gpuifs.model.budget import Progress
from gpuifs.sampling.packets import PACKET_POINTS

POINTS_PER_FOLD = 1 << 20
"""The most points that are blended before the counts move to the histogram.

Even if all fall in one pixel, float32 still counts each to an eighth of its weight.
"""
# Points are drawn in *lots* of this many, each with its own dither. Counts are folded only between lots.
_POINTS_PER_LOT = 1 << 18
# The operations that it takes to set a point up as a primitive, and to blend it.
_POINT_COST = 512
# The texture unit after those of `PLOT_UNITS`.
_STRETCHES_UNIT = 5
_FLOAT_BYTES = 4


class BlendingEngine:
    """An `Engine` that draws each hit as a point."""

    def __init__(self, device: Device, resources: Resources, size: tuple[int, int], is_solid: bool) -> None:
        self._device = device
        self._is_solid = is_solid
        self._defines = define(SOLID=is_solid)
        self.counts = resources.texture(size, 1, "u4" if is_solid else "f4")
        self.target = resources.target(self.counts, depth=is_solid)
        self.random = np.random.default_rng(0)
        self._points_since_clear = 0

    @property
    def is_full(self) -> bool:
        """Whether one more lot could take a count past what float32 adds to accurately."""
        return self._points_since_clear + _POINTS_PER_LOT > POINTS_PER_FOLD

    def clear(self, box: Box) -> None:
        """Zero the counts in a box, and reset its depth buffer if there is one."""
        self._device.clear(self.target, box)
        self._points_since_clear = 0

    def wander(self, walkers: WalkerRange, steps: int) -> None:
        """Move walkers without plotting them."""
        with Resources(self._device) as resources:
            # Feedback may not write to a buffer that it reads.
            moved = resources.blank_buffer(walkers.size * WALKER.itemsize)
            self._feed_back(walkers, "chaos/wander.vert", moved, offset=0, steps_each=steps, steps=steps)
            copier = self._device.program(Shader("chaos/copy.vert"), None)
            copies = resources.vertex_array(copier, _as_vertices(walkers._replace(pool=moved)))
            self._device.feed_back(copies, range(walkers.size), walkers.pool, walkers.first * WALKER.itemsize)

    def play(self, walkers: WalkerRange, most: int, defines: Defines, **uniforms: Any) -> int:
        """Move up to `most` walkers one step, and plot each. Give their number."""
        walkers = walkers._replace(size=min(walkers.size, most))
        self.wander(walkers, 1)
        walkers.map_table.bind()
        shader = walkers.map_table.shader("chaos/plain.vert", defines)
        uniforms |= walkers.map_table.uniforms
        uniforms["key"] = random_key(self.random)
        with self._drawing_hits(shader, _as_vertices(walkers), uniforms) as points:

            def issue(groups: range) -> None:
                numbers = _walker_numbers(walkers, groups)
                self._device.render(points, moderngl.POINTS, len(numbers), first=numbers.start)

            cost = _POINT_COST + walkers.map_table.step_cost
            self._device.pacer.run(shader, _group_costs(walkers, cost), issue)
        self._points_since_clear += walkers.size
        return walkers.size

    def tabulate(
        self,
        table: moderngl.Texture,
        ranges: Iterable[WalkerRange],
        steps: int,
        sections: int,
        **uniforms: Any,
    ) -> None:
        """Fill the point table. Feedback cannot write to a texture, so the entries go through a buffer."""
        entry_bytes = _FLOAT_BYTES * table.components
        filled = 0
        with Resources(self._device) as resources:
            entries = resources.blank_buffer(table.width * table.height * entry_bytes)
            for walkers in ranges:
                self.wander(walkers, steps)
                for section in range(sections):
                    first_entry = section * uniforms["section_size"] + filled
                    self._feed_back(
                        walkers,
                        "chaos/table.vert",
                        entries,
                        offset=first_entry * entry_bytes,
                        steps_each=TABLE_ENTRY_STEPS,
                        result_bytes=entry_bytes,
                        section=section,
                        entry_from_vertex=filled - walkers.first,
                        **uniforms,
                    )
                filled += walkers.size
            table.write(entries)

    def plot(
        self,
        resources: Resources,
        packets: NDArray[np.uint32],
        defines: Defines,
        progress: Progress,
        **uniforms: Any,
    ) -> None:
        """Plot the packets as stretches, and report after each lot."""
        shader = Shader("chaos/plot.vert", defines + self._defines)
        stretches, lengths = _stretches(packets)
        total = int(lengths.sum())
        done = 0
        for length in np.unique(lengths).tolist():
            alike = stretches[lengths == length]
            stretches_per_lot = _POINTS_PER_LOT // length
            for first in range(0, len(alike), stretches_per_lot):
                lot = alike[first : first + stretches_per_lot]
                self._draw_stretches(shader, lot, length, uniforms)
                done += length * len(lot)
                progress(done / total)

    def _draw_stretches(
        self, shader: Shader, stretches: NDArray[np.uint32], length: int, uniforms: dict[str, Any]
    ) -> None:
        """Plot one lot of stretches, which are all of one length."""
        uniforms = {
            **uniforms,
            **PLOT_UNITS,
            "stretches": _STRETCHES_UNIT,
            # A packet repeats the points of a short run. Here each is drawn once, with more weight.
            "repeats": PACKET_POINTS / length,
            "dither_key": random_key(self.random)[0],
        }
        with Resources(self._device) as resources:
            resources.list_texture(stretches, channels=2).use(_STRETCHES_UNIT)
            with self._drawing_hits(shader, [], uniforms) as points:

                def issue(numbers: range) -> None:
                    set_uniforms(points.program, {"first_stretch": numbers.start})
                    self._device.render(points, moderngl.POINTS, length, instances=len(numbers))

                self._device.pacer.run(shader, np.full(len(stretches), float(length * _POINT_COST)), issue)
        self._points_since_clear += length * len(stretches)

    def _feed_back(
        self,
        walkers: WalkerRange,
        name: str,
        output: moderngl.Buffer,
        offset: int,
        steps_each: int,
        result_bytes: int = WALKER.itemsize,
        **uniforms: Any,
    ) -> None:
        """Run the named shader on each walker, and write the results to `output` from byte `offset`.

        For each walker it costs as much as `steps_each` steps.
        """
        walkers.map_table.bind()
        shader = walkers.map_table.shader(name)
        program = self._device.program(shader, None)
        set_uniforms(program, {"key": random_key(self.random), **walkers.map_table.uniforms, **uniforms})
        with Resources(self._device) as resources:
            vertices = resources.vertex_array(program, _as_vertices(walkers))

            def issue(groups: range) -> None:
                numbers = _walker_numbers(walkers, groups)
                first_byte = offset + (numbers.start - walkers.first) * result_bytes
                self._device.feed_back(vertices, numbers, output, first_byte)

            cost = steps_each * walkers.map_table.step_cost
            self._device.pacer.run(shader, _group_costs(walkers, cost), issue)

    @contextmanager
    def _drawing_hits(
        self, shader: Shader, content: list[Any], uniforms: dict[str, Any]
    ) -> Iterator[moderngl.VertexArray]:
        """Give a vertex array for a `with` block. The points that it renders there are counted as hits."""
        device = self._device
        program = device.program(shader, Shader("chaos/hit.frag", self._defines))
        set_uniforms(program, {"size": self.counts.size, **uniforms})
        width, height = self.counts.size
        box = (0, 0, width, height)
        depth_test = NEARER if self._is_solid else None
        with Resources(device) as resources, device.drawing(self.target, box, not self._is_solid, depth_test):
            yield resources.vertex_array(program, content)


def _group_costs(walkers: WalkerRange, cost: float) -> Floats:
    """Give the pacer walkers in groups, as on the compute path. `cost` is that of one walker."""
    return np.full(math.ceil(walkers.size / GROUP_SIZE), float(GROUP_SIZE * cost))


def _walker_numbers(walkers: WalkerRange, groups: range) -> range:
    """Give the indices in the pool of the walkers in some of those groups."""
    numbers = range(walkers.first, walkers.first + walkers.size)
    return numbers[groups.start * GROUP_SIZE : groups.stop * GROUP_SIZE]


def _as_vertices(walkers: WalkerRange) -> list[Any]:
    """Describe the pool as the input that `pool_vertices.glsl` declares."""
    return [(walkers.pool, "4u", "walker_bits")]


def _stretches(packets: NDArray[np.uint32]) -> tuple[NDArray[np.uint32], NDArray[np.int64]]:
    """Cut packets into one stretch for each of their pieces.

    Give a row of a piece and a first entry for each stretch, and the stretches' lengths.
    """
    first_pieces, piece_counts, first_entries, run_masks = packets.astype(np.int64).T
    # For each stretch, find its packet and its place among that packet's stretches.
    packet = np.repeat(np.arange(len(packets)), piece_counts)
    first_stretches = np.cumsum(piece_counts) - piece_counts
    place = np.arange(len(packet)) - first_stretches[packet]

    stretches = np.column_stack([first_pieces[packet] + place, first_entries[packet]])
    lengths = np.minimum(run_masks + 1, PACKET_POINTS)
    return stretches.astype(np.uint32), lengths[packet]
