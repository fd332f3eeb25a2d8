"""Every entry of a file, into a folder or onto one contact sheet.

A folder is its own checkpoint: a picture that is already there, and carries the same recipe, is left alone.
"""

import functools
import math
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from gpuifs import rendering
from gpuifs.errors import GpuifsError, InputError, collecting_warnings, reason_for, warn
from gpuifs.export.checkpoint import checkpoint_for
from gpuifs.export.contact_sheet import ContactSheet
from gpuifs.export.executor import Executor, executor_for
from gpuifs.export.poster import settings_for, settle
from gpuifs.formats.files import atomic_write, check_room, check_writable, safe_stem
from gpuifs.formats.images.pictures import FORMATS, check_destination, format_of
from gpuifs.formats.recipe import Recipe
from gpuifs.formats.sources import carried_recipe, entries
from gpuifs.model.budget import Progress
from gpuifs.model.scene import Scene
from gpuifs.model.settings import Settings

_PNG_BYTES_PER_PIXEL = 0.5
"""A guess, for the check of the disk's free space."""


@dataclass
class _Batch:
    """A file's entries, by their numbers from 0. Each has a recipe, or a reason why it has no picture."""

    names: list[str]
    progress: Progress
    recipes: dict[int, Recipe] = field(default_factory=dict)
    failures: dict[int, str] = field(default_factory=dict)

    def leave_out(self, number: int, reason: str) -> None:
        self.failures[number] = reason
        warn(f"{self.names[number]} is left out: {reason}")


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
    found = entries(source, columns)
    path = Path(path)
    is_sheet = path.suffix.lower() in FORMATS
    checked = settings_for(path if is_sheet else Path("entry.png"), size, settings)
    batch = _Batch([entry.name for entry in found], rendering.checked_progress(progress))
    for number, entry in enumerate(found):
        try:
            scene = change(entry.scene()) if change else entry.scene()
            batch.recipes[number] = Recipe(scene, checked)
        except InputError as error:
            # A bad option is no fault of this entry's, and would fail them all.
            if error.place.startswith("--"):
                raise
            batch.leave_out(number, str(error))

    # The destination is checked before a cluster is started.
    if is_sheet:
        sheet = ContactSheet(batch.names, checked.size, checked.dpi)
        _check_sheet(path, sheet)
        write = functools.partial(_write_sheet, batch, sheet, path)
    else:
        _make_folder(path, len(found), checked)
        write = functools.partial(_write_folder, batch, path)
    with executor_for(workers, scheduler) as executor:
        write(executor)
    return {batch.names[number]: reason for number, reason in sorted(batch.failures.items())}


def _check_sheet(path: Path, sheet: ContactSheet) -> None:
    if format_of(path).is_raw:
        raise InputError("a contact sheet is a picture; write a .png, or name a folder", str(path))
    check_destination(path, sheet.size)
    check_room(path, math.prod(sheet.size))


def _write_sheet(batch: _Batch, sheet: ContactSheet, path: Path, executor: Executor) -> None:
    """Draw the entries into a checkpoint, and then lay them out from there."""
    device = ""
    if batch.recipes:
        _, device = settle(next(iter(batch.recipes.values())), executor)

    with checkpoint_for(path, lambda _: (batch.recipes, device)) as checkpoint:
        missing = {
            number: recipe.migrated(checkpoint.recipe_version)
            for number, recipe in batch.recipes.items()
            if not checkpoint.has(number)
        }
        for number, png in _draw_entries(batch, missing, executor):
            checkpoint.put(number, png)

        def picture_of(number: int) -> bytes | None:
            return None if number in batch.failures else checkpoint.get(number)

        with atomic_write(path, checkpoint.folder) as file:
            format_of(path).write(file, sheet.raster(picture_of))


def _make_folder(folder: Path, count: int, settings: Settings) -> None:
    """Make the folder, and check that it can take so many pictures."""
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(
            f"this folder cannot be made: {reason_for(error)}; choose another", str(folder)
        ) from None
    check_writable(folder / "entry.png")
    check_room(folder / "entry.png", count * math.prod(settings.size) * _PNG_BYTES_PER_PIXEL)


def _write_folder(batch: _Batch, folder: Path, executor: Executor) -> None:
    paths = [folder / f"{stem}.png" for stem in _distinct_stems(batch.names)]
    missing = {
        number: recipe for number, recipe in batch.recipes.items() if not _is_drawn(paths[number], recipe)
    }
    for number, png in _draw_entries(batch, missing, executor):
        # A link of that name would lead outside the folder.
        if paths[number].is_symlink():
            paths[number].unlink()
        with atomic_write(paths[number], reserved=paths) as file:
            file.write(png)


def _draw_entries(
    batch: _Batch, recipes: dict[int, Recipe], executor: Executor
) -> Iterator[tuple[int, bytes]]:
    """Give the number and the PNG of each entry that can be drawn, and leave the others out of the batch."""
    if not recipes:
        return
    # The back end is chosen once, since a device that is missing is no fault of each entry's.
    first, _ = settle(next(iter(recipes.values())), executor)
    recipes = {
        number: Recipe(
            recipe.scene, replace(recipe.settings, backend=first.settings.backend), first.may_fall_back
        )
        for number, recipe in recipes.items()
    }
    for number, (outcome, warned) in executor.run(_draw_entry, None, recipes, batch.progress):
        for warning in warned:
            warn(f"{batch.names[number]}: {warning}")
        if isinstance(outcome, bytes):
            yield number, outcome
        else:
            batch.leave_out(number, outcome)


def _draw_entry(_: None, recipe: Recipe, progress: Progress) -> tuple[bytes | str, list[str]]:
    """Draw one entry, as a task. Gives a PNG or the reason why there is none, and the warnings."""
    outcome: bytes | str
    with collecting_warnings() as warned:
        try:
            outcome = rendering.render_recipe(recipe, progress)._repr_png_()
        except GpuifsError as error:
            outcome = str(error)
    return outcome, warned


def _distinct_stems(names: list[str]) -> list[str]:
    """Give each name a file's stem of its own, also on a disk that ignores letter case."""
    stems = []
    taken = set()
    for name in names:
        stem = safe_stem(name)
        count = 1
        while stem.casefold() in taken:
            count += 1
            stem = f"{safe_stem(name)}-{count}"
        stems.append(stem)
        taken.add(stem.casefold())
    return stems


def _is_drawn(path: Path, recipe: Recipe) -> bool:
    """Tell whether an earlier run has left this very picture."""
    try:
        found = None if path.is_symlink() else carried_recipe(path)
    except InputError:
        return False
    if found is None or found.scene != recipe.scene:
        return False
    # A picture's recipe is settled, so it also holds what this one leaves to gpuifs.
    asked = recipe.settings
    settled = replace(
        asked,
        backend="gpu" if asked.backend == "auto" else asked.backend,
        supersample=asked.supersample or found.settings.supersample,
        tile=asked.tile or found.settings.tile,
    )
    return found.settings == settled
