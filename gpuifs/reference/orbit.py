"""The chaos game, as in a textbook, for many walkers at once."""

from collections.abc import Iterator

import numpy as np

from gpuifs.model.exact import Floats, Integers


def pick(probabilities: Floats, count: int, random: np.random.Generator) -> Integers:
    return np.searchsorted(np.cumsum(probabilities)[:-1], random.random(count), side="right")


def apply(maps: Floats, picks: Integers, points: list[Floats]) -> list[Floats]:
    """Each point through its own map. Points are one array a coordinate; a map's row is (a, b, e)."""
    return [
        sum((row[axis].take(picks) * x for axis, x in enumerate(points)), row[-1].take(picks))
        for row in maps.transpose(1, 2, 0)
    ]


def steps_to_forget(maps: Floats, probabilities: Floats) -> int:
    """Twice the steps after which walkers that start apart, and take the same maps, have all met."""
    random = np.random.default_rng(0)
    gaps, steps = np.broadcast_to(np.eye(maps.shape[1]), (64, maps.shape[1], maps.shape[1])), 0
    while np.abs(gaps).max() > 1e-6:
        gaps, steps = maps[pick(probabilities, len(gaps), random), :, :-1] @ gaps, steps + 1
    return 2 * steps


def orbits(
    maps: Floats, probabilities: Floats, walkers: int, warm_up: int, random: np.random.Generator
) -> Iterator[tuple[list[Floats], Integers]]:
    """For ever: where the walkers are, and the map that took each there."""
    points: list[Floats] = [np.zeros(walkers)] * maps.shape[1]
    while True:
        picks = pick(probabilities, walkers, random)
        points = apply(maps, picks, points)
        warm_up -= 1
        if warm_up < 0:
            yield points, picks
