"""The chaos game: pick a map at random, move the point by it, and repeat.

`chaos_game` is the whole algorithm, and needs only numpy. This counts the hits of a Sierpinski triangle:

    maps = np.array([[[0.5, 0, x], [0, 0.5, y]] for x, y in [(0, 0), (0.5, 0), (0, 0.5)]])
    game = chaos_game(maps, np.ones(3) / 3, np.zeros((2, 10_000)), 20, np.random.default_rng(0))
    (x, y), picks = next(game)
    hits, _, _ = np.histogram2d(y, x, bins=64, range=[(0, 1), (0, 1)])

`orbits` adds formulas, condensation and lost walkers around it, and `walk_of` prepares a system for that.
Zoom and colour do not change the game, only how its points are plotted: see `histogram.py`.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from gpuifs.attractor.attractor import Attractor
from gpuifs.expressions import exact
from gpuifs.expressions.exact import ExactArray, Floats, Integers
from gpuifs.expressions.routine import Routine
from gpuifs.model.figure import Figure
from gpuifs.model.system import FAR, System


def chaos_game(
    maps: np.ndarray,
    probabilities: np.ndarray,
    points: np.ndarray,
    warm_up: int,
    random: np.random.Generator,
    before_map: "Callable[[np.ndarray, np.ndarray], np.ndarray] | None" = None,
) -> "Iterator[tuple[np.ndarray, np.ndarray]]":
    """Play the chaos game for ever. After each step, yield the points and the map that each one took.

    In the plane a map is [[a, b, e], [c, d, f]], and takes (x, y) to (ax + by + e, cx + dy + f).
    `points` has one row a coordinate and one column a walker. The first `warm_up` steps, in which the
    walkers fall onto the attractor, are not yielded. `before_map(points, picks)` may move the points first.
    """
    space = len(points)
    walkers = len(points[0])
    thresholds = np.cumsum(probabilities)[:-1]
    steps = 0
    while True:
        # Each walker picks a map: the one in whose share of [0, 1) a random number falls.
        picks = np.searchsorted(thresholds, random.random(walkers), side="right")
        if before_map:
            points = before_map(points, picks)

        # Each walker moves by its map: the offset, plus the matrix times the point.
        images = np.empty((space, walkers))
        for row in range(space):
            images[row] = maps[:, row, -1].take(picks)
            for column in range(space):
                images[row] += maps[:, row, column].take(picks) * points[column]
        points = images

        steps += 1
        if steps > warm_up:
            yield points, picks


Orbits = Iterator[tuple[Floats, Integers]]
"""After each step: the walkers' points, one row a coordinate, and the map that took each one there."""

# The warm-up is measured on this many random orbits, and ends when all have shrunk distances this far.
_TRIAL_ORBITS = 64
_FORGOTTEN_GAP = 1e-6


@dataclass(frozen=True, eq=False)
class Maps:
    """The maps that the game picks from, in float64."""

    rows: Floats
    """The affine part of each map. In the plane that is [[a, b, e], [c, d, f]]."""
    probabilities: Floats
    formulas: dict[int, Routine] = field(default_factory=dict)
    """By the index of their map. A formula acts before the affine part."""
    restart: int | None = None
    """The index of the map that jumps to the condensation set."""
    condensation: Figure | None = None

    @cached_property
    def cell_corners(self) -> Floats:
        """The corners of the condensation set's cells, converted to floats only once."""
        assert self.condensation
        return self.condensation.corners.astype(float)


@dataclass(frozen=True, eq=False)
class Walk:
    """A system made ready to be played: the maps that are ever picked, in a frame that suits float64."""

    picked: Integers
    """The system's index of each map."""
    world_from_frame: ExactArray
    exact_maps: ExactArray
    """The affine parts as homogeneous matrices in that frame, for zooming."""
    maps: Maps
    start_box: Floats
    """Where walkers start: the least and the greatest value of each coordinate, one row each."""
    warm_up: int
    """In steps of one map."""


def orbits(maps: Maps, start_box: Floats, walkers: int, warm_up: int, random: np.random.Generator) -> Orbits:
    """Play the chaos game with any kind of map, from random points of `start_box`.

    A walker that has left a formula's domain shows as NaN until it has warmed up again.
    """
    starts = _points_in_box(start_box, walkers, random)
    before_map = partial(_nonaffine_step, maps, random)
    if not maps.formulas:
        return chaos_game(maps.rows, maps.probabilities, starts, warm_up, random, before_map)
    # Walkers get lost during the warm-up too, so every step must be seen.
    every_step = chaos_game(maps.rows, maps.probabilities, starts, 0, random, before_map)
    return _replacing_lost_walkers(every_step, start_box, warm_up, random)


def _nonaffine_step(maps: Maps, random: np.random.Generator, points: Floats, picks: Integers) -> Floats:
    """Do the part of each walker's map that no matrix holds: a formula, or a jump to the condensation set."""
    if maps.formulas:
        points = _apply_formulas(maps.formulas, points, picks)
    if maps.condensation:
        points = _condense(maps, points, picks, random)
    return points


def _apply_formulas(formulas: dict[int, Routine], points: Floats, picks: Integers) -> Floats:
    """Take each walker through the formula of the map that it picked, if that map has one."""
    points = points.copy()
    for index, formula in formulas.items():
        chosen = np.flatnonzero(picks == index)
        points[:, chosen] = formula(list(points.take(chosen, axis=1)))
    return points


