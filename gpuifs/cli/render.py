"""gpuifs render"""

import functools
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
    SourceOptions,
    ViewOptions,
    text,
    with_groups,
)
from gpuifs.errors import InputError
from gpuifs.wording import count_text

EXAMPLES = terminal.examples(
    "gpuifs render fern -o fern.png",
    "gpuifs render dragon --size 3000x2000 --background white",
    "gpuifs render fern --size 40000x25000 --point-size 0.02% --dpi 300 -o poster.tif",
    "gpuifs render collection.ifs --all -o sheet.png",
    "gpuifs render polygon-gasket --set n=7 --color density --palette ember",
    "gpuifs render collection.ifs --name swirl5 -o swirl.npy",
    "gpuifs render julia --method escape --set c=-0.8+0.156i",
    "gpuifs render koch --level 3 --all-levels --background white -o koch.svg",
    "gpuifs render menger --samples 500k -o sponge.ply",
    "gpuifs render menger --azimuth 20 --elevation 35 --zoom 3",
    "gpuifs render fern --address '(23)' --zoom 1e12",
)


@with_groups
def run(
    *,
    source: SourceOptions,
    output: Annotated[
        str | None,
        text(
            "FILE",
            "A .png, .tif, .exr, .jpg or .webp; a .npy for raw numbers; a .svg for levels; "
            "a .csv or .ply for points. Default: a new file named after the system.",
            "-o",
            "--output",
        ),
    ] = None,
    size: Annotated[str | None, text("WxH", "In pixels. Default: 1920x1080, and with --all 256x256.")] = None,
    everything: Annotated[
        bool,
        typer.Option("--all", help="Draw every entry: into the folder -o, or onto the contact sheet -o."),
    ] = False,
    method: MethodOptions,
    view: ViewOptions,
    look: LookOptions,
    sampling: SamplingOptions,
    quality: OutputOptions,
    machines: MachineOptions,
) -> int:
    """Draw a system to a file, at any size. If it is interrupted, the same command goes on from there."""
    from gpuifs.cli import values
    from gpuifs.formats.files import unused_path
    from gpuifs.formats.point_cloud import POINT_WRITERS

    start = time.monotonic()
    options = values.settings_from(sampling, quality) | values.machines_from(machines)
    options |= {} if size is None else {"size": values.size_from(size)}
    if output is not None and Path(output).suffix.lower() in POINT_WRITERS:
        for_pictures: dict[str, object] = {"size": size, "all": everything or None}
        for group in (method, view, look, sampling, quality, machines):
            for_pictures |= vars(group)
        _refuse_picture_options(for_pictures)
        return _write_points(values.scene_from(source, look=look), source, Path(output), sampling)
    if everything:
        if source.name is not None:
            raise InputError("--name picks one entry and --all every one; leave one out")
        path = unused_path(Path(source.source).stem, "") if output is None else Path(output)
        change = functools.partial(values.overridden, source=source, method=method, view=view, look=look)
        with terminal.progress_bar("rendering") as progress:
            failures = gpuifs.render_all(
                source.source, path, columns=source.columns, change=change, progress=progress, **options
            )
        missing = f", without {len(failures)} of the entries" * bool(failures)
        terminal.say(f"wrote {path}{missing}, {time.monotonic() - start:.1f} s")
        return int(bool(failures))

    entry = values.entry_from(source)
    scene = values.overridden(entry.scene(), source, method, view, look)
    path = unused_path(scene.name, ".png") if output is None else Path(output)
    carried = values.carried_settings(entry, path)
    if carried and (size is not None or scene != entry.scene()):
        # These were chosen for another picture.
        carried = {
            key: value
            for key, value in carried.items()
            if key != "metering" and (size is None or key not in ("tile", "samples"))
        }
    options = carried | options
    with terminal.progress_bar("rendering") as progress:
        plotted = gpuifs.render_file(scene, path, overwrite=output is not None, progress=progress, **options)
    points = f", {count_text(plotted)} points" if plotted else ""
    width, height = options.get("size", (1920, 1080))
    terminal.say(f"wrote {path}: {width}x{height}{points}, {time.monotonic() - start:.1f} s")
    return 0


def _refuse_picture_options(options: dict[str, object]) -> None:
    """Refuse any option that a file of points would ignore. The background decides the maps' colours."""
    for key, value in options.items():
        if value is not None and key not in ("samples", "seed", "background"):
            raise InputError(
                "this is for pictures, and a file of points holds the whole attractor; leave it out",
                f"--{key.replace('_', '-')}",
            )


def _write_points(scene: "gpuifs.Scene", source: SourceOptions, path: Path, sampling: SamplingOptions) -> int:
    from gpuifs.cli import values

    start = time.monotonic()
    if path.exists() and Path(source.source).exists() and path.samefile(source.source):
        raise InputError(
            "the points would replace the system that they come from; choose another name", str(path)
        )
    settings = values.settings_from(sampling)
    with terminal.progress_bar("writing points") as progress:
        count = gpuifs.render_file(scene, path, progress=progress, **settings)
    terminal.say(f"wrote {path}: {count_text(count)} points, {time.monotonic() - start:.1f} s")
    return 0
