"""Saves scenes in the format that a file's extension names."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path

from gpuifs.errors import InputError, quoted
from gpuifs.formats.files import atomic_write, check_writable
from gpuifs.formats.systems import csv_file, flame, fractint, json_file
from gpuifs.formats.systems.toml import scene_file
from gpuifs.formats.text import read_text
from gpuifs.model.scene import Scene


def _one_scene(scenes: Sequence[Scene]) -> str:
    if len(scenes) > 1:
        raise InputError("a scene file holds one system; pick it with --name, or write .ifs, .csv or .json")
    return scene_file.write(scenes[0])


WRITERS: dict[str, Callable[[Sequence[Scene]], str]] = {
    ".toml": _one_scene,
    ".ifs": fractint.write,
    ".csv": csv_file.write,
    ".json": json_file.write,
    ".flame": flame.write,
}
"""For each extension, the function that gives a file's text."""


def save(scene: Scene | Sequence[Scene], path: str | os.PathLike[str]) -> None:
    """Write a scene as .toml, or one or several as .ifs, .csv, .json or .flame.

    TOML keeps everything, with each expression as it was given, and an old file's comments. The others hold
    decimals, and a warning says what they lose.
    """
    path = Path(path)
    scenes = list(scene) if isinstance(scene, list | tuple) else [scene]
    if not scenes or not all(isinstance(one, Scene) for one in scenes):
        raise InputError(f"expected a gpuifs.Scene or a list of them, not {quoted(scene)}")
    write = writer_for(path)
    text = write(scenes)  # type: ignore[arg-type]
    if write is _one_scene and os.access(path, os.R_OK) and path.is_file():
        from gpuifs.formats.systems.toml.merging import merged

        text = merged(read_text(path, warns=False), text)
    with atomic_write(path) as file:
        file.write(text.encode(errors="replace"))


def writer_for(path: Path) -> Callable[[Sequence[Scene]], str]:
    """The writer for a path's extension. An unknown one, or a path that cannot be written, is an error."""
    if path.suffix.lower() not in WRITERS:
        raise InputError(f"unknown format; end the name with one of {', '.join(WRITERS)}", str(path))
    check_writable(path)
    return WRITERS[path.suffix.lower()]
