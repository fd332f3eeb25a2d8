"""What a sampler is to the game that runs it."""

from typing import NamedTuple, Protocol

import numpy as np

from gpuifs.gpu.chaos.walkers import Walkers
from gpuifs.model.budget import Progress


class Played(NamedTuple):
    log2_mass: float
    """log2 of the measure that the number of hits asked for stands for."""
    points: int
    points_aimed: float = 0
    """How many were expected to land in view, if the sampler aims."""
    unsteadiness: float = 0


class Sampler(Protocol):
    def play(self, walkers: Walkers, samples: int, random: np.random.Generator, progress: Progress) -> Played:
        """Add about `samples` points to the canvas."""
