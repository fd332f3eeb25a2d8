"""From the pieces of a level to what a painter puts on the picture: filled triangles and round strokes.

A mark has ink, which the picture shows, and area, which the raw array counts. They differ for lines, which
have no area, and for pieces below a pixel, which would have too little ink to see.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gpuifs.attractor import outline
from gpuifs.attractor.kinds import Kind
from gpuifs.expressions import exact
from gpuifs.expressions.exact import Floats, Integers, Pixels
from gpuifs.geometry.construction import Construction
from gpuifs.model import simplices as cells
from gpuifs.model.figure import Figure

_THIN = 0.6
_COARSE_BELOW = 6.0
_DOT = 1.4
_SQUARE = np.array([[[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5]], [[-0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]]])


class Pieces(NamedTuple):
    """What a descent leaves. One that is still of the attractor's kind stopped below a pixel."""

    projections: Floats
    kinds: Integers
    depths: Integers
    digits: Integers
    counts: Floats
    """How many coinciding pieces each stands for."""

    def take(self, chosen: Integers) -> "Pieces":
        return Pieces._make(column[chosen] for column in self)


@dataclass(frozen=True, eq=False)
class Marks:
    """Every primitive, drawn through every projection."""

    primitives: Floats
    """Triangles, of shape (k, 3, 2), or strokes, of shape (k, 2, 2)."""
    projections: Floats
    """Shape (n, 2, 3), to pixels."""
    digits: Integers
    area_gains: Floats
    """What a triangle's own area is multiplied by."""
    width: float = 0.0
    """Of a stroke, in pixels. With it a triangle is a speck: its area is that of the parallelogram on its
    first two sides, and its ink a dot of this width at that parallelogram's middle."""

    @property
    def is_speck(self) -> bool:
        return self.width > 0 and self.primitives.shape[1] == 3


class Painted(NamedTuple):
    """Subpixels, with row 0 at the bottom. Where marks overlap, values add up beyond 1."""

    area: Floats
    ink: Floats
    picture: Pixels
    """Whole pixels, in sRGB."""


def line_width(size: tuple[int, int], dimension: int = 1) -> float:
    """In pixels; it grows with the picture, so that a print looks like its preview. A point is wider."""
    return max(1.5, min(size) / 480) * (1 if dimension else 3)


def marks_of(construction: Construction, pieces: Pieces) -> Iterator[Marks]:
    for kind in np.unique(pieces.kinds).tolist():
        group = pieces.take(np.flatnonzero(pieces.kinds == kind))
        if kind <= Kind.PART:
            yield from _specks(construction, group)
            continue
        shape = figure_of(construction, kind)
        group = group._replace(projections=in_plane(construction, group.projections))
        spread = float(np.ptp(shape.points.astype(float), axis=0).max())
        small = np.abs(group.projections[:, :, :2]).max(axis=(1, 2)) * spread < 2 * _COARSE_BELOW
        for version, chosen in ((shape, ~small), (shape.coarse or shape, small)):
            if chosen.any():
                yield from _figure_marks(construction, version, group.take(np.flatnonzero(chosen)))


def figure_of(construction: Construction, kind: int) -> Figure:
    """What a piece of this kind is a copy of."""
    shape = construction.condensation if kind in (Kind.SET, Kind.SET_CELL) else construction.base
    assert shape is not None
    if kind in (Kind.SET, Kind.BASE):
        return shape
    corners = cells.TRIANGLE if shape.corners.shape[1] == 3 else cells.SEGMENT
    cell = exact.rationals(corners[:, : shape.corners.shape[2]]) * bool(shape.dimension)
    return Figure(cell[None], [cell], [cell] if shape.rings else [])


def in_plane(construction: Construction, projections: Floats) -> Floats:
    """A 1D set's projections gain a y, from −½ to ½ across its band."""
    band = construction.shot.camera.band
    if band is None:
        return projections
    lifted = np.zeros((len(projections), 2, 3))
    lifted[:, 0, ::2], lifted[:, 1, 1:] = projections[:, 0], (band[1] - band[0], sum(band) / 2)
    return lifted


def _figure_marks(construction: Construction, shape: Figure, pieces: Pieces) -> Iterator[Marks]:
    corners, size = (
        shape.corners.astype(float),
        construction.shot.camera.whole or construction.shot.camera.size,
    )
    if corners.shape[2] == 1:
        corners = _bars(corners[:, :, 0], filled=bool(shape.rings))
    marks = Marks(corners, pieces.projections, pieces.digits, pieces.counts)
    if corners.shape[1] == 2:
        width = line_width(size, shape.dimension or construction.shot.system.space == 1)
        yield replace(marks, width=max(width, construction.grain))
        return
    yield marks

    # A copy too thin to see, such as the fern's stem, also gets a hairline along its length.
    points = corners.reshape(-1, 2)
    hull = points[outline.hull_indices(points)]
    area = np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])).sum() / 2
    linear = pieces.projections[:, :, :2]
    areas = np.abs(linear[:, 0, 0] * linear[:, 1, 1] - linear[:, 0, 1] * linear[:, 1, 0]) * area
    longest = np.abs(linear).sum(axis=2).max(axis=1) * np.ptp(hull, axis=0).max()
    maybe = np.flatnonzero(areas <= _THIN * construction.grain * longest)
    images = pieces.projections[maybe] @ np.vstack([hull.T, np.ones(len(hull))])
    rows = np.arange(len(maybe))
    along = images[rows, np.ptp(images, axis=2).argmax(axis=1)]
    start, end = images[rows, :, along.argmin(axis=1)], images[rows, :, along.argmax(axis=1)]
    thin = areas[maybe] <= _THIN * construction.grain * np.linalg.norm(end - start, axis=1)
    if thin.any():
        lines = np.stack([end - start, 0 * start, (start + end) / 2], axis=2)[thin]
        yield Marks(
            cells.SEGMENT[None],
            lines,
            pieces.digits[maybe[thin]],
            np.zeros(len(lines)),
            width=construction.grain,
        )


def _bars(intervals: Floats, filled: bool) -> Floats:
    """Rectangles across the band for intervals, or ticks for points."""
    if filled:
        return np.concatenate(
            [_SQUARE * (end - start, 1) + ((start + end) / 2, 0) for start, end in intervals]
        )
    return np.array([[[x, -0.5], [x, 0.5]] for x in intervals[:, 0]])


def _specks(construction: Construction, pieces: Pieces) -> Iterator[Marks]:
    """Each is the box round the rest of the piece's levels, as full as they would make it."""
    rest = construction.level - pieces.depths
    boxes = in_plane(construction, pieces.projections @ construction.boxes[rest])
    gains = construction.fills[rest] * pieces.counts
    if construction.shot.camera.band is None:
        yield Marks(_SQUARE[:1], boxes, pieces.digits, gains, _DOT * construction.grain)
        return
    yield Marks(_SQUARE, boxes, pieces.digits, gains)
    yield Marks(cells.SEGMENT[None, :, ::-1], boxes, pieces.digits, 0 * gains, construction.grain)