def _condense(maps: Maps, points: Floats, picks: Integers, random: np.random.Generator) -> Floats:
    """Move each walker that picked the restart to a random point of the condensation set."""
    assert maps.condensation
    points = points.copy()
    chosen = np.flatnonzero(picks == maps.restart)
    points[:, chosen] = uniform_points(maps.cell_corners, maps.condensation.shares, len(chosen), random)
    return points


def _replacing_lost_walkers(
    every_step: Orbits, start_box: Floats, warm_up: int, random: np.random.Generator
) -> Orbits:
    """Start each lost walker again in `start_box`, and hide it as NaN until it has warmed up."""
    # The step at which each walker last started. At first one 0 stands for them all.
    born_at = np.zeros(1, dtype=int)
    for step, (points, picks) in enumerate(every_step, start=1):
        # Outside a formula's domain a point is NaN, which fails the comparison too.
        is_lost = ~(np.abs(points).max(axis=0) < FAR)
        # The game goes on from the array that it yielded, so this moves the walkers themselves.
        points[:, is_lost] = _points_in_box(start_box, int(is_lost.sum()), random)
        born_at = np.where(is_lost, step, born_at)
        # The second warm-up is for the walkers that were lost during the first.
        if step > 2 * warm_up:
            yield np.where(step - born_at >= warm_up, points, np.nan), picks


def _points_in_box(box: Floats, count: int, random: np.random.Generator) -> Floats:
    return np.array([random.uniform(low, high, count) for low, high in box])


def walk_of(system: System, attractor: Attractor) -> Walk:
    """Make a system ready to be played: choose the frame, the walkers' start and the warm-up."""
    picked = np.flatnonzero(system.probabilities > 0).tolist()
    # For affine maps any origin and unit would be right. These spend a float64's digits on the attractor.
    world_from_frame = attractor.world_from_walk(system)
    frame_from_world = exact.inverse(world_from_frame)
    exact_maps = frame_from_world @ system.transforms[picked] @ world_from_frame
    maps = _float_maps(system, picked, exact_maps, frame_from_world)

    # Affine walkers all start at the attractor's middle. A formula may be undefined there, so its walkers
    # are spread over the box round the attractor.
    frame_from_unit = (frame_from_world @ attractor.world_from_unit)[:-1].astype(float)
    if system.can_lose_walkers:
        half_side = frame_from_unit[0, 0]
        warm_up = attractor.warm_up
    else:
        half_side = 0.0
        warm_up = steps_to_forget(maps)
    return Walk(
        picked=np.array(picked),
        world_from_frame=world_from_frame,
        exact_maps=exact_maps,
        maps=maps,
        start_box=frame_from_unit[:, -1:] + half_side * np.array([-1, 1]),
        warm_up=warm_up,
    )


def _float_maps(
    system: System, picked: list[int], exact_maps: ExactArray, frame_from_world: ExactArray
) -> Maps:
    """The picked maps in the walkers' frame, numbered from 0 among themselves."""
    formulas = {}
    restart = None
    for place, index in enumerate(picked):
        routines = system.formulas[index]
        if routines:
            formulas[place] = routines.forward
        if index == system.restart:
            restart = place
    condensation = None
    if system.condensation:
        condensation = system.condensation.moved(frame_from_world)
    return Maps(
        rows=exact_maps[:, :-1].astype(float),
        probabilities=system.probabilities[picked],
        formulas=formulas,
        restart=restart,
        condensation=condensation,
    )


def steps_to_forget(maps: Maps) -> int:
    """Measure a warm-up for affine maps.

    It is twice the steps after which walkers that start apart, and take the same maps, have all met.
    """
    random = np.random.default_rng(0)
    space = maps.rows.shape[1]
    matrices = maps.rows[:, :, :-1].copy()
    if maps.restart is not None:
        # A jump to the condensation set forgets the past at once.
        matrices[maps.restart] = 0
    # The gap between two such walkers is their first gap times the product of the matrices.
    gaps = np.broadcast_to(np.eye(space), (_TRIAL_ORBITS, space, space))
    steps = 0
    while np.abs(gaps).max() > _FORGOTTEN_GAP:
        gaps = matrices[pick(maps.probabilities, _TRIAL_ORBITS, random)] @ gaps
        steps += 1
    return 2 * steps


def pick(probabilities: Floats, count: int, random: np.random.Generator) -> Integers:
    """Draw `count` indices with these probabilities, as the game draws its maps."""
    return np.searchsorted(np.cumsum(probabilities)[:-1], random.random(count), side="right")


def apply(rows: Floats, picks: Integers, points: Floats) -> list[Floats]:
    """Take point i through the affine map `rows[picks[i]]`, and give one array for each output coordinate.

    Unlike the game's own maps, these may lead to another space, such as the picture.
    """
    images = []
    for row in rows.swapaxes(0, 1):
        image = row[:, -1].take(picks)
        for column, coordinates in enumerate(points):
            image = image + row[:, column].take(picks) * coordinates
        images.append(image)
    return images


def uniform_points(corners: Floats, shares: Floats, count: int, random: np.random.Generator) -> list[Floats]:
    """Draw points evenly from a set of triangles or segments, and give one array a coordinate.

    `corners` has the shape (cell, corner, coordinate), and `shares` is each cell's share of the whole.
    """
    # Barycentric weights from a flat Dirichlet distribution are uniform on a simplex.
    weights = random.dirichlet(np.ones(corners.shape[1]), count)
    cells = corners[pick(shares, count, random)]
    return list(np.einsum("nc,ncx->xn", weights, cells))
