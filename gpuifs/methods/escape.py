"""Escape time: each pixel shows how long its point stays in a disc, under the inverses of the maps.

A *branch* is one sequence of inverse maps, and a point's *time* is that of its longest branch. It is a number
of steps; or, for affine maps without --iterations, the natural logarithm of how far the steps magnify. It is
0 for a point that starts outside, and the *cap* for one that never leaves.

The back end searches for the times. *Shading* turns them into densities, so that the whole look applies to
them as it does to a glow. Only the *rough* pixels, which then differ visibly from a neighbour, are searched
again, subpixel by subpixel.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from gpuifs.attractor.kinds import PieceKind
from gpuifs.errors import warn
from gpuifs.expressions.exact import Floats
from gpuifs.film.exposure import Exposure, Tone
from gpuifs.geometry.construction import MAX_LEVEL, construction
from gpuifs.geometry.escape import AffineEscape, FormulaEscape, escape_of
from gpuifs.geometry.marks import marks_of
from gpuifs.methods.backends import CPU, Backend
from gpuifs.methods.checking import judge_mismatch, tone_map_difference
from gpuifs.methods.job import Checked, Drawn, Job, Metering, Overview
from gpuifs.methods.protocol import Drafting, DrawingMethod, Stage, Stages
from gpuifs.model.budget import Progress, ignore_progress

TOLERANCE = 0.05
"""Of a step. More than this between the back ends is a mismatch."""
_FLOAT32_ERROR = 2.0**-21
"""A few roundings of a float32, relative to its size."""
_TILE_MARGIN = 2
"""In pixels. Whether a pixel is searched again depends on its neighbours."""
_INKED = 0.5
"""A subpixel belongs to a condensation set if this share of it is covered."""
_METERING_STRIDE = 7
"""Quantiles are taken of only every so many times, for speed."""

# These are tuned by eye.
_VISIBLE_STEP = 0.06
"""The share of the palette by which two neighbours must differ to be searched again."""
_GLOW = 5.0
"""How far below the cap a time still shows, as the log of a ratio of distances."""
_LEAST_RANGE = 0.5
"""The range of times is taken to be at least this, even if all are alike."""
_USUAL_QUANTILES = (0.15, 0.9995)
_AFFINE_EXPOSURE = Exposure(knee=1 / 12, white=1.35)
_FORMULA_KNEE = 0.25
_FORMULA_WHITE = 1.3
"""This and the knee are multiples of the range of the usual times."""

Escape = AffineEscape | FormulaEscape


@dataclass(frozen=True)
class EscapeMetering(Metering):
    """The times that a picture holds."""

    floor: float
    """The least time that shows."""
    low: float
    high: float
    """The usual times lie between `low` and this."""


@dataclass(frozen=True)
class _Shading:
    """The way from times to a picture: first to densities, and then through a tone map."""

    density_of: Callable[[Floats], Floats]
    tone: Tone


class EscapeTime(DrawingMethod):
    """The method that colours each pixel by its escape time."""

    metering_type = EscapeMetering
    # A search costs far more for each pixel than plotting does, so the window's drafts may be smaller.
    drafting = Drafting(least_pixels=15_000)

    def stages(self, job: Job) -> Stages:
        """Search each pixel, then the subpixels of the rough ones, and shade the times, in one stage."""
        whole = job.shot()
        shot, crop = job.tile_shot(whole, _TILE_MARGIN if job.tile else 0)
        escape = escape_of(job.scene, shot)
        # Few pixels are rough, so all their subpixels cost about `factor` - 1 times this first search.
        times, _ = _search(job, job.backend, escape, progress=lambda share: job.progress(share / job.factor))
        metering = job.overview.metering
        if not isinstance(metering, EscapeMetering):
            _explain(escape, times)
            metering = _meter(times)
        shading = _shading(job, escape, metering)
        density = shading.density_of(times)
        if job.factor > 1:
            density = _supersampled(job, escape, shading, density)
        picture = job.backend.tone_map(density[:, :, None], shading.tone, job.factor)
        yield Stage(Drawn(times[crop], picture[crop]), whole)

    def survey(self, job: Job) -> Overview:
        """Meter the times of a coarse picture of the whole."""
        whole = job.shot()
        # The job's shrink counts subpixels, and this camera has whole pixels. Dividing by no more than 2
        # keeps the survey small under heavy supersampling.
        shrink = math.ceil(job.overview_shrink / min(job.factor, 2))
        escape = escape_of(job.scene, replace(whole, camera=whole.camera.coarser(shrink)))
        times, _ = _search(job, job.backend, escape, progress=job.progress)
        _explain(escape, times)
        return Overview(metering=_meter(times))

    def check(self, job: Job) -> Checked:
        """Test that the two back ends find the same times, except where rounding decides."""
        escape = escape_of(job.scene, job.shot())
        gpu_times, gpu_ink = _search(job, job.backend, escape)
        cpu_times, cpu_ink = _search(job, CPU, escape, progress=job.progress)
        # On the rim of a condensation set, where either side inks only part of a pixel, both are right.
        on_rim = (np.abs(gpu_ink - cpu_ink) < 1) & ((gpu_ink >= _INKED) != (cpu_ink >= _INKED))
        allowed = np.where(on_rim, np.inf, TOLERANCE)
        if isinstance(escape, FormulaEscape):
            allowed = _widened_by_rounding(allowed, job, escape, cpu_times)
        excess = (gpu_times - cpu_times) / allowed
        passed, figures = judge_mismatch(excess, excess.size)

        shading = _shading(job, escape, _meter(cpu_times))
        gpu_density = shading.density_of(gpu_times)[:, :, None]
        cpu_density = shading.density_of(cpu_times)[:, :, None]
        return Checked(
            passed=passed,
            tone_difference=tone_map_difference(job.backend, gpu_density, shading.tone),
            raws=(gpu_times, cpu_times),
            pictures=(CPU.tone_map(gpu_density, shading.tone, 1), CPU.tone_map(cpu_density, shading.tone, 1)),
            excess=excess,
            figures=figures,
        )


METHOD = EscapeTime()


def _search(
    job: Job,
    backend: Backend,
    escape: Escape,
    factor: int = 1,
    wanted: NDArray[np.bool_] | None = None,
    progress: Progress = ignore_progress,
) -> tuple[Floats, Floats]:
    """Find the times of `factor` × `factor` subpixels in each `wanted` pixel, or in all.

    Also give the *ink*: the share of each subpixel that copies of a condensation set cover.
    """
    camera = escape.shot.camera
    if wanted is None:
        wanted = np.ones(camera.size[::-1], dtype=bool)
    if camera.band:
        # A 1D set is searched in one row, which `spread` then copies to every row of its band.
        wanted = np.atleast_2d(wanted.any(axis=0))
    searched = backend.escape_times(escape, factor, wanted, progress)
    times = camera.finer(factor).spread(searched.astype(np.float32, copy=False))
    if not escape.shot.system.condensation:
        return times, np.zeros(1)
    # A branch that lands in the condensation set never escapes, and such points are the set's copies.
    ink = _condensation_ink(job, backend, escape, factor)
    return np.where(ink >= _INKED, np.float32(escape.cap), times), ink


def _condensation_ink(job: Job, backend: Backend, escape: Escape, factor: int) -> Floats:
    """Paint the copies of the condensation set, and give the share of each subpixel that they cover."""
    shot = escape.shot
    level = min(int(escape.cap), MAX_LEVEL) if escape.counts_steps else MAX_LEVEL
    # A level with no base shape holds nothing but the condensation set's copies.
    copies = construction(shot, level, base=None, outlined=False)
    # The kinds up to PART stand for parts of the attractor that are too small to split.
    lots = (
        pieces.take(np.flatnonzero(pieces.kinds > PieceKind.PART)) for pieces in backend.level_pieces(copies)
    )
    marks = (marks for pieces in lots for marks in marks_of(copies, pieces))
    no_colors = np.zeros((len(shot.system), 3))
    painted = backend.paint(marks, shot.camera.size, factor, no_colors, replace(job.tone(), flat=True))
    return np.minimum(painted.ink, 1)


def _supersampled(job: Job, escape: Escape, shading: _Shading, density: Floats) -> Floats:
    """Give the density of each subpixel: its pixel's, unless that pixel is rough and is searched again."""
    factor = job.factor
    tone = shading.tone
    # The tone map's logarithm says where on the palette each pixel falls.
    lightness = np.log1p(density / np.float32(tone.knee)) / np.float32(np.log1p(tone.span))
    rough = _differs_from_a_neighbour(lightness)

    def progress(share: float) -> None:
        # The first search counted as one part in `factor`.
        job.progress((1 + (factor - 1) * share) / factor)

    fine_times, _ = _search(job, job.backend, escape, factor, rough, progress)
    fine_density = density.repeat(factor, axis=0).repeat(factor, axis=1)
    searched = rough.repeat(factor, axis=0).repeat(factor, axis=1)
    fine_density[searched] = shading.density_of(fine_times[searched])
    return fine_density


