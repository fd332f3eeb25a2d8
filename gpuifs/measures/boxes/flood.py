"""Covers an attractor without probabilities, by a tree of images with a cap for each cell.

Every map is applied to some points of the attractor, then to their images, and so on. An image is dropped
if it lands in a cell of a fine grid that already has its share. So a part that the chaos game all but never
visits, such as the middle of a Julia set's spiral, gets as many points as any other. For Julia sets this is
known as the modified inverse iteration method.

Points are arrays with one row a coordinate. *Walk* coordinates are those of the fine grid's axes.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gpuifs.attractor.attractor import Attractor
from gpuifs.errors import warn
from gpuifs.expressions import exact
from gpuifs.expressions.exact import ExactArray, Floats, Integers
from gpuifs.expressions.routine import Routine
from gpuifs.measures.boxes.grids import Mask
from gpuifs.measures.boxes.subject import Subject
from gpuifs.model.probabilities import similarity_ratios
from gpuifs.model.system import FAR, System
from gpuifs.reference.game import uniform_points

_SURVEY_SIDES = {1: 1024, 2: 192, 3: 48}
_MOST_SIDES = {1: 1 << 18, 2: 6144, 3: 512}
_IMAGES = 3e7
"""How many images the finest flood may work out, which takes a few seconds."""
_FINER = 2
"""The flood's cells are this many times smaller than the mask's."""
_LEAST_SIZE = 2
"""The set may clip a corner of a box that holds none of the points, which matters for the smallest."""
_BATCH = 1 << 16
_MOST_GENERATIONS = 20_000
_SEEDS, _RUN = 64, 1000
_CONDENSATION_SEEDS = (1 << 10, 1 << 18, 1 << 22)
"""For a set of points, of lines, or with an area."""
_WIDENINGS = 4
_MOST_A_CELL, _CAP_ROUNDS = 128, 24
_THIN, _FLAT = 1 / 3, 1e-10
"""A set is stretched if its least spread is this share of its greatest, unless that is only rounding."""


@dataclass(frozen=True, eq=False)
class _Maps:
    """The maps in walk coordinates. Each is its formula, if it has one, and then its rows."""

    formulas: list[Routine | None]
    rows: Floats
    world_from_walk: Floats
    """Formulas act in the world."""

    def images(self, index: int, points: Floats) -> Floats:
        """The images under one map. Those of points outside its domain are NaN."""
        if formula := self.formulas[index]:
            points = np.clip(formula(list(_moved(self.world_from_walk, points))), -FAR, FAR)
        return _moved(self.rows[index], points)

    def apply(self, index: int, points: Floats) -> Floats:
        """The images under one map, without those that are lost."""
        images = self.images(index, points)
        return images.compress(np.abs(images).max(axis=0) < FAR, axis=1)


@dataclass(frozen=True, eq=False)
class _Box:
    low: Floats
    high: Floats
    """Each is one column."""

    @classmethod
    def round(cls, points: Floats) -> "_Box":
        """The box that holds the points, with some width along every axis."""
        low, high = points.min(axis=1, keepdims=True), points.max(axis=1, keepdims=True)
        least_width = _FLAT * ((high - low).max() or 1)
        return cls(low - least_width, high + least_width)

    def widened(self, share: float) -> "_Box":
        margin = share * (self.high - self.low)
        return _Box(self.low - margin, self.high + margin)

    def holds(self, points: Floats) -> Mask:
        return np.asarray(((points >= self.low) & (points < self.high)).all(axis=0))

    def cells(self, points: Floats, side: int) -> Floats:
        return (points - self.low) * (side * (1 - 1e-9) / (self.high - self.low))

    def keys(self, points: Floats, side: int) -> Integers:
        """The number of each point's cell."""
        return np.asarray(side ** np.arange(len(points)) @ self.cells(points, side).astype(np.int64))


