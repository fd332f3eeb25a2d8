"""The plain sampler: independent walkers, one step and one hit at a time.

It is the baseline for affine maps, and the only way for formula maps.

An engine counts one colour at a time, through one matrix. So the samples are dealt out at random among
*turns*, one for each colour and each copy of the attractor. In a colour's turn, every point goes through that
colour's map just before it is plotted.
"""

import itertools

import numpy as np

from gpuifs.attractor.words import Words
from gpuifs.camera.camera import Shot, require_float32, require_float32_formulas
from gpuifs.expressions.exact import Floats
from gpuifs.gpu.chaos.histogram import HistogramTexture
from gpuifs.gpu.chaos.map_table import MapTable
from gpuifs.gpu.chaos.sampler import SamplerReport
from gpuifs.gpu.chaos.walkers import WalkerPool
from gpuifs.gpu.gl.device import Device
from gpuifs.gpu.gl.resources import Resources
from gpuifs.gpu.gl.shaders import define
from gpuifs.model.budget import Progress
from gpuifs.sampling.packets import plane_columns, space_rows


class PlainSampler:
    """The `Sampler` that plays the textbook game. It refuses a view too deep for float32."""

    def __init__(self, device: Device, histogram: HistogramTexture, shot: Shot, colored: bool) -> None:
        self._device = device
        self._histogram = histogram
        self._shot = shot
        self._colored = colored
        self._letters = _single_maps(shot)
        self._projections = _projections(shot)

    def play(
        self, walkers: WalkerPool, samples: int, random: np.random.Generator, progress: Progress
    ) -> SamplerReport:
        """Add exactly `samples` points to the histogram, less those that fall outside it."""
        engine = self._histogram.engine
        defines = define(COLORED=self._colored)
        whole_grid = (0, 0, *self._shot.camera.grid)
        done = 0
        with Resources(self._device) as resources:
            map_table = MapTable(resources, self._shot, self._letters)
            for letter, projection, remaining in self._turns(samples, random):
                digit = int(self._shot.attractor.picked[letter])
                while remaining:
                    # The pool warmed up on longer words, and here it takes one map at a time.
                    movers = next(walkers.take(walkers.count))._replace(map_table=map_table)
                    points = engine.play(movers, remaining, defines, projection=projection, last_word=letter)
                    remaining -= points
                    done += points
                    if not remaining or engine.is_full:
                        self._histogram.fold(whole_grid, 1.0, digit)
                    progress(done / samples)
        return SamplerReport(log2_mass=0.0, points=samples)

    def _turns(self, samples: int, random: np.random.Generator) -> list[tuple[int, tuple[float, ...], int]]:
        """Deal the samples out. Give each turn's last letter, its projection, and its number of points."""
        color_weights = self._shot.attractor.probabilities if self._colored else np.ones(1)
        copies = len(self._projections)
        shares = np.repeat(color_weights / color_weights.sum(), copies) / copies
        counts = random.multinomial(samples, shares).tolist()
        pairs = itertools.product(range(len(color_weights)), self._projections)
        return [
            (letter, tuple(projection), count)
            for (letter, projection), count in zip(pairs, counts, strict=True)
        ]


def _single_maps(shot: Shot) -> Words:
    """Give the alphabet in which each word is one map."""
    attractor = shot.attractor
    if not shot.system.can_compose:
        return attractor.words
    letters = attractor.unit_letters(shot.system).astype(float)
    addresses: list[tuple[int, ...]] = [(index,) for index in range(len(letters))]
    return Words(addresses, letters, attractor.probabilities)


def _projections(shot: Shot) -> Floats:
    """Give the matrix from a walker to pixels for each copy, as `projection.glsl` takes it."""
    if shot.system.can_compose:
        roots = shot.roots.astype(float)
        sizes = np.linalg.norm(roots[:, :, :-1], ord=2, axis=(1, 2))
        require_float32(sizes, "the plain sampler works in float32")
    else:
        roots = (shot.camera.pixel_from_world @ shot.system.copies).astype(float)
        require_float32_formulas(shot)
    if shot.camera.lens:
        return space_rows(roots, shot.camera.lens)
    return plane_columns(roots)
