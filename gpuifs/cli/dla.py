"""gpuifs dla"""

from pathlib import Path
from typing import Annotated

import typer

import gpuifs
from gpuifs.cli import terminal
from gpuifs.cli.options import Json, Size, text
from gpuifs.errors import InputError

EXAMPLES = terminal.examples(
    "gpuifs dla --particles 100k -o cluster.png",
    "gpuifs dla --space 3 --palette ember --points cluster.csv",
    "gpuifs dla --sticking 0.05 --seed 7 --json",
)


def run(
    output: Annotated[
        str | None, text("FILE", "The picture. Default: a new dla.png.", "-o", "--output")
    ] = None,
    particles: Annotated[str, typer.Option(metavar="N", help="Such as 5000 or 1M.")] = "50k",
    space: Annotated[str, typer.Option(metavar="2|3", help="The plane, or space.")] = "2",
    sticking: Annotated[str, typer.Option(metavar="P", help="The chance of sticking at each touch.")] = "1",
    seed: Annotated[str, typer.Option(metavar="N", help="The same seed gives the same cluster.")] = "0",
    points: Annotated[
        str | None, text("FILE", "Save the centres, in order of arrival, as .npy or .csv.")
    ] = None,
    size: Size = "1920x1080",
    palette: Annotated[
        str, typer.Option(metavar="NAME", help="From the first to arrive to the last.")
    ] = "aurora",
    background: Annotated[
        str, typer.Option(metavar="COLOR", help="A name such as white, or rrggbb.")
    ] = "black",
    azimuth: Annotated[str, typer.Option(metavar="DEG", help="3D: orbit toward +x.")] = "32",
    elevation: Annotated[str, typer.Option(metavar="DEG", help="3D: orbit upward.")] = "22",
    backend: Annotated[str, typer.Option(metavar="auto|gpu|cpu", help="For the picture.")] = "auto",
    json: Json = False,
) -> None:
    """Grow a cluster by diffusion-limited aggregation. Draw it, and give its dimension."""
    from gpuifs.cli import values
    from gpuifs.formats.files import unused_path
    from gpuifs.formats.images.pictures import check_destination, format_of
    from gpuifs.formats.palette_file import palette_from
    from gpuifs.measures.aggregation.cluster import check_points_file, checked_picture
    from gpuifs.methods.backends import choose_backend

    pixels, look = (
        checked_picture(values.size_from(size)),
        gpuifs.Look(palette=palette_from(palette), background=background),
    )
    turn, rise = values.number_from(azimuth, "--azimuth"), values.number_from(elevation, "--elevation")
    path = unused_path("dla", ".png") if output is None else Path(output)
    check_destination(path, pixels)
    if format_of(path).is_raw:
        raise InputError("-o takes a picture; save the points with --points", str(path))
    if points is not None:
        check_points_file(Path(points))
    backend = choose_backend(backend).name
    count, dimensions, key = (
        values.count_from(*given) or 0
        for given in ((particles, "--particles"), (space, "--space"), (seed, "--seed"))
    )

    cluster = gpuifs.dla(
        count, space=dimensions, sticking=values.number_from(sticking, "--sticking"), seed=key
    )
    if points is not None:
        cluster.save(points)
    picture = cluster.render(pixels, look, azimuth=turn, elevation=rise, backend=backend)
    path = unused_path("dla", ".png") if output is None else path
    picture.save(path)
    terminal.say(f"wrote {path}" + f" and {points}" * (points is not None))
    if json:
        terminal.print_json(
            {
                "particles": count,
                "space": dimensions,
                **{name: getattr(cluster, name) for name in ("dimension", "stderr", "masses", "radii")},
            }
        )
        return
    print(f"dimension {cluster.dimension:.3f} ± {cluster.stderr or 0:.3f}")
    print(
        f"from mass against the radius of gyration, over {cluster.masses[0]:,} to {count:,} particles; "
        f"other seeds differ by more"
    )