def _differs_from_a_neighbour(lightness: Floats) -> NDArray[np.bool_]:
    rough = np.zeros(lightness.shape, dtype=bool)
    steps_up = np.abs(np.diff(lightness, axis=0)) > _VISIBLE_STEP
    rough[1:] |= steps_up
    rough[:-1] |= steps_up
    steps_across = np.abs(np.diff(lightness, axis=1)) > _VISIBLE_STEP
    rough[:, 1:] |= steps_across
    rough[:, :-1] |= steps_across
    return rough


def _explain(escape: Escape, times: Floats) -> None:
    """Warn of a picture in which every pixel escapes at once, or none does."""
    if not times.any():
        warn("the view is empty: every pixel escapes at once; move or widen the view, or enlarge --radius")
    elif times.min() >= escape.cap:
        warn(
            "no pixel escapes: each has a branch that stays in the disc; widen the view, raise "
            "--iterations, or use --method chaos"
        )


def _meter(times: Floats) -> EscapeMetering:
    """Find the least time that shows, and the range of the usual ones."""
    in_disc = times[times > 0]
    # Times in the disc start at 1, unless the view lies wholly inside it.
    floor = 1.0
    if len(in_disc) == times.size:
        floor = float(in_disc.min())
    low, high = 0.0, 1.0
    if len(in_disc):
        low, high = np.quantile(in_disc[::_METERING_STRIDE], _USUAL_QUANTILES).tolist()
    # The range spans at least one step, and at least the upper half of what shows.
    return EscapeMetering(floor, min(low, (floor + high) / 2, high - 1), high)


