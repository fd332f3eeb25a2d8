"""`gpuifs dla`: grows a cluster by diffusion-limited aggregation, draws it, and gives its dimension."""

from pathlib import Path
from typing import Annotated

import gpuifs
from gpuifs.cli import terminal
from gpuifs.cli.options import GpuOptions, Json, Section, Size, option, output_option, with_groups
from gpuifs.errors import InputError

EXAMPLES = terminal.examples(
    "gpuifs dla --particles 100k -o cluster.png",
    "gpuifs dla --space 3 --palette ember --points cluster.csv",
    "gpuifs dla --sticking 0.05 --seed 7 --json",
)


@with_groups
def run(
    *,
    output: Annotated[
        str | None, output_option("The picture. Default: dla.png, numbered if that is taken.")
    ] = None,
    particles: Annotated[str, option(Section.METHOD, "N", "Such as 5000 or 1M.")] = "50k",
    space: Annotated[str, option(Section.METHOD, "2|3", "The plane, or space.")] = "2",
    sticking: Annotated[str, option(Section.METHOD, "P", "The chance of sticking at each touch.")] = "1",
    seed: Annotated[str, option(Section.METHOD, "N", "The same seed gives the same cluster.")] = "0",
    points: Annotated[
        str | None, option(Section.OUTPUT, "FILE", "Save the centres, in order of arrival, as .npy or .csv.")
    ] = None,
    size: Size = "1920x1080",
    palette: Annotated[str, option(Section.LOOK, "NAME", "From the first to arrive to the last.")] = "aurora",
    background: Annotated[str, option(Section.LOOK, "COLOR", "A name such as white, or rrggbb.")] = "black",
    azimuth: Annotated[str, option(Section.VIEW, "DEG", "3D: orbit toward +x.")] = "32",
    elevation: Annotated[str, option(Section.VIEW, "DEG", "3D: orbit upward.")] = "22",
    backend: Annotated[str, option(Section.DEVICES, "auto|gpu|cpu", "For the picture.")] = "auto",
    gpu: GpuOptions,
    json: Json = False,
) -> None:
    """Grow a cluster by diffusion-limited aggregation. Draw it, and give its dimension."""
    from gpuifs.cli import values
    from gpuifs.formats.palette_file import palette_from
    from gpuifs.measures.aggregation.cluster import checked_picture
    from gpuifs.methods.backends import choose_backend

    # Growing may take long, so all that the picture needs is checked first.
    picture_size = checked_picture(values.size_from(size))
    look = gpuifs.Look(palette=palette_from(palette), background=background)
    azimuth_degrees = values.number_from(azimuth, "--azimuth")
    elevation_degrees = values.number_from(elevation, "--elevation")
    _check_outputs(_picture_path(output), picture_size, points)
    values.select_gpu(gpu)
    if choose_backend(backend).name == "cpu":
        # The user has been told of any fallback, and once is enough.
        backend = "cpu"

    count = values.count_from(particles, "--particles")
    dimensions = values.count_from(space, "--space")
    cluster = gpuifs.dla(
        count,
        space=dimensions,
        seed=values.count_from(seed, "--seed"),
        sticking=values.number_from(sticking, "--sticking"),
    )
    if points is not None:
        cluster.save(points)
    picture = cluster.render(
        picture_size, look, azimuth=azimuth_degrees, elevation=elevation_degrees, backend=backend
    )
    # The name is chosen again, since another process may have taken it meanwhile.
    path = _picture_path(output)
    picture.save(path)
    written = terminal.written(path)
    if points is not None:
        written += f" and {terminal.written(points)}"
    terminal.report(f"wrote {written}")

    if json:
        facts = {name: getattr(cluster, name) for name in ("dimension", "stderr", "masses", "radii")}
        terminal.print_json({"particles": count, "space": dimensions, **facts})
    else:
        _print_dimension(cluster, count)


def _picture_path(output: str | None) -> Path:
    """The file that -o names, or else one that does not exist yet."""
    from gpuifs.formats.files import unused_path

    if output is None:
        return unused_path("dla", ".png")
    return Path(output)


def _check_outputs(picture: Path, size: tuple[int, int], points: str | None) -> None:
    """Refuse a picture or a file of points that could not be written."""
    from gpuifs.formats.images.pictures import check_destination, format_of
    from gpuifs.measures.aggregation.cluster import check_points_file

    check_destination(picture, size)
    if format_of(picture).is_raw:
        raise InputError("-o takes a picture; save the points with --points", str(picture))
    if points is not None:
        check_points_file(Path(points))


def _print_dimension(cluster: "gpuifs.Cluster", particles: int) -> None:
    """Print the fit. Its standard error is that of this one cluster, and clusters differ by more."""
    print(f"dimension {cluster.dimension:.3f} ± {cluster.stderr or 0:.3f}")
    print(
        f"from mass against the radius of gyration, over {cluster.masses[0]:,} to {particles:,} particles; "
        f"other seeds differ by more"
    )
