"""Times whole processes, and work inside this one."""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from gpuifs.errors import RenderError

REPEATS = 3

# A forked child inherits its parent's peak memory, so a small process stands between it and the benchmark.
_STOPWATCH = """
import json, subprocess, sys, time
start = time.perf_counter()
status = subprocess.call(sys.argv[1:], stdout=subprocess.DEVNULL)
seconds, peak = time.perf_counter() - start, None
if sys.platform != "win32":
    import resource
    unit_bytes = 1 if sys.platform == "darwin" else 1024
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * unit_bytes
print(json.dumps([seconds, peak]))
sys.exit(status)
"""


class Timing(NamedTuple):
    """How long a process ran, and its peak memory where the system tells that."""

    seconds: float
    peak_bytes: int | None


def time_process(
    command: Sequence[str], environment: Mapping[str, str] | None = None, stdin: str = ""
) -> Timing:
    """Time one run of a command, in a temporary folder of its own."""
    with tempfile.TemporaryDirectory() as folder:
        done = subprocess.run(
            [sys.executable, "-c", _STOPWATCH, *command],
            input=stdin,
            capture_output=True,
            text=True,
            errors="replace",
            cwd=folder,
            env={**os.environ, **(environment or {})},
        )
    if done.returncode:
        last_words = done.stderr.strip()[-200:] or f"exit status {done.returncode}"
        raise RenderError(f"{' '.join(command)} failed: {last_words}")
    return Timing(*json.loads(done.stdout))


def time_gpuifs_once(*arguments: str) -> Timing:
    """Time one run of a gpuifs command, start-up included."""
    return time_process([sys.executable, "-m", "gpuifs", *arguments])


def time_gpuifs(*arguments: str) -> Timing:
    """Time a few runs of a gpuifs command, and give the median one."""
    timings = sorted(time_gpuifs_once(*arguments) for _ in range(REPEATS))
    return timings[REPEATS // 2]


def time_render(side: int, samples: int, *options: str, preset: str = "fern") -> Timing:
    """Time `gpuifs render` on a square picture of a preset."""
    return time_gpuifs("render", preset, "--size", f"{side}x{side}", "--samples", str(samples), *options)


def median_seconds(work: Callable[[], object], repeats: int) -> float:
    """Time some work in this process several times, and give the median."""
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - start)
    return statistics.median(seconds)


def core_count() -> int:
    """Count the cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1
