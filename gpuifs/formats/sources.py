"""Turns a *source* into scenes. A source is the name of a preset, a file, or - for standard input."""

import os
from dataclasses import replace
from pathlib import Path

from gpuifs.errors import InputError, quoted, suggestion, warn
from gpuifs.formats.images import exr, png, tiff
from gpuifs.formats.recipe import Recipe, read_recipe
from gpuifs.formats.systems.entry import Entry, refuse_columns
from gpuifs.formats.systems.toml import scene_file
from gpuifs.formats.text import STDIN, read_bytes, read_stdin, read_text
from gpuifs.model.scene import Scene

CARRIERS = (png, tiff, exr)
"""The picture formats that carry a recipe: modules with `SIGNATURES` and `recipe_text(path)`."""

_PRESETS = Path(__file__).resolve().parent.parent / "presets"
# Enough of a file's start to tell every picture format.
_SIGNATURE_BYTES = 12


def presets() -> list[str]:
    """The names of the built-in scenes."""
    return sorted(path.stem for path in _PRESETS.glob("*.toml"))


def entries(source: str | os.PathLike[str], columns: str | None = None) -> list[Entry]:
    """Find the entries of a source. There is at least one, and each is read only when it is asked for.

    A preset's name means the preset; write ./fern for a file of that name.
    """
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"expected a preset's name or a path, not {quoted(source)}; gpuifs.Scene() takes an array"
        )
    if not isinstance(columns, str | None):
        raise InputError(f"columns must be text, such as 'a b e c d f', not {quoted(columns)}")
    if isinstance(source, str) and source.casefold() in presets():
        return [_preset(source.casefold(), columns)]
    # A preset starts sooner without all the readers.
    from gpuifs.formats.systems.readers import entries_of_bytes

    if source == "-":
        return entries_of_bytes(read_stdin(), STDIN, columns)
    path = Path(source)
    if not os.path.lexists(path) or not os.fspath(source):
        raise _not_found(os.fspath(source))
    if recipe := carried_recipe(path):
        refuse_columns(columns, "a picture", str(path))
        scene = replace(recipe.scene, read_as="the scene that a picture carries")
        return [Entry(scene.name, lambda: scene, recipe.settings)]
    return entries_of_bytes(read_bytes(path), str(path), columns)


def carried_recipe(path: Path) -> Recipe | None:
    """Read the recipe in a picture. None if the file is no picture, and an error if it is one without."""
    if not (os.access(path, os.R_OK) and path.is_file()):
        return None
    with path.open("rb") as file:
        start = file.read(_SIGNATURE_BYTES)
    is_jpeg_or_webp = start.startswith(b"\xff\xd8\xff") or start[8:] == b"WEBP"
    carrier = next((carrier for carrier in CARRIERS if start.startswith(carrier.SIGNATURES)), None)
    if carrier is None:
        # These two never have a recipe, and `read_recipe` says so.
        return read_recipe(None, str(path)) if is_jpeg_or_webp else None
    try:
        text = carrier.recipe_text(path)
    except InputError:
        raise
    except Exception:  # Each library has its own errors for a damaged file.
        text = ""
    return read_recipe(text, str(path))


def load(source: str | os.PathLike[str], name: str | None = None, *, columns: str | None = None) -> Scene:
    """Read a preset, or a file in any format: a scene, a table, a collection, or a picture of ours.

    `name` picks an entry, in any letter case. Without one, a collection gives its first and a warning.
    `columns` states the order of a table's numbers, such as "a b e c d f" or "r s theta phi e f".
    """
    return chosen(entries(source, columns), name, str(source)).scene()


def loads(text: str, name: str | None = None, *, columns: str | None = None) -> Scene:
    """Read a scene from text in any format. The arguments are those of `load`."""
    from gpuifs.formats.systems.readers import entries_of_text

    if not isinstance(text, str):
        raise InputError(f"expected text, not {quoted(text)}")
    return chosen(entries_of_text(text, "<text>", columns), name, "<text>").scene()


def chosen(found: list[Entry], name: str | None, source: str) -> Entry:
    """Pick the entry of that name, in any letter case. Without a name it is the first, with a warning."""
    source = STDIN if source == "-" else source
    if name is None:
        if len(found) > 1:
            warn(
                f"{source} has {len(found)} entries; using the first, {quoted(found[0].name)} (--name "
                "picks another)"
            )
        return found[0]
    for entry in found:
        if entry.name.casefold() == name.casefold():
            return entry
    way_out = suggestion(name, [entry.name for entry in found], "'gpuifs list FILE' shows them all")
    raise InputError(f"no entry is named {quoted(name)}; {way_out}", source)


def _preset(name: str, columns: str | None) -> Entry:
    (entry,) = scene_file.read(read_text(_PRESETS / f"{name}.toml"), name, columns)
    return replace(entry, scene=lambda: replace(entry.scene(), read_as="a preset"))


def _not_found(source: str) -> InputError:
    """The error for a source that does not exist, with the nearest preset or file as the way out."""
    path = Path(source)
    if not path.suffix and source == path.name:
        way_out = suggestion(source, presets(), "'gpuifs list' shows the presets")
        return InputError(f"no preset or file is named {quoted(source)}; {way_out}")
    try:
        neighbours = [neighbour.name for neighbour in path.parent.iterdir()]
    except (OSError, ValueError):
        neighbours = []
    return InputError(f"no such file; {suggestion(path.name, neighbours, 'check the path')}", source)
