"""Works out everything about a level that does not depend on how it is drawn.

Level 0 is the base. Level n + 1 is the images of level n under every map, with the condensation set if there
is one. A level has too many pieces to list, but its convex hull follows from the hull of the level before.
The hulls give the ball by which pieces are dropped, the view's framing, and the box that is drawn in place of
a piece below a pixel.
"""

import math
from dataclasses import dataclass

import numpy as np

from gpuifs.attractor import outline
from gpuifs.attractor.attractor import Attractor
from gpuifs.attractor.words import norms
from gpuifs.camera.camera import Extent, Shot
from gpuifs.errors import InputError
from gpuifs.expressions import exact
from gpuifs.expressions.exact import DEFAULT_BITS, ExactArray, Floats
from gpuifs.expressions.expression import whole_value
from gpuifs.model import figure
from gpuifs.model.figure import Figure
from gpuifs.model.scene import Scene, base_of, scope_of
from gpuifs.model.system import System

MAX_LEVEL = 5000
"""The highest level that may be asked for."""

# The default level has about this many pieces: few enough to tell apart, or to label. Chosen by eye.
_DEFAULT_PIECES = 600
_DEFAULT_LABELLED_PIECES = 60
_MAX_DEFAULT_LEVEL = 12
_LEAST_GROWTH = 1.1
"""Stands for the count of maps if there is only one, since the logarithm of 1 cannot divide."""

_RADIUS_MARGIN = 1.02
"""A hull keeps only some of the outermost points, so the level may bulge a little between them."""
_MAX_RADIUS = 1e9
"""In the unit frame. A level that reaches farther is refused."""
_STOP_SIZE = 0.6
"""In pixels: the half axis below which a piece is about one pixel wide, and is not split."""
_USUAL_RADIUS = 1.3
"""In the unit frame. Where a level reaches beyond this, pieces stop at a size that much smaller."""
_SETTLED = 1e-9
"""In the unit frame. Once the base's copies are this small, the hull no longer moves."""
_LEAST_THICKNESS = 10**6
"""The default base in space is at least its length over this thick, so that it is still a solid."""
_FLAT_ASPECT = 10**9
"""A box in the plane that is this many times longer than it is wide is a line."""


@dataclass(frozen=True, eq=False)
class Construction:
    """One level of a shot, with all that a back end needs to draw it.

    Level n is the images of the base under every n maps, and of the condensation set under fewer.
    Figures and lengths are in the attractor's unit frame.
    """

    shot: Shot
    level: int
    base: Figure | None
    """None if only the copies of the condensation set are drawn."""
    condensation: Figure | None
    radius: float
    """The radius of a ball about 0 that holds every level up to this one."""
    boxes: Floats
    """For each level up to this one, the homogeneous matrix from [−½, ½]ⁿ onto the box round it."""
    fills: Floats
    """For each of those boxes, the share that its level covers, taking the pieces not to overlap."""
    stop_size: float
    """A piece whose long half axis is below this many pixels is not split, but drawn as a speck."""
    grain: float = 1.0
    """The width in pixels of the finest line or dot."""


def level_of(scene: Scene, system: System) -> int:
    """Give the scene's level or, if it names none, one with a few hundred pieces."""
    if not system.can_compose:
        raise InputError(
            "levels need affine maps, since a formula bends the base; use --method chaos or escape"
        )
    if scene.method.level is not None:
        return whole_value(scene.method.level, "level", scope_of(scene), 0, MAX_LEVEL)
    pieces = _DEFAULT_LABELLED_PIECES if scene.method.labels else _DEFAULT_PIECES
    growth = max(len(system.moving), _LEAST_GROWTH)
    return int(np.clip(math.log(pieces) / math.log(growth), 1, _MAX_DEFAULT_LEVEL))


def construction_of(scene: Scene, shot: Shot, level: int) -> Construction:
    """Prepare one level of a scene, on the scene's base or the default one."""
    base = _base(scene, shot.system, shot.attractor, shot.camera.bits)
    return construction(shot, level, base, scene.method.outline)


def construction(shot: Shot, level: int, base: Figure | None, outlined: bool) -> Construction:
    """Prepare one level on a base in the user's coordinates. If `outlined`, figures are not filled."""
    system = shot.system
    unit_from_world = shot.attractor.unit_from_world
    base = _moved(base, unit_from_world)
    condensation = _moved(system.condensation, unit_from_world)
    hulls = _hulls(system, shot.attractor, base, level)
    radius = _radius(hulls, level)

    if outlined:
        boxes, fills = _boxes_and_fills(system, hulls, level, base_area=0.0, condensation_area=0.0)
    else:
        boxes, fills = _boxes_and_fills(system, hulls, level, _area(base), _area(condensation))
    if outlined and system.space == 2:
        base = _outline(base)
        condensation = _outline(condensation)
    return Construction(
        shot=shot,
        level=level,
        base=base,
        condensation=condensation,
        radius=radius,
        boxes=boxes,
        fills=fills,
        stop_size=_STOP_SIZE / max(radius / _USUAL_RADIUS, 1),
    )


