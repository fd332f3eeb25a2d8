"""`gpuifs animate`: makes a movie, or numbered frames."""

import time
from pathlib import Path
from typing import Annotated

import gpuifs
from gpuifs.cli import terminal
from gpuifs.cli.options import (
    DeviceOptions,
    LookOptions,
    MethodOptions,
    RenderOptions,
    Section,
    Size,
    SourceOptions,
    ViewOptions,
    option,
    output_option,
    switch,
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
        output_option("A .gif, .webp or .mp4; or NAME.png, for NAME-0000.png and on. Default: a new .webp."),
    ] = None,
    zoom_to: Annotated[
        str | None,
        option(
            Section.MOTION,
            "Z",
            "Zoom in by this much: on the view's centre, or else on a point of the attractor.",
        ),
    ] = None,
    sweep: Annotated[
        list[str] | None, option(Section.MOTION, "NAME=FROM:TO", "Move a parameter. Repeatable.")
    ] = None,
    morph: Annotated[str | None, option(Section.MOTION, "SOURCE", "Turn into this system.")] = None,
    morph_name: Annotated[
        str | None,
        option(
            Section.MOTION, "ENTRY", "The entry to turn into: of --morph's file, or else of the first file."
        ),
    ] = None,
    levels: Annotated[
        bool, switch(Section.MOTION, "--levels", "Show the levels one by one, up to --level.")
    ] = False,
    turntable: Annotated[
        bool, switch(Section.MOTION, "--turntable", "Turn once round: in 3D the camera orbits.")
    ] = False,
    frames: Annotated[str, option(Section.MOTION, "N", "How many there are, with any way back.")] = "100",
    fps: Annotated[
        str | None, option(Section.MOTION, "N", "Frames a second. Default: 25, and 1 for --levels.")
    ] = None,
    loop: Annotated[
        bool, switch(Section.MOTION, "--loop", "Go there and back, so that the end meets the start.")
    ] = False,
    size: Size = "960x540",
    method: MethodOptions,
    view: ViewOptions,
    look: LookOptions,
    settings: RenderOptions,
    devices: DeviceOptions,
) -> None:
    """Make an animation. Zooms, sweeps, morphs, levels one by one and turntables can be combined."""
    from gpuifs.cli import values
    from gpuifs.formats.files import unused_path

    start = time.monotonic()
    scene = values.scene_from(source, method, view, look)
    path = unused_path(scene.name, ".webp") if output is None else Path(output)
    with terminal.progress_bar("animating") as progress:
        count = gpuifs.animate(
            scene,
            path,
            values.size_from(size),
            zoom_to=zoom_to,
            sweep=dict(map(_sweep_from, sweep or [])),
            morph=_morph_target(source, morph, morph_name),
            levels=levels,
            turntable=turntable,
            frames=values.count_from(frames, "--frames"),
            fps=None if fps is None else values.number_from(fps, "--fps"),
            loop=loop,
            progress=progress,
            **values.settings_from(settings),
            **values.select_devices(devices),
        )
    if path.suffix.lower() == ".png":
        # Each frame is a numbered file.
        path = path.with_stem(f"{path.stem}-*")
    terminal.report_written(f"{terminal.written(path)}: {count} frames", start)


def _morph_target(source: SourceOptions, morph: str | None, morph_name: str | None) -> "gpuifs.Scene | None":
    """Read the scene to turn into, if there is one: from --morph, or else another entry of the source."""
    if morph:
        return gpuifs.load(morph, morph_name)
    if morph_name:
        return gpuifs.load(source.source, morph_name, columns=source.columns)
    return None


def _sweep_from(text: str) -> tuple[str, tuple[str, str]]:
    """Read NAME=FROM:TO, as the parameter's name and its two ends."""
    name, _, ends = text.partition("=")
    start, colon, end = ends.partition(":")
    if not (colon and start.strip() and end.strip()):
        raise InputError(f"expected NAME=FROM:TO, such as r=1/4:1/2, but found {quoted(text)}", "--sweep")
    return name.strip(), (start, end)
