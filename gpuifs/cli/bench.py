"""`gpuifs bench`: runs the parts of the benchmark, and prints each part's figures as a table."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from gpuifs.cli import terminal
from gpuifs.cli.options import GpuOptions, Json, Section, option, switch, with_groups
from gpuifs.errors import require_choice
from gpuifs.wording import count_text, printable

EXAMPLES = terminal.examples(
    "gpuifs bench --quick", "gpuifs bench --plot error-against-time.png", "gpuifs bench --json"
)


@with_groups
def run(
    *,
    quick: Annotated[
        bool, switch(Section.QUALITY, "--quick", "A sixteenth of the points and pixels: a rough look.")
    ] = False,
    plot: Annotated[
        str | None,
        option(Section.OUTPUT, "FILE", "Save a plot of error against time, as .png, .svg or .pdf."),
    ] = None,
    only: Annotated[
        list[str] | None,
        option(
            Section.METHOD,
            "PART",
            "speed, noise, zoom, constructions, space, exports, measuring, reading or window. Repeatable.",
        ),
    ] = None,
    gpu: GpuOptions,
    json: Json = False,
) -> None:
    """Measure speed, noise and deep zoom on this device.

    The GPU path runs beside the plain game, numpy, and flam3 if it is installed. It takes some minutes.
    """
    from gpuifs.bench import chart, suite
    from gpuifs.cli import values
    from gpuifs.formats.images.charts import check_chart

    values.select_gpu(gpu)
    if plot is not None:
        check_chart(Path(plot))
    for name in only or []:
        require_choice("part", name, suite.PARTS)
    wanted = set(only or suite.PARTS)
    if plot:
        # The plot is of that part's figures.
        wanted.add("noise")
    names = [name for name in suite.PARTS if name in wanted]
    scale = suite.QUICK if quick else suite.FULL
    report = suite.run(scale, names, terminal.report)
    if json:
        terminal.print_json(report)
    else:
        _show(report)
    if plot is not None:
        chart.draw(report, Path(plot))
        terminal.report(f"wrote {terminal.written(plot)}")


def _show(report: dict[str, Any]) -> None:
    """Print a heading, and then each part that the report holds."""
    side = report["side"]
    print(printable(f"The fern at {side}x{side} on {report['device']}, with {report['cores']} cores."))
    for name, show in _SHOWN.items():
        if name in report:
            show(report[name])


def _show_speed(speed: dict[str, Any]) -> None:
    """Print how fast whole processes plot points, beside flam3."""
    print(f"\nWhole processes, {count_text(speed['samples'])} points")
    rows = [["", "time", "points", "against flam3", "memory"]]
    for timing in speed["runs"]:
        rate = f"{count_text(timing['points_per_second'])}/s"
        rows.append(
            [
                timing["name"],
                f"{timing['seconds']:.2f} s",
                rate,
                _times(timing["times_flam3"]),
                _megabytes(timing),
            ]
        )
    terminal.print_table(rows)
    print(f"Without start-up and output, gpuifs plots {count_text(speed['plotting_points_per_second'])}/s.")
    print(f"On the blending path, a whole process plots {count_text(speed['blending_points_per_second'])}/s.")
    print(
        f"A default render takes {speed['default_render_seconds']:.2f} s, and --help "
        f"{speed['help_seconds']:.2f} s."
    )


def _show_noise(noise: dict[str, Any]) -> None:
    """Print how long each way of sampling takes to reach the same error."""
    print(f"\nTime to a total variation of {noise['target']:.4f} from a far longer render, start-up included")
    rows = [["", "rate", "points needed", "time", "times as long"]]
    for method in noise["methods"]:
        rate = f"{count_text(method['points_per_second'])}/s"
        needed = count_text(method["points_needed"])
        rows.append(
            [method["name"], rate, needed, f"{method['seconds']:.1f} s", _times(method["times_longer"])]
        )
    terminal.print_table(rows)
    print("The others' times are worked out: the independent points needed, at their measured rates.")
    if noise["methods"][-1]["name"] == "flam3":
        print("flam3 gives no raw counts to measure its error by.")
    else:
        print("flam3-render is not installed, or the part 'speed' was left out.")
    gain = noise["gain"]
    worth = f"are worth {gain['times']:.1f}x as many independent ones"
    print(f"At {gain['side']}x{gain['side']}, {count_text(gain['samples'])} stratified points {worth}.")


def _show_zoom(zoom: dict[str, Any]) -> None:
    """Print what a deep view costs, beside the view of the whole attractor."""
    print(f"\nFrames of {count_text(zoom['samples'])} points")
    rows = [["", "whole process", "render alone", "one plan"]]
    for view in zoom["views"]:
        process = f"{view['process_seconds']:.2f} s ({_times(view['process_times_whole'])})"
        alone = f"{view['seconds']:.2f} s ({_times(view['times_whole'])})"
        rows.append([view["name"], process, alone, f"{1000 * view['planning_seconds']:.1f} ms"])
    terminal.print_table(rows)


def _show_constructions(constructions: dict[str, Any]) -> None:
    """Print each method's time on the GPU and in numpy."""
    width, height = constructions["size"]
    samples = count_text(constructions["samples"])
    print(f"\nOther methods at {width}x{height}; the chaos game with {samples} points")
    rows = [["", "GPU", "numpy", ""]]
    for race in constructions["races"]:
        gpu = race["gpu_seconds"]
        numpy = race["numpy_seconds"]
        rows.append([race["name"], f"{gpu:.2f} s", f"{numpy:.2f} s", _times(numpy / gpu)])
    for timing in constructions["processes"]:
        rows.append([timing["name"], f"{timing['seconds']:.2f} s", "", "whole process"])
    terminal.print_table(rows)


