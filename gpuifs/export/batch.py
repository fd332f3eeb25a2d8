"""Every entry of a file, into a folder or onto one contact sheet."""

import io
import math
import os
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from gpuifs import rendering
from gpuifs.errors import GpuifsError, InputError, collecting_warnings, warn
from gpuifs.export.checkpoint import Checkpoint, checkpoint_for
from gpuifs.export.executor import Executor, executor_for, once
from gpuifs.export.poster import settings_for, settle
from gpuifs.expressions.exact import Pixels
from gpuifs.formats.files import atomic_write, check_room, check_writable, safe_stem
from gpuifs.formats.images.pictures import FORMATS, check_destination
from gpuifs.formats.images.raster import Raster
from gpuifs.formats.recipe import Recipe
from gpuifs.formats.sources import carried_recipe, entries
from gpuifs.model.budget import Progress
from gpuifs.model.scene import Scene
from gpuifs.model.settings import Settings
from gpuifs.wording import printable

_SHEET, _INK, _PROBLEM = (24, 25, 30), (225, 228, 234), (255, 135, 122)


def render_all(
    source: str | os.PathLike[str],
    path: str | os.PathLike[str],
    size: tuple[int, int] = (256, 256),
    *,
    columns: str | None = None,
    change: Callable[[Scene], Scene] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> dict[str, str]:
    """Draw every entry of a file: onto a contact sheet if `path` names a picture, and else into that folder.

    `change` is applied to each scene, and `settings` are the keywords of `render`. An entry that fails is
    warned of, and the rest go on. Gives the reason for each, by its name.
    """
    found, path = entries(source, columns), Path(path)
    is_sheet = path.suffix.lower() in FORMATS
    checked = settings_for(path if is_sheet else Path("entry.png"), size, settings)
    recipes: dict[int, Recipe] = {}
    failures: dict[int, str] = {}
    for number, entry in enumerate(found):
        try:
            recipes[number] = Recipe(change(entry.scene()) if change else entry.scene(), checked)
        except InputError as error:
            if error.place.startswith("--"):
                raise
            failures[number] = str(error)
            warn(f"{entry.name} is left out: {error}")
    batch = _Batch([entry.name for entry in found], recipes, failures, rendering.checked_progress(progress))
    write = batch.sheet_writer(path, checked) if is_sheet else batch.folder_writer(path, checked)
    with executor_for(workers, scheduler) as executor:
        write(executor)
    return {found[number].name: failures[number] for number in sorted(failures)}


class _Batch:
    def __init__(
        self, names: list[str], recipes: dict[int, Recipe], failures: dict[int, str], progress: Progress
    ) -> None:
        self._names, self._recipes, self._failures, self._progress = names, recipes, failures, progress

    def folder_writer(self, folder: Path, settings: Settings) -> Callable[[Executor], None]:
        try:
            folder.mkdir(exist_ok=True)
        except OSError as error:
            raise InputError(
                f"this folder cannot be made: {(error.strerror or '').lower()}; choose another", str(folder)
            ) from None
        check_writable(folder / "entry.png")
        check_room(folder / "entry.png", len(self._names) * math.prod(settings.size) / 2)
        paths = [folder / f"{stem}.png" for stem in _distinct_stems(self._names)]

        def write(executor: Executor) -> None:
            missing = {n: recipe for n, recipe in self._recipes.items() if not _is_drawn(paths[n], recipe)}
            for number, data in self._drawn(executor, missing):
                # A link of that name would lead outside the folder.
                if paths[number].is_symlink():
                    paths[number].unlink()
                with atomic_write(paths[number]) as file:
                    file.write(data)

        return write

    def sheet_writer(self, path: Path, settings: Settings) -> Callable[[Executor], None]:
        (width, height), count = settings.size, len(self._names)
        type_size = max(min(width, height) // 16, 10)
        gap, columns = type_size // 2, min(math.ceil((1.4 * count * height / width) ** 0.5), count)
        step = width + gap, height + 2 * type_size
        size = columns * step[0] + gap, -(-count // columns) * step[1] + gap
        if FORMATS[path.suffix.lower()].is_raw:
            raise InputError("a contact sheet is a picture; write a .png, or name a folder", str(path))
        check_destination(path, size)
        check_room(path, math.prod(size))

        def rows(checkpoint: Checkpoint) -> Iterator[Pixels]:
            yield np.full((gap, size[0], 3), _SHEET, dtype=np.uint8)
            font = ImageFont.load_default(type_size)
            for first in range(0, count, columns):
                row = Image.new("RGB", (size[0], step[1]), _SHEET)
                for number in range(first, min(first + columns, count)):
                    left, name, pen = (
                        gap + (number - first) * step[0],
                        printable(self._names[number])[:200],
                        ImageDraw.Draw(row),
                    )
                    if number in self._failures:
                        pen.text((left + width / 2, height / 2), "no picture", _PROBLEM, font, anchor="mm")
                    else:
                        picture = Image.open(io.BytesIO(checkpoint.get(number))).convert("RGBA")
                        row.paste(picture, (left, 0), picture)
                    while len(name) > 4 and font.getlength(name) > width:
                        name = name[:-4] + "..."
                    pen.text((left + width / 2, height + type_size * 0.8), name, _INK, font, anchor="mm")
                yield np.asarray(row)

        def write(executor: Executor) -> None:
            device = once(executor, settle, next(iter(self._recipes.values())))[1] if self._recipes else ""

            def job(version: int) -> object:
                return {number: recipe.text(version) for number, recipe in self._recipes.items()}, device

            with checkpoint_for(path, job) as checkpoint:
                missing = {
                    number: recipe.migrated(checkpoint.recipe_version)
                    for number, recipe in self._recipes.items()
                    if not checkpoint.has(number)
                }
                for number, data in self._drawn(executor, missing):
                    checkpoint.put(number, data)
                with atomic_write(path, checkpoint.folder) as file:
                    FORMATS[path.suffix.lower()].write(
                        file, Raster(size, np.dtype("u1"), 3, rows(checkpoint), dpi=settings.dpi)
                    )

        return write

    def _drawn(self, executor: Executor, recipes: dict[int, Recipe]) -> Iterator[tuple[int, bytes]]:
        if recipes:
            # A device that is missing is no fault of each entry's.
            backend = once(executor, settle, next(iter(recipes.values())))[0].settings.backend
            recipes = {
                n: replace(recipe, settings=replace(recipe.settings, backend=backend))
                for n, recipe in recipes.items()
            }
        for number, (outcome, notes) in executor.run(_draw_entry, None, recipes, self._progress):
            for note in notes:
                warn(f"{self._names[number]}: {note}")
            if isinstance(outcome, bytes):
                yield number, outcome
            else:
                self._failures[number] = outcome
                warn(f"{self._names[number]} is left out: {outcome}")


def _draw_entry(_: None, recipe: Recipe, progress: Progress) -> tuple[bytes | str, list[str]]:
    """A PNG, or why there is none."""
    outcome: bytes | str
    with collecting_warnings() as notes:
        try:
            outcome = rendering.render_recipe(recipe, progress)._repr_png_()
        except GpuifsError as error:
            outcome = str(error)
    return outcome, notes


def _distinct_stems(names: list[str]) -> list[str]:
    """Also on a disk that ignores letter case."""
    stems: dict[str, str] = {}
    for name in names:
        stem, count = safe_stem(name), 1
        while stem.casefold() in stems:
            count += 1
            stem = f"{safe_stem(name)}-{count}"
        stems[stem.casefold()] = stem
    return list(stems.values())


def _is_drawn(path: Path, recipe: Recipe) -> bool:
    """Whether an earlier run has left this very picture."""
    try:
        found = None if path.is_symlink() else carried_recipe(path)
    except InputError:
        return False
    if found is None or found.scene != recipe.scene:
        return False
    chosen = {
        key: getattr(found.settings, key)
        for key in ("supersample", "tile")
        if getattr(recipe.settings, key) is None
    }
    backend = "gpu" if recipe.settings.backend == "auto" else recipe.settings.backend
    return found.settings == replace(recipe.settings, backend=backend, **chosen)
