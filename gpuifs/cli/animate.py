"""gpuifs animate"""

import time
from pathlib import Path
from typing import Annotated

import typer

import gpuifs
from gpuifs.cli import terminal
from gpuifs.cli.options import (
    LookOptions,
    MachineOptions,
    MethodOptions,
    OutputOptions,
    SamplingOptions,
    Size,
    SourceOptions,
    ViewOptions,
    text,
    with_groups,
)
from gpuifs.errors import InputError, quoted

EXAMPLES = terminal.examples(
    "gpuifs animate fern --zoom-to 1e9 --frames 300 -o dive.mp4",
    "gpuifs animate tree --sweep theta1=20:70 --loop -o tree.gif",
    "gpuifs animate dragon --morph levy --loop",
    "gpuifs animate koch --levels --level 5",
    "gpuifs animate menger --turntable -o frames/menger.png",
)


@with_groups
def run(
    *,
    source: SourceOptions,
    output: Annotated[
        str | None,
        text(
            "FILE",
            "A .gif, .webp or .mp4; or NAME.png, for NAME-0000.png and on. Default: a new .webp.",
            "-o",
            "--output",
        ),
    ] = None,
    zoom_to: Annotated[
        str | None, text("Z", "Zoom in by this much: on the view's centre if it has one.")
    ] = None,
    sweep: Annotated[list[str] | None, text("NAME=FROM:TO", "Move a parameter. Repeatable.")] = None,
    morph: Annotated[str | None, text("SOURCE", "Turn into this system.")] = None,
    morph_name: Annotated[
        str | None, text("ENTRY", "The entry to turn into: of --morph, or else of SOURCE.")
    ] = None,
    levels: Annotated[
        bool, typer.Option("--levels", help="Show the levels one by one, up to --level.")
    ] = False,
    turntable: Annotated[bool, typer.Option("--turntable", help="Go once round.")] = False,
    frames: Annotated[str, typer.Option(metavar="N", help="In all.")] = "100",
    fps: Annotated[str | None, text("N", "Frames a second. Default: 25, and 1 for --levels.")] = None,
    loop: Annotated[
        bool, typer.Option("--loop", help="Go there and back, so that the end meets the start.")
    ] = False,
    size: Size = "960x540",
    method: MethodOptions,
    view: ViewOptions,
    look: LookOptions,
    sampling: SamplingOptions,
    quality: OutputOptions,
    machines: MachineOptions,
) -> None:
    """Make an animation. Zooms, sweeps, morphs, levels one by one and turntables can be combined."""
    from gpuifs.cli import values
    from gpuifs.formats.files import unused_path

    start, scene = time.monotonic(), values.scene_from(source, method, view, look)
    path = unused_path(scene.name, ".webp") if output is None else Path(output)
    with terminal.progress_bar("animating") as progress:
        count = gpuifs.animate(
            scene,
            path,
            values.size_from(size),
            zoom_to=zoom_to,
            sweep=dict(map(_sweep, sweep or [])),
            morph=gpuifs.load(morph or source.source, morph_name, columns=None if morph else source.columns)
            if morph or morph_name
            else None,
            levels=levels,
            turntable=turntable,
            frames=values.count_from(frames, "--frames") or 0,
            fps=None if fps is None else values.number_from(fps, "--fps"),
            loop=loop,
            progress=progress,
            **values.settings_from(sampling, quality),
            **values.machines_from(machines),
        )
    written = path.with_stem(f"{path.stem}-*") if path.suffix.lower() == ".png" else path
    terminal.say(f"wrote {written}: {count} frames, {time.monotonic() - start:.1f} s")


def _sweep(text: str) -> tuple[str, tuple[str, str]]:
    name, _, ends = text.partition("=")
    start, colon, end = ends.partition(":")
    if not (colon and start.strip() and end.strip()):
        raise InputError(f"expected NAME=FROM:TO, such as r=1/4:1/2, but found {quoted(text)}", "--sweep")
    return name.strip(), (start, end)
