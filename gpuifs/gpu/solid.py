"""Plots the nearest point in each subpixel, through the pieces that can be seen."""

import math

import numpy as np

from gpuifs.camera.camera import Shot
from gpuifs.expressions.exact import Integers
from gpuifs.film.surface import Surface, covering, empty_surface
from gpuifs.gpu.chaos.engine_choice import engine_for
from gpuifs.gpu.chaos.map_table import space_defines
from gpuifs.gpu.chaos.point_table import PointTable
from gpuifs.gpu.chaos.walkers import Walkers, walker_count
from gpuifs.gpu.gl.device import Device, Resources, current_device, read_floats, read_integers
from gpuifs.gpu.gl.shaders import Shader
from gpuifs.model.budget import Progress, SampleBudget, ignore_progress
from gpuifs.sampling.packets import JOB_POINTS, MAX_BATCH, MAX_TABLE
from gpuifs.sampling.visibility import Visibility, find_visibility

_FLEXIBILITY, _AMPLE = 5, 32
_MAX_BATCHES = 1 << 16


def nearest_surface(shot: Shot, budget: SampleBudget, progress: Progress = ignore_progress) -> Surface:
    shot, dimension = covering(shot)
    with current_device() as device, Resources(device) as resources:
        plotter = _Plotter(device, resources, shot, budget)
        visibility = find_visibility(shot, dimension, budget.samples, plotter.survey)
        return (
            empty_surface(shot.camera.size) if visibility is None else plotter.surface(visibility, progress)
        )


class _Plotter:
    def __init__(self, device: Device, resources: Resources, shot: Shot, budget: SampleBudget) -> None:
        assert shot.camera.lens
        self._device, self._shot, self._lens, self._samples = device, shot, shot.camera.lens, budget.samples
        self._flexible = budget.flexible
        self._engine = engine_for(device, resources, shot.camera.size, is_solid=True)
        self._random = self._engine.random = np.random.default_rng(budget.seed)
        self._walkers = Walkers(self._engine, resources, shot, walker_count(device, shot.attractor, budget))
        self._table = PointTable(self._engine, self._walkers, shot)

    def survey(self, visibility: Visibility, shrink: int, samples: int) -> Integers:
        """It is drawn small, in a corner of the image."""
        width, height = (-(-side // shrink) for side in self._shot.camera.size)
        self._plot(visibility, shrink, (width, height), samples, ignore_progress)
        keys = read_integers(self._engine.target, (width, height))
        return np.flatnonzero(np.bincount(keys[keys > 0] & ((1 << _packing(visibility)["label_bits"]) - 1)))

    def surface(self, visibility: Visibility, progress: Progress) -> Surface:
        size = self._shot.camera.size
        samples = self._samples
        if self._flexible:
            samples = int(
                np.clip(
                    visibility.enough,
                    min(samples, _AMPLE * visibility.enough + MAX_TABLE),
                    samples * _FLEXIBILITY,
                )
            )
        points = self._plot(visibility, 1, size, samples, progress)
        with Resources(self._device) as resources:
            target = resources.target(resources.texture(size, 1, "f4"), resources.texture(size, 1, "u2"))
            self._engine.counts.use(0)
            self._device.draw(
                Shader("solid/surface.frag"), target, (0, 0, *size), add=False, keys=0, **_packing(visibility)
            )
            depths, digits = read_floats(target, 1)[:, :, 0], read_integers(target, size, 1, "u2")
            self._device.check("plotting")
        return Surface(depths, digits, visibility.scale, points, visibility.color_position)

    def _plot(
        self, visibility: Visibility, shrink: int, size: tuple[int, int], samples: int, progress: Progress
    ) -> int:
        self._engine.clear((0, 0, *size))
        # No piece gets more than the table holds in one batch. A power of two of batches interlock.
        least = max(samples / MAX_BATCH, samples * float(visibility.shares.max()) / MAX_TABLE, 1)
        batches = min(1 << math.ceil(math.log2(least)), _MAX_BATCHES)
        pieces, jobs, table_size = visibility.jobs(
            self._lens, shrink, samples // batches, self._walkers.count, self._random
        )
        defines = space_defines(self._shot)
        for batch in range(batches):
            with Resources(self._device) as resources:
                self._table.prepare(resources, table_size, batch, pieces)
                for done in self._engine.plot(resources, jobs, defines, **_packing(visibility)):
                    progress((batch + done) / batches)
        return batches * JOB_POINTS * int(jobs[:, 1].sum())


def _packing(visibility: Visibility) -> dict[str, int]:
    """The uniforms of `depth_key.glsl`."""
    nearest, farthest = np.array([1, visibility.scale.farthest], dtype=np.float32).view(np.uint32).tolist()
    label_bits = int(visibility.labels.max()).bit_length()
    dropped = max((farthest - nearest).bit_length() + 1 + label_bits - 32, 0)
    return {"farthest_bits": farthest, "dropped_bits": dropped, "label_bits": label_bits}
