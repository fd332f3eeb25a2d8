"""The engine for OpenGL 3.3: transform feedback moves the walkers, and points are blended into floats."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

import moderngl
import numpy as np
from numpy.typing import NDArray

from gpuifs.camera.camera import Box
from gpuifs.gpu.chaos.engine import PLOT_UNITS, WALKER, Team, random_key
from gpuifs.gpu.gl.device import Device, Resources, set_uniforms
from gpuifs.gpu.gl.shaders import Defines, Shader
from gpuifs.sampling.packets import JOB_POINTS

POINTS_PER_FOLD = 1 << 20
"""Even if all fall in one pixel, float32 still counts each to an eighth of its weight."""
_POINTS_PER_DRAW = 1 << 18
_STRETCHES_UNIT = 5


class Blending:
    def __init__(self, device: Device, resources: Resources, size: tuple[int, int], is_solid: bool) -> None:
        self._device, self._is_solid = device, is_solid
        self._defines = (("SOLID", 1),) * is_solid
        self.counts = resources.texture(size, 1, "u4" if is_solid else "f4")
        self.target = resources.target(self.counts, depth=is_solid)
        self.random = np.random.default_rng(0)
        self._plotted = 0

    @property
    def is_full(self) -> bool:
        return self._plotted + _POINTS_PER_DRAW > POINTS_PER_FOLD

    def clear(self, box: Box) -> None:
        left, bottom, right, top = box
        self.target.clear(viewport=(left, bottom, right - left, top - bottom))
        if self._is_solid:
            self._device.draw(Shader("chaos/clear.frag"), self.target, box)
        self._plotted = 0

    def wander(self, team: Team, steps: int) -> None:
        with Resources(self._device) as resources:
            # Feedback may not write to a buffer that it reads.
            moved = resources.blank_buffer(team.size * WALKER.itemsize)
            self._feed_back(team, "chaos/wander.vert", moved, 0, steps=steps)
            self._device.context.copy_buffer(team.pool, moved, write_offset=team.first * WALKER.itemsize)

    def play(self, team: Team, most: int, defines: Defines, **uniforms: Any) -> int:
        team = team._replace(size=min(team.size, most))
        self.wander(team, 1)
        shader, uniforms = (
            team.map_table.bound("chaos/plain.vert", defines),
            uniforms | team.map_table.uniforms,
        )
        with self._points(
            shader, [(team.pool, "4u", "walker_bits")], key=random_key(self.random), **uniforms
        ) as points:
            points.render(moderngl.POINTS, team.size, first=team.first)
        self._plotted += team.size
        if self.is_full:
            self._device.context.finish()
        return team.size

    def tabulate(
        self, table: moderngl.Texture, teams: Iterable[Team], steps: int, sections: int, **uniforms: Any
    ) -> None:
        entry_bytes, filled = 4 * table.components, 0
        with Resources(self._device) as resources:
            entries = resources.blank_buffer(table.width * table.height * entry_bytes)
            for team in teams:
                self.wander(team, steps)
                for section in range(sections):
                    offset = (section * uniforms["section_size"] + filled) * entry_bytes
                    place = {"section": section, "entry_from_vertex": filled - team.first}
                    self._feed_back(team, "chaos/table.vert", entries, offset, **place, **uniforms)
                filled += team.size
            table.write(entries)

    def plot(
        self, resources: Resources, jobs: NDArray[np.uint32], defines: Defines, **uniforms: Any
    ) -> Iterator[float]:
        shader, (stretches, lengths) = Shader("chaos/plot.vert", (*defines, *self._defines)), _stretches(jobs)
        uniforms |= PLOT_UNITS | {"stretches": _STRETCHES_UNIT}
        done, total = 0, int(lengths.sum())
        for length in np.unique(lengths).tolist():
            alike, most = stretches[lengths == length], _POINTS_PER_DRAW // length
            for lot in np.split(alike, range(most, len(alike), most)):
                own = {"repeats": JOB_POINTS / length, "dither_key": random_key(self.random)[0]}
                with Resources(self._device) as brief:
                    brief.rows(lot, 2).use(_STRETCHES_UNIT)
                    with self._points(shader, [], **own, **uniforms) as points:
                        points.render(moderngl.POINTS, length, instances=len(lot))
                    self._device.context.finish()
                done, self._plotted = done + length * len(lot), self._plotted + length * len(lot)
                yield done / total

    def _feed_back(
        self, team: Team, name: str, output: moderngl.Buffer, offset: int, **uniforms: Any
    ) -> None:
        program = self._device.program(team.map_table.bound(name, ()), None)
        set_uniforms(program, {"key": random_key(self.random), **team.map_table.uniforms, **uniforms})
        with Resources(self._device) as resources:
            walkers = resources.vertex_array(program, [(team.pool, "4u", "walker_bits")])
            walkers.transform(output, moderngl.POINTS, team.size, first=team.first, buffer_offset=offset)

    @contextmanager
    def _points(self, shader: Shader, content: list[Any], **uniforms: Any) -> Iterator[moderngl.VertexArray]:
        device, (width, height) = self._device, self.counts.size
        program = device.program(shader, Shader("chaos/hit.frag", self._defines))
        set_uniforms(program, {"size": self.counts.size, **uniforms})
        with (
            Resources(device) as resources,
            device.drawing(self.target, (0, 0, width, height), not self._is_solid),
        ):
            if self._is_solid:
                device.context.enable(moderngl.DEPTH_TEST)
            yield resources.vertex_array(program, content)


def _stretches(jobs: NDArray[np.uint32]) -> tuple[NDArray[np.uint32], NDArray[np.int64]]:
    """A piece and a first entry for each piece of each job, and how many different points it has."""
    first_pieces, counts, first_entries, masks = jobs.astype(np.int64).T
    job = np.repeat(np.arange(len(jobs)), counts)
    pieces = first_pieces[job] + np.arange(len(job)) - (np.cumsum(counts) - counts)[job]
    return np.column_stack([pieces, first_entries[job]]).astype(np.uint32), np.minimum(masks + 1, JOB_POINTS)[
        job
    ]
