"""The options that commands share, declared once so that each means the same everywhere."""

import dataclasses
import functools
import inspect
import re
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer


def text(metavar: str, help: str, *names: str) -> Any:
    """A shell completes the words of a metavar such as glow|solid."""
    choices = metavar.split("|") if re.fullmatch(r"[a-z0-9]+(\|[a-z0-9]+)+", metavar) else None
    completion = (lambda: choices) if choices else None
    return typer.Option(*names, metavar=metavar, help=help, show_default=False, autocompletion=completion)


def source_argument(metavar: str, help: str) -> Any:
    return typer.Argument(metavar=metavar, help=help, autocompletion=_sources)


def _sources(incomplete: str) -> list[str]:
    """With nothing to offer, a shell falls back to the names of files."""
    from gpuifs.formats.sources import presets

    names = [name for name in presets() if name.startswith(incomplete)]
    return names and names + sorted(path.name for path in Path().iterdir())


Json = Annotated[bool, typer.Option("--json", help="Print one JSON value.")]
Columns = Annotated[
    str | None, text("NAMES", "The order of a table's numbers, such as 'a b e c d f' or 'r s theta phi e f'.")
]
Size = Annotated[str, typer.Option(metavar="WxH", help="In pixels.")]


@dataclasses.dataclass
class SourceOptions:
    source: Annotated[
        str,
        source_argument(
            "SOURCE", "A preset; a scene, table, collection or picture of ours; or - for standard input."
        ),
    ]
    name: Annotated[
        str | None, text("ENTRY", "The entry of a file that holds several. Default: the first.")
    ] = None
    settings: Annotated[list[str] | None, text("NAME=EXPR", "Override a parameter. Repeatable.", "--set")] = (
        None
    )
    columns: Columns = None


def flag(name: str, help: str) -> Any:
    return typer.Option(f"--{name}/--no-{name}", help=help, show_default=False)


@dataclasses.dataclass
class MethodOptions:
    method: Annotated[
        str | None,
        text("chaos|escape|levels", "Default: the one that other options belong to, or the scene's."),
    ] = None
    iterations: Annotated[str | None, text("N", "Escape time: count plain steps, up to N.")] = None
    radius: Annotated[
        str | None, text("R", "Escape time: a disc about the origin, in place of the fitted one.")
    ] = None
    level: Annotated[str | None, text("N", "Levels: how many times the maps are applied.")] = None
    base: Annotated[
        str | None,
        text(
            "SHAPE",
            "Levels: square, triangle, segment, point, disc, polygon:6, star:5, 'polygon:X,Y;X,Y;...', "
            "'polyline:X,Y;...', or a picture's file. In 3D, cube or tetrahedron.",
        ),
    ] = None
    outline: Annotated[bool | None, flag("outline", "Levels: draw outlines.")] = None
    labels: Annotated[bool | None, flag("labels", "Levels: write each piece's address on it.")] = None
    all_levels: Annotated[bool | None, flag("all-levels", "Levels: show 0 to N side by side.")] = None


@dataclasses.dataclass
class ViewOptions:
    center: Annotated[
        str | None, text("X,Y[,Z]", "The picture's centre, kept exactly as typed. y points up.")
    ] = None
    width: Annotated[str | None, text("W", "The picture's width, in the system's units.")] = None
    address: Annotated[
        str | None, text("DIGITS", "Frame a piece, such as 221, or centre on a point, such as '2(31)'.")
    ] = None
    zoom: Annotated[str | None, text("Z", "Magnify the view.")] = None
    rotate: Annotated[str | None, text("DEG", "Turn the picture counter-clockwise.")] = None
    stretch: Annotated[
        str | None,
        text("S|fit", "Draw y at S times the scale of x. Default: 1, or fit if that gives a line."),
    ] = None
    azimuth: Annotated[str | None, text("DEG", "3D: orbit toward +x. At 0 the camera looks along -z.")] = None
    elevation: Annotated[str | None, text("DEG", "3D: orbit upward. At 90 the camera looks down.")] = None
    distance: Annotated[str | None, text("D", "3D: from the camera to the centre.")] = None
    fov: Annotated[str | None, text("DEG", "3D: the field of view. 0 is orthographic. Default: 30.")] = None


