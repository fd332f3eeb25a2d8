"""Measures error against time, for gpuifs and its rivals.

The error is the total variation from the truth. The truth is a render with another seed and many times the
points; what noise it has left counts against us. The rivals plot independent points, whose error follows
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
"""How many times the points of a measured render the truth has."""
# So few that a render's time is all start-up.
_IDLE_SAMPLES = 1000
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
    """Find how long each rival takes to reach the error that gpuifs has with `samples` points of the fern."""
    truth = _raw(side, _TRUTH_FACTOR * samples, seed=1, backend="gpu")
    ours = _measured_curve("gpuifs", side, samples, truth)
    ours["points_needed"] = samples
    ours["seconds"] = time_render(side, samples, "--backend", "gpu").seconds
    target = ours["curve"][-1]["error"]

    # The slower rivals are run with fewer points, which is enough to know their rates.
    rivals = [
        _measured_curve("plain game", side, samples // 2, truth),
        _measured_curve("numpy", side, samples // 8, truth),
    ]
    if flam3_seconds_per_point is not None:
        rivals.append(_flam3_rate(side, flam3_seconds_per_point))
    needed = independent_points(truth, target)
    for rival in rivals:
        rival["points_needed"] = needed
        rival["seconds"] = _seconds(rival, needed)
        rival["charged_curve"] = _predicted_curve(rival, truth, samples / 256, needed)

    contenders = [ours, *rivals]
    for contender in contenders:
        contender["times_longer"] = contender["seconds"] / ours["seconds"]
    return {"target": target, "methods": contenders, "gain": _gain(side // 2, samples // 16)}


def _measured_curve(name: str, side: int, most: int, truth: Floats) -> dict[str, Any]:
    """Measure error and time at a few counts up to `most`. The start-up is that of a whole process."""
    options = _OPTIONS[name]
    flags = [f"--{key}={value}" for key, value in options.items()]
    start_up = time_render(side, _IDLE_SAMPLES, *flags).seconds
    idle = min(_timed(side, _IDLE_SAMPLES, options)[1] for _ in range(3))
    curve = []
    for divisor in (256, 64, 16, 4, 1):
        samples = most // divisor
        raw, seconds = _timed(side, samples, options)
        # Noise in the clock must not make the plotting time zero or less.
        plotting = max(seconds - idle, seconds / 100)
        error = total_variation(raw, truth)
        curve.append({"samples": samples, "seconds": start_up + plotting, "error": error})
    return {"name": name, "start_up_seconds": start_up, "points_per_second": most / plotting, "curve": curve}


def _flam3_rate(side: int, seconds_per_point: float) -> dict[str, Any]:
    start_up = flam3.time_flam3(gpuifs.load("fern"), side, side * side // 16).seconds
    rate = 1 / seconds_per_point
    return {"name": "flam3", "start_up_seconds": start_up, "points_per_second": rate, "curve": []}


def _predicted_curve(
    rival: dict[str, Any], truth: Floats, least: float, most: float
) -> list[dict[str, float]]:
    """Give the error of independent points, and the time that they take at a rival's measured rate."""
    return [
        {"samples": points, "seconds": _seconds(rival, points), "error": independent_error(truth, points)}
        for points in np.geomspace(least, most, 12).tolist()
    ]


def _gain(side: int, samples: int) -> dict[str, Any]:
    """Find how many independent points one stratified point is worth."""
    truth = _raw(side, 4 * _TRUTH_FACTOR * samples, seed=1, backend="gpu")
    errors = [total_variation(_raw(side, samples, seed=seed, backend="gpu"), truth) for seed in (2, 3, 4)]
    error = float(np.mean(errors))
    times = independent_points(truth, error) / samples
    return {"side": side, "samples": samples, "error": error, "times": times}


def _seconds(rival: dict[str, Any], samples: float) -> float:
    return float(rival["start_up_seconds"] + samples / rival["points_per_second"])


def _timed(side: int, samples: int, options: dict[str, str]) -> tuple[Floats, float]:
    start = time.perf_counter()
    raw = _raw(side, samples, **options)
    return raw, time.perf_counter() - start


def _raw(side: int, samples: int, **options: Any) -> Floats:
    return gpuifs.render(gpuifs.load("fern"), (side, side), samples=samples, **options).raw
