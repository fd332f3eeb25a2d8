"""Points of an attractor, as an array or in a file. They are played in float64 by the numpy reference."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from gpuifs.attractor.cache import attractor_of
from gpuifs.color.spaces import srgb_from_linear
from gpuifs.errors import located, warn
from gpuifs.expressions.exact import Floats, Integers
from gpuifs.film.exposure import map_colors
from gpuifs.formats.files import atomic_write, check_room, check_writable
from gpuifs.formats.point_cloud import POINT_WRITERS, PointCloud
from gpuifs.model.budget import MAX_SAMPLES, Progress, ignore_progress, whole_number
from gpuifs.model.scene import Scene, require_scene, system_of
from gpuifs.reference import game

DEFAULT_POINTS = 100_000
_MAX_POINTS_IN_MEMORY = 1 << 28
_WALKERS = 1 << 12
# Seventeen digits for each coordinate with its sign and point, and then a colour.
_BYTES_PER_COORDINATE, _BYTES_PER_COLOR = 20, 14


def points(scene: Scene, count: float = DEFAULT_POINTS, *, seed: int = 0) -> NDArray[np.float64]:
    """Draw `count` points of a scene's attractor by the chaos game, in the scene's own coordinates.

    The array has one row a point, and one column for each dimension of the space. The view, the look and the
    method play no part.
    """
    cloud = _point_cloud(scene, whole_number("count", count, 1, _MAX_POINTS_IN_MEMORY), seed, ignore_progress)
    return np.concatenate([coordinates for coordinates, _ in cloud.batches])


def write_points(
    scene: Scene, path: Path, samples: float | None, seed: int, progress: Progress, overwrite: bool
) -> int:
    """Write the points that `points` gives to a file, with their maps' colours, and give their number."""
    count = DEFAULT_POINTS if samples is None else whole_number("samples", samples, 1, MAX_SAMPLES)
    cloud = _point_cloud(scene, count, seed, progress)
    check_writable(path)
    check_room(path, count * (cloud.space * _BYTES_PER_COORDINATE + _BYTES_PER_COLOR))
    with atomic_write(path, overwrite=overwrite) as file:
        POINT_WRITERS[path.suffix.lower()](file, cloud)
    return count


def _point_cloud(scene: Scene, count: int, seed: int, progress: Progress) -> PointCloud:
    """Set up the game. Its points are played only as the cloud's batches are asked for."""
    require_scene(scene)
    random = np.random.default_rng(whole_number("seed", seed, 0, 2**64 - 1))
    with located(scene.place):
        system = system_of(scene)
        walk = game.walk_of(system, attractor_of(system))
        colors = np.round(255 * srgb_from_linear(map_colors(system, scene.look))).astype(np.uint8)
    for note in system.notes:
        warn(f"{scene.place or scene.name}: {note}")
    placements = (system.copies @ walk.world_from_frame)[:, :-1].astype(float)

    def batches() -> Iterator[tuple[Floats, Integers]]:
        steps = game.orbits(walk.maps, walk.start_box, _WALKERS, walk.warm_up, random)
        done = 0
        while done < count:
            walkers, picks = next(steps)
            copies = random.integers(len(placements), size=_WALKERS)
            placed = np.column_stack(game.apply(placements, copies, walkers))
            # A walker that has left a formula's domain shows as NaN until it has settled again.
            kept = np.flatnonzero(np.isfinite(placed).all(axis=1))[: count - done]
            yield placed[kept], walk.picked[picks[kept]]
            done += len(kept)
            progress(done / count)

    return PointCloud(count, system.space, batches(), colors)