def level_extent(scene: Scene, system: System, attractor: Attractor) -> Extent:
    """Give the extent by which a view is framed: that of the scene's level, or of all that it shows."""
    base = _base(scene, system, attractor, DEFAULT_BITS).moved(attractor.unit_from_world)
    hulls = _hulls(system, attractor, base, level_of(scene, system))
    if not scene.method.all_levels:
        hulls = hulls[-1:]
    points = exact.rationals(np.concatenate(hulls))

    def extent(projection: ExactArray) -> tuple[ExactArray, ExactArray]:
        rows = projection @ attractor.world_from_unit
        values = points @ rows[:, :-1].T + rows[:, -1]
        return values.min(axis=0), values.max(axis=0)

    return extent


def _base(scene: Scene, system: System, attractor: Attractor, bits: int) -> Figure:
    """The scene's base, else its condensation set, else the box round the attractor."""
    shape = base_of(scene)
    if shape:
        return shape._figure(scope_of(scene, bits), system.space)
    if system.condensation:
        return system.condensation
    low, high = attractor.extent(exact.identity(system.space + 1)[:-1])
    return _box_figure(low, high)


def _box_figure(low: ExactArray, high: ExactArray) -> Figure:
    """The interval, rectangle or cuboid between two corners."""
    sides = high - low
    if len(sides) == 1:
        return figure.lines([np.array([low, high])]).on_the_line()
    if len(sides) == 3:
        thickness = (sides.max() or 1) / _LEAST_THICKNESS
        return figure.box(low, np.maximum(high, low + thickness))
    if sides.min() <= sides.max() / _FLAT_ASPECT:
        return figure.lines([np.array([low, high])])
    return figure.polygon(np.array([low, [high[0], low[1]], high, [low[0], high[1]]]))


def _hulls(system: System, attractor: Attractor, base: Figure | None, level: int) -> list[Floats]:
    """The outermost points of each level from 0 on. The list ends early if they no longer move."""
    letters = attractor.unit_letters(system).astype(float)[system.moving]
    condensation_points = np.zeros((0, system.space))
    if system.condensation:
        condensation_points = system.condensation.moved(attractor.unit_from_world).points.astype(float)
    hulls = [condensation_points if base is None else base.points.astype(float)]
    shrink = norms(letters).max(initial=0)
    for step in range(level):
        hulls.append(outline.hull_of_images(letters, hulls[-1], condensation_points))
        if shrink < 1 and shrink**step * np.abs(hulls[0]).max() < _SETTLED:
            break
    return hulls


def _radius(hulls: list[Floats], level: int) -> float:
    """The radius of a ball about 0 that holds all the hulls. It is never 0, and a huge one is refused."""
    farthest = max(float(np.linalg.norm(hull, axis=1).max(initial=1e-9)) for hull in hulls)
    radius = _RADIUS_MARGIN * farthest
    if radius > _MAX_RADIUS:
        raise InputError(
            f"by level {level} the base is over {_MAX_RADIUS:g} times the attractor's size; lower the "
            "level or the base"
        )
    return radius


def _boxes_and_fills(
    system: System, hulls: list[Floats], level: int, base_area: float, condensation_area: float
) -> tuple[Floats, Floats]:
    """The `boxes` and the `fills` of a construction."""
    # A map multiplies areas by its determinant.
    area_ratio = np.abs(np.linalg.det(system.matrices[system.moving])).sum()
    boxes = np.tile(np.eye(system.space + 1), (level + 1, 1, 1))
    fills = np.zeros(level + 1)
    area = base_area
    for step in range(level + 1):
        hull = hulls[min(step, len(hulls) - 1)]
        sides = np.ptp(hull, axis=0)
        middle = (hull.min(axis=0) + hull.max(axis=0)) / 2
        boxes[step, :-1] = np.column_stack([np.diag(sides), middle])
        box_area = float(np.prod(sides))
        if box_area:
            fills[step] = min(area / box_area, 1)
        area = condensation_area + area_ratio * fills[step] * box_area
    return boxes, fills


def _area(shape: Figure | None) -> float:
    """The area that a figure fills or, in 1D, the length."""
    if shape is None or not shape.rings:
        return 0.0
    total = float(shape.sizes.sum())
    if shape.corners.shape[1] == 3:
        return total
    # A filled figure in 1D is one interval, whose size is its length squared.
    return float(total**0.5)


def _moved(shape: Figure | None, transform: ExactArray) -> Figure | None:
    if shape is None:
        return None
    return shape.moved(transform)


def _outline(shape: Figure | None) -> Figure | None:
    if shape is None:
        return None
    return shape.outline()
