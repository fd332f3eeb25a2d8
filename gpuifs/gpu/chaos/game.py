"""The chaos game on the GPU, from a shot to sums and pictures."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from gpuifs.camera.camera import Shot
from gpuifs.expressions.exact import Floats, Pixels
from gpuifs.film.exposure import Tone
from gpuifs.gpu.chaos.histogram import HistogramTexture
from gpuifs.gpu.chaos.plain import Plain
from gpuifs.gpu.chaos.sampler import Sampler
from gpuifs.gpu.chaos.strata import Strata
from gpuifs.gpu.chaos.walkers import Walkers, walker_count
from gpuifs.gpu.gl.device import Device, Resources, current_device
from gpuifs.gpu.tone import tone_map
from gpuifs.model.budget import Histogram, Progress, SampleBudget, ignore_progress
from gpuifs.sampling.choice import sampler_for

_SAMPLERS: dict[str, Callable[[Device, HistogramTexture, Shot, bool], Sampler]] = {
    "strata": Strata,
    "plain": Plain,
}


class GpuGame:
    def __init__(self, device: Device, resources: Resources, shot: Shot, colors: Floats | None) -> None:
        self._device, self._shot, self._colored = device, shot, colors is not None
        self._histogram = HistogramTexture(device, resources, shot.camera, colors)
        self._asked = 0
        self._samplers: dict[str, Sampler] = {}

    def play(self, budget: SampleBudget, progress: Progress = ignore_progress) -> Histogram:
        """With new walkers. The tally's density is all that is on the canvas."""
        device, attractor, engine = self._device, self._shot.attractor, self._histogram.engine
        name = sampler_for(self._shot, budget.sampler)
        if name not in self._samplers:
            self._samplers[name] = _SAMPLERS[name](device, self._histogram, self._shot, self._colored)
        random = engine.random = np.random.default_rng(budget.seed)
        if not budget.adds:
            self._histogram.clear()
        self._asked = budget.samples + self._asked * budget.adds
        with Resources(device) as resources:
            walkers = Walkers(engine, resources, self._shot, walker_count(device, attractor, budget))
            played = self._samplers[name].play(walkers, budget.samples, random, progress)
        density = self._histogram.read(1)[:, :, 0]
        in_view = max(float(density.sum()) / self._asked, played.points_aimed / max(played.points, 1))
        return Histogram(
            density,
            played.log2_mass - np.log2(self._asked),
            played.points,
            in_view,
            played.unsteadiness,
        )

    def sums(self) -> Floats:
        return self._histogram.read(4 if self._colored else 1)

    def picture(self, tone: Tone, supersample: int) -> Pixels:
        return tone_map(self._device, self._histogram.sums, tone, supersample)


@contextmanager
def gpu_game(shot: Shot, colors: Floats | None) -> Iterator[GpuGame]:
    with current_device() as device, Resources(device) as resources:
        yield GpuGame(device, resources, shot, colors)
