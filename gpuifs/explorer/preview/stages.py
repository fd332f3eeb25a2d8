"""One picture, from a quick draft to the one that `render` would give, in stages that each can be shown."""

import functools
import math
import time
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from gpuifs.camera.camera import Shot
from gpuifs.expressions.exact import Floats, Pixels
from gpuifs.film.exposure import Exposure, meter
from gpuifs.geometry.construction import level_extent
from gpuifs.methods import chaos, solid
from gpuifs.methods.job import Job
from gpuifs.model.budget import SampleBudget, ignore_progress
from gpuifs.model.scene import Scene
from gpuifs.rendering import METHODS
from gpuifs.sampling.choice import without_useless_pieces

_DRAFT_SECONDS, _PASS_SECONDS = 0.035, 0.5
_SHRINKS = (1, 1.5, 2, 3, 4, 6)
_DRAFT_DENSITY = 8
"""Points to a pixel of a draft, at least."""
# Fitted on the presets. Pixels thicken a line, so its share of them understates how it fades; and the last
# stage averages its subpixels in linear light, which leaves it brighter.
_FADING, _LENIENCE = 1.9, 1.5
_LEAST_PIXELS = {"glow": 60_000, "solid": 30_000, "escape": 15_000, "levels": 60_000}


@dataclass(frozen=True)
class Stage:
    develop: Callable[[Scene], Pixels]
    """Gives the picture in a scene's look, with row 0 at the bottom."""
    shot: Shot
    progress: float
    """0 for the draft, and 1 for the last stage."""
    points: int = 0
    lasting: bool = False
    """Whether `develop` serves for any look, and until the next stage is ready."""
    is_solid: bool = False


class Pace:
    """How much of each kind of draft this device draws in one frame, in pixels."""

    def __init__(self) -> None:
        self._pixels = {kind: 2.0 * least for kind, least in _LEAST_PIXELS.items()}

    def draft(self, job: Job, kind: str) -> Job:
        """Past the full size, what is left goes into more points."""
        pixels, area = self._pixels[kind], job.size[0] * job.size[1]
        shrink = next((n for n in _SHRINKS if area / n**2 <= 1.4 * pixels), math.ceil((area / pixels) ** 0.5))
        size = (max(round(job.size[0] / shrink), 1), max(round(job.size[1] / shrink), 1))
        samples = _DRAFT_DENSITY * int(pixels) * (4 if kind == "solid" else 1)
        walkers = 2048 if samples < 1 << 22 else None
        return replace(
            job, size=size, factor=1, budget=SampleBudget(samples, walkers=walkers), progress=ignore_progress
        )

    def learn(self, job: Job, kind: str, seconds: float) -> None:
        change = float(np.clip((_DRAFT_SECONDS / seconds) ** 0.5, 0.7, 1.5))
        most = job.size[0] * job.size[1] * job.backend.samples_per_pixel / _DRAFT_DENSITY
        self._pixels[kind] = max(min(self._pixels[kind] * change, most), _LEAST_PIXELS[kind])


def stages(job: Job, pace: Pace) -> Generator[Stage, None, None]:
    """The draft ignores `job.progress`, so that it always ends, however fast the scene changes."""
    kind = job.scene.method.name
    if kind == "chaos":
        kind = "solid" if job.scene.space == 3 and solid.is_solid(job.scene, job.shot()) else "glow"
    draw: Callable[[Job], Iterator[Stage]] = _solid if kind == "solid" else _whole
    if job.point_size and kind in ("glow", "solid"):
        # Sized points are filtered from the finished sums, so they come in one go.
        draw = _whole
    elif kind == "glow":
        draw = functools.partial(_glow, finest=job.size[0] * job.factor)
    draft, start = pace.draft(job, kind), time.perf_counter()
    for stage in draw(replace(draft, scene=job.scene.with_method(job.scene.method.name, labels=False))):
        picture = stage.develop(job.scene)
        pace.learn(job, kind, time.perf_counter() - start)
    yield Stage(lambda _: picture, stage.shot, 0.0, stage.points, is_solid=stage.is_solid)

    job = replace(job, quick=False)
    if draft.size != job.size and job.factor > 1 and kind != "levels":
        samples = _DRAFT_DENSITY * job.size[0] * job.size[1] * (3 if kind == "solid" else 1)
        for stage in draw(replace(job, factor=1, budget=SampleBudget(samples))):
            yield replace(stage, progress=0.05, lasting=False)
    yield from draw(job)


def _glow(job: Job, finest: int) -> Iterator[Stage]:
    """Without a number of points, it goes on in ever longer passes. `finest` is the last stage's width."""
    shot = without_useless_pieces(job.shot(), job.factor)
    total = job.budget.samples or chaos.default_samples(job, shot)
    samples, done = job.budget.samples or total // 12, 0
    with job.backend.game(shot.finer(job.factor), chaos.plotted_colors(job, shot)) as game:

        def develop(exposure: Exposure, cover: Floats | None, scene: Scene) -> Pixels:
            tone = replace(job, scene=scene).tone(exposure)
            picture, bare = game.picture(tone, job.factor), np.round(255 * tone.background).astype(np.float32)
            return (
                picture if cover is None else (bare + (picture - bare) * cover[:, :, None]).astype(np.uint8)
            )

        while done < total:
            start = time.perf_counter()
            histogram = game.play(
                replace(job.budget, samples=samples, seed=(0, done), adds=done > 0), job.progress
            )
            done += samples
            if done >= total and not job.budget.samples:
                chaos.explain(job, shot, histogram)
            samples = max(samples, int(samples * _PASS_SECONDS / (time.perf_counter() - start)), done // 2)
            samples = samples if total - done > 1.3 * samples else total - done
            coarseness = finest / shot.camera.size[0] / job.factor
            cover = _cover(histogram.density > 0, coarseness) if coarseness > _LENIENCE else None
            developed = functools.partial(develop, meter(histogram.density), cover)
            yield Stage(developed, shot, done / total, histogram.points, lasting=True)


def _cover(lit: NDArray[np.bool_], coarseness: float) -> Floats:
    """Thin sets fade as pixels shrink, so a draft would be too bright. This dims each pixel to match.

    A set that lights a share s of the 3 × 3 pixels round it lights about that share of a pixel cut in 3 × 3.
    """
    padded = np.pad(lit.view(np.uint8), 1, mode="edge")
    rows = padded[:-2] + padded[1:-1] + padded[2:]
    shares = (np.arange(10, dtype=np.float32) / 9) ** (_FADING * math.log(coarseness / _LENIENCE, 3))
    return np.asarray(shares[rows[:, :-2] + rows[:, 1:-1] + rows[:, 2:]])


def _solid(job: Job) -> Iterator[Stage]:
    shot = job.shot()
    fine = shot.finer(job.factor)
    surface = solid.surface_of(job, fine)

    def develop(scene: Scene) -> Pixels:
        return job.backend.shade(
            surface, solid.lighting_of(replace(job, scene=scene), fine, surface), job.factor
        )

    yield Stage(develop, shot, 1.0, surface.points, lasting=True, is_solid=True)


def _whole(job: Job) -> Iterator[Stage]:
    name = job.scene.method.name
    shot = job.shot(subject=functools.partial(level_extent, job.scene) if name == "levels" else None)
    drawn = METHODS[name].draw(job)
    yield Stage(lambda _: drawn.picture, shot, 1.0, drawn.points)
