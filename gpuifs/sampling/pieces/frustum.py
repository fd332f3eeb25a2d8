"""The screen of a 3D camera. A piece's projection is three rows, from the unit frame to lens space."""

import numpy as np

from gpuifs.camera.lens import Lens
from gpuifs.expressions.exact import Floats
from gpuifs.sampling.pieces.footprint import ROUNDING, SQUARABLE

_MOST_EMPHASIS = 16


class Frustum:
    def __init__(self, lens: Lens, grid: tuple[int, int]) -> None:
        self.grid, self.lens = grid, lens
        self._low = -np.array(lens.center) - 2.0**-10
        self._high = np.array(grid) - lens.center + 2.0**-10

    def depths(self, projections: Floats, radius: float = 1.0) -> tuple[Floats, Floats]:
        """The least and greatest that show, of the image of a ball."""
        middle, reach = projections[:, 2, -1], radius * _lengths(projections[:, 2, :-1])
        return np.maximum(middle - reach, self.lens.nearest), np.maximum(middle + reach, self.lens.nearest)

    def stretches(self, projections: Floats) -> Floats:
        """All three half axes, longest first, in the pixels of the piece's nearest part."""
        linear = projections[:, :, :-1] / self.lens.pixel_size(self.depths(projections)[0])[:, None, None]
        sizes = np.abs(linear).max(axis=(1, 2), initial=1e-300)
        unit = linear / sizes[:, None, None]
        return np.asarray(
            np.sqrt(np.abs(np.linalg.eigvalsh(unit @ unit.swapaxes(1, 2))))[:, ::-1] * sizes[:, None]
        )

    def half_axes(self, projections: Floats) -> tuple[Floats, Floats]:
        linear, sizes = projections[:, :2, :-1], self.lens.pixel_size(self.depths(projections)[0])
        if not self.lens.is_orthographic:
            # Off the axis, a step in depth moves a point across the screen too.
            place = projections[:, :2, -1] / self.lens.pixel_size(projections[:, 2, -1])[:, None]
            slopes = np.clip(place, self._low, self._high) / self.lens.focal
            linear = linear - slopes[:, :, None] * projections[:, 2:, :-1]
        x, y = (linear * SQUARABLE).transpose(1, 0, 2)
        xx, yy, xy = (np.einsum("nc,nc->n", *pair) for pair in ((x, x), (y, y), (x, y)))
        mean, skew = (xx + yy) / 2, np.hypot((xx - yy) / 2, xy)
        return np.sqrt(mean + skew) / SQUARABLE / sizes, np.sqrt(np.abs(mean - skew)) / SQUARABLE / sizes

    def child_gaps(self, parents: Floats, words: Floats, error: Floats | float = 0) -> Floats:
        """Seven planes can separate: the frustum's four sides, its near cut, and two along a sliver."""
        x, y, depth = (parents * SQUARABLE).transpose(1, 0, 2)
        one = np.array([0, 0, 0, SQUARABLE])
        w = np.broadcast_to(one, x.shape) if self.lens.is_orthographic else depth / self.lens.focal
        across = _across(np.stack([x, y, w], axis=1))
        planes = []
        for side in (np.array([[1.0, 0.0]]), np.array([[0.0, 1.0]]), across):
            for outward in (side, -side):
                edge = np.maximum(outward * self._low, outward * self._high).sum(axis=1, keepdims=True)
                planes.append([outward[:, :1] * x, outward[:, 1:] * y, -edge * w])
        if np.isfinite(self.lens.nearest):
            planes.append([self.lens.nearest * one, -depth])

        gaps = np.full((len(parents), len(words)), -np.inf)
        for terms in planes:
            rows = np.asarray(sum(terms))
            slack = ROUNDING * np.asarray(sum(map(np.abs, terms))).sum(axis=1) + error * SQUARABLE
            squares = 2.0**-1000 + sum(np.square(rows @ words[:, :, column].T) for column in range(3))
            np.maximum(gaps, (rows @ words[:, :, -1].T - slack[:, None]) / np.sqrt(squares), out=gaps)
        return gaps

    def pixels(self, projections: Floats, points: Floats) -> tuple[Floats, Floats]:
        """What is cut away lands off screen."""
        x, y, depths = projections.transpose(1, 0, 2) @ np.vstack([points.T, np.ones(len(points))])
        sizes, (left, bottom) = self.lens.pixel_size(depths), self.lens.center
        return np.where(depths >= self.lens.nearest, x / sizes + left, -1), y / sizes + bottom

    def corners(self, projections: Floats, radius: float) -> tuple[Floats, Floats]:
        middle, reach = projections[:, :2, -1], radius * _lengths(projections[:, :2, :-1])
        sizes = np.array(
            [self.lens.pixel_size(depths)[:, None] for depths in self.depths(projections, radius)]
        )
        low, high = ((middle - reach) / sizes).min(axis=0), ((middle + reach) / sizes).max(axis=0)
        return low + self.lens.center, high + self.lens.center

    def log2_emphasis(self, projections: Floats, log2_weights: Floats) -> Floats:
        """Brings each octave of depth up to the densest, since near pieces spread little weight widely."""
        if self.lens.is_orthographic or not len(projections):
            return np.zeros(len(projections))
        logs = np.log2(self.lens.pixel_size(self.depths(projections)[1]))
        octaves = np.unique(np.round(logs), return_inverse=True)[1]
        areas = np.prod(np.minimum(self.half_axes(projections), max(self.grid)) + 1, axis=0)
        weights = np.exp2(np.maximum(log2_weights - log2_weights.max(), -900))
        densities = np.log2(np.bincount(octaves, weights) / np.bincount(octaves, areas))
        return np.asarray(np.minimum(densities.max() - densities, _MOST_EMPHASIS)[octaves])


def _lengths(rows: Floats) -> Floats:
    return np.asarray(np.sqrt(np.square(rows * SQUARABLE).sum(axis=-1)) / SQUARABLE)


def _across(rows: Floats) -> Floats:
    """The direction on screen that is square to each piece's longest side. The rows give (wx, wy, w)."""
    longest = np.abs(rows[:, :2, :-1]).max(axis=1).argmax(axis=1)
    ends = rows[:, :, -1], rows[np.arange(len(rows)), :, longest]
    line = np.cross(*(end / np.abs(end).max(axis=1, keepdims=True, initial=1e-300) for end in ends))
    angle = np.arctan2(line[:, 1], line[:, 0])
    return np.column_stack([np.cos(angle), np.sin(angle)])
