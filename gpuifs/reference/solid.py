"""The nearest point in each pixel, in numpy. Hidden pieces get their points like any others."""

import numpy as np

from gpuifs.attractor.kinds import Kind
from gpuifs.camera.camera import Camera, Shot
from gpuifs.expressions.exact import Floats, Integers
from gpuifs.film.surface import Surface, covering, depth_scale, empty_surface
from gpuifs.model.budget import Progress, SampleBudget, ignore_progress
from gpuifs.reference import game
from gpuifs.reference.descent import Split, descend, pixels_of, screen_boxes, whole_pieces

_WALKERS, _MAX_PIECES = 1 << 14, 20_000


class DepthBuffer:
    def __init__(self, camera: Camera) -> None:
        self._camera = camera
        self._depths = np.full(camera.size[0] * camera.size[1], np.inf)
        self._digits = np.zeros(len(self._depths), dtype=np.uint16)

    def add(self, x: Floats | Integers, y: Floats | Integers, depths: Floats, digits: Integers) -> None:
        pixels = (y * self._camera.size[0] + x).astype(int)
        np.minimum.at(self._depths, pixels, depths)
        won = depths == self._depths[pixels]
        self._digits[pixels[won]] = digits[won]

    def surface(self, closed: bool, points: int = 0) -> Surface:
        """With `closed`, pinholes are filled as `shaders/solid/surface.frag` describes."""
        assert self._camera.lens
        depths, digits = (values.reshape(self._camera.size[::-1]) for values in (self._depths, self._digits))
        if not np.isfinite(depths).any():
            return empty_surface(self._camera.size)
        around = [np.pad(values, 1, mode="edge") for values in (depths, digits)]
        height, width = depths.shape
        for row, column in ((0, 0), (0, 1), (0, 2), (1, 0)) if closed else ():
            one, other = (
                np.s_[y : y + height, x : x + width] for y, x in ((row, column), (2 - row, 2 - column))
            )
            bridge = np.maximum(around[0][one], around[0][other])
            theirs = np.where(bridge == around[0][one], around[1][one], around[1][other])
            depths, digits = np.minimum(depths, bridge), np.where(bridge < depths, theirs, digits)
        shown = np.isfinite(depths)
        scale = depth_scale(self._camera.lens, depths.min(), depths[shown].max())
        values = np.where(shown, np.minimum((depths - scale.origin) / scale.unit, scale.farthest), 0)
        return Surface(values.astype(np.float32), digits, scale, points)


def _needs(projections: Floats, camera: Camera, dimension: float) -> Floats:
    """By size on screen, but little for what lies far behind enough pieces to fill the view."""
    assert camera.lens
    sizes, depths = screen_boxes(projections, 1, camera)[1].max(axis=1) + 1, projections[:, 2, 3]
    order = np.argsort(depths)
    filled = np.cumsum(np.minimum(sizes, max(camera.size))[order] ** 2)
    front = depths[order[np.searchsorted(filled[:-1], 8 * max(camera.size) ** 2)]]
    beyond = (depths - front) / (4 * camera.lens.span * camera.lens.pixel_size(front))
    return np.asarray(np.minimum(sizes, 4 * max(camera.size)) ** dimension / np.clip(beyond, 1, 1e100) ** 2)


def nearest_surface(shot: Shot, budget: SampleBudget, progress: Progress = ignore_progress) -> Surface:
    shot, dimension = covering(shot)
    camera, attractor, random = shot.camera, shot.attractor, np.random.default_rng(budget.seed)
    letters = attractor.unit_letters(shot.system)
    maps = game.Maps(letters[:, :-1].astype(float), attractor.probabilities, {}, None, None)
    pieces = whole_pieces(shot.roots.astype(float))
    if attractor.is_bounded:
        # Equal weights keep near pieces, however light. But a rotation's pieces end only by their weight.
        shrinks = np.linalg.norm(maps.rows[:, :, :-1], ord=2, axis=(1, 2)).max() < 1
        shares = np.ones(len(letters)) if shrinks else maps.probabilities
        splits = {Kind.PART: Split(letters, shares, np.full(len(letters), Kind.PART))}
        limit = max(camera.size) / 2
        pieces, _ = descend(
            shot.roots, splits, attractor.radius, camera, lambda _, reach: reach > limit, _MAX_PIECES, random
        )
    buffer = DepthBuffer(camera)
    if not len(pieces.kinds):
        return buffer.surface(closed=False)
    needs = _needs(pieces.projections, camera, dimension)
    probes = pieces.projections @ np.vstack([attractor.cloud[:256].T, np.ones(256)])
    digits = pieces.digits(
        pixels_of(list(probes.swapaxes(0, 1)), camera)[2].sum(axis=1) > 0, shot.color_position
    )

    steps = game.orbits(maps, np.zeros((3, 2)), _WALKERS, game.steps_to_forget(maps), random)
    for done, (points, picks) in zip(range(0, budget.samples, _WALKERS), steps, strict=False):
        through = game.pick(needs / needs.sum(), _WALKERS, random)
        placed = game.apply(pieces.projections, through, points)
        x, y, seen = pixels_of(placed, camera)
        firsts = attractor.picked[np.where(digits[through] < 0, picks, digits[through])]
        buffer.add(x[seen], y[seen], placed[2][seen], firsts[seen])
        progress(done / budget.samples)
    return buffer.surface(closed=True, points=budget.samples)
