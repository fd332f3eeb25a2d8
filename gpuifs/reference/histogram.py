"""Plots the walkers of the reference's chaos game into a histogram, with zoom and colour.

Unzoomed, each point goes through the camera, and adds one hit to the subpixel in which it lands.

Zoom: in a small view hardly any point would land. But the measure is a weighted sum of pieces, and a piece is
the whole attractor under one affine map. So `descent` finds the pieces in view, and each point is plotted
through one of them, picked by its weight. The walkers themselves play on as before.

Colour: a point takes the colour of one digit of its address. That address is its piece's, followed by the map
that the walker took last.
"""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from numpy.typing import NDArray

from gpuifs.attractor.kinds import PieceKind
from gpuifs.camera.camera import Camera, Shot
from gpuifs.expressions.exact import Floats, Integers, Pixels
from gpuifs.film.exposure import Tone
from gpuifs.model import simplices
from gpuifs.model.budget import Histogram, Progress, SampleBudget, ignore_progress
from gpuifs.model.figure import Figure
from gpuifs.reference import game
from gpuifs.reference.descent import Pieces, attractor_split, descend, figure_splits, whole_pieces
from gpuifs.reference.screen import pixels_of, screen_boxes, shown_pieces
from gpuifs.reference.tone import tone_map

# Enough walkers to hide Python's cost for each step, and few enough that each plots more than it warms up.
_MIN_WALKERS = 256
_MAX_WALKERS = 1 << 14
_MIN_STEPS = 16

_PLAIN_ZOOM = 3
"""The plain game serves until the attractor is this many times the size of the view."""
_BULK_RADIUS = 0.6
"""Half the side of the box, in the unit frame, by which a 3D attractor's size on screen is judged."""
_WALKER_MARGIN = 1.25
"""How far the attractor is taken to reach, as a multiple of the farthest walker."""
_POINTS_PER_DESCENT = 1 << 22
"""A random sample of the pieces is drawn again after this many points, so that its luck averages out."""

# The most pieces that are kept, and the log2 of the share of the weight from which one is heavy. Both tuned.
_MAX_PIECES_2D = 2000
_MAX_PIECES_3D = 8000
_HEAVY_2D = -4
_HEAVY_3D = -8
_LEAST_REACH = 0.01
"""In pixels. A smaller piece is a point, which no split would move off the view's edge."""


