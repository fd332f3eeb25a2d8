"""The chaos game, as in a textbook, for many walkers at once. Points are one array a coordinate."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gpuifs.attractor.analysis import Attractor
from gpuifs.expressions import exact
from gpuifs.expressions.exact import ExactArray, Floats, Integers
from gpuifs.expressions.routine import Routine
from gpuifs.model.figure import Figure
from gpuifs.model.system import FAR, System


@dataclass(frozen=True, eq=False)
class Maps:
    rows: Floats
    """One row a coordinate for each map: (a, b, e) and (c, d, f)."""
    probabilities: Floats
    formulas: dict[int, Routine]
    """Applied before the rows, for the maps that have one."""
    restart: int | None
    condensation: Figure | None


@dataclass(frozen=True, eq=False)
class Walk:
    """A system made ready to be played: the maps that are ever picked, in a frame that suits float64."""

    picked: Integers
    """The system's index of each map."""
    world_from_frame: ExactArray
    exact_maps: ExactArray
    maps: Maps
    start_box: Floats
    warm_up: int


def walk_of(system: System, attractor: Attractor) -> Walk:
    """Make a system ready to be played."""
    picked = np.flatnonzero(system.probabilities > 0).tolist()
    # For affine maps any origin and unit would be right. These spend a float64's digits on the attractor.
    frame = attractor.world_from_walk(system)
    frame_from_world = exact.inverse(frame)
    exact_maps = frame_from_world @ system.transforms[picked] @ frame
    maps = Maps(
        exact_maps[:, :-1].astype(float),
        system.probabilities[picked],
        {place: formula.forward for place, index in enumerate(picked) if (formula := system.formulas[index])},
        picked.index(system.restart) if system.restart in picked else None,
        system.condensation and system.condensation.moved(frame_from_world),
    )
    box = (frame_from_world @ attractor.world_from_unit)[:-1].astype(float)
    if not system.can_lose_walkers:
        half_side, warm_up = 0.0, steps_to_forget(maps)
    else:
        half_side, warm_up = box[0, 0], attractor.warm_up
    start_box = box[:, -1:] + half_side * np.array([-1, 1])
    return Walk(np.array(picked), frame, exact_maps, maps, start_box, warm_up)


def pick(probabilities: Floats, count: int, random: np.random.Generator) -> Integers:
    return np.searchsorted(np.cumsum(probabilities)[:-1], random.random(count), side="right")


def apply(rows: Floats, picks: Integers, points: list[Floats]) -> list[Floats]:
    """Each point through its own map."""
    return [
        sum((row[axis].take(picks) * x for axis, x in enumerate(points)), row[-1].take(picks))
        for row in rows.transpose(1, 2, 0)
    ]


def uniform_points(corners: Floats, shares: Floats, count: int, random: np.random.Generator) -> list[Floats]:
    """Of a set of triangles or segments."""
    mixes = random.dirichlet(np.ones(corners.shape[1]), count)
    return list(np.einsum("nc,ncx->xn", mixes, corners[pick(shares, count, random)]))


def steps_to_forget(maps: Maps) -> int:
    """Twice the steps after which affine walkers that start apart, and take the same maps, have all met."""
    random, space = np.random.default_rng(0), maps.rows.shape[1]
    matrices = maps.rows[:, :, :-1] * (np.arange(len(maps.rows)) != maps.restart)[:, None, None]
    gaps, steps = np.broadcast_to(np.eye(space), (64, space, space)), 0
    while np.abs(gaps).max() > 1e-6:
        gaps, steps = matrices[pick(maps.probabilities, len(gaps), random)] @ gaps, steps + 1
    return 2 * steps


def orbits(
    maps: Maps, start_box: Floats, walkers: int, warm_up: int, random: np.random.Generator
) -> Iterator[tuple[list[Floats], Integers]]:
    """For ever: where the walkers are, and the map that took each there.

    One that leaves a formula's domain starts again in `start_box`, and shows as NaN until it has warmed up.
    """
    points: list[Floats] = [random.uniform(low, high, walkers) for low, high in start_box]
    ages, steps = np.zeros(walkers), 0
    if maps.condensation:
        corners, shares = maps.condensation.corners.astype(float), maps.condensation.shares
    while True:
        picks = pick(maps.probabilities, walkers, random)
        for index, formula in maps.formulas.items():
            chosen = np.flatnonzero(picks == index)
            points = _replaced(points, chosen, formula([axis[chosen] for axis in points]))
        if maps.condensation:
            chosen = np.flatnonzero(picks == maps.restart)
            points = _replaced(points, chosen, uniform_points(corners, shares, len(chosen), random))
        points, steps = apply(maps.rows, picks, points), steps + 1
        shown = points
        if maps.formulas:
            lost = np.flatnonzero(~(np.abs(points).max(axis=0) < FAR))
            points = _replaced(
                points, lost, [random.uniform(low, high, len(lost)) for low, high in start_box]
            )
            ages += 1
            ages[lost] = 0
            shown = [np.where(ages >= warm_up, axis, np.nan) for axis in points]
        if steps > warm_up * (2 if maps.formulas else 1):
            yield shown, picks


def _replaced(points: list[Floats], chosen: Integers, others: list[Floats]) -> list[Floats]:
    points = [axis.copy() for axis in points]
    for axis, values in zip(points, others, strict=True):
        axis[chosen] = values
    return points
