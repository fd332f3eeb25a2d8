"""Draws one picture of any size to a file, tile by tile.

The steps are those of `rendering`, run as an executor's tasks: settle, survey, and draw each tile. A finished
tile is compressed and kept in a checkpoint, so an interrupted export goes on where it stopped. Meanwhile a
second thread takes the tiles from there, assembles them into *bands* of whole rows, and encodes the file.
"""

import contextlib
import math
import os
import threading
import zlib
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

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
"""About how much of the picture is unpacked at once."""
_PACKED_SHARE = 0.15
"""The share of its bytes that a picture is taken to keep when it is compressed."""
_WAIT_SECONDS = 0.1
"""The longest wait for the encoding thread, since on Windows an interrupt is seen only between waits."""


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
    destination = Path(path)
    report = rendering.checked_progress(progress)
    if destination.suffix.lower() in POINT_WRITERS:
        if unused := sorted(settings.keys() - {"samples", "seed"}):
            raise InputError(
                f"a file of points takes only samples and seed; leave {unused[0]} out", str(path)
            )
        samples = settings.get("samples")
        seed = settings.get("seed", 0)
        return write_points(scene, destination, samples, seed, report, overwrite)
    recipe = prepared(Recipe(scene, settings_for(destination, size, settings)), destination)
    with executor_for(workers, scheduler) as executor:
        return write_poster(recipe, destination, executor, report, overwrite)


def settings_for(path: Path, size: tuple[int, int], given: dict[str, Any]) -> Settings:
    """Make the settings for a file from a user's keywords. By default `bits` is the format's usual depth."""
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
    """Give the recipe to draw for a file. Fail now if the file could not be written later."""
    scene = recipe.scene
    settings = recipe.settings
    check_destination(path, settings.size, scene.look.transparent, rendering.is_vector(scene))
    if path.suffix.lower() == VECTOR:
        return recipe
    pixels = math.prod(settings.size)
    if format_of(path).is_raw:
        # The file holds plain float32s, and the checkpoint a packed copy.
        check_room(path, 4 * pixels * (1 + _PACKED_SHARE))
        return rendering.for_raw(recipe)
    # The file and the checkpoint are both packed.
    unpacked_bytes = pixels * 3 * settings.bits / 8
    check_room(path, 2 * _PACKED_SHARE * unpacked_bytes)
    return recipe


def settle(recipe: Recipe, executor: Executor) -> tuple[Recipe, str]:
    """Settle a recipe for the workers' devices, and name those. Neither depends on which worker is first."""
    outcomes = executor.on_each_worker(_settle, recipe)
    # The smallest tile suits every GPU, and a worker that has none falls back by itself.
    recipes = [own for own, _ in outcomes]
    chosen = min(recipes, key=lambda own: (own.settings.backend != "gpu", own.settings.tile))
    return chosen, " and ".join(sorted({device for _, device in outcomes}))


def _settle(recipe: Recipe, _: None, progress: Progress) -> tuple[Recipe, str]:
    recipe = rendering.settled(recipe)
    return recipe, choose_backend(recipe.settings.backend).device


def write_poster(recipe: Recipe, path: Path, executor: Executor, progress: Progress, overwrite: bool) -> int:
    """Draw a prepared recipe to a file, and give the number of points that this call plotted."""
    if path.suffix.lower() == VECTOR:
        _write_vectors(recipe, path, overwrite)
        return 0
    recipe, device = settle(recipe, executor)
    if len(rendering.tiles_of(recipe.settings)) == 1:
        return _write_whole(recipe, path, executor, progress, overwrite)

    identity = (recipe, format_of(path).is_raw, device)
    with checkpoint_for(path, lambda _: identity) as checkpoint:
        as_begun = recipe.migrated(checkpoint.recipe_version)
        return _write_in_tiles(as_begun, path, checkpoint, executor, progress, overwrite)


def _write_vectors(recipe: Recipe, path: Path, overwrite: bool) -> None:
    """Write an SVG file, which needs no GPU."""
    drawing = rendering.drawing(replace(recipe, settings=replace(recipe.settings, backend="cpu")))
    with atomic_write(path, overwrite=overwrite) as file:
        svg.write_drawing(file, drawing, recipe.scene.name)


def _write_whole(recipe: Recipe, path: Path, executor: Executor, progress: Progress, overwrite: bool) -> int:
    """Draw a picture of one tile, which needs no survey and no checkpoint."""
    file_format = format_of(path)
    shared = _Shared(recipe, None, file_format.is_raw)
    outcomes = dict(executor.run(_draw, shared, {0: None}, progress))
    values, points = outcomes[0]
    with atomic_write(path, overwrite=overwrite) as file:
        file_format.write(file, raster_of(values, recipe.text(), recipe.settings.dpi))
    return points