def _shading(job: Job, escape: Escape, metering: EscapeMetering) -> _Shading:
    if isinstance(escape, FormulaEscape):
        return _formula_shading(job, metering)
    return _affine_shading(job, escape, metering)


def _formula_shading(job: Job, metering: EscapeMetering) -> _Shading:
    """Take the time itself as the density.

    Far from a Julia set the time creeps up, and near it, it soars. The tone map's logarithm evens that out.
    """

    def density_of(times: Floats) -> Floats:
        return np.asarray(np.maximum(times - np.float32(metering.low), 0))

    span = metering.high - metering.low
    return _Shading(density_of, job.tone(Exposure(_FORMULA_KNEE * span, _FORMULA_WHITE * span)))


def _affine_shading(job: Job, escape: AffineEscape, metering: EscapeMetering) -> _Shading:
    """Take the nearness to the attractor as the density. Under affine maps the time is its logarithm."""
    # Lowering the cap thickens the finest lines, which is what a point size means here.
    grain = 1 if escape.counts_steps else job.grain
    cap = np.float32(escape.cap - np.log(grain))
    time_range = max(float(cap) - metering.floor, _LEAST_RANGE)
    if escape.counts_steps:
        # Plain counts are stretched, so that all of them show.
        glow = _GLOW
        rate = np.float32(glow / time_range)
    else:
        glow = min(_GLOW, time_range)
        rate = np.float32(1)
    faintest = np.float32(np.exp(-glow))

    def density_of(times: Floats) -> Floats:
        nearness = np.exp(np.minimum(times - cap, 0) * rate)
        # Rescale it, so that the faintest that shows is 0 and the attractor is 1.
        density = np.maximum(nearness - faintest, 0) / (1 - faintest)
        return np.where(times > 0, density, np.float32(0))

    return _Shading(density_of, job.tone(_AFFINE_EXPOSURE))


def _widened_by_rounding(allowed: Floats, job: Job, escape: FormulaEscape, times: Floats) -> Floats:
    """Add to each pixel's allowed difference what moving it by a float32's error does to its time.

    Near a Julia set each step magnifies rounding.
    """
    shot = escape.shot
    error_in_world = _FLOAT32_ERROR * (np.abs(escape.center).max() + escape.radius)
    # There is a matrix for each copy of the attractor. The one with the widest pixels counts.
    nudge = error_in_world / np.abs(escape.world_from_pixel[:, :, :2]).max()
    for right, up in ((nudge, 0.0), (-nudge, 0.0), (0.0, nudge), (0.0, -nudge)):
        nudged = escape_of(job.scene, replace(shot, camera=shot.camera.shifted(right, up)))
        nudged_times, _ = _search(job, CPU, nudged)
        allowed = allowed + np.abs(nudged_times - times)
    return allowed
