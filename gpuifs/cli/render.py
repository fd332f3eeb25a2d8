"""gpuifs render"""

import time
from pathlib import Path
from typing import Annotated

import typer

import gpuifs
from gpuifs.cli import terminal
from gpuifs.cli.options import (
    LookOptions,
    MethodOptions,
    SamplingOptions,
    Size,
    SourceOptions,
    ViewOptions,
    text,
    with_groups,
)
from gpuifs.wording import count_text

EXAMPLES = terminal.examples(
    "gpuifs render fern -o fern.png",
    "gpuifs render dragon --size 3000x2000 --background white",
    "gpuifs render polygon-gasket --set n=7 --color density --palette ember",
    "gpuifs render collection.ifs --name swirl5 -o swirl.npy",
    "gpuifs render julia --method escape --set c=-0.8+0.156i",
    "gpuifs render koch --level 3 --all-levels --background white -o koch.svg",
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
            "A .png; a .npy for raw numbers; a .svg for levels. Default: a new file named after the system.",
            "-o",
            "--output",
        ),
    ] = None,
    size: Size = "1920x1080",
    method: MethodOptions,
    view: ViewOptions,
    look: LookOptions,
    sampling: SamplingOptions,
    supersample: Annotated[
        str | None, text("N", "Anti-alias over NxN subpixels, 1 to 4. Default: 2.")
    ] = None,
    backend: Annotated[
        str, typer.Option(metavar="auto|gpu|cpu", help="auto falls back to numpy; gpu never does.")
    ] = "auto",
) -> None:
    """Draw a system to a file."""
    from gpuifs.cli import values
    from gpuifs.formats.files import unused_path
    from gpuifs.formats.pictures import check_destination

    start = time.monotonic()
    width, height = values.size_from(size)
    scene = values.scene_from(source, method, view, look)

    def destination() -> Path:
        return unused_path(scene.name, ".png") if output is None else Path(output)

    check_destination(destination(), is_vector=scene.method.name == "levels" and scene.space < 3)
    if destination().suffix.lower() == ".npy" and scene.space == 3:
        scene = scene.with_look(style="glow", color="density")
    with terminal.progress_bar("rendering") as progress:
        result = gpuifs.render(
            scene,
            (width, height),
            backend=backend,
            supersample=values.count_from(supersample, "--supersample"),
            progress=progress,
            **values.sampling_from(sampling),
        )
    # Chosen again, since another process may have taken the name meanwhile.
    path = destination()
    result.save(path)
    points = f", {count_text(result.samples)} points" if result.samples else ""
    terminal.say(f"wrote {path}: {width}x{height}{points}, {time.monotonic() - start:.1f} s")
