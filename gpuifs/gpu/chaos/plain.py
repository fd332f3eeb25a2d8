"""The plain chaos game: independent walkers, one step and one hit at a time.

It is the baseline for affine maps, and the only way for formula maps.
"""

import itertools

import numpy as np

from gpuifs.attractor.words import Words
from gpuifs.camera.camera import Shot, require_float32, require_float32_formulas
from gpuifs.gpu.chaos.histogram import HistogramTexture
from gpuifs.gpu.chaos.map_table import MapTable
from gpuifs.gpu.chaos.sampler import Played
from gpuifs.gpu.chaos.walkers import Walkers
from gpuifs.gpu.gl.device import Device, Resources
from gpuifs.model.budget import Progress
from gpuifs.sampling.packets import plane_columns, space_rows


class Plain:
    def __init__(self, device: Device, histogram: HistogramTexture, shot: Shot, colored: bool) -> None:
        self._device, self._histogram, self._shot, self._colored = device, histogram, shot, colored
        attractor = shot.attractor
        if shot.system.can_compose:
            letters = attractor.unit_letters(shot.system).astype(float)
            self._letters = Words(
                [(index,) for index in range(len(letters))], letters, attractor.probabilities
            )
            roots = shot.roots.astype(float)
            require_float32(
                np.linalg.norm(roots[:, :, :-1], ord=2, axis=(1, 2)), "the plain sampler works in float32"
            )
        else:
            self._letters = attractor.words
            roots = (shot.camera.pixel_from_world @ shot.system.copies).astype(float)
            require_float32_formulas(shot)
        self._roots = space_rows(roots, shot.camera.lens) if shot.camera.lens else plane_columns(roots)

    def play(self, walkers: Walkers, samples: int, random: np.random.Generator, progress: Progress) -> Played:
        attractor = self._shot.attractor
        colors = attractor.probabilities if self._colored else np.ones(1)
        shares = np.repeat(colors / colors.sum(), len(self._roots)) / len(self._roots)
        turns = itertools.product(range(len(colors)), self._roots)
        done = 0
        with Resources(self._device) as resources:
            map_table, engine = MapTable(resources, self._shot, self._letters), self._histogram.engine
            defines = (("COLORED", 1),) * self._colored
            for (word, root), left in zip(turns, random.multinomial(samples, shares).tolist(), strict=True):
                while left:
                    team = next(walkers.take(walkers.count))._replace(map_table=map_table)
                    points = engine.play(team, left, defines, projection=tuple(root), last_word=word)
                    left, done = left - points, done + points
                    if not left or engine.is_full:
                        self._histogram.fold(
                            (0, 0, *self._shot.camera.grid), 1.0, int(attractor.picked[word])
                        )
                    progress(done / samples)
        return Played(0.0, samples)
