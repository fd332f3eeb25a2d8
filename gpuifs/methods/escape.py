"""Escape time."""

import numpy as np

from gpuifs.analysis.construction import MAX_LEVEL, construction
from gpuifs.analysis.escape import AffineEscape, FormulaEscape, escape_of
from gpuifs.analysis.exposure import Exposure, Tone
from gpuifs.analysis.kinds import Kind
from gpuifs.analysis.marks import marks_of
from gpuifs.errors import warn
from gpuifs.methods.backends import CPU, Backend
from gpuifs.methods.job import MISMATCH_LIMIT, Checked, Drawn, Job, tone_difference
from gpuifs.model.effort import Progress, ignore_progress
from gpuifs.model.exact import Floats

TOLERANCE = 0.05
"""Of a step. More than this between the back ends is a mismatch."""
_FLOAT32_ERROR = 2.0**-22
_GLOW = 5.0
"""How far below the cap a time still shows, as the log of a ratio of distances."""


def draw(job: Job) -> Drawn:
    escape = escape_of(job.scene, job.shot())
    # No subpixel need lie at a pixel's centre, so the raw times are a search of their own.
    raw, _ = _times(job.backend, escape, 1, job.progress if job.factor == 1 else ignore_progress)
    fine = raw if job.factor == 1 else _times(job.backend, escape, job.factor, job.progress)[0]
    if not raw.any():
        warn("the view is empty: every pixel escapes at once; move or widen the view, or enlarge --radius")
    sums, tone = _shading(job, escape, fine, raw)
    return Drawn(raw, job.backend.tone_map(sums, tone, job.factor))


def check(job: Job) -> Checked:
    shot = job.shot()
    escape = escape_of(job.scene, shot)
    ours, our_ink = _times(job.backend, escape, 1, ignore_progress)
    theirs, their_ink = _times(CPU, escape, 1, job.progress)
    # On the rim of a condensation set either answer is right.
    allowed = np.where(
        (np.abs(our_ink - their_ink) < 0.5) & ((our_ink >= 0.5) != (their_ink >= 0.5)), np.inf, TOLERANCE
    )
    if isinstance(escape, FormulaEscape):
        # Near a Julia set each step magnifies rounding. Moving the pixels by a float32's error shows where.
        rows = escape.world_from_pixel
        nudge = _FLOAT32_ERROR * (np.abs(escape.center).max() + escape.radius) / np.abs(rows[:, :, :2]).max()
        for way in ((nudge, 0.0), (-nudge, 0.0), (0.0, nudge), (0.0, -nudge)):
            moved, _ = _times(
                CPU, escape_of(job.scene, replace(shot, camera=shot.camera.shifted(*way))), 1, ignore_progress
            )
            allowed = allowed + np.abs(moved - theirs)
    excess = (ours - theirs) / allowed
    mismatch = float(np.mean(np.abs(excess) > 1))

    sums, tone = _shading(job, escape, ours, theirs)
    tones = tone_difference(
        lambda factor: job.backend.tone_map(sums, tone, factor),
        lambda factor: CPU.tone_map(sums, tone, factor),
        sums,
    )
    pictures = CPU.tone_map(sums, tone, 1), CPU.tone_map(*_shading(job, escape, theirs, theirs), 1)
    return Checked(
        mismatch <= MISMATCH_LIMIT, tones, (ours, theirs), pictures, excess, {"mismatch": mismatch}
    )


def _times(
    backend: Backend, escape: AffineEscape | FormulaEscape, factor: int, progress: Progress
) -> tuple[Floats, Floats]:
    """The times, and the share of each subpixel that copies of a condensation set cover."""
    shot = escape.shot
    times = (
        shot.camera.finer(factor)
        .spread(backend.escape_times(escape, factor, progress))
        .astype(np.float32, copy=False)
    )
    if not shot.system.condensation:
        return times, np.zeros(1)
    # A branch that lands in the condensation set never escapes, and such points are the set's copies.
    copies = construction(
        shot, min(int(escape.cap), MAX_LEVEL) if escape.counts else MAX_LEVEL, None, outlined=False
    )
    lots = (pieces.take(np.flatnonzero(pieces.kinds > Kind.PART)) for pieces in backend.level_pieces(copies))
    marks = (marks for pieces in lots for marks in marks_of(copies, pieces))
    ink = np.minimum(
        backend.paint(marks, shot.camera.size, factor, np.zeros((len(shot.system), 3))).sums[:, :, 0], 1
    )
    return np.where(ink >= 0.5, np.float32(escape.cap), times), ink


def _shading(
    job: Job, escape: AffineEscape | FormulaEscape, times: Floats, sample: Floats
) -> tuple[Floats, Tone]:
    """Times as densities, so that the one tone map, and the whole look, apply to them."""
    inside = sample[sample > 0]
    floor = float(inside.min()) if len(inside) == sample.size else 1.0
    if isinstance(escape, FormulaEscape):
        # Far from a Julia set the time creeps up, and near it, it soars. A logarithm evens that out.
        floor = max(floor, float(np.quantile(inside[::7], 0.05))) if len(inside) else floor
        top = max(float(np.quantile(inside[::7], 0.9995)) - floor if len(inside) else 0, 1)
        density, exposure = np.maximum(times - floor, 0), Exposure(top / 40, top)
    else:
        # A time is already the logarithm of a nearness.
        glow = min(_GLOW, max(escape.cap - floor, 0.5)) if not escape.counts else _GLOW
        rate = glow / max(escape.cap - floor, 0.5) if escape.counts else 1.0
        density = np.maximum(
            np.exp((times - np.float32(escape.cap)) * np.float32(rate)) - np.float32(np.exp(-glow)), 0
        )
        density, exposure = (
            np.where(times > 0, np.maximum(density, times >= escape.cap), 0),
            Exposure(1 / 12, 1.35),
        )
    return density.astype(np.float32)[:, :, None], job.tone(exposure)