def flooded(system: System, attractor: Attractor) -> Subject:
    """Mark the cells that the attractor touches."""
    used = [index for index in system.moving if system.probabilities[index] > 0]
    may_stretch = not _keeps_angles(system, used)
    walk_from_world = _walk_frame(system, attractor, may_stretch)
    maps = _maps_in(system, used, walk_from_world)
    cloud = _moved((walk_from_world @ attractor.world_from_unit)[:-1].astype(float), attractor.cloud.T)
    added = _condensation_points(system, walk_from_world)
    seeds = np.hstack([cloud, _long_runs(maps, cloud), added[:, :_BATCH]])

    box, extent = _whole_box(maps, seeds), "the whole attractor"
    if box is None:
        warn("the attractor has no end that could be found, so the part round its bulk is measured")
        box, extent = _Box.round(np.quantile(cloud, [0.001, 0.999], axis=1).T), "the bulk of the attractor"
    survey = np.hstack(list(_flood(maps, seeds, box, _SURVEY_SIDES[system.space])))
    caps = None if system.can_compose else _caps(maps, survey, box)
    side = _affordable_side(maps, seeds, box, caps)

    placings = _placings(system, walk_from_world)
    stretch = _stretch(_placed(placings, survey)) if may_stretch else None
    batches = _flood(maps, np.hstack([seeds, added]), box, side, caps)
    mask = _marked(batches, placings if stretch is None else stretch @ placings, survey, side // _FINER)
    choices = {"sampled": f"{extent}, cell by cell, on {' x '.join(map(str, mask.shape[::-1]))} cells"}
    if stretch is not None:
        choices["axes"] = "scaled apart, since the set is thin; that changes no dimension"
    return Subject(mask, choices, least_size=_LEAST_SIZE)


def _walk_frame(system: System, attractor: Attractor, may_stretch: bool) -> ExactArray:
    """The map from the world to coordinates in which the attractor is about 1 across in every direction."""
    unit_from_world = attractor.unit_from_world
    stretch = _stretch(attractor.cloud.T) if may_stretch else None
    if stretch is None:
        return unit_from_world
    origin = exact.rationals(np.zeros(system.space))
    return np.asarray(exact.homogeneous(exact.rationals(stretch), origin) @ unit_from_world)


def _maps_in(system: System, used: list[int], walk_from_world: ExactArray) -> _Maps:
    world_from_walk = exact.inverse(walk_from_world)
    formulas, rows = [], []
    for index in used:
        formula, transform = system.formulas[index], walk_from_world @ system.transforms[index]
        formulas.append(formula.forward if formula else None)
        rows.append(transform if formula else transform @ world_from_walk)
    shape = (len(used), system.space + 1, system.space + 1)
    return _Maps(formulas, np.array(rows, float).reshape(shape)[:, :-1], world_from_walk[:-1].astype(float))


def _condensation_points(system: System, walk_from_world: ExactArray) -> Floats:
    """Points spread evenly over the condensation set; none if there is none."""
    if system.condensation is None:
        return np.empty((system.space, 0))
    shape = system.condensation.moved(walk_from_world)
    count = _CONDENSATION_SEEDS[shape.dimension]
    return np.array(
        uniform_points(shape.corners.astype(float), shape.shares, count, np.random.default_rng(0))
    )


def _placings(system: System, walk_from_world: ExactArray) -> Floats:
    """The rows that place each copy of the attractor, about an origin and at a scale that suit floats."""
    placings = system.copies[:, :-1] @ exact.inverse(walk_from_world)
    placings[:, :, -1] -= placings[0, :, -1].copy()
    return np.asarray(placings / (abs(placings).max() or 1), dtype=float)


def _moved(rows: Floats, points: Floats) -> Floats:
    return np.asarray(rows[:, :-1] @ points + rows[:, -1:])


def _placed(placings: Floats, points: Floats) -> Floats:
    return np.hstack([_moved(rows, points) for rows in placings])


def _long_runs(maps: _Maps, cloud: Floats) -> Floats:
    """Points that repeat one map many times. A flood stalls where a map moves them by less than a cell."""
    runs = [cloud[:, :0]]
    for index in range(len(maps.rows)):
        points = cloud[:, :: cloud.shape[1] // _SEEDS + 1]
        for _ in range(_RUN):
            points, before = maps.apply(index, points), points
            runs.append(points)
            if points.shape == before.shape and np.abs(points - before).max(initial=0) < 1e-9:
                break
    return np.hstack(runs)


def _flood(
    maps: _Maps, seeds: Floats, box: _Box, side: int, caps: Integers | None = None
) -> Iterator[Floats]:
    """Yield batches of points of the attractor, for each cell of the box that can be reached.

    A cell takes one point, or as many as the coarser grid `caps` allows there.
    """
    taken = np.zeros(side ** len(seeds), dtype=np.uint8)

    def newcomers(points: Floats) -> Floats:
        points = points.compress(box.holds(points), axis=1)
        keys = box.keys(points, side)
        room = 1 if caps is None else caps[box.keys(points, _SURVEY_SIDES[len(seeds)])]
        room = room - taken[keys].astype(np.int64)
        # Sorted by cell, a point's place in its cell's queue is its distance from the first there.
        queue = np.flatnonzero(room > 0)
        queue = queue[keys[queue].argsort()]
        cells, firsts, lengths = np.unique(keys[queue], return_index=True, return_counts=True)
        places = np.arange(len(queue)) - firsts.repeat(lengths)
        taken[cells] += np.minimum(lengths, room[queue[firsts]]).astype(np.uint8)
        return points.take(queue[places < room[queue]], axis=1)

    generation = newcomers(seeds)
    for _ in range(_MOST_GENERATIONS):
        children = [generation[:, :0]]
        for start in range(0, generation.shape[1], _BATCH):
            parents = generation[:, start : start + _BATCH]
            yield parents
            children += [newcomers(maps.apply(index, parents)) for index in range(len(maps.rows))]
        generation = np.hstack(children)
        if not generation.size:
            break


def _whole_box(maps: _Maps, seeds: Floats) -> _Box | None:
    """A box that holds the attractor, from coarse floods. None if each flood reaches beyond the last."""
    box = _Box.round(seeds)
    for _ in range(_WIDENINGS):
        points = np.hstack(list(_flood(maps, seeds, box.widened(0.5), _SURVEY_SIDES[len(seeds)])))
        images = [maps.apply(index, points) for index in range(len(maps.rows))]
        reached = _Box.round(np.hstack([box.low, box.high, *images]))
        is_settled = box.widened(0.2).holds(np.hstack([reached.low, reached.high])).all()
        if is_settled and np.abs([reached.low, reached.high]).max() < FAR / 1000:
            return reached.widened(0.02)
        box = reached
    return None


def _caps(maps: _Maps, survey: Floats, box: _Box) -> Integers:
    """How many points a cell needs in each part of the box, so that their images leave no gaps.

    That is more than one where a formula stretches, as a square root does near 0, and in what leads there.
    """
    space, side = len(survey), _SURVEY_SIDES[len(survey)]
    nudge = 1e-7 * (box.high - box.low)
    links = []
    for index in range(len(maps.rows)):
        images = maps.images(index, survey)
        stretches = np.linalg.norm(maps.images(index, survey + nudge) - images, axis=0) / np.linalg.norm(
            nudge
        )
        kept = box.holds(images) & np.isfinite(stretches)
        links.append(
            (box.keys(survey[:, kept], side), box.keys(images[:, kept], side), stretches[kept] ** space)
        )
    needs = np.ones(side**space)
    for _ in range(_CAP_ROUNDS):
        for sources, targets, growths in links:
            np.maximum.at(needs, sources, np.minimum(growths * needs[targets], _MOST_A_CELL))
    return needs.round().astype(np.int64)


def _affordable_side(maps: _Maps, seeds: Floats, box: _Box, caps: Integers | None) -> int:
    """The cells a side of the finest flood that takes a few seconds, judged from two coarse ones."""
    space = len(seeds)
    side = _SURVEY_SIDES[space]
    coarse, fine = (
        sum(points.shape[1] for points in _flood(maps, seeds, box, cells, caps))
        for cells in (side // 2, side)
    )
    growth = np.clip(np.log2(fine / coarse), 0.5, space)
    room = _IMAGES / (fine * max(len(maps.rows), 2))
    return int(np.clip(side * room ** (1 / growth), side, _MOST_SIDES[space]))


def _keeps_angles(system: System, used: list[int]) -> bool:
    """Whether every map is a similarity or a complex function, so that the axes have one unit."""
    if not used:
        return True
    is_complex = all(formula.forward.is_complex for formula in system.formulas if formula)
    return is_complex and similarity_ratios(system.matrices[used]) is not None


def _stretch(points: Floats) -> Floats | None:
    """The matrix that gives a thin set the same spread in every direction. None if it is not thin.

    It is triangular, so that the graph of a function stays one.
    """
    if points.shape[1] <= len(points):
        return None
    centred = points - points.mean(axis=1, keepdims=True)
    factor = np.linalg.qr(centred.T).R.T / np.sqrt(points.shape[1])
    spreads = np.linalg.svd(factor, compute_uv=False)
    if not _FLAT * spreads[0] < spreads[-1] < _THIN * spreads[0]:
        return None
    return np.asarray(np.linalg.inv(factor * np.sign(factor.diagonal())))


def _marked(batches: Iterator[Floats], placings: Floats, survey: Floats, side: int) -> Mask:
    """Mark each copy of the points on a grid of square cells, with the axes of a picture or a volume."""
    box = _Box.round(_placed(placings, survey)).widened(0.04)
    widths = box.high - box.low
    cube = _Box(box.low, box.low + widths.max())
    mask = np.zeros((side * widths[:, 0] / widths.max()).astype(int) + 1, dtype=bool)
    for points in batches:
        for rows in placings:
            placed = _moved(rows, points)
            cells = cube.cells(placed.compress(box.holds(placed), axis=1), side)
            mask[tuple(cells.astype(np.int64))] = True
    return np.ascontiguousarray(mask.T[::-1]) if mask.ndim == 2 else mask
