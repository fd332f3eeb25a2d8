"""Turns the pieces of a level into what a painter puts on the picture: filled triangles and round strokes.

A mark has *ink*, which the picture shows, and *area*, which the raw array counts. They differ for lines,
which have no area, and for pieces below a pixel, which would have too little ink to see. Such a piece is not
split down to the level, but drawn as a *speck*: a dot of ink, with the area that its descendants would have.
A 1D set is drawn as bars across a *band* of the picture's rows.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gpuifs.attractor import outline
from gpuifs.attractor.kinds import PieceKind
from gpuifs.expressions import exact
from gpuifs.expressions.exact import Floats, Integers, Pixels
from gpuifs.geometry.construction import Construction
from gpuifs.model import simplices
from gpuifs.model.figure import Figure

# These sizes were tuned by eye. A grain is the width of the finest line.
_THIN = 0.6
"""In grains. A copy whose mean width is below this also gets a hairline."""
_DOT = 1.4
"""In grains: the width of a speck's ink."""
_COARSE_BELOW = 12.0
"""In pixels. A smaller copy of a figure is drawn with the figure's coarse stand-in."""
_LEAST_LINE_WIDTH = 1.5
"""In pixels."""
_LINES_PER_SIDE = 480
"""In a large picture, the shorter side is this many times as wide as a line."""
_POINT_WIDTH = 3
"""In lines' widths."""

_SQUARE = np.array([[[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5]], [[-0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]]])
"""The unit square about 0, as two triangles."""
_UPRIGHT_SEGMENT = simplices.SEGMENT[None, :, ::-1]
"""One stroke, from −½ to ½ along y."""


class LevelPieces(NamedTuple):
    """The pieces of a level that a descent has found, with one row of every array for each."""

    projections: Floats
    """From the piece's own frame through the camera."""
    kinds: Integers
    """What each is a copy of. One that is still a copy of the attractor stopped below a pixel."""
    depths: Integers
    """The length of the address."""
    digits: Integers
    """The index of the map that colours each."""
    counts: Floats
    """How many coinciding pieces each stands for."""

    def take(self, chosen: Integers) -> "LevelPieces":
        """Select pieces by their indices."""
        return LevelPieces._make(column[chosen] for column in self)


@dataclass(frozen=True, eq=False)
class Marks:
    """A batch for a painter: every primitive is drawn through every projection."""

    primitives: Floats
    """Triangles, of shape (k, 3, 2), or strokes, of shape (k, 2, 2)."""
    projections: Floats
    """Of shape (n, 2, 3), to pixels."""
    digits: Integers
    """For each projection, the index of the map that colours it."""
    area_gains: Floats
    """For each projection, what a triangle's own area is multiplied by."""
    width: float = 0.0
    """The width of a stroke or of a speck's dot, in pixels. Filled triangles have none."""

    @property
    def is_speck(self) -> bool:
        """Whether these are specks, which are written as triangles with a width.

        A speck's area is that of the parallelogram on the triangle's first two sides, and its ink is a dot
        at that parallelogram's middle.
        """
        return self.width > 0 and self.primitives.shape[1] == 3


class Painted(NamedTuple):
    """What a painter gives back, with row 0 at the bottom. Where marks overlap, shares may pass 1."""

    area: Floats
    """The share of each subpixel that the marks' area covers."""
    ink: Floats
    """The share of each subpixel that their ink covers."""
    picture: Pixels
    """Whole pixels, in sRGB."""


def line_width(size: tuple[int, int], dimension: int = 1) -> float:
    """Give the width in pixels of a line or, for the dimension 0, of a point.

    It grows with the picture, so that a print looks like its preview.
    """
    width = max(_LEAST_LINE_WIDTH, min(size) / _LINES_PER_SIDE)
    if dimension == 0:
        return width * _POINT_WIDTH
    return width


def marks_of(construction: Construction, pieces: LevelPieces) -> Iterator[Marks]:
    """Yield the marks that draw these pieces, one kind of piece after another."""
    for kind in np.unique(pieces.kinds).tolist():
        group = pieces.take(np.flatnonzero(pieces.kinds == kind))
        if kind <= PieceKind.PART:
            yield from _specks(construction, group)
        else:
            yield from _copies(construction, figure_of(construction, kind), group)


def figure_of(construction: Construction, kind: int) -> Figure:
    """Give the figure that a piece of this kind is a copy of: the base, the condensation set or a cell."""
    shape = construction.condensation if kind in (PieceKind.SET, PieceKind.SET_CELL) else construction.base
    assert shape is not None
    if kind in (PieceKind.SET, PieceKind.BASE):
        return shape
    return _standard_cell(shape)


def _standard_cell(shape: Figure) -> Figure:
    """The triangle or segment of which a figure's cells are copies. It is filled if the figure is."""
    _, corner_count, space = shape.corners.shape
    corners = simplices.TRIANGLE if corner_count == 3 else simplices.SEGMENT
    if shape.dimension == 0:
        # A point is a segment of no length.
        corners = np.zeros_like(corners)
    cell = exact.rationals(corners[:, :space])
    rings = [cell] if shape.rings else []
    return Figure(corners=cell[None], paths=[cell], rings=rings)


