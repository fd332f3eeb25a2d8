"""Everything about a level that does not depend on how it is drawn."""

import math
from dataclasses import dataclass

import numpy as np

from gpuifs.attractor import outline
from gpuifs.attractor.analysis import Attractor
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
_DEFAULT_PIECES, _MAX_DEFAULT_LEVEL = 600, 12
_MAX_RADIUS = 1e9
_STOP_SIZE = 0.6


@dataclass(frozen=True, eq=False)
class Construction:
    """Level n is the images of the base under every n maps, and of the condensation set under fewer.

    Figures and lengths are in the attractor's unit frame.
    """

    shot: Shot
    level: int
    base: Figure | None
    condensation: Figure | None
    radius: float
    """Of a ball about 0 that holds every level up to this one."""
    boxes: Floats
    """For each level up to this one, the homogeneous matrix from [−½, ½]ⁿ onto the box round it."""
    fills: Floats
    """The share of that box that the level covers, taking its pieces not to overlap."""
    stop_size: float
    """A piece whose long half axis is below this many pixels is not split, but drawn as a speck."""
    grain: float = 1.0
    """The width in pixels of the finest line or dot."""


def level_of(scene: Scene, system: System) -> int:
    """The scene's level, or one with a few hundred pieces."""
    if not system.can_compose:
        raise InputError(
            "levels need affine maps, since a formula bends the base; use --method chaos or escape"
        )
    if scene.method.level is not None:
        return whole_value(scene.method.level, "level", scope_of(scene), 0, MAX_LEVEL)
    pieces = _DEFAULT_PIECES / (10 if scene.method.labels else 1)
    return int(np.clip(math.log(pieces) / math.log(max(len(system.moving), 1.1)), 1, _MAX_DEFAULT_LEVEL))


def construction_of(scene: Scene, shot: Shot, level: int) -> Construction:
    base = _base(scene, shot.system, shot.attractor, shot.camera.bits)
    return construction(shot, level, base, scene.method.outline)


def construction(shot: Shot, level: int, base: Figure | None, outlined: bool) -> Construction:
    system, to_unit = shot.system, shot.attractor.unit_from_world
    figures = [shape and shape.moved(to_unit) for shape in (base, system.condensation)]
    hulls = _hulls(system, shot.attractor, figures[0], level)
    radius = 1.02 * max(float(np.linalg.norm(hull, axis=1).max(initial=1e-9)) for hull in hulls)
    if radius > _MAX_RADIUS:
        raise InputError(
            f"by level {level} the base is over {_MAX_RADIUS:g} times the attractor's size; lower the "
            "level or the base"
        )

    base_area, set_area = (0.0 if outlined else _area(shape) for shape in figures)
    shrinkage = np.abs(np.linalg.det(system.matrices[system.moving])).sum()
    boxes, fills, area = np.tile(np.eye(system.space + 1), (level + 1, 1, 1)), np.zeros(level + 1), base_area
    for step in range(level + 1):
        hull = hulls[min(step, len(hulls) - 1)]
        boxes[step, :-1] = np.column_stack(
            [np.diag(np.ptp(hull, axis=0)), (hull.min(axis=0) + hull.max(axis=0)) / 2]
        )
        room = float(np.prod(np.ptp(hull, axis=0)))
        fills[step] = min(area / room, 1) if room else 0
        area = set_area + shrinkage * fills[step] * room
    if outlined and system.space == 2:
        figures = [shape and shape.outline() for shape in figures]
    return Construction(
        shot, level, figures[0], figures[1], radius, boxes, fills, _STOP_SIZE / max(radius / 1.3, 1)
    )


def level_extent(scene: Scene, system: System, attractor: Attractor) -> Extent:
    """The extent of the level, or of all that are shown."""
    base = _base(scene, system, attractor, DEFAULT_BITS).moved(attractor.unit_from_world)
    hulls = _hulls(system, attractor, base, level_of(scene, system))
    points = exact.rationals(np.concatenate(hulls) if scene.method.all_levels else hulls[-1])

    def extent(projection: ExactArray) -> tuple[ExactArray, ExactArray]:
        rows = projection @ attractor.world_from_unit
        values = points @ rows[:, :-1].T + rows[:, -1]
        return values.min(axis=0), values.max(axis=0)

    return extent


def _base(scene: Scene, system: System, attractor: Attractor, bits: int) -> Figure:
    """The scene's base, else its condensation set, else the box round the attractor."""
    if shape := base_of(scene):
        return shape._figure(scope_of(scene, bits), system.space)
    if system.condensation:
        return system.condensation
    low, high = attractor.extent(exact.identity(system.space + 1)[:-1])
    if system.space == 3:
        # A flat attractor's box is kept a little thick, so that it is still a solid.
        slack = ((high - low).max() or 1) / 10**6
        return figure.box(low, np.maximum(high, low + slack))
    if system.space == 1:
        return figure.lines([np.array([low, high])]).on_the_line()
    if (high - low).min() <= (high - low).max() / 10**9:
        return figure.lines([np.array([low, high])])
    return figure.polygon(np.array([low, [high[0], low[1]], high, [low[0], high[1]]]))


def _hulls(system: System, attractor: Attractor, base: Figure | None, level: int) -> list[Floats]:
    """The outermost points of each level, until they no longer move."""
    letters = attractor.unit_letters(system).astype(float)[system.moving]
    nothing = np.zeros((0, system.space))
    added = (
        system.condensation.moved(attractor.unit_from_world).points.astype(float)
        if system.condensation
        else nothing
    )
    hulls = [added if base is None else base.points.astype(float)]
    shrink = norms(letters).max(initial=0)
    for step in range(level):
        hulls.append(outline.hull_of_images(letters, hulls[-1], added))
        if shrink < 1 and shrink**step * np.abs(hulls[0]).max() < 1e-9:
            break
    return hulls


def _area(shape: Figure | None) -> float:
    """In 1D, the length."""
    if shape is None or not shape.rings:
        return 0.0
    return float(shape.sizes.sum()) ** (1 if shape.corners.shape[1] == 3 else 0.5)
