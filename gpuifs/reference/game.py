"""The reference chaos game, from a shot to sums and pictures."""

import itertools
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import NDArray

from gpuifs.analysis.camera import Shot
from gpuifs.analysis.exposure import Tone
from gpuifs.model import exact
from gpuifs.model.effort import Effort, Progress, Tally, ignore_progress
from gpuifs.model.exact import Floats, Integers
from gpuifs.reference import orbit
from gpuifs.reference.descent import Pieces, descend
from gpuifs.reference.tone import tone_map

_MAX_WALKERS = 1 << 14
_POINTS_PER_DESCENT = 1 << 22
# The plain game serves until the attractor is this many times the size of the view.
_PLAIN_ZOOM = 3


class ReferenceGame:
    def __init__(self, shot: Shot, colors: Floats | None) -> None:
        self._camera, system = shot.camera, shot.system
        picked = system.probabilities > 0
        self._probabilities = system.probabilities[picked]
        self._colors = None if colors is None else colors[picked]
        # Any origin and unit would be right. These spend a float64's digits on the attractor.
        world_from_unit = shot.attractor.world_from_unit
        unit_from_world = exact.solve(world_from_unit, exact.identity(system.space + 1))
        self._exact_maps = unit_from_world @ system.transforms[picked] @ world_from_unit
        self._exact_camera = shot.camera.pixel_from_world @ world_from_unit
        self._maps = self._exact_maps[:, :-1].astype(float)
        self._warm_up = orbit.steps_to_forget(self._maps, self._probabilities)
        self._is_bounded = np.isfinite(shot.attractor.radius)
        self._fixed_pieces: Pieces | None = None
        self._sums: Floats = np.zeros((0, 0, 0))

    def play(self, effort: Effort, progress: Progress = ignore_progress) -> Tally:
        random = np.random.default_rng(effort.seed)
        width, height = self._camera.grid
        sums = np.zeros((1 if self._colors is None else 4, height * width))
        walkers = effort.walkers or int(np.clip(effort.samples // max(self._warm_up, 16), 256, _MAX_WALKERS))
        steps = orbit.orbits(self._maps, self._probabilities, walkers, self._warm_up, random)
        unit, pieces = None, None
        for done in range(0, effort.samples, walkers):
            points, picks = next(steps)
            if pieces is None or (pieces.by_chance and done % _POINTS_PER_DESCENT < walkers):
                pieces = self._pieces(points, random)
                digits = self._digits(pieces, points) if self._colors is not None else None
            if len(pieces.addresses):
                mass = float(np.logaddexp2.reduce(pieces.log2_weights))
                unit = mass if unit is None else unit
                count = min(walkers, effort.samples - done)
                through = orbit.pick(np.exp2(pieces.log2_weights - mass), count, random)
                x, y = orbit.apply(pieces.projections, through, [axis[:count] for axis in points])
                # A pixel owns its left and bottom edges, also when rounding leaves a point just outside.
                x, y = np.floor(x + 2**-20), np.floor(y + 2**-20)
                seen = (x >= 0) & (x < width) & (y >= 0) & (y < height)
                pixels = (y[seen] * width + x[seen]).astype(int)
                np.add.at(sums[0], pixels, 2 ** (mass - unit))
                if self._colors is not None and digits is not None:
                    firsts = np.where(digits[through] < 0, picks[:count], digits[through])[seen]
                    for channel, values in zip(sums[1:], self._colors[firsts].T, strict=True):
                        np.add.at(channel, pixels, values * 2 ** (mass - unit))
            progress(done / effort.samples)
        self._sums = self._spread(np.moveaxis(sums.reshape(-1, height, width), 0, -1))
        density = self._sums[:, :, 0].astype(np.float32)
        return Tally(
            density, (unit or 0) - np.log2(effort.samples), effort.samples, sums[0].sum() / effort.samples
        )

    def sums(self) -> Floats:
        return self._sums

    def picture(self, tone: Tone, supersample: int) -> NDArray[np.uint8]:
        return tone_map(self._sums, tone, supersample)

    def _pieces(self, points: list[Floats], random: np.random.Generator) -> Pieces:
        camera = self._exact_camera.astype(float)
        if not self._is_bounded or np.abs(camera[:, :-1]).max() < _PLAIN_ZOOM * max(self._camera.grid) / 2:
            return Pieces(camera[None], np.zeros(1), [()])
        # The unit frame is fitted to the attractor; the walkers show whether it reaches further.
        radius = 1.25 * max(1.0, float(np.abs(points).max()))
        pieces = self._fixed_pieces or descend(
            self._exact_camera,
            self._exact_maps,
            self._probabilities,
            radius,
            self._camera.grid,
            self._camera.bits,
            random,
        )
        self._fixed_pieces = None if pieces.by_chance else pieces
        return pieces

    def _digits(self, pieces: Pieces, points: list[Floats]) -> Integers:
        """Each piece's digit at the first place where those in view differ; −1 leaves it to the walker."""
        pixels = pieces.projections @ np.vstack([*points, np.ones(len(points[0]))])[:, :256]
        seen = np.all((pixels >= 0) & (pixels < np.array(self._camera.grid)[:, None]), axis=1).any(axis=1)
        columns = zip(*(pieces.addresses[index] for index in np.flatnonzero(seen)), strict=False)
        place = len(list(itertools.takewhile(lambda column: len(set(column)) == 1, columns)))
        return np.array(
            [address[place] if place < len(address) else -1 for address in pieces.addresses], dtype=int
        )

    def _spread(self, sums: Floats) -> Floats:
        """Share a 1D set's one row among the rows of its band."""
        if self._camera.band is None:
            return sums
        low, high = self._camera.band
        rows = np.arange(self._camera.size[1])[:, None, None]
        return sums * ((low <= rows) & (rows < high)) / (high - low)


@contextmanager
def reference_game(shot: Shot, colors: Floats | None) -> Iterator[ReferenceGame]:
    yield ReferenceGame(shot, colors)
