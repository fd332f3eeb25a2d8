"""Draws the panels of a flat level as outlines, for an SVG file."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gpuifs.color.spaces import srgb_from_linear
from gpuifs.errors import InputError
from gpuifs.expressions.exact import ExactArray, Floats
from gpuifs.formats.images import svg
from gpuifs.formats.images.lettering import Label
from gpuifs.geometry.construction import Construction
from gpuifs.geometry.marks import LevelPieces, figure_of, in_plane, line_width
from gpuifs.methods.levels.panels import Sheet
from gpuifs.model.figure import Figure
from gpuifs.sampling.levels import LevelDescent

MAX_SVG_POINTS = 1_000_000
_SINGULAR = 1e-9
"""A matrix is singular if its determinant is below this share of its squared norm."""


def drawing_of(size: tuple[int, int], sheet: Sheet, labels: list[Label]) -> svg.Drawing:
    """Draw every piece in view, however small, since a vector drawing may be enlarged."""
    panels = []
    points = 0
    for panel in sheet.panels:
        level = replace(panel.construction, stop_size=0)
        groups = []
        for figure, pieces, color in _alike_pieces(level, sheet.colors):
            points += len(pieces.kinds) * sum(map(len, figure.rings or figure.paths))
            if points > MAX_SVG_POINTS:
                raise InputError(
                    f"this SVG would hold more than {MAX_SVG_POINTS:,} points; lower the level, "
                    "zoom in, or write a .png"
                )
            groups += _groups(level, figure, pieces, color)
        panels.append(svg.Panel(panel.corner, level.shot.camera.size, groups))
    background = np.ones(3) if sheet.tone.transparent else sheet.tone.background
    return svg.Drawing(size, background, panels, labels)


def _alike_pieces(level: Construction, colors: Floats) -> Iterator[tuple[Figure, LevelPieces, Floats]]:
    """Sort a level's pieces into lots that share a figure and a colour, and give the colour in sRGB."""
    for pieces in LevelDescent(level, most=MAX_SVG_POINTS // 2).pieces():
        for kind, letter in np.unique(np.column_stack([pieces.kinds, pieces.digits]), axis=0).tolist():
            alike = pieces.take(np.flatnonzero((pieces.kinds == kind) & (pieces.digits == letter)))
            yield figure_of(level, kind), alike, srgb_from_linear(colors[letter])


def _groups(level: Construction, figure: Figure, pieces: LevelPieces, color: Floats) -> list[svg.Group]:
    """Place a figure under each of the pieces: as strokes, or filled if it has an inside."""
    projections = in_plane(level, pieces.projections)
    if not figure.rings:
        # On the line even a point is drawn as a stroke, across the band.
        dimension = 1 if level.shot.system.space == 1 else figure.dimension
        width = line_width(level.shot.camera.size, dimension)
        return [svg.Group(color, width, _images(figure, figure.paths, projections))]
    # A singular map's copy has nothing to fill, so a pen draws it.
    linear = projections[:, :, :2]
    is_flat = np.abs(np.linalg.det(linear)) <= _SINGULAR * np.square(linear).sum(axis=(1, 2))
    filled = svg.Group(color, 0, _images(figure, figure.rings, projections[~is_flat]))
    stroked = svg.Group(color, 1, _images(figure, figure.paths, projections[is_flat]))
    return [group for group in (filled, stroked) if group.outlines]


def _images(figure: Figure, outlines: list[ExactArray], projections: Floats) -> list[Floats]:
    """Give the image of each of a figure's outlines under each projection, piece after piece."""
    linear = projections[:, :, :2].swapaxes(1, 2)
    offsets = projections[:, None, :, 2]
    by_outline = [_planar(points, filled=bool(figure.rings)) @ linear + offsets for points in outlines]
    images: list[Floats] = []
    for images_of_piece in zip(*by_outline, strict=True):
        images += images_of_piece
    return images


def _planar(outline: ExactArray, filled: bool) -> Floats:
    """Give an outline's points in the plane. On the line, that is a bar or a stroke across the band."""
    points = outline.astype(float)
    if points.shape[1] == 2:
        return points
    start, end = points[[0, -1], 0]
    if filled:
        return np.array([[start, -0.5], [end, -0.5], [end, 0.5], [start, 0.5]])
    return np.array([[start, -0.5], [start, 0.5]])
