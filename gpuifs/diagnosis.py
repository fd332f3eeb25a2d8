"""What `gpuifs doctor` finds out: the machine, its devices, and whether they draw correctly.

Nothing here raises for a fault of the driver. Each fault goes into the report, and the rest goes on.
"""

import functools
import importlib.metadata
import os
import platform
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple

import numpy as np

from gpuifs.errors import GpuifsError, RenderError, collecting_warnings
from gpuifs.formats.sources import load
from gpuifs.gpu import ladder
from gpuifs.gpu.gl.choices import AUTO, DEVICE_VARIABLE, PATH_VARIABLE, WORDS, choosing
from gpuifs.gpu.gl.context import devices
from gpuifs.gpu.gl.current import current_device, current_history
from gpuifs.gpu.gl.faults import REPORT_ADVICE
from gpuifs.model.budget import Progress
from gpuifs.model.scene import Scene
from gpuifs.rendering import render
from gpuifs.verification import compare

_PACKAGES = ("moderngl", "glcontext", "numpy")
# Each trial is small enough to take a moment even on a software renderer.
_SIZE = (64, 64)
_SAMPLES = 1 << 19
_FULL_SIZE_SAMPLES = 1 << 24
# The whole fern is in view, so its raw numbers sum to the points asked for, to within this share.
_SUM_TOLERANCE = 0.001


class Trial(NamedTuple):
    """One scene to compare with the reference, chosen for the shaders that it runs."""

    name: str
    scene: Callable[[], Scene]
    sampler: str = "strata"


_GAME_TRIALS = (
    Trial("glow", lambda: load("fern")),
    Trial("glow, in the maps' colours", lambda: load("sierpinski").with_look(color="map")),
    Trial("glow, at a zoom of 1e30", lambda: load("dragon").with_view(address="(12)", zoom=1e30)),
    Trial("glow, on a line", lambda: load("cantor")),
    Trial("glow, with a condensation set", lambda: load("tower")),
    Trial("glow, in 3D", lambda: load("fern-3d").with_look(style="glow")),
    Trial("plain game", lambda: load("fern").with_look(color="map"), sampler="plain"),
    Trial("plain game, with formulas", lambda: load("julia")),
    Trial("solid", lambda: load("tetrahedron").with_look(style="solid")),
)
"""These run on each path."""
_OTHER_TRIALS = (
    Trial("escape time", lambda: load("sierpinski").with_method("escape")),
    Trial("escape time, of many maps", lambda: load("carpet").with_method("escape")),
    Trial("escape time, with formulas", lambda: load("julia").with_method("escape")),
    Trial("levels, filled", lambda: load("sierpinski").with_method(level=3)),
    Trial("levels, in lines", lambda: load("koch").with_method(level=3)),
    Trial("levels, in 3D", lambda: load("menger").with_method(level=2)),
)
"""These have the same shaders on every path."""


class Finding(NamedTuple):
    """The outcome of one check."""

    path: str
    check: str
    passed: bool
    seconds: float
    found: str
    """The figures, or what went wrong."""


def diagnose(is_full: bool, progress: Progress) -> dict[str, Any]:
    """Describe the machine and try its device, as data for JSON. "ok" says whether all went well."""
    report = _machine()
    try:
        # The devices are listed in a thread of their own, since opening contexts changes which is current.
        with ThreadPoolExecutor(1) as thread:
            report["devices"] = {
                str(number): name for number, name in thread.submit(devices).result().items()
            }
        with current_device() as device:
            report |= device.describe()
            paths = [path for path in device.offered_paths if device.choices.path in (AUTO, path)]
            ladder.required_path(device)
    except RenderError as error:
        return {**report, "ok": False, "problem": str(error)}

    checks = list(_checks(paths, is_full))
    findings = []
    for done, (path, name, check) in enumerate(checks):
        progress(done / len(checks))
        with choosing({PATH_VARIABLE: path}):
            findings.append(_finding(path, name, check))

    tested = [finding.path for finding in findings if finding.check == "self-test" and finding.passed]
    report["path"] = tested[0] if tested else None
    is_ok = all(finding.passed for finding in findings)
    return {
        **report,
        "ok": is_ok,
        "render": "agrees with the numpy reference"
        if is_ok
        else "DIFFERS from the numpy reference, or fails",
        "checks": [finding._asdict() for finding in findings],
    }


