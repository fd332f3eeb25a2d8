"""Measures points a second and memory, whole process against whole process."""

from typing import Any

import gpuifs
from gpuifs.bench import flam3
from gpuifs.bench.processes import median_seconds, time_gpuifs, time_gpuifs_once, time_render
from gpuifs.camera.framing import frame
from gpuifs.gpu.chaos.game import gpu_game
from gpuifs.model.budget import SampleBudget

# Blended points are slow in software, so that path is timed on this many times fewer.
_BLENDING_DIVISOR = 32


def measure(side: int, samples: int) -> dict[str, Any]:
    """Time gpuifs and flam3 on the fern, and then the plotting alone, the blending path and start-up."""
    timings = {
        f"gpuifs --color {color}": time_render(side, samples, "--backend", "gpu", "--color", color)
        for color in ("density", "map")
    }
    if flam3.is_installed():
        timings["flam3"] = flam3.time_flam3(gpuifs.load("fern"), side, samples)
    # `times_flam3` is how many times as fast as flam3 a run is.
    runs = [
        {
            "name": name,
            "seconds": timing.seconds,
            "points_per_second": samples / timing.seconds,
            "times_flam3": timings["flam3"].seconds / timing.seconds if "flam3" in timings else None,
            "peak_bytes": timing.peak_bytes,
        }
        for name, timing in timings.items()
    ]
    return {
        "samples": samples,
        "runs": runs,
        "plotting_points_per_second": _plotting_rate(side, samples),
        "blending_points_per_second": _blending_rate(side, samples // _BLENDING_DIVISOR),
        "default_render_seconds": time_gpuifs("render", "fern").seconds,
        "help_seconds": time_gpuifs("--help").seconds,
    }


def _plotting_rate(side: int, samples: int) -> float:
    """Give the points a second of planning, plotting and folding, with no start-up and no tone map."""
    subpixels = (2 * side, 2 * side)
    with gpu_game(frame(gpuifs.load("fern"), subpixels), colors=None) as game:
        return samples / median_seconds(lambda: game.play(SampleBudget(samples)), 3)


def _blending_rate(side: int, samples: int) -> float:
    """Give the points a second of a whole process on the blending path."""
    options = [f"--size={side}", f"--samples={samples}", "--backend=gpu", "--color=density"]
    return samples / time_gpuifs_once("render", "fern", "--path=blending", *options).seconds