@dataclasses.dataclass
class LookOptions:
    style: Annotated[str | None, text("glow|solid", "3D: the projected density, or a lit surface.")] = None
    color: Annotated[
        str | None, text("density|map", "A palette over log density, or each piece in its map's colour.")
    ] = None
    palette: Annotated[
        str | None,
        text(
            "PALETTE",
            "aurora, ember, forest, gold, ice, ink, orchid, or a colormap such as magma; NAME_r reverses it. "
            "Or a Fractint .map file, or colours such as navy,gold,white.",
        ),
    ] = None
    background: Annotated[str | None, text("COLOR", "A name such as white, or rrggbb.")] = None
    exposure: Annotated[
        str | None, text("STOPS", "From the automatic exposure. More shows fainter parts.")
    ] = None
    brightness: Annotated[str | None, text("B", "Multiplies the level after the logarithm. Default: 1.")] = (
        None
    )
    gamma: Annotated[str | None, text("G", "Above 1 lifts the faint parts. Default: 1.")] = None
    point_size: Annotated[
        str | None, text("N|P%", "A point's diameter: in pixels, or of the picture's shorter side.")
    ] = None
    transparent: Annotated[bool | None, flag("transparent", "Leave the background out.")] = None


@dataclasses.dataclass
class SamplingOptions:
    samples: Annotated[str | None, text("N", "Points to plot, such as 2e8 or 200M.")] = None
    seed: Annotated[
        str | None, text("N", "The same seed, input and device give the same bytes. Default: 0.")
    ] = None
    sampler: Annotated[str | None, text("strata|plain", "plain is the textbook game, for comparison.")] = None
    walkers: Annotated[str | None, text("N", "Parallel walkers. Default: as many as suit the device.")] = None


@dataclasses.dataclass
class OutputOptions:
    supersample: Annotated[str | None, text("N", "Anti-alias over NxN subpixels, 1 to 4. Default: 2.")] = None
    tile: Annotated[str | None, text("N", "A tile's side, in pixels. Default: what suits the picture.")] = (
        None
    )
    bits: Annotated[str | None, text("8|16", "For each channel of a PNG or a TIFF. Default: 8.")] = None
    dpi: Annotated[str | None, text("N", "Pixels to the inch, for printing.")] = None
    backend: Annotated[str | None, text("auto|gpu|cpu", "auto falls back to numpy; gpu never does.")] = None


@dataclasses.dataclass
class MachineOptions:
    device: Annotated[str | None, text("N", "Which GPU, by its number in 'gpuifs doctor'.")] = None
    workers: Annotated[str | None, text("N", "Start a local Dask cluster, with the GPUs shared out.")] = None
    scheduler: Annotated[str | None, text("ADDRESS", "Use the Dask cluster there.")] = None


def with_groups(command: Callable[..., Any]) -> Callable[..., Any]:
    """Let a command take the groups above as arguments; typer sees each of their fields as an option."""
    own = inspect.signature(command).parameters
    groups: dict[str, Any] = {
        name: p.annotation for name, p in own.items() if dataclasses.is_dataclass(p.annotation)
    }

    @functools.wraps(command)
    def flat(**values: Any) -> Any:
        built = {
            name: group(**{field.name: values.pop(field.name) for field in dataclasses.fields(group)})
            for name, group in groups.items()
        }
        return command(**built, **values)

    parameters = [
        member.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for name, parameter in own.items()
        for member in (inspect.signature(groups[name]).parameters.values() if name in groups else [parameter])
    ]
    flat.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    flat.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return flat