class ReferenceGame:
    """The chaos game of one shot, and the histogram that it has filled so far.

    `colors` has a linear colour for each of the system's maps. Without them only the density is counted.
    """

    def __init__(self, shot: Shot, colors: Floats | None) -> None:
        self._shot = shot
        self._camera = shot.camera
        self._walk = game.walk_of(shot.system, shot.attractor)
        self._roots = shot.camera.pixel_from_world @ shot.system.copies @ self._walk.world_from_frame
        self._colors = None
        if colors is not None:
            self._colors = colors[self._walk.picked]
        # The pieces in view, once a descent has found them all and not just a sample.
        self._fixed_pieces: Pieces | None = None
        # The log2 of the weight of the first pieces. Hits through later samples are weighed against it.
        self._log2_unit: float | None = None
        self._samples = 0
        self._sums: Floats = np.zeros((0, 0, 0))

    def play(self, budget: SampleBudget, progress: Progress = ignore_progress) -> Histogram:
        """Plot the budget's points, into a new histogram or, if the budget says so, on top of the last."""
        if not budget.adds:
            self._log2_unit = None
            self._samples = 0
        hits, self._log2_unit = self._count_hits(budget, progress)
        self._samples += budget.samples
        if budget.adds:
            self._sums = self._sums + _as_picture(hits, self._camera)
        else:
            self._sums = _as_picture(hits, self._camera)
        return Histogram(
            density=self._sums[:, :, 0].astype(np.float32),
            log2_hit=(self._log2_unit or 0) - np.log2(self._samples),
            points=budget.samples,
            share_in_view=hits[0].sum() / budget.samples,
        )

    def channels(self) -> Floats:
        """Give the histogram's channels: the density and, with colours, linear colour times density."""
        return self._sums

    def picture(self, tone: Tone, supersample: int) -> Pixels:
        """Tone-map the histogram, with `supersample` subpixels to a pixel's side."""
        return tone_map(self._sums, tone, supersample)

    def _count_hits(self, budget: SampleBudget, progress: Progress) -> tuple[Floats, float | None]:
        """Play the game. Give the hits, as (channel, subpixel), and the log2 of the weight they count in."""
        walk = self._walk
        random = np.random.default_rng(budget.seed)
        walkers = budget.walkers or _default_walkers(budget.samples, walk.warm_up)
        steps = game.orbits(walk.maps, walk.start_box, walkers, walk.warm_up, random)
        width, height = self._camera.grid
        channels = 1 if self._colors is None else 4
        hits = np.zeros((channels, height * width))
        log2_unit = self._log2_unit

        for done in range(0, budget.samples, walkers):
            points, picks = next(steps)
            is_due = self._fixed_pieces is None and done % _POINTS_PER_DESCENT < walkers
            if done == 0 or is_due:
                pieces = self._pieces_in_view(points, random)
                digits = self._color_digits(pieces, points)
            if len(pieces.kinds):
                log2_total = pieces.log2_total_weight()
                if log2_unit is None:
                    log2_unit = log2_total
                count = min(walkers, budget.samples - done)
                through = game.pick(np.exp2(pieces.log2_weights - log2_total), count, random)
                subpixels, seen = self._place(pieces, through, points[:, :count], random)
                weight = 2 ** (log2_total - log2_unit)
                np.add.at(hits[0], subpixels, weight)
                if self._colors is not None:
                    colors = self._colors[point_digits(digits[through], picks[:count])[seen]]
                    _add_colors(hits[1:], subpixels, colors, weight)
            progress(done / budget.samples)
        return hits, log2_unit

    def _place(
        self, pieces: Pieces, through: Integers, points: Floats, random: np.random.Generator
    ) -> tuple[Integers, NDArray[np.bool_]]:
        """Take point i through piece `through[i]`. Give the subpixels that are hit, and which points hit."""
        condensation = self._walk.maps.condensation
        if condensation:
            points = _with_condensation_points(condensation, pieces.kinds[through], points, random)
        x, y, seen = pixels_of(game.apply(pieces.projections, through, points), self._camera)
        width = self._camera.grid[0]
        return (y[seen] * width + x[seen]).astype(int), seen

    def _pieces_in_view(self, points: Floats, random: np.random.Generator) -> Pieces:
        """Find the pieces to plot through: whole copies of the attractor, unless the view is zoomed."""
        if self._fixed_pieces is not None:
            return self._fixed_pieces
        roots = self._roots.astype(float)
        if self._shot.attractor.is_bounded and _is_zoomed(roots, self._camera):
            pieces, is_sample = self._descend(points, random)
        else:
            pieces = whole_pieces(roots)
            is_sample = False
        if not is_sample:
            self._fixed_pieces = pieces
        return pieces

    def _descend(self, points: Floats, random: np.random.Generator) -> tuple[Pieces, bool]:
        """Split the attractor down to the view. Give the pieces, and whether they are only a sample."""
        maps = self._walk.maps
        splits = {PieceKind.PART: attractor_split(self._walk.exact_maps, maps.probabilities, maps.restart)}
        splits |= figure_splits(maps.condensation, PieceKind.SET, PieceKind.SET_CELL)
        # If the walkers reach beyond the analysis's ball, they are the ones to believe.
        radius = max(self._shot.attractor.radius, _WALKER_MARGIN * float(np.abs(points).max()))
        return descend(
            self._roots,
            splits,
            radius=radius,
            camera=self._camera,
            too_large=self._too_large,
            max_pieces=_MAX_PIECES_3D if self._camera.lens else _MAX_PIECES_2D,
            random=random,
        )

    def _too_large(self, pieces: Pieces, reach: Floats) -> NDArray[np.bool_]:
        """Mark the pieces that would waste points: those larger than the view, and heavy ones on its edge."""
        half_view = np.array(self._camera.grid) / 2
        middles, _ = screen_boxes(pieces.projections.astype(float), 0, self._camera)
        sticks_out = np.abs(middles - half_view) + reach[:, None] > half_view
        # A 1D set has no upper or lower edge to cross.
        crosses_edge = sticks_out[:, : self._shot.system.space].any(axis=1)
        log2_heavy_share = _HEAVY_3D if self._camera.lens else _HEAVY_2D
        is_heavy = pieces.log2_weights > pieces.log2_total_weight() + log2_heavy_share
        is_larger_than_view = reach > 2 * half_view.max()
        return np.asarray(is_larger_than_view | (crosses_edge & is_heavy & (reach > _LEAST_REACH)))

    def _color_digits(self, pieces: Pieces, points: Floats) -> Integers:
        """Give the digit that colours each piece, or −1 where the walker's last map does."""
        # Walkers say nothing of where a piece of the condensation set lies, so it counts as shown.
        shown = shown_pieces(pieces.projections, points, self._camera) | (pieces.kinds != PieceKind.PART)
        return pieces.digits(shown, self._shot.color_position)


