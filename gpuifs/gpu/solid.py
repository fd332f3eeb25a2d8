"""Plots the nearest point in each subpixel, through the pieces that can be seen."""

import math

import numpy as np

from gpuifs.camera.camera import Shot
from gpuifs.expressions.exact import Integers
from gpuifs.film.surface import Surface, covering, empty_surface
from gpuifs.gpu.chaos.engines import engine_for
from gpuifs.gpu.chaos.map_table import space_defines
from gpuifs.gpu.chaos.point_table import Table
from gpuifs.gpu.chaos.walkers import Walkers, walker_count
from gpuifs.gpu.gl.device import Device, Resources, current_device, read_floats, read_integers
from gpuifs.gpu.gl.shaders import Shader
from gpuifs.model.budget import Effort, Progress, ignore_progress
from gpuifs.sampling.packets import JOB_POINTS, MAX_BATCH, MAX_TABLE
from gpuifs.sampling.visibility import Sight, find_sight

_FLEXIBILITY, _AMPLE = 5, 32
_MAX_BATCHES = 1 << 16


def nearest_surface(shot: Shot, effort: Effort, progress: Progress = ignore_progress) -> Surface:
    shot, dimension = covering(shot)
    with current_device() as device, Resources(device) as resources:
        plotter = _Plotter(device, resources, shot, effort)
        sight = find_sight(shot, dimension, effort.samples, plotter.survey)
        return empty_surface(shot.camera.size) if sight is None else plotter.surface(sight, progress)


class _Plotter:
    def __init__(self, device: Device, resources: Resources, shot: Shot, effort: Effort) -> None:
        assert shot.camera.lens
        self._device, self._shot, self._lens, self._samples = device, shot, shot.camera.lens, effort.samples
        self._flexible = effort.flexible
        self._engine = engine_for(device, resources, shot.camera.size, is_solid=True)
        self._random = self._engine.random = np.random.default_rng(effort.seed)
        self._walkers = Walkers(self._engine, resources, shot, walker_count(device, shot.attractor, effort))
        self._table = Table(self._engine, self._walkers, shot)

    def survey(self, sight: Sight, shrink: int, samples: int) -> Integers:
        """It is drawn small, in a corner of the image."""
        width, height = (-(-side // shrink) for side in self._shot.camera.size)
        self._plot(sight, shrink, (width, height), samples, ignore_progress)
        keys = read_integers(self._engine.target, (width, height))
        return np.flatnonzero(np.bincount(keys[keys > 0] & ((1 << _packing(sight)["label_bits"]) - 1)))

    def surface(self, sight: Sight, progress: Progress) -> Surface:
        size = self._shot.camera.size
        samples = self._samples
        if self._flexible:
            samples = int(
                np.clip(sight.enough, min(samples, _AMPLE * sight.enough + MAX_TABLE), samples * _FLEXIBILITY)
            )
        points = self._plot(sight, 1, size, samples, progress)
        with Resources(self._device) as resources:
            target = resources.target(resources.texture(size, 1, "f4"), resources.texture(size, 1, "u2"))
            self._engine.counts.use(0)
            self._device.draw(
                Shader("solid/surface.frag"), target, (0, 0, *size), add=False, keys=0, **_packing(sight)
            )
            depths, digits = read_floats(target, 1)[:, :, 0], read_integers(target, size, 1, "u2")
            self._device.check("plotting")
        return Surface(depths, digits, sight.scale, points, sight.color_position)

    def _plot(
        self, sight: Sight, shrink: int, size: tuple[int, int], samples: int, progress: Progress
    ) -> int:
        self._engine.clear((0, 0, *size))
        # No piece gets more than the table holds in one batch. A power of two of batches interlock.
        least = max(samples / MAX_BATCH, samples * float(sight.shares.max()) / MAX_TABLE, 1)
        batches = min(1 << math.ceil(math.log2(least)), _MAX_BATCHES)
        pieces, jobs, table_size = sight.jobs(
            self._lens, shrink, samples // batches, self._walkers.count, self._random
        )
        defines = space_defines(self._shot)
        for batch in range(batches):
            with Resources(self._device) as resources:
                self._table.prepare(resources, table_size, batch, pieces)
                for done in self._engine.plot(resources, jobs, defines, **_packing(sight)):
                    progress((batch + done) / batches)
        return batches * JOB_POINTS * int(jobs[:, 1].sum())


def _packing(sight: Sight) -> dict[str, int]:
    """The uniforms of `depth_key.glsl`."""
    nearest, farthest = np.array([1, sight.scale.farthest], dtype=np.float32).view(np.uint32).tolist()
    label_bits = int(sight.labels.max()).bit_length()
    dropped = max((farthest - nearest).bit_length() + 1 + label_bits - 32, 0)
    return {"farthest_bits": farthest, "dropped_bits": dropped, "label_bits": label_bits}
