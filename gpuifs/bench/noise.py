"""Error against time.

The error is the total variation from the truth. The truth is a render with another seed and many times the
points; what noise it has left counts against us. Other methods plot independent points, whose error follows
from the truth alone, so they need not be run for the hours that some would take.
"""

import time
from typing import Any

import numpy as np

import gpuifs
from gpuifs.bench import flam3
from gpuifs.bench.processes import time_render
from gpuifs.expressions.exact import Floats
from gpuifs.film.grids import total_variation

_TRUTH_FACTOR = 32
_OPTIONS = {
    "gpuifs": {"backend": "gpu"},
    "plain game": {"backend": "gpu", "sampler": "plain"},
    "numpy": {"backend": "cpu"},
}


def independent_error(truth: Floats, samples: float) -> float:
    """The total variation that so many independent points leave."""
    shares = truth[truth > 0].astype(float)
    shares /= shares.sum()
    return total_variation(np.random.default_rng(0).poisson(samples * shares), shares)


def independent_points(truth: Floats, error: float) -> float:
    """How many independent points leave this error. It falls about as 1/√N, so a few corrections find N."""
    samples = float(truth.size)
    for _ in range(8):
        samples *= (independent_error(truth, samples) / error) ** 2
    return samples


def measure(side: int, samples: int, flam3_seconds_per_point: float | None) -> dict[str, Any]:
    truth = _raw(side, _TRUTH_FACTOR * samples, seed=1, backend="gpu")
    methods = [
        _ours(name, side, samples >> shift, truth) for name, shift in zip(_OPTIONS, (0, 1, 3), strict=True)
    ]
    target = methods[0]["curve"][-1]["error"]
    if flam3_seconds_per_point is not None:
        start_up = flam3.time_flam3(gpuifs.load("fern"), side, side * side // 16).seconds
        methods.append(
            {
                "name": "flam3",
                "start_up_seconds": start_up,
                "points_per_second": 1 / flam3_seconds_per_point,
                "curve": [],
            }
        )

    needed = independent_points(truth, target)
    methods[0] |= {
        "points_needed": samples,
        "seconds": time_render(side, samples, "--backend", "gpu").seconds,
    }
    for method in methods[1:]:
        method |= {"points_needed": needed, "seconds": _seconds(method, needed)}
        method["charged_curve"] = [
            {
                "samples": points,
                "seconds": _seconds(method, points),
                "error": independent_error(truth, points),
            }
            for points in np.geomspace(samples / 256, needed, 12).tolist()
        ]
    for method in methods:
        method["times_longer"] = method["seconds"] / methods[0]["seconds"]
    return {"target": target, "methods": methods, "gain": _gain(side // 2, samples // 16)}


def _ours(name: str, side: int, most: int, truth: Floats) -> dict[str, Any]:
    """Errors at a few counts, with start-up from a whole process that plots next to nothing."""
    options = _OPTIONS[name]
    start_up = time_render(side, 1000, *(f"--{key}={value}" for key, value in options.items())).seconds
    idle = min(_timed(side, 1000, options)[1] for _ in range(3))
    curve = []
    for samples in (most >> shift for shift in (8, 6, 4, 2, 0)):
        raw, seconds = _timed(side, samples, options)
        plotting = max(seconds - idle, seconds / 100)
        curve.append(
            {"samples": samples, "seconds": start_up + plotting, "error": total_variation(raw, truth)}
        )
    return {"name": name, "start_up_seconds": start_up, "points_per_second": most / plotting, "curve": curve}


def _gain(side: int, samples: int) -> dict[str, Any]:
    truth = _raw(side, 4 * _TRUTH_FACTOR * samples, seed=1, backend="gpu")
    error = float(
        np.mean([total_variation(_raw(side, samples, seed=seed, backend="gpu"), truth) for seed in (2, 3, 4)])
    )
    return {
        "side": side,
        "samples": samples,
        "error": error,
        "times": independent_points(truth, error) / samples,
    }


def _seconds(method: dict[str, Any], samples: float) -> float:
    return float(method["start_up_seconds"] + samples / method["points_per_second"])


def _timed(side: int, samples: int, options: dict[str, str]) -> tuple[Floats, float]:
    start = time.perf_counter()
    return _raw(side, samples, **options), time.perf_counter() - start


def _raw(side: int, samples: int, **options: Any) -> Floats:
    return gpuifs.render(gpuifs.load("fern"), (side, side), samples=samples, **options).raw