@contextmanager
def reference_game(shot: Shot, colors: Floats | None) -> Iterator[ReferenceGame]:
    """Open a game in a `with` block, as the GPU's must be. This one has nothing to release."""
    yield ReferenceGame(shot, colors)


def point_digits(piece_digits: Integers, picks: Integers) -> Integers:
    """Give the digit that colours each point: its piece's or, where that is −1, its walker's last map."""
    return np.where(piece_digits < 0, picks, piece_digits)


def _default_walkers(samples: int, warm_up: int) -> int:
    steps = max(warm_up, _MIN_STEPS)
    return int(np.clip(samples // steps, _MIN_WALKERS, _MAX_WALKERS))


def _is_zoomed(roots: Floats, camera: Camera) -> bool:
    """Whether the attractor is so much larger than the view that most points would miss it."""
    if camera.lens:
        _, half_sides = screen_boxes(roots, _BULK_RADIUS, camera)
    else:
        half_sides = np.abs(roots[:, :, :-1])
    return bool(half_sides.max() > _PLAIN_ZOOM * max(camera.grid) / 2)


def _with_condensation_points(
    condensation: Figure, kinds: Integers, points: Floats, random: np.random.Generator
) -> Floats:
    """Replace each walker whose piece is a copy of the condensation set, or of a cell, by a point of that."""
    if (kinds == PieceKind.PART).all():
        return points
    space, count = points.shape
    corners = condensation.corners.astype(float)
    cell = simplices.TRIANGLE if corners.shape[1] == 3 else simplices.SEGMENT
    of_set = game.uniform_points(corners, condensation.shares, count, random)
    of_cell = game.uniform_points(cell[None, :, :space], np.ones(1), count, random)
    return np.select(
        [kinds == PieceKind.PART, kinds == PieceKind.SET], [points, np.array(of_set)], np.array(of_cell)
    )


def _add_colors(channels: Floats, subpixels: Integers, colors: Floats, weight: float) -> None:
    """Add each point's colour, times the weight of a hit, to the red, green and blue of its subpixel."""
    for channel, values in zip(channels, colors.T, strict=True):
        np.add.at(channel, subpixels, values * weight)


def _as_picture(hits: Floats, camera: Camera) -> Floats:
    """Arrange hits as (row, column, channel). A 1D set's one row is shared out among the rows of its band."""
    width, height = camera.grid
    band_rows = 1
    if camera.band:
        band_rows = camera.band[1] - camera.band[0]
    grid = np.moveaxis(hits.reshape(-1, height, width), 0, -1)
    return camera.spread(grid / band_rows)
