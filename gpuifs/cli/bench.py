"""gpuifs bench"""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from gpuifs.cli import terminal
from gpuifs.cli.options import Json, text
from gpuifs.errors import require_choice
from gpuifs.wording import count_text, printable

EXAMPLES = terminal.examples(
    "gpuifs bench --quick", "gpuifs bench --plot error-against-time.png", "gpuifs bench --json"
)


def run(
    quick: Annotated[
        bool, typer.Option("--quick", help="A sixteenth of the points and pixels: a rough look.")
    ] = False,
    plot: Annotated[
        str | None, text("FILE", "Save a plot of error against time, as .png, .svg or .pdf.")
    ] = None,
    only: Annotated[
        list[str] | None,
        text(
            "PART",
            "speed, noise, zoom, constructions, space, exports, measuring, reading or window. Repeatable.",
        ),
    ] = None,
    json: Json = False,
) -> None:
    """Measure speed, noise and deep zoom on this device.

    The GPU path runs beside the plain game, numpy, and flam3 if it is installed. It takes some minutes.
    """
    from gpuifs.bench import chart, suite
    from gpuifs.formats.images.charts import check_chart

    if plot is not None:
        check_chart(Path(plot))
    for name in only or []:
        require_choice("part", name, suite.PARTS)
    names = [name for name in suite.PARTS if not only or name in only or (name == "noise" and plot)]
    report = suite.run(suite.QUICK if quick else suite.FULL, names, terminal.say)
    if json:
        terminal.print_json(report)
    else:
        _show(report)
    if plot is not None:
        chart.draw(report, Path(plot))
        terminal.say(f"wrote {plot}")


def _show(report: dict[str, Any]) -> None:
    side = report["side"]
    print(printable(f"The fern at {side}x{side} on {report['device']}, with {report['cores']} cores."))
    for name, show in _SHOWN.items():
        if name in report:
            show(report[name])


def _show_speed(speed: dict[str, Any]) -> None:
    print(f"\nWhole processes, {count_text(speed['samples'])} points")
    rows = [["", "time", "points", "against flam3", "memory"]]
    for run in speed["runs"]:
        rate = f"{count_text(run['points_per_second'])}/s"
        rows.append(
            [run["name"], f"{run['seconds']:.2f} s", rate, _times(run["times_flam3"]), _megabytes(run)]
        )
    terminal.print_table(rows)
    print(f"Without start-up and output, gpuifs plots {count_text(speed['plotting_points_per_second'])}/s.")
    if rate := speed["blending_points_per_second"]:
        print(f"On OpenGL 4.1, with blended points, a whole process plots {count_text(rate)}/s.")
    print(
        f"A default render takes {speed['default_render_seconds']:.2f} s, and --help "
        f"{speed['help_seconds']:.2f} s."
    )


def _show_noise(noise: dict[str, Any]) -> None:
    print(f"\nTime to a total variation of {noise['target']:.4f} from the truth, start-up included")
    rows = [["", "plots", "needs", "time", "against gpuifs"]]
    for method in noise["methods"]:
        rate, needed = f"{count_text(method['points_per_second'])}/s", count_text(method["points_needed"])
        rows.append(
            [method["name"], rate, needed, f"{method['seconds']:.1f} s", _times(method["times_longer"])]
        )
    terminal.print_table(rows)
    print("The others are charged the independent points that this error needs, at their measured rates.")
    print(
        "flam3 gives no raw counts to measure its error by."
        if noise["methods"][-1]["name"] == "flam3"
        else "flam3-render is not installed, or the part speed was left out."
    )
    gain = noise["gain"]
    worth = f"are worth {gain['times']:.1f}x as many independent ones"
    print(f"At {gain['side']}x{gain['side']}, {count_text(gain['samples'])} stratified points {worth}.")


def _show_zoom(zoom: dict[str, Any]) -> None:
    print(f"\nFrames of {count_text(zoom['samples'])} points")
    rows = [["", "whole process", "render alone", "one plan"]]
    for view in zoom["views"]:
        process = f"{view['process_seconds']:.2f} s ({_times(view['process_times_whole'])})"
        alone = f"{view['seconds']:.2f} s ({_times(view['times_whole'])})"
        rows.append([view["name"], process, alone, f"{1000 * view['planning_seconds']:.1f} ms"])
    terminal.print_table(rows)


def _show_constructions(others: dict[str, Any]) -> None:
    width, height = others["size"]
    print(f"\nOther methods at {width}x{height}; the chaos game with {count_text(others['samples'])} points")
    rows = [["", "GPU", "numpy", ""]]
    for race in others["races"]:
        gpu, numpy = race["gpu_seconds"], race["numpy_seconds"]
        rows.append([race["name"], f"{gpu:.2f} s", f"{numpy:.2f} s", _times(numpy / gpu)])
    rows += [[run["name"], f"{run['seconds']:.2f} s", "", "whole process"] for run in others["processes"]]
    terminal.print_table(rows)


def _show_space(space: dict[str, Any]) -> None:
    print(f"\n3D beside the flat fern, {count_text(space['samples'])} points")
    rows = [["", "", "plotting alone", "whole process"]]
    for run in space["runs"]:
        rates = [
            f"{count_text(run[f'{kind}points_per_second'])}/s ({_times(run[f'{kind}times_fern'])})"
            for kind in ("", "process_")
        ]
        rows.append([run["preset"], run["style"], *rates])
    terminal.print_table(rows)


def _show_exports(exports: dict[str, Any]) -> None:
    print(f"\nThe fern as a PNG, with {exports['points_per_pixel']} points a pixel")
    rows, first = [["", "time", "against the first", "memory"]], exports["posters"][0]["seconds"]
    for run in exports["posters"]:
        rows.append(
            [
                "{}x{}".format(*run["size"]),
                f"{run['seconds']:.1f} s",
                _times(run["seconds"] / first),
                _megabytes(run),
            ]
        )
    terminal.print_table(rows)
    print(f"--all draws {exports['entries_per_second']:.1f} entries a second, at 256x256 with 1M points.")


def _show_processes(title: str, part: dict[str, Any]) -> None:
    print(f"\n{title}, as whole processes")
    terminal.print_table([[run["name"], f"{run['seconds']:.1f} s", _megabytes(run)] for run in part["runs"]])


def _show_window(window: dict[str, Any]) -> None:
    if "problem" in window:
        print(printable(f"\nThe window was not measured: {window['problem']}"))
        return
    print("\nThe window, at {}x{}".format(*window["size"]))
    rows = [["", "frames", "new pictures", "from a change to its picture"]]
    for run in window["gestures"]:
        rates = (f"{run[key]:.0f}/s" for key in ("frames_per_second", "pictures_per_second"))
        rows.append([run["name"], *rates, f"{1000 * run['wait_seconds']:.0f} ms"])
    terminal.print_table(rows)
    print(f"With a clean picture it uses {window['idle_share']:.1%} of a core.")
    if memory := window["memory"]:
        early, late = memory["early_bytes"] / 1e6, memory["late_bytes"] / 1e6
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


def _times(ratio: float | None) -> str:
    return "" if ratio is None else f"{ratio:.0f}x" if ratio >= 100 else f"{ratio:.3g}x"


def _megabytes(run: dict[str, Any]) -> str:
    return "" if run["peak_bytes"] is None else f"{run['peak_bytes'] / 1e6:.0f} MB"
