"""`gpuifs convert`: writes one entry of a source, or all of them, in another format."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import gpuifs
from gpuifs.cli import terminal
from gpuifs.cli.options import (
    LookOptions,
    MethodOptions,
    Section,
    SourceOptions,
    ViewOptions,
    argument,
    switch,
    with_groups,
)
from gpuifs.errors import InputError, collecting_warnings, warn

if TYPE_CHECKING:
    from gpuifs.model.scene import Scene

EXAMPLES = terminal.examples(
    "gpuifs convert table.xlsx scene.toml",
    "gpuifs convert table.txt leaf.ifs --columns 'r s theta phi e f'",
    "gpuifs convert fern fern.flame",
    "gpuifs convert collection.ifs all.csv --all",
)


@with_groups
def run(
    *,
    source: SourceOptions,
    output: Annotated[str, argument(Section.OUTPUT, "OUT", "A .toml, .ifs, .csv, .json or .flame.")],
    all_entries: Annotated[
        bool, switch(Section.SOURCE, "--all", "Write every entry, into the one file.")
    ] = False,
    method: MethodOptions,
    view: ViewOptions,
    look: LookOptions,
) -> int:
    """Write a system in another format. A warning names whatever that cannot hold."""
    from gpuifs.cli import values
    from gpuifs.formats.systems.targets import writer_for
    from gpuifs.model.scene import system_of

    path = Path(output)
    write = writer_for(path)
    if values.is_source_file(path, source):
        raise InputError("this is the file being read; choose another name", output)
    if all_entries:
        values.refuse_name_with_all(source)
        override = functools.partial(values.overridden, source=source, method=method, view=view, look=look)
        return _convert_all(source, override, write, path)

    scene = values.scene_from(source, method, view, look)
    # Evaluating the maps finds mistakes that a writer would only copy.
    system_of(scene)
    gpuifs.save(scene, path)
    terminal.report(f"wrote {terminal.written(path)}")
    return 0


def _convert_all(
    source: SourceOptions,
    override: "Callable[[Scene], Scene]",
    write: "Callable[[list[Scene]], object]",
    path: Path,
) -> int:
    """Save every entry that the format can hold, and give the exit status: 1 if any was left out."""
    from gpuifs.formats.sources import entries

    found = entries(source.source, source.columns)
    scenes = []
    for entry in found:
        try:
            scene = override(entry.scene())
            # A trial, in silence: saving gives the same warnings again.
            with collecting_warnings():
                write([scene])
            scenes.append(scene)
        except InputError as error:
            if error.place.startswith("--"):
                # The fault is an option's, and not this entry's.
                raise
            warn(f"{entry.name} is left out: {error}")
    if not scenes:
        raise InputError("no entry can be written", source.source)
    gpuifs.save(scenes, path)
    terminal.report(f"wrote {terminal.written(path)}: {len(scenes)} of {len(found)} entries")
    return int(len(scenes) < len(found))
