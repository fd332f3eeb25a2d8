"""The reference chaos game, from a shot to sums and pictures."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import NDArray

from gpuifs.attractor.kinds import Kind
from gpuifs.camera.camera import Shot
from gpuifs.expressions.exact import Floats, Integers, Pixels
from gpuifs.film.exposure import Tone
from gpuifs.model import simplices as cells
from gpuifs.model.budget import Histogram, Progress, SampleBudget, ignore_progress
from gpuifs.reference import game
from gpuifs.reference.descent import (
    Pieces,
    Split,
    descend,
    figure_splits,
    pixels_of,
    screen_boxes,
    whole_pieces,
)
from gpuifs.reference.tone import tone_map

_MAX_WALKERS, _MAX_PIECES = 1 << 14, 2000
_POINTS_PER_DESCENT = 1 << 22
# The plain game serves until the attractor is this many times the size of the view.
_PLAIN_ZOOM = 3


class ReferenceGame:
    def __init__(self, shot: Shot, colors: Floats | None) -> None:
        self._shot, self._camera = shot, shot.camera
        walk = game.walk_of(shot.system, shot.attractor)
        self._colors = None if colors is None else colors[walk.picked]
        self._roots = shot.camera.pixel_from_world @ shot.system.copies @ walk.world_from_frame
        self._exact_maps, self._maps = walk.exact_maps, walk.maps
        self._start_box, self._warm_up = walk.start_box, walk.warm_up
        self._fixed_pieces: Pieces | None = None
        self._unit: float | None = None
        self._asked = 0
        self._sums: Floats = np.zeros((0, 0, 0))

    def play(self, budget: SampleBudget, progress: Progress = ignore_progress) -> Histogram:
        random = np.random.default_rng(budget.seed)
        width, height = self._camera.grid
        sums = np.zeros((1 if self._colors is None else 4, height * width))
        walkers = budget.walkers or int(np.clip(budget.samples // max(self._warm_up, 16), 256, _MAX_WALKERS))
        steps = game.orbits(self._maps, self._start_box, walkers, self._warm_up, random)
        if not budget.adds:
            self._unit, self._asked = None, 0
        unit, pieces = self._unit, None
        for done in range(0, budget.samples, walkers):
            points, picks = next(steps)
            if pieces is None or (pieces is not self._fixed_pieces and done % _POINTS_PER_DESCENT < walkers):
                pieces = self._pieces(points, random)
                digits = self._digits(pieces, points)
            if len(pieces.kinds):
                mass = float(np.logaddexp2.reduce(pieces.log2_weights))
                unit = mass if unit is None else unit
                count = min(walkers, budget.samples - done)
                through = game.pick(np.exp2(pieces.log2_weights - mass), count, random)
                points = self._points_for(pieces.kinds[through], [axis[:count] for axis in points], random)
                x, y, seen = pixels_of(game.apply(pieces.projections, through, points), self._camera)
                pixels = (y[seen] * width + x[seen]).astype(int)
                np.add.at(sums[0], pixels, 2 ** (mass - unit))
                if self._colors is not None:
                    firsts = np.where(digits[through] < 0, picks[:count], digits[through])[seen]
                    for channel, values in zip(sums[1:], self._colors[firsts].T, strict=True):
                        np.add.at(channel, pixels, values * 2 ** (mass - unit))
            progress(done / budget.samples)
        rows = self._camera.band[1] - self._camera.band[0] if self._camera.band else 1
        added = self._camera.spread(np.moveaxis(sums.reshape(-1, height, width), 0, -1) / rows)
        self._sums = self._sums + added if budget.adds else added
        self._unit, self._asked = unit, self._asked + budget.samples
        density = self._sums[:, :, 0].astype(np.float32)
        return Histogram(
            density, (unit or 0) - np.log2(self._asked), budget.samples, sums[0].sum() / budget.samples
        )

    def sums(self) -> Floats:
        return self._sums

    def picture(self, tone: Tone, supersample: int) -> Pixels:
        return tone_map(self._sums, tone, supersample)

    def _pieces(self, points: list[Floats], random: np.random.Generator) -> Pieces:
        if self._fixed_pieces is not None:
            return self._fixed_pieces
        roots, view = self._roots.astype(float), max(self._camera.grid)
        pieces, by_chance = whole_pieces(roots), False
        size = screen_boxes(roots, 0.6, self._camera)[1] if self._camera.lens else np.abs(roots[:, :, :-1])
        if self._shot.attractor.is_bounded and size.max() > _PLAIN_ZOOM * view / 2:
            kinds = np.where(np.arange(len(self._exact_maps)) == self._maps.restart, Kind.SET, Kind.PART)
            splits = {Kind.PART: Split(self._exact_maps, self._maps.probabilities, kinds)}
            splits |= figure_splits(self._maps.condensation, Kind.SET, Kind.SET_CELL)
            # If the walkers reach beyond the analysis's ball, they are the ones to believe.
            radius = max(self._shot.attractor.radius, 1.25 * float(np.abs(points).max()))
            pieces, by_chance = descend(
                self._roots,
                splits,
                radius,
                self._camera,
                self._too_large,
                _MAX_PIECES * (4 if self._camera.lens else 1),
                random,
            )
        self._fixed_pieces = None if by_chance else pieces
        return pieces

    def _too_large(self, pieces: Pieces, reach: Floats) -> NDArray[np.bool_]:
        """Larger than the view; or heavy and across its edge, where it would draw the points away."""
        half = np.array(self._camera.grid) / 2
        middles = screen_boxes(pieces.projections.astype(float), 0, self._camera)[0]
        beyond = np.abs(middles - half) + reach[:, None] > half
        heavy = pieces.log2_weights > np.logaddexp2.reduce(pieces.log2_weights) - (
            8 if self._camera.lens else 4
        )
        return np.asarray(
            (reach > 2 * half.max())
            | (beyond[:, : self._shot.system.space].any(axis=1) & heavy & (reach > 0.01))
        )

    def _points_for(self, kinds: Integers, points: list[Floats], random: np.random.Generator) -> list[Floats]:
        """A walker for a piece of the attractor, and a uniform point for a piece of the condensation set."""
        figure = self._maps.condensation
        if figure is None or (kinds == Kind.PART).all():
            return points
        cell = (cells.TRIANGLE if figure.corners.shape[1] == 3 else cells.SEGMENT)[None, :, : len(points)]
        of_set = game.uniform_points(figure.corners.astype(float), figure.shares, len(kinds), random)
        of_cell = game.uniform_points(cell, np.ones(1), len(kinds), random)
        return list(
            np.select(
                [kinds == Kind.PART, kinds == Kind.SET],
                [np.array(points), np.array(of_set)],
                np.array(of_cell),
            )
        )

    def _digits(self, pieces: Pieces, points: list[Floats]) -> Integers:
        placed = pieces.projections @ np.vstack([*points, np.ones(len(points[0]))])[:, :256]
        seen = pixels_of(list(placed.swapaxes(0, 1)), self._camera)[2].any(axis=1)
        return pieces.digits(seen | (pieces.kinds != Kind.PART), self._shot.color_position)


@contextmanager
def reference_game(shot: Shot, colors: Floats | None) -> Iterator[ReferenceGame]:
    yield ReferenceGame(shot, colors)
