"""Finds the surface of a solid: play the chaos game, and keep the nearest point in each pixel.

As for a glow, points are plotted through the pieces in view. But a solid shows no density, so a piece gets
points by its size on screen and not by its weight. Unlike the GPU, this plots hidden pieces too.
"""

import numpy as np

from gpuifs.attractor.kinds import PieceKind
from gpuifs.camera.camera import Camera, Shot
from gpuifs.expressions.exact import ExactArray, Floats, Integers
from gpuifs.film.surface import Surface, covering, depth_scale, empty_surface
from gpuifs.model.budget import Progress, SampleBudget, ignore_progress
from gpuifs.reference import game
from gpuifs.reference.descent import Pieces, attractor_split, descend, whole_pieces
from gpuifs.reference.histogram import point_digits
from gpuifs.reference.screen import pixels_of, screen_boxes, shown_pieces

_WALKERS = 1 << 14
"""Enough to hide Python's cost for each step."""
_MAX_PIECES = 20_000
"""Bounds the work of the descent."""

# How points are shared among pieces. These were tuned, and change only how soon the holes close.
_FILLING_LAYERS = 8
"""The view counts as filled by pieces whose squared sizes add up to this many squared views."""
_FADING_DEPTH = 4
"""From this many views' widths behind those pieces, a piece's share falls with the squared distance."""
_LARGEST_SIZE = 4
"""In views. A piece that is larger on screen gets no more points for it."""

_NEIGHBOUR_STEPS = ((-1, -1), (-1, 0), (-1, 1), (0, -1))
"""In rows and columns, one of each pair of opposite neighbours."""


class DepthBuffer:
    """The nearest depth so far in each pixel, and the digit that colours it."""

    def __init__(self, camera: Camera) -> None:
        self._camera = camera
        self._depths = np.full(camera.size[0] * camera.size[1], np.inf)
        self._digits = np.zeros(len(self._depths), dtype=np.uint16)

    def add(self, x: Floats | Integers, y: Floats | Integers, depths: Floats, digits: Integers) -> None:
        """Plot points, given by their whole column and row, and their depth in lens space."""
        pixels = (y * self._camera.size[0] + x).astype(int)
        np.minimum.at(self._depths, pixels, depths)
        is_nearest = depths == self._depths[pixels]
        self._digits[pixels[is_nearest]] = digits[is_nearest]

    def surface(self, closed: bool, points: int = 0) -> Surface:
        """Give what was plotted as a surface, made of so many `points`. If `closed`, pinholes are filled."""
        assert self._camera.lens
        width, height = self._camera.size
        depths = self._depths.reshape(height, width)
        digits = self._digits.reshape(height, width)
        if not np.isfinite(depths).any():
            return empty_surface(self._camera.size)
        if closed:
            depths, digits = _without_pinholes(depths, digits)
        shown = np.isfinite(depths)
        scale = depth_scale(self._camera.lens, depths.min(), depths[shown].max())
        scaled = np.minimum((depths - scale.origin) / scale.unit, scale.farthest)
        return Surface(
            depths=np.where(shown, scaled, 0).astype(np.float32), digits=digits, scale=scale, points=points
        )


def nearest_surface(shot: Shot, budget: SampleBudget, progress: Progress = ignore_progress) -> Surface:
    """Plot the budget's points of a 3D attractor, and give the nearest one in each pixel of the camera."""
    shot, dimension = covering(shot)
    camera = shot.camera
    attractor = shot.attractor
    random = np.random.default_rng(budget.seed)
    letters = attractor.unit_letters(shot.system)
    maps = game.Maps(letters[:, :-1].astype(float), attractor.probabilities)
    pieces = _pieces_in_view(shot, letters, maps, random)
    buffer = DepthBuffer(camera)
    if not len(pieces.kinds):
        return buffer.surface(closed=False)
    shares = _point_shares(pieces.projections, camera, dimension)
    digits = pieces.digits(shown_pieces(pieces.projections, attractor.cloud.T, camera), shot.color_position)

    at_origin = np.zeros((3, 2))
    steps = game.orbits(maps, at_origin, _WALKERS, game.steps_to_forget(maps), random)
    for done in range(0, budget.samples, _WALKERS):
        points, picks = next(steps)
        through = game.pick(shares, _WALKERS, random)
        projected = game.apply(pieces.projections, through, points)
        x, y, seen = pixels_of(projected, camera)
        map_indices = attractor.picked[point_digits(digits[through], picks)]
        buffer.add(x[seen], y[seen], projected[2][seen], map_indices[seen])
        progress(done / budget.samples)
    return buffer.surface(closed=True, points=budget.samples)


def _pieces_in_view(shot: Shot, letters: ExactArray, maps: game.Maps, random: np.random.Generator) -> Pieces:
    """Split the attractor until no piece is larger than the view. An unbounded one stays whole."""
    if not shot.attractor.is_bounded:
        return whole_pieces(shot.roots.astype(float))
    # Equal weights keep near pieces, however light. But a rotation's pieces end only by their weight.
    all_shrink = np.linalg.norm(maps.rows[:, :, :-1], ord=2, axis=(1, 2)).max() < 1
    weights = np.ones(len(letters)) if all_shrink else maps.probabilities
    half_view = max(shot.camera.size) / 2
    pieces, _ = descend(
        shot.roots,
        {PieceKind.PART: attractor_split(letters, weights)},
        radius=shot.attractor.radius,
        camera=shot.camera,
        too_large=lambda _, reach: reach > half_view,
        max_pieces=_MAX_PIECES,
        random=random,
    )
    return pieces


def _point_shares(projections: Floats, camera: Camera, dimension: float) -> Floats:
    """Share the points among pieces by size on screen, with few for what lies far behind a filled view."""
    assert camera.lens
    view = max(camera.size)
    _, half_sides = screen_boxes(projections, 1, camera)
    sizes = half_sides.max(axis=1) + 1
    depths = projections[:, 2, 3]

    # From front to back, find the depth at which the pieces fill the view.
    order = np.argsort(depths)
    filled = np.cumsum(np.minimum(sizes, view)[order] ** 2)
    full_depth = depths[order[np.searchsorted(filled[:-1], _FILLING_LAYERS * view**2)]]
    behind = (depths - full_depth) / (_FADING_DEPTH * camera.lens.span * camera.lens.pixel_size(full_depth))

    # It takes size^dimension points to cover a piece.
    needs = np.minimum(sizes, _LARGEST_SIZE * view) ** dimension / np.clip(behind, 1, 1e100) ** 2
    return np.asarray(needs / needs.sum())


def _without_pinholes(depths: Floats, digits: np.ndarray) -> tuple[Floats, np.ndarray]:
    """Fill the pixels that points missed, as `shaders/solid/surface.frag` does.

    A pixel that lies behind both of two opposite neighbours takes the farther one's depth and digit.
    """
    height, width = depths.shape
    padded_depths = np.pad(depths, 1, mode="edge")
    padded_digits = np.pad(digits, 1, mode="edge")
    for up, right in _NEIGHBOUR_STEPS:
        first = np.s_[1 + up : 1 + up + height, 1 + right : 1 + right + width]
        second = np.s_[1 - up : 1 - up + height, 1 - right : 1 - right + width]
        bridge = np.maximum(padded_depths[first], padded_depths[second])
        bridge_digits = np.where(bridge == padded_depths[first], padded_digits[first], padded_digits[second])
        digits = np.where(bridge < depths, bridge_digits, digits)
        depths = np.minimum(depths, bridge)
    return depths, digits
