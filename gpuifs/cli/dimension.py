"""gpuifs dimension"""

import dataclasses
import math
from pathlib import Path
from typing import Annotated

import typer

import gpuifs
from gpuifs.cli import terminal
from gpuifs.cli.options import Json, SourceOptions, flag, source_argument, text, with_groups
from gpuifs.errors import InputError

EXAMPLES = terminal.examples(
    "gpuifs dimension koch",
    "gpuifs dimension vessels.jpg --plot fit.png --csv counts.csv",
    "gpuifs dimension gasket.png --sizes 1,2,4,8,16,32 --offsets 1",
    "gpuifs dimension counts.csv --fit 8,32",
)


@dataclasses.dataclass
class _Measured(SourceOptions):
    source: Annotated[
        str,
        source_argument(
            "IMAGE|SOURCE", "A picture or stack, a .npy, a table of counts or points, or a system."
        ),
    ]


@with_groups
def run(
    *,
    source: _Measured,
    sizes: Annotated[
        str | None, text("A,B,...", "The boxes' sides, in pixels. All of them are fitted.")
    ] = None,
    offsets: Annotated[
        str | None, text("N", "Grids to average. 1 is one, from the top left. Default: 6.")
    ] = None,
    fit: Annotated[str | None, text("MIN,MAX", "The sizes to fit. Default: the straightest stretch.")] = None,
    threshold: Annotated[
        str | None, text("T", "From 0 to 1: how unlike the background the figure is.")
    ] = None,
    background: Annotated[str | None, text("COLOR", "Default: the border's, or the widest spaces'.")] = None,
    crop: Annotated[bool | None, flag("crop", "Crop to the figure. Default: unless --offsets is 1.")] = None,
    plot: Annotated[
        str | None, text("FILE", "Save the figure, the fit and the slopes: .png, .svg or .pdf.")
    ] = None,
    csv: Annotated[str | None, text("FILE", "Save the table.")] = None,
    backend: Annotated[str, typer.Option(metavar="auto|gpu|cpu", help="For sampling a system.")] = "auto",
    json: Json = False,
) -> None:
    """Measure a box-counting dimension."""
    from gpuifs.cli import values
    from gpuifs.formats.files import check_writable
    from gpuifs.formats.images.charts import check_chart
    from gpuifs.measures.boxes.inputs.reading import is_system

    def numbers(given: str, option: str) -> list[float]:
        return [values.number_from(part, option) for part in given.split(",")]

    for output, check in ((plot, check_chart), (csv, check_writable)):
        if output is not None:
            check(Path(output))
            if Path(output).resolve() == Path(source.source).resolve():
                raise InputError("this is the file being measured; choose another name", output)
    is_drawn = source.columns is not None or is_system(source.source)
    if not is_drawn and (source.name or source.settings):
        raise InputError("--name and --set are for a system, and this is measured as it is; leave them out")
    ends = None if fit is None else numbers(fit, "--fit")
    if ends is not None and len(ends) != 2:
        raise InputError("expected the least and the greatest size, such as 8,32", "--fit")
    count = gpuifs.dimension(
        values.scene_from(source) if is_drawn else source.source,
        sizes=None if sizes is None else numbers(sizes, "--sizes"),
        offsets=values.count_from(offsets, "--offsets"),
        fit=None if ends is None else (ends[0], ends[1]),
        threshold=None if threshold is None else values.number_from(threshold, "--threshold"),
        background=background,
        crop=crop,
        backend=backend,
    )
    for output, save in ((plot, count.plot), (csv, count.save)):
        if output is not None:
            save(output)
            terminal.say(f"wrote {output}")
    if json:
        terminal.print_json({key: value for key, value in vars(count).items() if key != "figure"})
    else:
        _show(count)


def _show(count: "gpuifs.BoxCount") -> None:
    """Print the table, the choices and the result."""
    least, greatest = count.fitted
    rows = [["size", "boxes", "slope", ""]]
    for index, (size, boxes) in enumerate(zip(count.sizes, count.counts, strict=True)):
        slope = ""
        if index:
            slope = (
                f"{math.log(count.counts[index - 1] / boxes) / math.log(size / count.sizes[index - 1]):.3f}"
            )
        mark = "fitted" if least <= size <= greatest else ""
        rows.append([f"{size:g}", f"{boxes:.1f}".removesuffix(".0"), slope, mark])
    terminal.print_table(rows)
    print()
    terminal.print_table([list(choice) for choice in count.choices.items()])

    result = f"dimension {count.dimension:.3f}"
    if count.stderr is not None:
        result += f" ± {max(count.stderr, 0.001):.3f}"
    result += f", over sizes {least:g} to {greatest:g}"
    if count.exact is not None:
        result += f"; the exact value is {count.exact:.3f}"
    elif count.upper_bound is not None:
        result += f"; the maps give {count.upper_bound:.3f}, an upper bound"
    print(f"\n{result}")
