"""The plot of error against time."""

from pathlib import Path
from typing import Any

from gpuifs.formats.images.charts import new_chart, save_chart

_COLORS = ("#0c7043", "#2a55c0", "#cf8a24", "#a81d5b")


def draw(report: dict[str, Any], path: Path) -> None:
    """Plot each contender's error against its time, from the report's part on noise."""
    figure = new_chart(7.5, 4.6)
    axes = figure.subplots()
    noise = report["noise"]
    for method, color in zip(noise["methods"], _COLORS, strict=False):
        charged = method.get("charged_curve")
        label = f"{method['name']}: {method['seconds']:.1f} s"
        if charged:
            axes.loglog(*_points(charged), "--", color=color, label=label)
        else:
            axes.loglog(*_points(method["curve"]), "-", color=color, label=label)
        axes.loglog(*_points(method["curve"]), "o", color=color, markersize=4)
    axes.axhline(noise["target"], color="0.5", linewidth=0.8)
    axes.set_xlabel("seconds, start-up included")
    axes.set_ylabel("total variation from the truth")
    axes.set_title(
        f"The fern at {report['side']}², on {report['device']}\n"
        "dots: measured; dashes: independent points at the measured rate",
        fontsize=10,
        parse_math=False,
    )
    axes.legend(title="time to the grey line", frameon=False)
    axes.grid(alpha=0.2)
    axes.spines[["top", "right"]].set_visible(False)
    save_chart(figure, path)


def _points(curve: list[dict[str, float]]) -> tuple[list[float], list[float]]:
    return [point["seconds"] for point in curve], [point["error"] for point in curve]