def _machine() -> dict[str, Any]:
    """Give the versions and the choices that a bug report needs."""
    facts: dict[str, Any] = {
        "gpuifs": importlib.metadata.version("gpuifs"),
        "python": platform.python_version(),
        "system": platform.platform(),
        "packages": ", ".join(f"{name} {importlib.metadata.version(name)}" for name in _PACKAGES),
    }
    choices = [f"{name}={os.environ[name]}" for name in (*WORDS, DEVICE_VARIABLE) if os.environ.get(name)]
    if choices:
        facts["choices"] = " ".join(choices)
    if sys.platform == "win32":
        # In a virtual environment, python.exe only launches the real one, which is what Windows goes by.
        python = getattr(sys, "_base_executable", sys.executable)
        facts["two GPUs"] = (
            f"Windows gives Python the slower one. In Settings > System > Display > Graphics, add {python} "
            f"and choose High performance"
        )
    return facts


_Check = Callable[[], tuple[bool, str]]
"""Gives whether it passed, and its figures."""


def _checks(paths: list[str], is_full: bool) -> Iterator[tuple[str, str, _Check]]:
    """List the path, the name and the function of each check. A path's checks stay together."""
    for path in paths:
        yield path, "self-test", _self_test
        trials: tuple[Trial, ...] = _GAME_TRIALS[:1]
        if is_full:
            trials = _GAME_TRIALS + _OTHER_TRIALS if path == paths[0] else _GAME_TRIALS
        for trial in trials:
            yield path, trial.name, functools.partial(_against_reference, trial)
        if is_full:
            yield path, "the same seed twice", _same_bytes
            yield path, "a full-size picture", _longest_slice


def _finding(path: str, name: str, check: _Check) -> Finding:
    """Run a check. A warning, such as of work that was dropped and done again, goes into what it found."""
    start = time.perf_counter()
    with collecting_warnings() as warned:
        try:
            passed, found = check()
        except GpuifsError as error:
            passed, found = False, str(error).removesuffix(f"; {REPORT_ADVICE}")
    return Finding(path, name, passed, round(time.perf_counter() - start, 2), "; ".join([found, *warned]))


def _self_test() -> tuple[bool, str]:
    history = current_history()
    try:
        ladder.require_tested_path()
    finally:
        # The other checks run even on a path that fails, since they tell more of how it does.
        history.passed_paths.update(history.failed_paths)
        history.failed_paths.clear()
    if not history.counts_primitives:
        return True, "but the driver miscounts primitives, so a draw that it drops may go unnoticed"
    return True, "known numbers, and the receipts of all work"


def _against_reference(trial: Trial) -> tuple[bool, str]:
    result = compare(trial.scene(), _SIZE, samples=_SAMPLES, sampler=trial.sampler)
    figures = []
    if result.score is not None:
        figures.append(f"score {result.score:.1f}, bias {result.bias:.2%}")
    if result.mismatch is not None:
        figures.append(f"{result.mismatch:.2%} of pixels differ")
    figures.append(f"tone within {result.tone_difference}")
    return result.passed, ", ".join(figures)


def _same_bytes() -> tuple[bool, str]:
    """Draw in tiles twice. A missing barrier or a race shows as a difference."""
    scene = load("fern").with_look(color="map")
    first, second = (render(scene, _SIZE, samples=_SAMPLES, tile=32, backend="gpu") for _ in range(2))
    differing = int((first.raw != second.raw).sum())
    return differing == 0 and np.array_equal(first.picture, second.picture), f"{differing} raw values differ"


def _longest_slice() -> tuple[bool, str]:
    """Draw at the default size, which shows the speed, and how near a slice of work comes to a watchdog."""
    scene = load("fern")
    # A first, small picture compiles the shaders, which some drivers put off until they are run.
    render(scene, _SIZE, samples=_SAMPLES, backend="gpu")
    with current_device() as device:
        device.pacer.longest_seconds = 0
    start = time.perf_counter()
    result = render(scene, samples=_FULL_SIZE_SAMPLES, backend="gpu")
    seconds = time.perf_counter() - start
    with current_device() as device:
        longest = device.pacer.longest_seconds
    is_whole = abs(result.raw.sum(dtype=float) / _FULL_SIZE_SAMPLES - 1) < _SUM_TOLERANCE
    return bool(
        is_whole
    ), f"{_FULL_SIZE_SAMPLES:,} points in {seconds:.2f} s, longest slice {1000 * longest:.0f} ms"