def in_plane(construction: Construction, projections: Floats) -> Floats:
    """Give a 1D set's projections a y, which runs from −½ to ½ across its band. Others are unchanged."""
    band = construction.shot.camera.band
    if band is None:
        return projections
    bottom, top = band
    lifted = np.zeros((len(projections), 2, 3))
    lifted[:, 0, 0] = projections[:, 0, 0]
    lifted[:, 0, 2] = projections[:, 0, 1]
    lifted[:, 1, 1] = top - bottom
    lifted[:, 1, 2] = (bottom + top) / 2
    return lifted


def _copies(construction: Construction, shape: Figure, pieces: LevelPieces) -> Iterator[Marks]:
    """Yield the marks for copies of one figure: the large ones in full, and the small ones coarsely."""
    pieces = pieces._replace(projections=in_plane(construction, pieces.projections))
    figure_size = float(np.ptp(shape.points.astype(float), axis=0).max())
    is_small = np.abs(pieces.projections[:, :, :2]).max(axis=(1, 2)) * figure_size < _COARSE_BELOW
    for version, chosen in ((shape, ~is_small), (shape.coarse or shape, is_small)):
        if chosen.any():
            yield from _figure_marks(construction, version, pieces.take(np.flatnonzero(chosen)))


def _figure_marks(construction: Construction, shape: Figure, pieces: LevelPieces) -> Iterator[Marks]:
    """Yield a figure's cells, drawn through each piece: as strokes, or as triangles and their hairlines."""
    corners = shape.corners.astype(float)
    if corners.shape[2] == 1:
        corners = _bars(corners[:, :, 0], filled=bool(shape.rings))
    marks = Marks(corners, pieces.projections, pieces.digits, area_gains=pieces.counts)
    if corners.shape[1] == 2:
        yield replace(marks, width=_stroke_width(construction, shape))
    else:
        yield marks
        yield from _hairlines(marks, construction.grain)


def _stroke_width(construction: Construction, shape: Figure) -> float:
    """The width in pixels of a figure's lines or points. It is the same in every tile of a picture."""
    camera = construction.shot.camera
    dimension = shape.dimension
    if construction.shot.system.space == 1:
        # On the line a point is drawn as a tick.
        dimension = 1
    return max(line_width(camera.whole or camera.size, dimension), construction.grain)


def _hairlines(triangles: Marks, grain: float) -> Iterator[Marks]:
    """Yield a line along each copy of a filled figure that is too thin to see, such as the fern's stem."""
    corners = triangles.primitives
    points = corners.reshape(-1, 2)
    hull = points[outline.hull_indices(points)]
    figure_area = np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])).sum() / 2
    matrices = triangles.projections[:, :, :2]
    determinants = matrices[:, 0, 0] * matrices[:, 1, 1] - matrices[:, 0, 1] * matrices[:, 1, 0]
    areas = np.abs(determinants) * figure_area

    # A copy's mean width is its area over its length. A cheap bound on the length rules most copies out.
    length_bounds = np.abs(matrices).sum(axis=2).max(axis=1) * np.ptp(hull, axis=0).max()
    candidates = np.flatnonzero(areas <= _THIN * grain * length_bounds)
    start, end = _far_ends(triangles.projections[candidates], hull)
    is_thin = areas[candidates] <= _THIN * grain * np.linalg.norm(end - start, axis=1)
    if not is_thin.any():
        return

    # The columns of the map that takes the standard segment onto each line.
    lines = np.stack([end - start, 0 * start, (start + end) / 2], axis=2)[is_thin]
    yield Marks(
        primitives=simplices.SEGMENT[None],
        projections=lines,
        digits=triangles.digits[candidates[is_thin]],
        area_gains=np.zeros(len(lines)),
        width=grain,
    )


def _far_ends(projections: Floats, hull: Floats) -> tuple[Floats, Floats]:
    """The first and the last point of each image of a hull, along the axis on which that image is longer."""
    images = projections @ np.vstack([hull.T, np.ones(len(hull))])
    copies = np.arange(len(images))
    longer_axes = np.ptp(images, axis=2).argmax(axis=1)
    along = images[copies, longer_axes]
    return images[copies, :, along.argmin(axis=1)], images[copies, :, along.argmax(axis=1)]


def _bars(intervals: Floats, filled: bool) -> Floats:
    """Lift a 1D figure across the band: rectangles for intervals, or ticks for points."""
    if not filled:
        return np.array([[[x, -0.5], [x, 0.5]] for x in intervals[:, 0]])
    rectangles = [_SQUARE * (end - start, 1) + ((start + end) / 2, 0) for start, end in intervals]
    return np.concatenate(rectangles)


def _specks(construction: Construction, pieces: LevelPieces) -> Iterator[Marks]:
    """Yield the marks for pieces below a pixel: the box round each one's descendants, as full as they are."""
    levels_left = construction.level - pieces.depths
    boxes = in_plane(construction, pieces.projections @ construction.boxes[levels_left])
    gains = construction.fills[levels_left] * pieces.counts
    if construction.shot.camera.band is None:
        yield Marks(_SQUARE[:1], boxes, pieces.digits, area_gains=gains, width=_DOT * construction.grain)
        return
    # In 1D the area is a thin bar, and the ink a tick across the band.
    yield Marks(_SQUARE, boxes, pieces.digits, area_gains=gains)
    yield Marks(_UPRIGHT_SEGMENT, boxes, pieces.digits, area_gains=0 * gains, width=construction.grain)
