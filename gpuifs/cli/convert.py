"""gpuifs convert"""

from pathlib import Path
from typing import Annotated

import typer

import gpuifs
from gpuifs.cli import terminal
from gpuifs.cli.options import LookOptions, MethodOptions, SourceOptions, ViewOptions, with_groups
from gpuifs.errors import InputError, collecting_warnings, warn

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
    output: Annotated[str, typer.Argument(metavar="OUT", help="A .toml, .ifs, .csv, .json or .flame.")],
    everything: Annotated[bool, typer.Option("--all", help="Write every entry, into the one file.")] = False,
    method: MethodOptions,
    view: ViewOptions,
    look: LookOptions,
) -> int:
    """Write a system in another format. A warning names whatever that cannot hold."""
    from gpuifs.cli import values
    from gpuifs.formats.sources import entries
    from gpuifs.formats.systems.targets import writer_for
    from gpuifs.model.scene import system_of

    path = Path(output)
    write = writer_for(path)
    if path.exists() and Path(source.source).exists() and path.samefile(source.source):
        raise InputError("this is the file being read; choose another name", output)
    if not everything:
        scene = values.scene_from(source, method, view, look)
        system_of(scene)
        gpuifs.save(scene, path)
        terminal.say(f"wrote {path}")
        return 0
    if source.name is not None:
        raise InputError("--name picks one entry and --all every one; leave one out")
    found, scenes = entries(source.source, source.columns), []
    for entry in found:
        try:
            scene = values.overridden(entry.scene(), source, method, view, look)
            with collecting_warnings():
                write([scene])
            scenes.append(scene)
        except InputError as error:
            if error.place.startswith("--"):
                raise
            warn(f"{entry.name} is left out: {error}")
    if not scenes:
        raise InputError("no entry can be written", source.source)
    gpuifs.save(scenes, path)
    terminal.say(f"wrote {path}: {len(scenes)} of {len(found)} entries")
    return int(len(scenes) < len(found))
