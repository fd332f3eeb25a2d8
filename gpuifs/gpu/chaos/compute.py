"""The engine for OpenGL 4.3: compute shaders, which count hits with integer atomics."""

from collections.abc import Iterable, Iterator
from typing import Any

import moderngl
import numpy as np
from numpy.typing import NDArray

from gpuifs.camera.camera import Box
from gpuifs.gpu.chaos.engine import MAX_STEPS, PLOT_UNITS, STEPS_PER_DISPATCH, WALKER, Team, random_key
from gpuifs.gpu.gl.device import GROUP_SIZE, Device, Resources
from gpuifs.gpu.gl.shaders import Defines, Shader

MAX_COUNT = (1 << 32) - 1
# 2^24 points at most, and on a software renderer 2^22.
JOBS_PER_DISPATCH, JOBS_PER_DISPATCH_IN_SOFTWARE = 512, 128


class Compute:
    def __init__(self, device: Device, resources: Resources, size: tuple[int, int], is_solid: bool) -> None:
        self._device, self._defines = device, (("SOLID", 1),) * is_solid
        self.counts = resources.texture(size, 1, "u4")
        self.target = resources.target(self.counts)
        self.random = np.random.default_rng(0)
        self._played = 0

    @property
    def is_full(self) -> bool:
        # Jobs need no count, since a layer's weights are scaled to fit.
        return self._played + STEPS_PER_DISPATCH > MAX_COUNT

    def clear(self, box: Box) -> None:
        self._device.draw(Shader("chaos/clear.frag"), self.target, box)
        self._played = 0

    def wander(self, team: Team, steps: int) -> None:
        self._dispatch(team, "chaos/wander.comp", (), steps=steps)

    def play(self, team: Team, most: int, defines: Defines, **uniforms: Any) -> int:
        points = min(most, team.size * MAX_STEPS, STEPS_PER_DISPATCH)
        self.counts.bind_to_image(0)
        self._dispatch(team, "chaos/plain.comp", defines, point_count=points, **uniforms)
        self._played += points
        return points

    def tabulate(
        self, table: moderngl.Texture, teams: Iterable[Team], steps: int, sections: int, **uniforms: Any
    ) -> None:
        table.bind_to_image(1, read=False)
        filled = 0
        for team in teams:
            self._dispatch(team, "chaos/table.comp", (), steps=steps, first_entry=filled, **uniforms)
            filled += team.size

    def plot(
        self, resources: Resources, jobs: NDArray[np.uint32], defines: Defines, **uniforms: Any
    ) -> Iterator[float]:
        device, shader = self._device, Shader("chaos/plot.comp", (*defines, *self._defines))
        most = JOBS_PER_DISPATCH_IN_SOFTWARE if device.is_software else JOBS_PER_DISPATCH
        resources.buffer(jobs).bind_to_storage_buffer(5)
        self.counts.bind_to_image(0)
        for first in range(0, len(jobs), most):
            groups, key = min(most, len(jobs) - first), random_key(self.random)[0]
            device.dispatch(shader, groups, first_job=first, dither_key=key, **PLOT_UNITS, **uniforms)
            yield (first + groups) / len(jobs)

    def _dispatch(self, team: Team, name: str, defines: Defines, **uniforms: Any) -> None:
        team.pool.bind_to_storage_buffer(
            2, offset=team.first * WALKER.itemsize, size=team.size * WALKER.itemsize
        )
        self._device.dispatch(
            team.map_table.bound(name, defines),
            team.size // GROUP_SIZE,
            key=random_key(self.random),
            **team.map_table.uniforms,
            **uniforms,
        )
