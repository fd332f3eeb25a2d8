"""`gpuifs render`: draws one picture, every entry of a file, or a file of points."""

import functools
import time
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import gpuifs
from gpuifs.cli import terminal
from gpuifs.cli.options import (
    DeviceOptions,
    LookOptions,
    MethodOptions,
    RenderOptions,
    Section,
    SourceOptions,
    ViewOptions,
    option,
    output_option,
    switch,
    with_groups,
)
from gpuifs.errors import InputError
from gpuifs.model.declaration import option_for
from gpuifs.model.settings import Settings
from gpuifs.wording import count_text

if TYPE_CHECKING:
    from gpuifs.model.scene import Scene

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
_OPTIONS_FOR_POINTS = ("samples", "seed", "background")
"""All that affects a file of points. The background decides the maps' colours."""


@with_groups
def run(
    *,
    source: SourceOptions,
    output: Annotated[
        str | None,
        output_option(
            "A .png, .tif, .exr, .jpg or .webp; a .npy for raw numbers; a .svg for levels; "
            "a .csv or .ply for points. Default: a new file named after the system."
        ),
    ] = None,
    size: Annotated[
        str | None, option(Section.OUTPUT, "WxH", "In pixels. Default: 1920x1080, and with --all 256x256.")
    ] = None,
    all_entries: Annotated[
        bool,
        switch(
            Section.SOURCE, "--all", "Draw every entry: into the folder -o, or onto the contact sheet -o."
        ),
    ] = False,
    method: MethodOptions,
    view: ViewOptions,
    look: LookOptions,
    settings: RenderOptions,
    devices: DeviceOptions,
) -> int:
    """Draw a system to a file, at any size. If it is interrupted, the same command goes on from there."""
    from gpuifs.cli import values
    from gpuifs.formats.point_cloud import POINT_WRITERS

    start = time.monotonic()
    arguments = values.settings_from(settings) | values.select_devices(devices)
    if size is not None:
        arguments["size"] = values.size_from(size)

    if output is not None and Path(output).suffix.lower() in POINT_WRITERS:
        _refuse_picture_options(
            {"size": size, "all": all_entries or None, **method, **view, **look, **settings, **vars(devices)}
        )
        _write_points(source, look, settings, Path(output))
        return 0

    override = functools.partial(values.overridden, source=source, method=method, view=view, look=look)
    if all_entries:
        return _write_all(source, override, output, arguments, start)
    _write_picture(source, override, output, arguments, start)
    return 0


def _write_picture(
    source: SourceOptions,
    override: "Callable[[Scene], Scene]",
    output: str | None,
    arguments: dict[str, Any],
    start: float,
) -> None:
    """Draw one entry. `override` applies the options to its scene, and `arguments` go to `render_file`."""
    from gpuifs.cli import values
    from gpuifs.formats.files import unused_path

    entry = values.entry_from(source)
    scene = override(entry.scene())
    path = unused_path(scene.name, ".png") if output is None else Path(output)

    # A source that is a picture brings its settings, but some of them suit only that very picture.
    carried = values.carried_settings(entry, path)
    if carried and "size" in arguments:
        del carried["metering"], carried["tile"], carried["samples"]
    elif carried and scene != entry.scene():
        del carried["metering"]
    arguments = carried | arguments

    with terminal.progress_bar("rendering") as progress:
        plotted = gpuifs.render_file(
            scene, path, overwrite=output is not None, progress=progress, **arguments
        )
    width, height = arguments.get("size", Settings.size)
    summary = f"{terminal.written(path)}: {width}x{height}"
    if plotted:
        summary += f", {count_text(plotted)} points"
    terminal.report_written(summary, start)


def _write_all(
    source: SourceOptions,
    override: "Callable[[Scene], Scene]",
    output: str | None,
    arguments: dict[str, Any],
    start: float,
) -> int:
    """Draw every entry, and give the exit status: 1 if any of them failed."""
    from gpuifs.cli import values
    from gpuifs.formats.files import unused_path

    values.refuse_name_with_all(source)
    path = unused_path(Path(source.source).stem, "") if output is None else Path(output)
    with terminal.progress_bar("rendering") as progress:
        failures = gpuifs.render_all(
            source.source, path, columns=source.columns, change=override, progress=progress, **arguments
        )
    if failures:
        terminal.report_written(f"{terminal.written(path)}, without {len(failures)} of the entries", start)
        return 1
    terminal.report_written(terminal.written(path), start)
    return 0


def _refuse_picture_options(options: dict[str, object]) -> None:
    """Refuse any option that a file of points would ignore."""
    for name, value in options.items():
        if value is not None and name not in _OPTIONS_FOR_POINTS:
            raise InputError(
                "this is for pictures, and a file of points holds the whole attractor; leave it out",
                option_for(name),
            )


def _write_points(source: SourceOptions, look: LookOptions, settings: RenderOptions, path: Path) -> None:
    """Write points of the attractor to a .csv or a .ply."""
    from gpuifs.cli import values

    scene = values.scene_from(source, look=look)
    start = time.monotonic()
    if values.is_source_file(path, source):
        raise InputError(
            "the points would replace the system that they come from; choose another name", str(path)
        )
    with terminal.progress_bar("writing points") as progress:
        count = gpuifs.render_file(scene, path, progress=progress, **values.settings_from(settings))
    terminal.report_written(f"{terminal.written(path)}: {count_text(count)} points", start)
