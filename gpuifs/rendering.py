"""The one renderer: from a scene to its raw numbers and its picture, by any method, on either back end."""

import functools
from dataclasses import dataclass, replace
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuifs.analysis.exposure import Exposure
from gpuifs.errors import InputError, located, quoted
from gpuifs.formats.pictures import Output
from gpuifs.methods import chaos, escape, levels
from gpuifs.methods.backends import choose_backend
from gpuifs.methods.job import Job
from gpuifs.model.effort import Progress, checked_effort, checked_size, ignore_progress, whole_number
from gpuifs.model.scene import Scene

METHODS: dict[str, ModuleType] = {"chaos": chaos, "escape": escape, "levels": levels}
MAX_SUPERSAMPLE = 4
_MAX_SUBPIXELS = 1 << 28
_AUTOMATIC_SUBPIXELS = 1 << 26


@dataclass(frozen=True, eq=False)
class Result(Output):
    """A finished render.

    `picture` has shape (height, width, 3), in sRGB. `raw` has shape (height, width), and holds a multiple of
    the invariant measure, the escape time, or the share of the pixel that a level covers. A solid's `raw`
    is that of its glow, and is plotted when it is first asked for.
    """

    samples: int
    """The points that the chaos game plotted. Whole jobs make it differ a little from those asked for."""
    backend: str
    """The one that did the work: "gpu" or "cpu"."""


def render(
    scene: Scene,
    size: tuple[int, int] = (1920, 1080),
    *,
    samples: float | None = None,
    seed: int = 0,
    backend: str = "auto",
    sampler: str = "strata",
    walkers: int | None = None,
    supersample: int | None = None,
    progress: Progress | None = None,
) -> Result:
    """Draw a scene by its method.

    `samples` is the chaos game's number of points, and by default grows with the picture. The same scene,
    seed and device give the same bytes. `backend` is "gpu", "cpu", or "auto", which falls back to the CPU
    with a warning. `sampler` is "strata" or "plain". Each pixel is anti-aliased over `supersample` squared
    subpixels. `progress` is called with the share of the work that is done.
    """
    job = make_job(scene, size, samples, seed, backend, sampler, walkers, progress)
    job = replace(job, factor=_supersampling(job, supersample))
    with located(scene.place):
        drawn = METHODS[scene.method.name].draw(job)
    options = {
        "samples": samples,
        "seed": seed,
        "backend": job.backend.name,
        "walkers": walkers,
        "supersample": job.factor,
    }
    return Result(
        functools.partial(_glow, scene, size, **options)
        if drawn.raw is None
        else np.ascontiguousarray(drawn.raw[::-1], dtype=np.float32),
        np.ascontiguousarray(drawn.picture[::-1]),
        scene.name,
        drawn.drawing,
        drawn.points,
        job.backend.name,
    )


def _glow(scene: Scene, size: tuple[int, int], **options: Any) -> NDArray[np.float32]:
    return render(scene.with_look(style="glow", color="density"), size, **options).raw


def make_job(
    scene: Scene,
    size: object,
    samples: float | None,
    seed: int,
    backend: str,
    sampler: str,
    walkers: int | None,
    progress: Progress | None,
) -> Job:
    """Checks every argument, so that a mistake shows before any work."""
    if not isinstance(scene, Scene):
        raise InputError(f"expected a gpuifs.Scene, not {quoted(scene)}; gpuifs.load() reads one")
    if not (progress is None or callable(progress)):
        raise InputError(f"progress must be a function that takes the share done, not {quoted(progress)}")
    pixels, effort = checked_size(size), checked_effort(samples, seed, sampler, walkers)
    job = Job(scene, pixels, effort, 1, choose_backend(backend), progress or ignore_progress)
    job.tone(Exposure(1, 2))
    return job


def _supersampling(job: Job, asked: int | None) -> int:
    """What was asked for, else 2 if there is room."""
    pixels = job.size[0] * job.size[1]
    if asked is None:
        return 2 if 2 * max(job.size) <= job.backend.max_side and 4 * pixels <= _AUTOMATIC_SUBPIXELS else 1
    factor = whole_number("supersample", asked, 1, MAX_SUPERSAMPLE)
    if factor**2 * pixels > _MAX_SUBPIXELS:
        raise InputError(f"that makes more than {_MAX_SUBPIXELS:,} subpixels; lower --size or --supersample")
    return factor
