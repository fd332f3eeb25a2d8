"""The default sampler: an even table of points, plotted through the pieces that the view needs.

`sampling.schedule` cuts the budget into batches, and gives each its pieces and packets. For each batch:

1. A new point table is made from the walkers.
2. The packets are plotted, one *layer* at a time. A layer is the packets of one colour.
3. Each layer's counts are folded into the histogram.

Where a view has too many pieces, each batch draws only a sample of them. The first half of the batches is
then compared with the second, to tell how much the picture depends on that sample: its *unsteadiness*.
"""

import functools

import numpy as np

from gpuifs.camera.camera import Shot
from gpuifs.expressions.exact import Floats
from gpuifs.film.grids import pooled, total_variation
from gpuifs.gpu.chaos.histogram import HistogramTexture
from gpuifs.gpu.chaos.map_table import space_defines
from gpuifs.gpu.chaos.point_table import PointTable
from gpuifs.gpu.chaos.sampler import SamplerReport
from gpuifs.gpu.chaos.walkers import WalkerPool
from gpuifs.gpu.gl.device import Device
from gpuifs.gpu.gl.resources import Resources
from gpuifs.model.budget import Progress
from gpuifs.sampling.allocation import Layer
from gpuifs.sampling.schedule import Batch, Schedule

# The halves are compared in squares of this many subpixels a side, in which the noise of the points matters
# little beside that of the pieces.
_COARSE_SIDE = 4
# A batch may outweigh the first by this power of two at most, so that its hits stay within float32.
_MAX_LOG2_GAIN = 60


class StrataSampler:
    """The `Sampler` that plots a point table through pieces."""

    def __init__(self, device: Device, histogram: HistogramTexture, shot: Shot, colored: bool) -> None:
        self._device = device
        self._histogram = histogram
        self._shot = shot
        self._schedule = Schedule(shot, colored)
        self._defines = space_defines(shot)

    def play(
        self, walkers: WalkerPool, samples: int, random: np.random.Generator, progress: Progress
    ) -> SamplerReport:
        """Add about `samples` points to the histogram, batch by batch."""
        table = PointTable(self._histogram.engine, walkers, self._shot)
        points = 0
        points_aimed = 0.0
        first_half = None
        for batch in self._schedule.batches(samples, walkers.count, random):
            is_in_second_half = 0 < batch.count // 2 <= batch.index
            if batch.resampled and is_in_second_half and first_half is None:
                first_half = self._coarse_density()
            allocation = batch.allocation
            with Resources(self._device) as resources:
                table.prepare(resources, allocation.table_size, batch.index, allocation.pieces)
                self._plot_batch(resources, batch, progress)
            points += allocation.points
            points_aimed += allocation.points_in_view
        return SamplerReport(
            log2_mass=self._histogram.log2_unit or 0.0,
            points=points,
            points_aimed=points_aimed,
            unsteadiness=self._unsteadiness(first_half),
        )

    def _plot_batch(self, resources: Resources, batch: Batch, progress: Progress) -> None:
        """Plot a batch layer by layer, and fold each into the histogram."""
        histogram = self._histogram
        # Each plan's mass is itself an estimate. Batches add up in one unit, or the sum is biased.
        if histogram.log2_unit is None:
            histogram.log2_unit = batch.log2_mass
        log2_gain = min(batch.log2_mass - histogram.log2_unit, _MAX_LOG2_GAIN)
        batch_density = batch.samples * 2**log2_gain

        packets = batch.allocation.packets

        def after_part(layer: Layer, share_of_layer: float) -> None:
            if share_of_layer == 1 or histogram.engine.is_full:
                histogram.fold(layer.box, batch_density * layer.share_per_count, layer.digit)
            packets_done = layer.packets.start + share_of_layer * len(layer.packets)
            progress((batch.index + packets_done / len(packets)) / batch.count)

        for layer in batch.allocation.layers:
            own_packets = packets[layer.packets.start : layer.packets.stop]
            histogram.engine.plot(resources, own_packets, self._defines, functools.partial(after_part, layer))

    def _unsteadiness(self, first_half: Floats | None) -> float:
        """Estimate the share of the picture that another seed would change. It is 0 if no half was kept."""
        if first_half is None:
            return 0
        second_half = self._coarse_density() - first_half
        # Two whole renders differ by 1/√2 of what two halves do.
        return float(total_variation(first_half, second_half) / 2**0.5)

    def _coarse_density(self) -> Floats:
        """Read the density so far, summed over small squares."""
        return pooled(self._histogram.read(1)[:, :, 0], _COARSE_SIDE)
