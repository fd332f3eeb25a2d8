"""Places each piece's address at its middle, in type that fits it."""

import math

import numpy as np

from gpuifs.attractor.kinds import PieceKind
from gpuifs.camera.camera import Camera
from gpuifs.color.spaces import is_light, srgb_from_linear
from gpuifs.errors import warn
from gpuifs.expressions.exact import Floats
from gpuifs.formats.images.lettering import LETTER_WIDTH, Label
from gpuifs.geometry.marks import figure_of, in_plane, line_width
from gpuifs.methods.levels.panels import Panel, Sheet
from gpuifs.model.figure import Figure
from gpuifs.model.scene import Scene
from gpuifs.sampling.levels import LevelDescent

_LEAST_TYPE = 7.0
"""In pixels. Smaller type cannot be read."""
_MOST_ONE_DIGIT_MAPS = 9

# The sizes below are tuned by eye. The picture's longer side holds at least so many lines of type:
_LINES_ON_FILLS = 12
_LINES_ON_STROKES = 24
# Type takes at most this share of the band of a 1D set, and stands this share of its height above a dot.
_BAND_SHARE = 0.8
_LIFT_ABOVE_DOT = 0.6
# The room for a label is a share of a dot's scale, of a stroke's length, or of the root of a fill's area.
_DOT_ROOM = 0.3
_STROKE_ROOM = 0.5
_FILL_ROOM = 0.72
_THIN_FILL_ROOM = 0.25
"""Of its length, for a fill so thin that its area leaves less."""


def labels_of(scene: Scene, sheet: Sheet) -> list[Label]:
    """Give the labels of every panel, if the scene asks for labels. Warn if some do not fit."""
    if not scene.method.labels:
        return []
    labels = []
    all_fit = True
    for panel in sheet.panels:
        panel_labels, panel_fits = _panel_labels(panel, sheet)
        labels += panel_labels
        all_fit &= panel_fits
    if not all_fit:
        warn("some pieces are too small for their labels; lower the level, zoom in, or enlarge the picture")
    return labels


def _panel_labels(panel: Panel, sheet: Sheet) -> tuple[list[Label], bool]:
    """Give the labels of one panel, and whether every piece was large enough for its own."""
    level = panel.construction
    system = level.shot.system
    camera = level.shot.camera
    named = LevelDescent(level).named_pieces()
    if named is None:
        return [], False
    pieces, addresses = named
    separator = "." if len(system) > _MOST_ONE_DIGIT_MAPS else ""
    labels = []
    all_fit = True
    for index, address in enumerate(addresses):
        kind = int(pieces.kinds[index])
        text = separator.join(str(letter + 1) for letter in address if letter != system.restart)
        if kind not in (PieceKind.BASE, PieceKind.SET) or not text:
            # The kinds up to PART stand for many pieces that are too small to tell apart.
            all_fit &= kind > PieceKind.PART
            continue
        figure = figure_of(level, kind)
        projection = in_plane(level, pieces.projections[index : index + 1])[0]
        middle, height = _place(text, figure, projection, camera)
        if height < _LEAST_TYPE:
            all_fit = False
        elif np.all((middle > 0) & (middle < camera.size)):
            fill = srgb_from_linear(sheet.colors[pieces.digits[index]]) if figure.rings else None
            labels.append(_label(text, middle + panel.corner, height, fill, sheet.tone.background))
    return labels, all_fit


def _label(text: str, middle: Floats, height: float, fill: Floats | None, background: Floats) -> Label:
    """Make a label in black or white. On a piece with no fill, a halo of the background sets it off."""
    if fill is None:
        return Label(text, tuple(middle), height, _contrasting(background), background)
    return Label(text, tuple(middle), height, _contrasting(fill), None)


def _contrasting(color: Floats) -> Floats:
    return np.zeros(3) if is_light(color) else np.ones(3)


def _place(text: str, figure: Figure, projection: Floats, camera: Camera) -> tuple[Floats, float]:
    """Give the middle of a piece's label and the height of its type, in the panel's pixels."""
    middle, room = _room(figure, projection)
    # The text's diagonal must fit across the room.
    fitting_height = room / math.hypot(LETTER_WIDTH * len(text), 1)
    lines = _LINES_ON_FILLS if figure.rings else _LINES_ON_STROKES
    height = min(fitting_height, max(camera.size) / lines)
    if camera.band:
        height = min(height, _BAND_SHARE * (camera.band[1] - camera.band[0]))
    elif not figure.dimension:
        middle[1] += _LIFT_ABOVE_DOT * height + line_width(camera.size, 0)
    return middle, height


def _room(figure: Figure, projection: Floats) -> tuple[Floats, float]:
    """Give a piece's centre of mass, and the width of a circle there that text may fill."""
    corners = figure.corners.astype(float)
    if corners.shape[2] != 2:
        # A figure on the line gets y = 0.
        corners = np.concatenate([corners, 0 * corners], axis=2)
    corners = corners @ projection[:, :2].T + projection[:, 2]
    middle = figure.shares @ corners.mean(axis=1)
    if not figure.dimension:
        return middle, _DOT_ROOM * float(np.abs(projection[:, :2]).max())
    length = float(np.ptp(corners.reshape(-1, 2), axis=0).max())
    cells_are_segments = corners.shape[1] == 2
    if cells_are_segments:
        return middle, _STROKE_ROOM * length
    area = np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])).sum() / 2
    return middle, max(_FILL_ROOM * area**0.5, _THIN_FILL_ROOM * length)
