"""Lays levels out for a handout: panels side by side, their labels, and the vector drawing."""

import math
from dataclasses import dataclass, replace

import numpy as np

from gpuifs.attractor.kinds import Kind
from gpuifs.camera.camera import Extent, Shot
from gpuifs.camera.framing import extent_of_copies
from gpuifs.color.spaces import is_light, srgb_from_linear
from gpuifs.errors import InputError, warn
from gpuifs.expressions import exact
from gpuifs.expressions.exact import Floats
from gpuifs.formats.images import svg
from gpuifs.formats.images.lettering import LETTER_WIDTH, Label
from gpuifs.geometry.construction import Construction
from gpuifs.geometry.marks import Pieces, figure_of, in_plane, line_width
from gpuifs.model.figure import Figure
from gpuifs.model.scene import Scene
from gpuifs.sampling.levels import LevelDescent

MAX_PANELS = 36
MAX_SVG_POINTS = 1_000_000
_LEAST_TYPE = 7.0


@dataclass(frozen=True, eq=False)
class Panel:
    construction: Construction
    corner: tuple[int, int]
    """Its bottom left, in the picture."""


def layout(
    size: tuple[int, int], count: int, shot: Shot, extent: Extent
) -> tuple[tuple[int, int], list[tuple[int, int]]]:
    """The panels' size and corners, in reading order, in the grid that shows the figure largest."""
    if count > min(MAX_PANELS, *size):
        raise InputError(
            f"{count} levels do not fit side by side; the limit is {MAX_PANELS}, and a pixel each"
        )
    low, high = extent_of_copies(extent, shot.system, shot.camera.pixel_from_world)
    spans = (high - low)[:2]
    width, height = np.maximum((spans / (spans.max() or 1)).astype(float), 1e-3)

    def scale(columns: int) -> float:
        return float(min(size[0] / columns / width, size[1] / math.ceil(count / columns) / height))

    columns = 1 if shot.camera.band else max(range(1, count + 1), key=scale)
    panel = size[0] // columns, size[1] // math.ceil(count / columns)
    return panel, [(n % columns * panel[0], size[1] - (n // columns + 1) * panel[1]) for n in range(count)]


def labels(scene: Scene, panels: list[Panel], colors: Floats, background: Floats) -> list[Label]:
    """Each piece's address at its middle, in type that fits it."""
    found, too_small = [], False
    for panel in panels if scene.method.labels else []:
        construction = panel.construction
        named = LevelDescent(construction).named_pieces()
        too_small |= named is None
        if named is None:
            continue
        pieces, addresses = named
        system, size = construction.shot.system, construction.shot.camera.size
        for index, address in enumerate(addresses):
            kind = int(pieces.kinds[index])
            numbers = [str(digit + 1) for digit in address if digit != system.restart]
            if kind not in (Kind.BASE, Kind.SET) or not numbers:
                too_small |= kind <= Kind.PART
                continue
            shape, text = figure_of(construction, kind), ("." if len(system) > 9 else "").join(numbers)
            projection = in_plane(construction, pieces.projections[index : index + 1])[0]
            middle, room = _room(shape, projection)
            height = min(
                room / math.hypot(LETTER_WIDTH * len(text), 1), max(size) / (12 if shape.rings else 24)
            )
            if band := construction.shot.camera.band:
                height = min(height, 0.8 * (band[1] - band[0]))
            elif not shape.dimension:
                middle[1] += 0.6 * height + line_width(size, 0)
            too_small |= height < _LEAST_TYPE
            if height >= _LEAST_TYPE and np.all((middle > 0) & (middle < size)):
                behind = srgb_from_linear(colors[pieces.digits[index]]) if shape.rings else background
                found.append(
                    Label(
                        text,
                        tuple(middle + panel.corner),
                        height,
                        np.full(3, float(not is_light(behind))),
                        None if shape.rings else behind,
                    )
                )
    if too_small:
        warn("some pieces are too small for their labels; lower the level, zoom in, or enlarge the picture")
    return found


def _room(shape: Figure, projection: Floats) -> tuple[Floats, float]:
    """A piece's centre of mass, and the width of a circle there that text may fill."""
    corners = _lifted(shape.corners.astype(float)) @ projection[:, :2].T + projection[:, 2]
    middle, length = shape.shares @ corners.mean(axis=1), float(np.ptp(corners.reshape(-1, 2), axis=0).max())
    if not shape.dimension:
        return middle, 0.3 * float(np.abs(projection[:, :2]).max())
    if corners.shape[1] == 2:
        return middle, 0.5 * length
    area = np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])).sum() / 2
    return middle, max(0.72 * area**0.5, 0.25 * length)


def drawing(
    size: tuple[int, int], panels: list[Panel], colors: Floats, background: Floats, texts: list[Label]
) -> svg.Drawing:
    """Every piece in view, however small, since a vector drawing may be enlarged."""
    sheets, points = [], 0
    for panel in panels:
        construction = replace(panel.construction, stop_size=0)
        groups = []
        for pieces in LevelDescent(construction, most=MAX_SVG_POINTS // 2).pieces():
            for kind, digit in np.unique(np.column_stack([pieces.kinds, pieces.digits]), axis=0).tolist():
                chosen = pieces.take(np.flatnonzero((pieces.kinds == kind) & (pieces.digits == digit)))
                shape = figure_of(construction, kind)
                points += len(chosen.kinds) * sum(map(len, shape.rings or shape.paths))
                if points > MAX_SVG_POINTS:
                    raise InputError(
                        f"this SVG would hold more than {MAX_SVG_POINTS:,} points; lower the level, "
                        "zoom in, or write a .png"
                    )
                groups += _groups(construction, shape, chosen, srgb_from_linear(colors[digit]))
        sheets.append(svg.Panel(panel.corner, construction.shot.camera.size, groups))
    return svg.Drawing(size, background, sheets, texts)


def _groups(construction: Construction, shape: Figure, pieces: Pieces, color: Floats) -> list[svg.Group]:
    projections = in_plane(construction, pieces.projections)
    width = line_width(construction.shot.camera.size, shape.dimension or construction.shot.system.space == 1)

    def images(outlines: list[exact.ExactArray], chosen: Floats) -> list[Floats]:
        placed = [
            _outline(points, bool(shape.rings)) @ chosen[:, :, :2].swapaxes(1, 2) + chosen[:, None, :, 2]
            for points in outlines
        ]
        return [image for piece in zip(*placed, strict=True) for image in piece]

    if not shape.rings:
        return [svg.Group(color, width, images(shape.paths, projections))]
    # A singular map's copy has nothing to fill, so a pen draws it.
    linear = projections[:, :, :2]
    flat = np.abs(np.linalg.det(linear)) <= 1e-9 * np.square(linear).sum(axis=(1, 2))
    groups = (
        svg.Group(color, 0, images(shape.rings, projections[~flat])),
        svg.Group(color, 1, images(shape.paths, projections[flat])),
    )
    return [group for group in groups if group.outlines]


def _outline(points: exact.ExactArray, filled: bool) -> Floats:
    """In 1D, a bar across the band."""
    floats = points.astype(float)
    if floats.shape[1] == 2:
        return floats
    start, end = floats[[0, -1], 0]
    return np.array(
        [[start, -0.5], [end, -0.5], [end, 0.5], [start, 0.5]] if filled else [[start, -0.5], [start, 0.5]]
    )


def _lifted(corners: Floats) -> Floats:
    return corners if corners.shape[2] == 2 else np.concatenate([corners, 0 * corners], axis=2)
