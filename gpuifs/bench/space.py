"""Measures points a second in 3D, beside the flat fern."""

from typing import Any

import gpuifs
from gpuifs.bench.processes import median_seconds, time_gpuifs_once
from gpuifs.camera.framing import frame
from gpuifs.gpu.chaos.game import gpu_game
from gpuifs.gpu.solid import nearest_surface
from gpuifs.model.budget import SampleBudget

PRESETS = ("fern-3d", "tetrahedron", "menger")


def measure(side: int, samples: int) -> dict[str, Any]:
    """Time each 3D preset as a glow and as a solid, and give its rate as a multiple of the fern's."""
    runs = [_run("fern", "glow", side, samples)]
    runs += [_run(preset, style, side, samples) for preset in PRESETS for style in ("glow", "solid")]
    for run in runs:
        run["times_fern"] = run["points_per_second"] / runs[0]["points_per_second"]
        run["process_times_fern"] = run["process_points_per_second"] / runs[0]["process_points_per_second"]
    return {"samples": samples, "runs": runs}


def _run(preset: str, style: str, side: int, samples: int) -> dict[str, Any]:
    """Time the plotting alone, and then a whole process. Once each, since the slowest take long."""
    shot = frame(gpuifs.load(preset), (side, side)).finer(2)

    def plot(count: int) -> None:
        if style == "solid":
            nearest_surface(shot, SampleBudget(count))
        else:
            with gpu_game(shot, None) as game:
                game.play(SampleBudget(count))

    # The first call compiles the shaders.
    plot(1)
    rate = samples / median_seconds(lambda: plot(samples), 1)
    options = [f"--size={side}", f"--samples={samples}", f"--style={style}", "--backend=gpu"]
    process = time_gpuifs_once("render", preset, *options)
    return {
        "preset": preset,
        "style": style,
        "points_per_second": rate,
        "process_points_per_second": samples / process.seconds,
    }
