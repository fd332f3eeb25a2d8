"""From a SOURCE, the name of a preset or a file, to scenes; and back to a file."""

import os
from pathlib import Path

from gpuifs.errors import InputError, quoted, suggestion, warn
from gpuifs.formats import exr, fractint, png, scene_file, tiff
from gpuifs.formats.entry import Entry
from gpuifs.formats.files import atomic_write, read_text
from gpuifs.formats.recipe import Recipe, read_recipe
from gpuifs.model.scene import Scene

READERS = (scene_file, fractint)
"""Modules with `recognises(text)` and `read(text, file)`. The first that recognises a file reads it."""

CARRIERS = (png, tiff, exr)
"""Modules with `SIGNATURES` and `recipe_text(path)`."""

_PRESETS = Path(__file__).resolve().parent.parent / "presets"


def presets() -> list[str]:
    """The names of the built-in scenes."""
    return sorted(path.stem for path in _PRESETS.glob("*.toml"))


def entries(source: str | os.PathLike[str]) -> list[Entry]:
    """A preset's name means the preset; write ./fern for a file of that name."""
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"expected a preset's name or a path, not {quoted(source)}")
    if isinstance(source, str) and source.casefold() in presets():
        return scene_file.read(read_text(_PRESETS / f"{source.casefold()}.toml"), source.casefold())
    path = Path(source)
    if not os.path.lexists(path) or not os.fspath(source):
        raise _not_found(os.fspath(source))
    if recipe := carried_recipe(path):
        return [Entry(recipe.scene.name, lambda: recipe.scene, recipe.settings)]
    text = read_text(path)
    if path.suffix.lower() == ".toml":
        return scene_file.read(text, str(path))
    reader = next((reader for reader in READERS if "\0" not in text[:1000] and reader.recognises(text)), None)
    found: list[Entry] = reader.read(text, str(path)) if reader else []
    if not found:
        raise InputError(
            "no system found; expected a scene in TOML, or Fractint entries such as 'name { a b c d e f p }'",
            str(path),
        )
    return found


def carried_recipe(path: Path) -> Recipe | None:
    """None if the file is no picture."""
    if not (os.access(path, os.R_OK) and path.is_file()):
        return None
    with path.open("rb") as file:
        start = file.read(12)
    carrier = next((carrier for carrier in CARRIERS if start.startswith(carrier.SIGNATURES)), None)
    if carrier is None:
        return (
            read_recipe(None, str(path))
            if start.startswith(b"\xff\xd8\xff") or start[8:] == b"WEBP"
            else None
        )
    try:
        text = carrier.recipe_text(path)
    except InputError:
        raise
    except Exception:  # Each library has its own errors for a damaged file.
        text = ""
    return read_recipe(text, str(path))


def load(source: str | os.PathLike[str], name: str | None = None) -> Scene:
    """Read a preset, a scene file, the scene in a picture, or the entry `name` of a Fractint collection.

    Names match in any letter case. Without one, a collection gives its first entry and a warning.
    """
    found = entries(source)
    if name is None:
        if len(found) > 1:
            warn(
                f"{source} has {len(found)} entries; using the first, {quoted(found[0].name)} (--name "
                "picks another)"
            )
        return found[0].scene()
    for entry in found:
        if entry.name.casefold() == name.casefold():
            return entry.scene()
    way_out = suggestion(name, [entry.name for entry in found], "'gpuifs list FILE' shows them all")
    raise InputError(f"no entry is named {quoted(name)}; {way_out}", str(source))


def save(scene: Scene, path: str | os.PathLike[str]) -> None:
    """Write a scene file, with every number and expression as it was given. An old file's comments stay."""
    if Path(path).suffix.lower() != ".toml":
        raise InputError("a scene is saved as TOML; end the name with .toml", str(path))
    text = scene_file.write(scene)
    if os.access(path, os.R_OK) and Path(path).is_file():
        from gpuifs.formats.toml_merge import merged

        text = merged(read_text(Path(path)), text)
    with atomic_write(Path(path)) as file:
        file.write(text.encode(errors="replace"))


def _not_found(source: str) -> InputError:
    path = Path(source)
    if not path.suffix and source == path.name:
        way_out = suggestion(source, presets(), "'gpuifs list' shows the presets")
        return InputError(f"no preset or file is named {quoted(source)}; {way_out}")
    try:
        neighbours = [neighbour.name for neighbour in path.parent.iterdir()]
    except (OSError, ValueError):
        neighbours = []
    return InputError(f"no such file; {suggestion(path.name, neighbours, 'check the path')}", source)
