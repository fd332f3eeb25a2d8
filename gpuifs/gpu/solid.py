"""Finds the surface of a solid, by plotting points and keeping the nearest in each subpixel.

Each subpixel holds a *depth key*: one integer with a depth and a *label*, as `depth_key.glsl` packs them.

1. `sampling.visibility` finds the pieces that can be seen. For that it asks here for *surveys*: small, quick
   pictures in which the label is the number of a piece.
2. The point table is plotted through those pieces, at full size. Now the label is the map that gives the
   colour.
3. `shaders/solid/surface.frag` unpacks the keys, and fills pinholes.
"""

import math
from typing import Any

import numpy as np

from gpuifs.camera.camera import Shot
from gpuifs.expressions.exact import Integers
from gpuifs.film.surface import Surface, covering, empty_surface
from gpuifs.gpu.chaos.engine_choice import engine_for
from gpuifs.gpu.chaos.map_table import space_defines
from gpuifs.gpu.chaos.point_table import PointTable
from gpuifs.gpu.chaos.walkers import WalkerPool, walker_count
from gpuifs.gpu.gl.current import current_device
from gpuifs.gpu.gl.device import Device
from gpuifs.gpu.gl.resources import Resources, bind_textures
from gpuifs.gpu.gl.shaders import Shader
from gpuifs.model.budget import Progress, SampleBudget, ignore_progress, part_of
from gpuifs.sampling.packets import MAX_BATCH, MAX_TABLE, PACKET_POINTS
from gpuifs.sampling.visibility import Visibility, find_visibility

# A flexible budget may grow by this factor, where a smooth surface needs more points. It bounds the time.
_MAX_GROWTH = 5
# A flexible budget is cut to about this many times what a smooth surface needs, since more would not show.
_MAX_SURPLUS = 32
# Bounds the time spent on making tables, where one piece takes most of a huge budget.
_MAX_BATCHES = 1 << 16
_KEY_BITS = 32
# The operations in one subpixel of `surface.frag`.
_UNPACKING_COST = 64


def nearest_surface(shot: Shot, budget: SampleBudget, progress: Progress = ignore_progress) -> Surface:
    """Find the depth of the attractor's nearest point in each subpixel, and the map whose colour it has."""
    # The probabilities are changed to cover the attractor evenly, by its fractal dimension.
    shot, dimension = covering(shot)
    with current_device() as device, Resources(device) as resources:
        plotter = _DepthPlotter(device, resources, shot, budget)
        visibility = find_visibility(shot, dimension, budget.samples, plotter.survey)
        if visibility is None:
            return empty_surface(shot.camera.size)
        return plotter.surface(visibility, progress)


class _DepthPlotter:
    """Plots depth keys, in place of its engine's counts. Surveys and the picture share its walkers."""

    def __init__(self, device: Device, resources: Resources, shot: Shot, budget: SampleBudget) -> None:
        assert shot.camera.lens
        self._device = device
        self._shot = shot
        self._lens = shot.camera.lens
        self._budget = budget
        self._random = np.random.default_rng(budget.seed)
        self._engine = engine_for(device, resources, shot.camera.size, is_solid=True)
        self._engine.random = self._random
        count = walker_count(device, shot.attractor, budget)
        self._walkers = WalkerPool(self._engine, resources, shot, count)
        self._table = PointTable(self._engine, self._walkers, shot)

    def survey(self, visibility: Visibility, shrink: int, samples: int) -> Integers:
        """List the labels that show in a picture `shrink` times smaller, drawn in a corner of the keys."""
        width, height = self._shot.camera.size
        size = (math.ceil(width / shrink), math.ceil(height / shrink))
        self._plot(visibility, shrink, size, samples, ignore_progress)
        keys = self._device.read(self._engine.target, "u4", size=size)
        label_mask = (1 << _label_bits(visibility)) - 1
        labels = keys[keys > 0] & label_mask
        return np.flatnonzero(np.bincount(labels))

    def surface(self, visibility: Visibility, progress: Progress) -> Surface:
        """Plot the visible pieces at full size, and read the surface that they leave."""
        size = self._shot.camera.size
        samples = _final_samples(self._budget, visibility.enough)
        points = self._plot(visibility, 1, size, samples, progress)
        with Resources(self._device) as resources:
            target = resources.target(resources.texture(size, 1, "f4"), resources.texture(size, 1, "u2"))
            uniforms = bind_textures({"keys": self._engine.counts}) | _key_layout(visibility)
            self._device.draw(
                Shader("solid/surface.frag"), target, (0, 0, *size), _UNPACKING_COST, **uniforms
            )
            depths = self._device.read(target, "f4")[:, :, 0]
            digits = self._device.read(target, "u2", attachment=1)[:, :, 0]
        return Surface(
            depths, digits, visibility.scale, points=points, color_position=visibility.color_position
        )

    def _plot(
        self, visibility: Visibility, shrink: int, size: tuple[int, int], samples: int, progress: Progress
    ) -> int:
        """Clear a corner of the engine's image, and plot about `samples` points there. Give their number."""
        self._engine.clear((0, 0, *size))
        batches = _batch_count(samples, largest_share=float(visibility.shares.max()))
        pieces, packets, table_size = visibility.packets(
            self._lens, shrink, samples // batches, self._walkers.count, self._random
        )
        defines = space_defines(self._shot)
        key_layout = _key_layout(visibility)
        for batch in range(batches):
            with Resources(self._device) as resources:
                self._table.prepare(resources, table_size, batch, pieces)
                self._engine.plot(
                    resources, packets, defines, part_of(progress, batch, batches), **key_layout
                )
        piece_counts = packets[:, 1]
        return batches * PACKET_POINTS * int(piece_counts.sum())


def _final_samples(budget: SampleBudget, enough: int) -> int:
    """Choose how many points to plot. A budget that the user did not give moves toward `enough`."""
    if not budget.flexible:
        return budget.samples
    # One table's worth is always cheap.
    least = min(budget.samples, _MAX_SURPLUS * enough + MAX_TABLE)
    most = budget.samples * _MAX_GROWTH
    return int(np.clip(enough, least, most))


def _batch_count(samples: int, largest_share: float) -> int:
    """Choose how many batches to plot, so that in each no piece gets more points than the table holds.

    It is a power of two, since the points of so many batches are evenly spread together. Past the limit on
    batches, the largest piece gets only a table's worth in each.
    """
    least = max(samples / MAX_BATCH, samples * largest_share / MAX_TABLE, 1)
    return min(1 << math.ceil(math.log2(least)), _MAX_BATCHES)


def _label_bits(visibility: Visibility) -> int:
    return int(visibility.labels.max()).bit_length()


def _key_layout(visibility: Visibility) -> dict[str, Any]:
    """Share a key's bits between the depth and the label, and give the uniforms of `depth_key.glsl`."""
    # Depths run from 1. The bits of positive floats are in the same order as the floats.
    depth_range = np.array([1, visibility.scale.farthest], dtype=np.float32)
    nearest_bits, farthest_bits = depth_range.view(np.uint32).tolist()
    # One more bit leaves room for the 1 that is added to tell a point from none.
    depth_bits = (farthest_bits - nearest_bits).bit_length() + 1
    label_bits = _label_bits(visibility)
    dropped_bits = max(depth_bits + label_bits - _KEY_BITS, 0)
    return {"farthest_bits": farthest_bits, "dropped_bits": dropped_bits, "label_bits": label_bits}
