"""Points a second in 3D, beside the flat fern."""

from typing import Any

import gpuifs
from gpuifs.analysis.framing import frame
from gpuifs.bench.processes import median_seconds, time_render
from gpuifs.bench.speed import plotting_rate
from gpuifs.gpu.solid import nearest_surface
from gpuifs.model.effort import Effort

PRESETS = ("fern-3d", "tetrahedron", "menger")


def measure(side: int, samples: int) -> dict[str, Any]:
    runs = [_run("fern", "glow", side, samples)]
    runs += [_run(preset, style, side, samples) for preset in PRESETS for style in ("glow", "solid")]
    for run in runs:
        run["times_fern"] = run["points_per_second"] / runs[0]["points_per_second"]
        run["process_times_fern"] = run["process_points_per_second"] / runs[0]["process_points_per_second"]
    return {"samples": samples, "runs": runs}


def _run(preset: str, style: str, side: int, samples: int) -> dict[str, Any]:
    if style == "solid":
        shot = frame(gpuifs.load(preset), (side, side)).finer(2)
        rate = samples / median_seconds(lambda: nearest_surface(shot, Effort(samples)), 3)
    else:
        rate = plotting_rate(preset, side, samples)
    process = time_render(side, samples, "--backend=gpu", f"--style={style}", preset=preset)
    return {
        "preset": preset,
        "style": style,
        "points_per_second": rate,
        "process_points_per_second": samples / process.seconds,
    }