def _write_in_tiles(
    recipe: Recipe,
    path: Path,
    checkpoint: Checkpoint,
    executor: Executor,
    progress: Progress,
    overwrite: bool,
) -> int:
    """Draw the tiles that the checkpoint lacks, while another thread encodes the finished rows."""
    tiles = rendering.tiles_of(recipe.settings)
    missing = {number: tile for number, tile in enumerate(tiles) if not checkpoint.has(number)}
    store = _TileStore(checkpoint, set(missing))
    points = 0
    # The store closes first, or a failure would leave the thread waiting for a tile.
    with ThreadPoolExecutor(1) as background, contextlib.closing(store):
        encoding = background.submit(_encode, recipe, tiles, store, path, overwrite)
        overview = once(executor, _survey, recipe) if missing else None
        shared = _Shared(recipe, overview, format_of(path).is_raw)
        for number, (packed, plotted) in executor.run(_draw_packed, shared, missing, progress):
            store.put(number, packed)
            points += plotted
            if encoding.done():
                # If it has failed, as on a full disk, raise that now and not after the last tile.
                encoding.result()
        while not encoding.done():
            wait([encoding], _WAIT_SECONDS)
        encoding.result()
    return points


class _Shared(NamedTuple):
    """What the tasks of all tiles are given."""

    recipe: Recipe
    overview: Overview | None
    is_raw: bool
    """Whether the file holds raw numbers, and not a picture."""


def _survey(recipe: Recipe, _: None, progress: Progress) -> Overview:
    return rendering.survey(recipe, progress)


def _draw(shared: _Shared, tile: Box | None, progress: Progress) -> tuple[NDArray[Any], int]:
    """Draw a tile. Give its values for the file, with row 0 at the top, and the points plotted."""
    drawn = rendering.top_down(rendering.draw(shared.recipe, shared.overview, tile, progress))
    if shared.is_raw and drawn.raw is not None:
        return drawn.raw, drawn.points
    return drawn.picture, drawn.points


def _draw_packed(shared: _Shared, tile: Box, progress: Progress) -> tuple[bytes, int]:
    """Draw a tile, and compress it lightly for the way back and for the checkpoint."""
    values, points = _draw(shared, tile, progress)
    return zlib.compress(values.data, level=1), points


class _Closed(Exception):
    """No more tiles will come."""


class _TileStore:
    """The packed tiles in a checkpoint. One thread puts them in, and another waits for each in its turn."""

    def __init__(self, checkpoint: Checkpoint, missing: set[int]) -> None:
        self.checkpoint = checkpoint
        self._missing = missing
        self._changed = threading.Condition()
        self._is_closed = False

    def put(self, number: int, packed: bytes) -> None:
        self.checkpoint.put(number, packed)
        with self._changed:
            self._missing.discard(number)
            self._changed.notify()

    def get(self, number: int) -> bytes:
        """Give a tile as soon as it is there."""
        with self._changed:
            self._changed.wait_for(lambda: self._is_closed or number not in self._missing)
        self.require_open()
        return self.checkpoint.get(number)

    def require_open(self) -> None:
        """End the reading thread's work, if the export has been given up."""
        if self._is_closed:
            raise _Closed

    def close(self) -> None:
        with self._changed:
            self._is_closed = True
            self._changed.notify()


def _encode(recipe: Recipe, tiles: list[Box], store: _TileStore, path: Path, overwrite: bool) -> None:
    """Write the file from the top down, unpacking only one band of rows at a time."""
    settings = recipe.settings
    file_format = format_of(path)
    if file_format.is_raw:
        dtype = np.dtype("f4")
        channels = 0
    else:
        dtype = np.dtype(f"u{settings.bits // 8}")
        channels = 4 if recipe.scene.look.transparent else 3
    pixel_shape = (channels,) if channels else ()
    pixel_bytes = dtype.itemsize * math.prod(pixel_shape)
    band_rows = max(_BAND_BYTES // (settings.size[0] * pixel_bytes), 1)

    def strips_of(number: int) -> Iterator[NDArray[Any]]:
        left, bottom, right, top = tiles[number]
        width = right - left
        height = top - bottom
        packed = store.get(number)
        unpacker = zlib.decompressobj()
        for first_row in range(0, height, band_rows):
            store.require_open()
            rows = min(band_rows, height - first_row)
            data = unpacker.decompress(packed, max_length=rows * width * pixel_bytes)
            packed = unpacker.unconsumed_tail
            yield np.frombuffer(data, dtype).reshape(rows, width, *pixel_shape)

    bands = rendering.assemble(tiles, strips_of)
    with atomic_write(path, store.checkpoint.folder, overwrite) as file:
        file_format.write(file, Raster(settings.size, dtype, channels, bands, recipe.text(), settings.dpi))
