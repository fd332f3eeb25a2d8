"""`gpuifs dimension`: counts boxes on a picture, on points or on a system, and prints the fit."""

import dataclasses
import math
from pathlib import Path
from typing import Annotated

import gpuifs
from gpuifs.cli import terminal
from gpuifs.cli.options import (
    GpuOptions,
    Json,
    Section,
    SourceOptions,
    flag,
    option,
    source_argument,
    with_groups,
)
from gpuifs.errors import InputError

EXAMPLES = terminal.examples(
    "gpuifs dimension koch",
    "gpuifs dimension vessels.jpg --plot fit.png --csv counts.csv",
    "gpuifs dimension gasket.png --sizes 1,2,4,8,16,32 --offsets 1",
    "gpuifs dimension counts.csv --fit 8,32",
)
_LEAST_STDERR = 0.001
"""A smaller error would be printed as 0.000."""


@dataclasses.dataclass
class _MeasuredSource(SourceOptions):
    """The source's options, for a command that also takes what is no system."""

    source: Annotated[
        str,
        source_argument(
            "IMAGE|SOURCE", "A picture or stack, a .npy, a table of counts or points, or a system."
        ),
    ]


@with_groups
def run(
    *,
    source: _MeasuredSource,
    sizes: Annotated[
        str | None, option(Section.METHOD, "A,B,...", "The boxes' sides, in pixels. All of them are fitted.")
    ] = None,
    offsets: Annotated[
        str | None, option(Section.METHOD, "N", "Grids to average. 1 is one, from the top left. Default: 6.")
    ] = None,
    fit: Annotated[
        str | None, option(Section.METHOD, "MIN,MAX", "The sizes to fit. Default: the straightest stretch.")
    ] = None,
    threshold: Annotated[
        str | None, option(Section.SOURCE, "T", "From 0 to 1: how unlike the background the figure is.")
    ] = None,
    background: Annotated[
        str | None, option(Section.SOURCE, "COLOR", "Default: the border's, or the widest spaces'.")
    ] = None,
    crop: Annotated[
        bool | None, flag(Section.SOURCE, "--crop", "Crop to the figure. Default: unless --offsets is 1.")
    ] = None,
    plot: Annotated[
        str | None,
        option(Section.OUTPUT, "FILE", "Save the figure, the fit and the slopes: .png, .svg or .pdf."),
    ] = None,
    csv: Annotated[str | None, option(Section.OUTPUT, "FILE", "Save the table.")] = None,
    backend: Annotated[str, option(Section.DEVICES, "auto|gpu|cpu", "For sampling a system.")] = "auto",
    gpu: GpuOptions,
    json: Json = False,
) -> None:
    """Measure a box-counting dimension."""
    from gpuifs.cli import values

    values.select_gpu(gpu)
    _check_outputs(source, plot, csv)
    is_system = _is_system(source)
    fitted_range = _range_from(fit)
    count = gpuifs.dimension(
        values.scene_from(source) if is_system else source.source,
        sizes=None if sizes is None else _numbers_from(sizes, "--sizes"),
        offsets=None if offsets is None else values.count_from(offsets, "--offsets"),
        fit=fitted_range,
        threshold=None if threshold is None else values.number_from(threshold, "--threshold"),
        background=background,
        crop=crop,
        backend=backend,
    )
    for output, save in ((plot, count.plot), (csv, count.save)):
        if output is not None:
            save(output)
            terminal.report(f"wrote {terminal.written(output)}")
    if json:
        terminal.print_json({key: value for key, value in vars(count).items() if key != "figure"})
        return
    terminal.print_table(_count_rows(count))
    print()
    terminal.print_table([list(choice) for choice in count.choices.items()])
    print(f"\n{_conclusion(count)}")


def _check_outputs(source: SourceOptions, plot: str | None, csv: str | None) -> None:
    """Refuse, before any work, a file that could not be written or that is the one being measured."""
    from gpuifs.formats.files import check_writable
    from gpuifs.formats.images.charts import check_chart

    for output, check in ((plot, check_chart), (csv, check_writable)):
        if output is None:
            continue
        check(Path(output))
        if Path(output).resolve() == Path(source.source).resolve():
            raise InputError("this is the file being measured; choose another name", output)


def _is_system(source: SourceOptions) -> bool:
    """Whether the source is a system to draw. If it is not, the options of a system are refused."""
    from gpuifs.measures.boxes.inputs.reading import is_system

    if source.columns is not None or is_system(source.source):
        return True
    if source.name or source.parameters:
        raise InputError("--name and --set are for a system, and this is measured as it is; leave them out")
    return False


def _numbers_from(text: str, option_name: str) -> list[float]:
    """Read numbers with commas between them."""
    from gpuifs.cli import values

    return [values.number_from(part, option_name) for part in text.split(",")]


def _range_from(fit: str | None) -> tuple[float, float] | None:
    """Read --fit, as the least and the greatest size."""
    if fit is None:
        return None
    ends = _numbers_from(fit, "--fit")
    if len(ends) != 2:
        raise InputError("expected the least and the greatest size, such as 8,32", "--fit")
    return ends[0], ends[1]


def _count_rows(count: "gpuifs.BoxCount") -> list[list[str]]:
    """Make the table: each size, its number of boxes, and the log-log slope from the size before."""
    least, greatest = count.fitted
    rows = [["size", "boxes", "slope", ""]]
    for index, (size, boxes) in enumerate(zip(count.sizes, count.counts, strict=True)):
        slope = ""
        if index > 0:
            fall = math.log(count.counts[index - 1] / boxes)
            step = math.log(size / count.sizes[index - 1])
            slope = f"{fall / step:.3f}"
        mark = "fitted" if least <= size <= greatest else ""
        rows.append([f"{size:g}", f"{boxes:.1f}".removesuffix(".0"), slope, mark])
    return rows


def _conclusion(count: "gpuifs.BoxCount") -> str:
    """Word the result: the dimension, its error, and what the maps say that it should be."""
    least, greatest = count.fitted
    text = f"dimension {count.dimension:.3f}"
    if count.stderr is not None:
        text += f" ± {max(count.stderr, _LEAST_STDERR):.3f}"
    text += f", over sizes {least:g} to {greatest:g}"
    if count.exact is not None:
        text += f"; the exact value is {count.exact:.3f}"
    elif count.upper_bound is not None:
        text += f"; the maps give {count.upper_bound:.3f}, an upper bound"
    return text
