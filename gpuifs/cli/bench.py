"""gpuifs bench"""

from pathlib import Path
from typing import Annotated, Any

import typer

from gpuifs.cli import terminal
from gpuifs.cli.options import Json, text
from gpuifs.cli.terminal import count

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
    json: Json = False,
) -> None:
    """Measure this device: speed, noise and deep zoom, beside the plain game, numpy and flam3."""
    from gpuifs.bench import chart, suite

    if plot is not None:
        chart.check(Path(plot))
    report = suite.run(suite.QUICK if quick else suite.FULL, terminal.say)
    if json:
        terminal.print_json(report)
    else:
        _show(report)
    if plot is not None:
        chart.draw(report, Path(plot))
        terminal.say(f"wrote {plot}")


def _show(report: dict[str, Any]) -> None:
    speed, noise, zoom = report["speed"], report["noise"], report["zoom"]
    side = report["side"]
    print(
        terminal.printable(f"The fern at {side}x{side} on {report['device']}, with {report['cores']} cores.")
    )

    print(f"\nWhole processes, {count(speed['samples'])} points")
    rows = [
        [
            run["name"],
            f"{run['seconds']:.2f} s",
            f"{count(run['points_per_second'])}/s",
            _times(run["times_flam3"]),
            _megabytes(run),
        ]
        for run in speed["runs"]
    ]
    terminal.print_table([["", "time", "points", "against flam3", "memory"], *rows])
    print(
        f"A default render takes {speed['default_render_seconds']:.2f} s, and --help {speed['help_seconds']:.2f} s."
    )

    print(f"\nTime to a total variation of {noise['target']:.4f} from the truth, start-up included")
    rows = [
        [
            m["name"],
            f"{count(m['points_per_second'])}/s",
            count(m["points_needed"]),
            f"{m['seconds']:.1f} s",
            _times(m["times_longer"]),
        ]
        for m in noise["methods"]
    ]
    terminal.print_table([["", "plots", "needs", "time", "against gpuifs"], *rows])
    print("All but gpuifs are charged the independent points that this error needs, at their measured rates.")
    print(
        "flam3 gives no raw counts, so its error cannot be measured."
        if report["flam3"]
        else "flam3-render is not installed."
    )
    gain = noise["gain"]
    print(
        f"At {gain['side']}x{gain['side']}, {count(gain['samples'])} stratified points are worth {gain['times']:.1f}x as many independent ones."
    )

    print(f"\nFrames of {count(zoom['samples'])} points")
    rows = [
        [
            v["name"],
            f"{v['seconds']:.2f} s",
            _times(v["times_whole"]),
            f"{1000 * v['planning_seconds']:.1f} ms",
            str(v["pieces"]),
        ]
        for v in zoom["views"]
    ]
    terminal.print_table([["", "time", "against the whole", "one plan", "pieces"], *rows])


def _times(ratio: float | None) -> str:
    return "" if ratio is None else f"{ratio:.0f}x" if ratio >= 100 else f"{ratio:.3g}x"


def _megabytes(run: dict[str, Any]) -> str:
    return "" if run["peak_bytes"] is None else f"{run['peak_bytes'] / 1e6:.0f} MB"
