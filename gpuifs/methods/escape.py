"""Escape time."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from gpuifs.attractor.kinds import Kind
from gpuifs.errors import warn
from gpuifs.expressions.exact import Floats
from gpuifs.film.exposure import Exposure, Tone
from gpuifs.film.point_filter import OWN_SIZE
from gpuifs.geometry.construction import MAX_LEVEL, construction
from gpuifs.geometry.escape import AffineEscape, FormulaEscape, escape_of
from gpuifs.geometry.marks import marks_of
from gpuifs.methods.backends import CPU, Backend
from gpuifs.methods.job import Checked, Drawn, Job, Overview, mismatch_of, tone_difference
from gpuifs.model.budget import Progress, ignore_progress

TOLERANCE = 0.05
"""Of a step. More than this between the back ends is a mismatch."""
_FLOAT32_ERROR = 2.0**-21
_VISIBLE_STEP = 0.06
_GLOW = 5.0
"""How far below the cap a time still shows, as the log of a ratio of distances."""


def survey(job: Job) -> Overview:
    shot = job.shot()
    escape = escape_of(
        job.scene, replace(shot, camera=shot.camera.coarser(-(-job.overview_shrink // min(job.factor, 2))))
    )
    return Overview(_meter(escape, _times(job, job.backend, escape, progress=job.progress)[0]))


def draw(job: Job) -> Drawn:
    # Whether a pixel is rough depends on its neighbours.
    shot, inner = job.part(job.shot(), 2 if job.tile else 0)
    escape = escape_of(job.scene, shot)
    raw, _ = _times(job, job.backend, escape, progress=lambda share: job.progress(share / job.factor))
    metering = job.overview.metering if len(job.overview.metering) == 3 else _meter(escape, raw)
    shade, tone = _shading(job, escape, metering)
    density = shade(raw)
    if job.factor > 1:
        # Only pixels that differ visibly from a neighbour are searched again, subpixel by subpixel.
        rough = _rough(np.log1p(density / np.float32(tone.knee)) / np.float32(np.log1p(tone.span)))
        fine, _ = _times(
            job,
            job.backend,
            escape,
            job.factor,
            rough,
            lambda share: job.progress((1 + (job.factor - 1) * share) / job.factor),
        )
        density = density.repeat(job.factor, axis=0).repeat(job.factor, axis=1)
        rough = rough.repeat(job.factor, axis=0).repeat(job.factor, axis=1)
        density[rough] = shade(fine[rough])
    return Drawn(raw[inner], job.backend.tone_map(density[:, :, None], tone, job.factor)[inner])


def _rough(levels: Floats) -> NDArray[np.bool_]:
    rough = np.zeros(levels.shape, dtype=bool)
    for marks, values in ((rough, levels), (rough.T, levels.T)):
        steps = np.abs(np.diff(values, axis=0)) > _VISIBLE_STEP
        marks[1:] |= steps
        marks[:-1] |= steps
    return rough


def check(job: Job) -> Checked:
    shot = job.shot()
    escape = escape_of(job.scene, shot)
    ours, our_ink = _times(job, job.backend, escape)
    theirs, their_ink = _times(job, CPU, escape, progress=job.progress)
    # On the rim of a condensation set either answer is right.
    allowed = np.where(
        (np.abs(our_ink - their_ink) < 1) & ((our_ink >= 0.5) != (their_ink >= 0.5)), np.inf, TOLERANCE
    )
    if isinstance(escape, FormulaEscape):
        # Near a Julia set each step magnifies rounding. Moving the pixels by a float32's error shows where.
        rows = escape.world_from_pixel
        nudge = _FLOAT32_ERROR * (np.abs(escape.center).max() + escape.radius) / np.abs(rows[:, :, :2]).max()
        for way in ((nudge, 0.0), (-nudge, 0.0), (0.0, nudge), (0.0, -nudge)):
            moved, _ = _times(job, CPU, escape_of(job.scene, replace(shot, camera=shot.camera.shifted(*way))))
            allowed = allowed + np.abs(moved - theirs)
    excess = (ours - theirs) / allowed
    passed, figures = mismatch_of(excess, excess.size)

    shade, tone = _shading(job, escape, _meter(escape, theirs, quietly=True))
    sums = shade(ours)[:, :, None]
    tones = tone_difference(
        lambda factor: job.backend.tone_map(sums, tone, factor),
        lambda factor: CPU.tone_map(sums, tone, factor),
        sums,
    )
    pictures = CPU.tone_map(sums, tone, 1), CPU.tone_map(shade(theirs)[:, :, None], tone, 1)
    return Checked(passed, tones, (ours, theirs), pictures, excess, figures)


def _times(
    job: Job,
    backend: Backend,
    escape: AffineEscape | FormulaEscape,
    factor: int = 1,
    wanted: NDArray[np.bool_] | None = None,
    progress: Progress = ignore_progress,
) -> tuple[Floats, Floats]:
    """The times, and the share of each subpixel that copies of a condensation set cover."""
    shot, camera = escape.shot, escape.shot.camera
    wanted = np.ones(camera.size[::-1], dtype=bool) if wanted is None else wanted
    searched = backend.escape_times(
        escape, factor, np.atleast_2d(wanted.any(axis=0)) if camera.band else wanted, progress
    )
    times = camera.finer(factor).spread(searched.astype(np.float32, copy=False))
    if not shot.system.condensation:
        return times, np.zeros(1)
    # A branch that lands in the condensation set never escapes, and such points are the set's copies.
    copies = construction(
        shot, min(int(escape.cap), MAX_LEVEL) if escape.counts else MAX_LEVEL, None, outlined=False
    )
    lots = (pieces.take(np.flatnonzero(pieces.kinds > Kind.PART)) for pieces in backend.level_pieces(copies))
    marks = (marks for pieces in lots for marks in marks_of(copies, pieces))
    tone = replace(job.tone(Exposure(1, 2)), flat=True)
    ink = np.minimum(backend.paint(marks, camera.size, factor, np.zeros((len(shot.system), 3)), tone).ink, 1)
    return np.where(ink >= 0.5, np.float32(escape.cap), times), ink


def _meter(escape: AffineEscape | FormulaEscape, times: Floats, quietly: bool = False) -> tuple[float, ...]:
    """The least time that shows, and the range of the usual ones."""
    if not times.any() and not quietly:
        warn("the view is empty: every pixel escapes at once; move or widen the view, or enlarge --radius")
    elif times.min() >= escape.cap and not quietly:
        warn(
            "no pixel escapes: each has a branch that stays in the disc; widen the view, raise "
            "--iterations, or use --method chaos"
        )
    inside = times[times > 0]
    floor = float(inside.min()) if len(inside) == times.size else 1.0
    low, high = np.quantile(inside[::7], [0.15, 0.9995]).tolist() if len(inside) else (0.0, 1.0)
    return floor, min(low, (floor + high) / 2, high - 1), high


def _shading(
    job: Job, escape: AffineEscape | FormulaEscape, metering: tuple[float, ...]
) -> tuple[Callable[[Floats], Floats], Tone]:
    """Turns times into densities, so that the whole look applies to them."""
    floor, low, high = metering
    if isinstance(escape, FormulaEscape):
        # Far from a Julia set the time creeps up, and near it, it soars. The logarithm evens that out.
        return lambda times: np.maximum(times - np.float32(low), 0), job.tone(
            Exposure((high - low) / 4, 1.3 * (high - low))
        )

    # Here a time is already the logarithm of a nearness.
    grain = 1 if escape.counts else max(job.point_size / job.factor / (OWN_SIZE / 2), 1)
    cap = np.float32(escape.cap - np.log(grain))
    depth = max(float(cap) - floor, 0.5)
    glow = _GLOW if escape.counts else min(_GLOW, depth)
    rate, least = np.float32(glow / depth if escape.counts else 1), np.float32(np.exp(-glow))

    def shade(times: Floats) -> Floats:
        return np.asarray(
            np.maximum(np.exp(np.minimum(times - cap, 0) * rate) - least, 0) / (1 - least) * (times > 0)
        )

    return shade, job.tone(Exposure(1 / 12, 1.35))