def _show_space(space: dict[str, Any]) -> None:
    """Print how fast 3D systems are plotted, beside the flat fern."""
    print(f"\n3D beside the flat fern, {count_text(space['samples'])} points")
    rows = [["", "", "plotting alone", "whole process"]]
    for timing in space["runs"]:
        alone = f"{count_text(timing['points_per_second'])}/s ({_times(timing['times_fern'])})"
        process_rate = count_text(timing["process_points_per_second"])
        process = f"{process_rate}/s ({_times(timing['process_times_fern'])})"
        rows.append([timing["preset"], timing["style"], alone, process])
    terminal.print_table(rows)


def _show_exports(exports: dict[str, Any]) -> None:
    """Print the time and memory of posters of growing size, and the pace of --all."""
    print(f"\nThe fern as a PNG, with {exports['points_per_pixel']} points a pixel")
    rows = [["", "time", "against the first", "memory"]]
    first_seconds = exports["posters"][0]["seconds"]
    for timing in exports["posters"]:
        width, height = timing["size"]
        seconds = timing["seconds"]
        rows.append(
            [f"{width}x{height}", f"{seconds:.1f} s", _times(seconds / first_seconds), _megabytes(timing)]
        )
    terminal.print_table(rows)
    print(f"--all draws {exports['entries_per_second']:.1f} entries a second, at 256x256 with 1M points.")


def _show_processes(title: str, part: dict[str, Any]) -> None:
    """Print the time and memory of a part that only times whole commands."""
    print(f"\n{title}, as whole processes")
    rows = [[timing["name"], f"{timing['seconds']:.1f} s", _megabytes(timing)] for timing in part["runs"]]
    terminal.print_table(rows)


def _show_window(window: dict[str, Any]) -> None:
    """Print how quickly the window follows gestures, and what it uses while idle."""
    if "problem" in window:
        print(printable(f"\nThe window was not measured: {window['problem']}"))
        return
    width, height = window["size"]
    print(f"\nThe window, at {width}x{height}")
    rows = [["", "frames", "new pictures", "from a change to its picture"]]
    for timing in window["gestures"]:
        frames = f"{timing['frames_per_second']:.0f}/s"
        pictures = f"{timing['pictures_per_second']:.0f}/s"
        rows.append([timing["name"], frames, pictures, f"{1000 * timing['wait_seconds']:.0f} ms"])
    terminal.print_table(rows)
    print(f"With a clean picture it uses {window['idle_share']:.1%} of a core.")
    memory = window["memory"]
    if memory:
        early = memory["early_bytes"] / 1e6
        late = memory["late_bytes"] / 1e6
        print(f"Over {memory['edits']:,} edits, memory goes from {early:.0f} MB to {late:.0f} MB.")


_SHOWN: dict[str, Callable[[dict[str, Any]], None]] = {
    "speed": _show_speed,
    "noise": _show_noise,
    "zoom": _show_zoom,
    "constructions": _show_constructions,
    "space": _show_space,
    "exports": _show_exports,
    "measuring": functools.partial(_show_processes, "Measuring"),
    "reading": functools.partial(_show_processes, "Listing a collection"),
    "window": _show_window,
}
"""What prints each part of the report, in order."""


def _times(ratio: float | None) -> str:
    """Write a ratio such as 2.5x, to three digits and without an exponent. None gives an empty cell."""
    if ratio is None:
        return ""
    if ratio >= 100:
        return f"{ratio:.0f}x"
    return f"{ratio:.3g}x"


def _megabytes(timing: dict[str, Any]) -> str:
    """Write a process's peak memory, or nothing where it could not be measured."""
    if timing["peak_bytes"] is None:
        return ""
    return f"{timing['peak_bytes'] / 1e6:.0f} MB"
