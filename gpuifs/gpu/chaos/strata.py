"""The default sampler: a stratified table of points, plotted through the pieces that the view needs."""

import numpy as np

from gpuifs.camera.camera import Shot
from gpuifs.expressions.exact import Floats
from gpuifs.film.grids import pooled, total_variation
from gpuifs.gpu.chaos.histogram import HistogramTexture
from gpuifs.gpu.chaos.map_table import space_defines
from gpuifs.gpu.chaos.point_table import PointTable
from gpuifs.gpu.chaos.sampler import Played
from gpuifs.gpu.chaos.walkers import Walkers
from gpuifs.gpu.gl.device import Device, Resources
from gpuifs.model.budget import Progress
from gpuifs.sampling.schedule import Batch, Schedule


class Strata:
    def __init__(self, device: Device, histogram: HistogramTexture, shot: Shot, colored: bool) -> None:
        self._device, self._histogram, self._shot = device, histogram, shot
        self._schedule, self._defines = Schedule(shot, colored), space_defines(shot)

    def play(self, walkers: Walkers, samples: int, random: np.random.Generator, progress: Progress) -> Played:
        table = PointTable(self._histogram.engine, walkers, self._shot)
        points, aimed = 0, 0.0
        first_half = None
        for batch in self._schedule.batches(samples, walkers.count, random):
            if batch.resampled and first_half is None and 0 < batch.count // 2 <= batch.index:
                first_half = self._coarse_density()
            with Resources(self._device) as resources:
                table.prepare(resources, batch.allocation.table_size, batch.index, batch.allocation.pieces)
                self._plot(resources, batch, progress)
            points += batch.allocation.points
            aimed += batch.allocation.points_in_view
        log2_mass = self._histogram.log2_unit or 0.0
        if first_half is None:
            return Played(log2_mass, points, aimed)
        # Two whole renders differ by 1/√2 of what two halves do.
        return Played(
            log2_mass,
            points,
            aimed,
            total_variation(first_half, self._coarse_density() - first_half) / 2**0.5,
        )

    def _coarse_density(self) -> Floats:
        """In cells large enough that the noise of the points matters little beside that of the pieces."""
        return pooled(self._histogram.read(1)[:, :, 0], 4)

    def _plot(self, resources: Resources, batch: Batch, progress: Progress) -> None:
        allocation, histogram = batch.allocation, self._histogram
        # Each plan's mass is itself an estimate. Batches add up in one unit, or the sum is biased.
        histogram.log2_unit = batch.log2_mass if histogram.log2_unit is None else histogram.log2_unit
        value = batch.samples * 2 ** min(batch.log2_mass - histogram.log2_unit, 60)
        for layer in allocation.layers:
            first, last = layer.jobs.start, layer.jobs.stop
            for done in histogram.engine.plot(resources, allocation.jobs[first:last], self._defines):
                if done == 1 or histogram.engine.is_full:
                    histogram.fold(layer.box, value * layer.share_per_count, layer.digit)
                progress((batch.index + (first + done * (last - first)) / len(allocation.jobs)) / batch.count)
