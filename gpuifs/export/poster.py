"""One picture of any size, tile by tile, to a file."""

import os
import threading
import zlib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuifs import rendering
from gpuifs.camera.camera import Box
from gpuifs.errors import InputError
from gpuifs.export.checkpoint import Checkpoint, checkpoint_for
from gpuifs.export.executor import Executor, executor_for, once
from gpuifs.export.points import write_points
from gpuifs.formats.files import atomic_write, check_room
from gpuifs.formats.images import svg
from gpuifs.formats.images.pictures import VECTOR, check_destination, format_of
from gpuifs.formats.images.raster import Raster, raster_of
from gpuifs.formats.point_cloud import POINT_WRITERS
from gpuifs.formats.recipe import Recipe
from gpuifs.methods.backends import choose_backend
from gpuifs.methods.job import Overview
from gpuifs.model.budget import Progress
from gpuifs.model.scene import Scene
from gpuifs.model.settings import Settings

_BAND_BYTES = 1 << 24
_PACKED_SHARE = 0.15
"""What a picture is taken to shrink to. The finished tiles take as much again, until the end."""


def render_file(
    scene: Scene,
    path: str | os.PathLike[str],
    size: tuple[int, int] = (1920, 1080),
    *,
    overwrite: bool = True,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> int:
    """Draw a picture of any size straight to a file, and give the number of points plotted.

    `settings` are the keywords of `render`. If it is interrupted, the same call goes on from the finished
    tiles. `workers` starts a local Dask cluster, and `scheduler` is the address of one to join. Without
    `overwrite`, a file of that name stays, and the picture gets a number after its name.

    A .csv or a .ply gets `samples` points of the attractor in place of a picture: see `points`.
    """
    if Path(path).suffix.lower() in POINT_WRITERS:
        if unused := sorted(settings.keys() - {"samples", "seed"}):
            raise InputError(
                f"a file of points takes only samples and seed; leave {unused[0]} out", str(path)
            )
        samples, seed = settings.get("samples"), settings.get("seed", 0)
        return write_points(scene, Path(path), samples, seed, rendering.checked_progress(progress), overwrite)
    recipe = prepared(Recipe(scene, settings_for(Path(path), size, settings)), Path(path))
    with executor_for(workers, scheduler) as executor:
        return write_poster(recipe, Path(path), executor, rendering.checked_progress(progress), overwrite)


def settings_for(path: Path, size: tuple[int, int], given: dict[str, Any]) -> Settings:
    """The depth is the format's usual one, unless it is given."""
    if unknown := given.keys() - vars(Settings()).keys():
        raise InputError(f"there is no setting {unknown.pop()!r}; see gpuifs.render")
    depths = (8, 16) if path.suffix.lower() == VECTOR else format_of(path).bits
    settings = Settings(size, **{"bits": depths[0], **given})
    if settings.bits not in depths:
        raise InputError(
            f"this format takes {depths[0]} bits; leave --bits out, or write a .png or a .tif", str(path)
        )
    return settings


def prepared(recipe: Recipe, path: Path) -> Recipe:
    """Fails now if the file could not be written later."""
    scene, settings = recipe.scene, recipe.settings
    check_destination(path, settings.size, scene.look.transparent, rendering.is_vector(scene))
    if path.suffix.lower() == VECTOR:
        return recipe
    pixels, is_raw = settings.size[0] * settings.size[1], format_of(path).is_raw
    check_room(
        path, pixels * (4 * (1 + _PACKED_SHARE) if is_raw else 3 * settings.bits / 8 * 2 * _PACKED_SHARE)
    )
    return rendering.for_raw(recipe) if is_raw else recipe


def settle(recipe: Recipe, _: None, progress: Progress) -> tuple[Recipe, str]:
    """A task, since it is the workers' device that counts. It also gives that device's name."""
    recipe = rendering.settled(recipe)
    return recipe, choose_backend(recipe.settings.backend).device


def write_poster(recipe: Recipe, path: Path, executor: Executor, progress: Progress, overwrite: bool) -> int:
    if path.suffix.lower() == VECTOR:
        drawing = rendering.drawing(replace(recipe, settings=replace(recipe.settings, backend="cpu")))
        with atomic_write(path, overwrite=overwrite) as file:
            svg.write_drawing(file, drawing, recipe.scene.name)
        return 0
    chosen, (recipe, device) = format_of(path), once(executor, settle, recipe)
    tiles = rendering.tiles_of(recipe.settings)
    if len(tiles) == 1:
        ((_, (values, points)),) = executor.run(_draw, (recipe, None, chosen.is_raw), {0: None}, progress)
        with atomic_write(path, overwrite=overwrite) as file:
            chosen.write(file, raster_of(values, recipe.text(), recipe.settings.dpi))
        return points

    identity = (recipe, chosen.is_raw, device)
    with checkpoint_for(path, lambda _: identity) as checkpoint, ThreadPoolExecutor(1) as background:
        recipe = recipe.migrated(checkpoint.recipe_version)
        missing = {number: tile for number, tile in enumerate(tiles) if not checkpoint.has(number)}
        shelf = _Shelf(checkpoint, set(missing))
        writing = background.submit(_assemble, recipe, tiles, shelf, path, overwrite)
        points = 0
        try:
            shared = recipe, once(executor, _survey, recipe) if missing else None, chosen.is_raw
            for number, (packed, plotted) in executor.run(_draw_packed, shared, missing, progress):
                shelf.put(number, packed)
                points += plotted
                if writing.done():
                    writing.result()
            writing.result()
        finally:
            shelf.close()
    return points


def _survey(recipe: Recipe, _: None, progress: Progress) -> Overview:
    return rendering.survey(recipe, progress)


def _draw(
    shared: tuple[Recipe, Overview | None, bool], tile: Box | None, progress: Progress
) -> tuple[NDArray[Any], int]:
    """With row 0 at the top."""
    recipe, overview, is_raw = shared
    drawn = rendering.draw(recipe, overview, tile, progress)
    values: NDArray[Any] = drawn.raw.astype(np.float32) if is_raw and drawn.raw is not None else drawn.picture
    return np.ascontiguousarray(values[::-1]), drawn.points


def _draw_packed(
    shared: tuple[Recipe, Overview | None, bool], tile: Box, progress: Progress
) -> tuple[bytes, int]:
    values, points = _draw(shared, tile, progress)
    return zlib.compress(values.data, 1), points


class _Closed(Exception):
    """No more tiles will come."""


class _Shelf:
    """The checkpoint, for a thread that waits for each tile in its turn."""

    def __init__(self, checkpoint: Checkpoint, missing: set[int]) -> None:
        self.checkpoint, self._missing, self._changed, self.is_closed = (
            checkpoint,
            missing,
            threading.Condition(),
            False,
        )

    def put(self, number: int, packed: bytes) -> None:
        self.checkpoint.put(number, packed)
        with self._changed:
            self._missing.discard(number)
            self._changed.notify()

    def get(self, number: int) -> bytes:
        with self._changed:
            self._changed.wait_for(lambda: self.is_closed or number not in self._missing)
        if self.is_closed:
            raise _Closed
        return self.checkpoint.get(number)

    def close(self) -> None:
        with self._changed:
            self.is_closed = True
            self._changed.notify()


def _assemble(recipe: Recipe, tiles: list[Box], shelf: _Shelf, path: Path, overwrite: bool) -> None:
    """Encodes each row of tiles while later ones are drawn."""
    settings, width, chosen = recipe.settings, recipe.settings.size[0], format_of(path)
    dtype = np.dtype("f4" if chosen.is_raw else f"u{settings.bits // 8}")
    channels = 0 if chosen.is_raw else 3 + recipe.scene.look.transparent
    shape, step = (channels,) * bool(channels), dtype.itemsize * (channels or 1)
    columns = sum(tile[3] == tiles[0][3] for tile in tiles)

    def bands() -> Iterator[NDArray[Any]]:
        for first in range(0, len(tiles), columns):
            row = tiles[first : first + columns]
            packed, unpackers = (
                [shelf.get(first + column) for column in range(columns)],
                [zlib.decompressobj() for _ in row],
            )
            height, most = row[0][3] - row[0][1], max(_BAND_BYTES // (width * step), 1)
            for done in range(0, height, most):
                if shelf.is_closed:
                    raise _Closed
                band = np.empty((min(most, height - done), width, *shape), dtype=dtype)
                for column, ((left, _, right, _), unpacker) in enumerate(zip(row, unpackers, strict=True)):
                    data = unpacker.decompress(packed[column], len(band) * (right - left) * step)
                    band[:, left:right] = np.frombuffer(data, dtype).reshape(len(band), right - left, *shape)
                    packed[column] = unpacker.unconsumed_tail
                yield band

    with atomic_write(path, shelf.checkpoint.folder, overwrite) as file:
        chosen.write(file, Raster(settings.size, dtype, channels, bands(), recipe.text(), settings.dpi))
