"""The chaos game, as in a textbook, for many walkers at once. Points are one array a coordinate."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gpuifs.analysis.formulas import FAR
from gpuifs.model.exact import Floats, Integers
from gpuifs.model.figure import Figure
from gpuifs.model.routine import Routine


@dataclass(frozen=True, eq=False)
class Maps:
    rows: Floats
    """One row a coordinate for each map: (a, b, e) and (c, d, f)."""
    probabilities: Floats
    formulas: dict[int, Routine]
    """Applied before the rows, for the maps that have one."""
    restart: int | None
    condensation: Figure | None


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
