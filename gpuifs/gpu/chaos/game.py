"""Plays the chaos game on the GPU, from a shot to a histogram and its picture.

One play goes like this:

1. A pool of walkers is made, and warmed up.
2. The sampler has the engine plot the budget's points, and folds the engine's counts into the histogram.
3. The density is read back. The histogram stays on the device, to be added to or tone-mapped.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from gpuifs.camera.camera import Shot
from gpuifs.expressions.exact import Floats, Pixels
from gpuifs.film.exposure import Tone
from gpuifs.gpu.chaos.histogram import HistogramTexture
from gpuifs.gpu.chaos.plain import PlainSampler
from gpuifs.gpu.chaos.sampler import Sampler
from gpuifs.gpu.chaos.strata import StrataSampler
from gpuifs.gpu.chaos.walkers import WalkerPool, walker_count
from gpuifs.gpu.gl.current import current_device
from gpuifs.gpu.gl.device import Device
from gpuifs.gpu.gl.resources import Resources
from gpuifs.gpu.tone import tone_map
from gpuifs.model.budget import Histogram, Progress, SampleBudget, ignore_progress
from gpuifs.sampling.choice import sampler_for

_SAMPLERS: dict[str, Callable[[Device, HistogramTexture, Shot, bool], Sampler]] = {
    "strata": StrataSampler,
    "plain": PlainSampler,
}


class GpuGame:
    """The chaos game of one shot, which can be played many times. Make one with `gpu_game`."""

    def __init__(self, device: Device, resources: Resources, shot: Shot, colors: Floats | None) -> None:
        self._device = device
        self._shot = shot
        self._colored = colors is not None
        self._histogram = HistogramTexture(device, resources, shot.camera, colors)
        self._samples_asked = 0
        """The sum of the budgets that the histogram holds."""
        self._samplers: dict[str, Sampler] = {}

    def play(self, budget: SampleBudget, progress: Progress = ignore_progress) -> Histogram:
        """Plot a budget of points with new walkers, and give the histogram.

        If the budget adds to earlier ones, the density includes their hits.
        """
        sampler = self._sampler(sampler_for(self._shot, budget.sampler))
        random = np.random.default_rng(budget.seed)
        engine = self._histogram.engine
        engine.random = random
        if not budget.adds:
            self._histogram.clear()
            self._samples_asked = 0
        self._samples_asked += budget.samples

        with Resources(self._device) as resources:
            count = walker_count(self._device, self._shot.attractor, budget)
            walkers = WalkerPool(engine, resources, self._shot, count)
            report = sampler.play(walkers, budget.samples, random, progress)

        density = self._histogram.read(1)[:, :, 0]
        # Aimed points have weights, so the density alone may understate how many of them landed.
        share_by_density = float(density.sum()) / self._samples_asked
        share_by_aim = report.points_aimed / max(report.points, 1)
        return Histogram(
            density=density,
            log2_hit=report.log2_mass - np.log2(self._samples_asked),
            points=report.points,
            share_in_view=max(share_by_density, share_by_aim),
            unsteadiness=report.unsteadiness,
        )

    def channels(self) -> Floats:
        """Read every channel of the histogram: the density and, if it has colours, each of them times it."""
        return self._histogram.read(self._histogram.texture.components)

    def picture(self, tone: Tone, supersample: int) -> Pixels:
        """Tone-map the histogram where it lies, and give sRGB pixels with row 0 at the bottom."""
        return tone_map(self._device, self._histogram.texture, tone, supersample)

    def _sampler(self, name: str) -> Sampler:
        """Give the named sampler. It is kept from play to play, and with it the plans that it has made."""
        if name not in self._samplers:
            self._samplers[name] = _SAMPLERS[name](self._device, self._histogram, self._shot, self._colored)
        return self._samplers[name]


@contextmanager
def gpu_game(shot: Shot, colors: Floats | None) -> Iterator[GpuGame]:
    """Give a game for a `with` block. `colors` holds each map's linear colour, or is None for no colour."""
    with current_device() as device, Resources(device) as resources:
        yield GpuGame(device, resources, shot, colors)
