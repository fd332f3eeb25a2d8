"""The interface of a sampler: a way to play the chaos game. `plain` and `strata` are the two."""

from typing import NamedTuple, Protocol

import numpy as np

from gpuifs.gpu.chaos.walkers import WalkerPool
from gpuifs.model.budget import Progress


class SamplerReport(NamedTuple):
    """What a sampler tells the game about the points that it has plotted."""

    log2_mass: float
    """log2 of the measure that all the samples asked for stand for. It is 0 for the whole attractor."""
    points: int
    """How many were plotted, in view or not."""
    points_aimed: float = 0
    """How many were expected to land in view, if the sampler aims."""
    unsteadiness: float = 0
    """The share of the picture that depends on which pieces were drawn, where only a sample of them was."""


class Sampler(Protocol):
    """Plots points into a histogram. It is made from a device, that histogram, a shot and `colored`."""

    def play(
        self, walkers: WalkerPool, samples: int, random: np.random.Generator, progress: Progress
    ) -> SamplerReport:
        """Add about `samples` points to the histogram."""
