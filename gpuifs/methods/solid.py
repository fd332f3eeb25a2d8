"""The solid style of the 3D chaos game, and the shading and checking of any surface."""

from collections.abc import Callable
from dataclasses import astuple, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gpuifs.camera.camera import Shot
from gpuifs.camera.framing import spread_of
from gpuifs.errors import InputError, warn
from gpuifs.expressions.exact import Floats, Pixels
from gpuifs.film.exposure import Exposure, map_colors
from gpuifs.film.grids import pooled
from gpuifs.film.point_filter import reach_of, thickened
from gpuifs.film.surface import MARGIN, Haze, Lighting, Surface, meter_haze
from gpuifs.methods.backends import CPU
from gpuifs.methods.emptiness import explain_few_lit
from gpuifs.methods.job import (
    GRID_SHIFT,
    Checked,
    Drawn,
    Job,
    Overview,
    mismatch_of,
    point_shares,
    tone_difference,
)
from gpuifs.model.budget import SampleBudget, ignore_progress
from gpuifs.model.scene import Scene, scope_of

DEPTH_TOLERANCE = 3.0
"""In pixels. A surface of points is rough on that scale."""
_SAMPLES_PER_PIXEL, _LEAST_PIXELS = 64, 3 << 18
_CHECK_SIDE, _CHECK_SAMPLES_PER_PIXEL = 96, 1024
_LOST_IN_HAZE = 12
_OVERLAP = 1.25
_FLAT = 1e-4


def is_solid(scene: Scene, shot: Shot) -> bool:
    if scene.space < 3 or scene.look.style is not None:
        return scene.look.style == "solid"
    points = spread_of(shot.system, shot.attractor)
    sides = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    return len(sides) == 3 and bool(sides[2] > _FLAT * sides[0]) and not _is_fuzzy(shot)


def _is_fuzzy(shot: Shot) -> bool:
    """Whether points thin out toward the outside, so that no number of them finds a surface."""
    attractor = shot.attractor
    volume = np.abs(np.linalg.det(shot.system.matrices[attractor.picked]))
    return not (attractor.is_framed_whole and attractor.is_bounded) or volume[volume < 0.999].sum() > _OVERLAP


Finder = Callable[[Job, Shot], Surface]
"""Gives the surface that a shot of subpixels shows."""


def survey(job: Job, whole: Shot, find: Finder | None = None) -> Overview:
    shrink = job.overview_shrink
    shot = replace(whole, camera=whole.camera.finer(job.factor).coarser(shrink))
    small = replace(
        job,
        budget=replace(job.budget, samples=job.budget.samples // shrink**2),
        size=shot.camera.size,
        factor=1,
    )
    small = small if shrink > 1 else job
    surface = thickened((find or surface_of)(small, shot), job.point_size / shrink)
    assert shot.camera.lens
    metering = tuple(value * shrink for value in astuple(meter_haze(surface, shot.camera.lens)))
    casting = replace(surface, digits=surface.digits[:0])
    return Overview(
        metering, surface.color_position, shrink, point_shares(surface.depths > 0), surface=casting
    )


def draw(job: Job, whole: Shot, find: Finder | None = None) -> Drawn:
    """Its `raw` is the covered share of each pixel if `find` is given."""
    margin = -(-(reach_of(job.point_size) + MARGIN) // job.factor)
    shot, inner = job.part(whole, margin)
    shot = shot.finer(job.factor)
    bare = (find or surface_of)(job, shot)
    surface = thickened(bare, job.point_size)
    within = np.s_[margin * job.factor : -margin * job.factor]
    lighting = replace(
        lighting_of(job, shot, replace(surface, depths=surface.depths[within, within])),
        corner=((job.box[0] - margin) * job.factor, (job.box[1] - margin) * job.factor),
    )
    covered = (
        pooled((bare.depths > 0).astype(np.float32), job.factor)[inner] / job.factor**2 if find else None
    )
    return Drawn(covered, job.backend.shade(surface, lighting, job.factor)[inner], surface.points)


def surface_of(job: Job, shot: Shot) -> Surface:
    if job.budget.sampler != "strata":
        raise InputError("the plain sampler draws only a glow; add --style glow, or leave --sampler out")
    pixels = max(job.size[0] * job.size[1], _LEAST_PIXELS)
    budget = job.tile_budget(
        job.budget.samples or min(_SAMPLES_PER_PIXEL, 2 * job.backend.samples_per_pixel) * pixels
    )
    surface = job.backend.nearest_surface(
        shot, replace(budget, flexible=not job.budget.samples), job.progress
    )
    if not surface.depths.any() and not job.tile:
        warn("the view is empty: the attractor lies elsewhere, or behind the camera; move or widen the view")
    elif _is_fuzzy(shot):
        warn(
            "this attractor thins out toward its edge, so its surface is grainy; --style glow suits it better"
        )
    elif not job.tile:
        explain_few_lit(job, shot, int(np.count_nonzero(surface.depths)), surface.points)
    return surface


def lighting_of(job: Job, shot: Shot, surface: Surface) -> Lighting:
    look, lens, tone, overview = job.scene.look, shot.camera.lens, job.tone(Exposure(1, 2)), job.overview
    assert lens
    colors = None if look.color == "density" else map_colors(shot.system, look)
    gain = tone.brightness * 2 ** look._value("exposure", scope_of(job.scene))
    haze = Haze(*overview.metering) if len(overview.metering) == 2 else meter_haze(surface, lens)
    return Lighting(lens, haze, colors, tone, gain, overview.surface or surface, overview.shrink)


def check(job: Job) -> Checked:
    """On a picture so small that the reference, which plots the inside too, leaves no holes."""
    shrink = min(_CHECK_SIDE / max(job.size), 1)
    shot = job.shot((max(round(job.size[0] * shrink), 1), max(round(job.size[1] * shrink), 1)))
    shot = replace(shot, camera=shot.camera.shifted(*GRID_SHIFT))
    budget = SampleBudget(_CHECK_SAMPLES_PER_PIXEL * max(*shot.camera.size, 32) ** 2, job.budget.seed)
    ours, theirs = (backend.nearest_surface(shot, budget, ignore_progress) for backend in (job.backend, CPU))
    return compared(job, shot, ours, theirs, DEPTH_TOLERANCE)


def compared(job: Job, shot: Shot, ours: Surface, theirs: Surface, tolerance: float) -> Checked:
    """Neither surface may stand clearly in front of all that the other has in and around a pixel."""
    assert shot.camera.lens
    lighting = lighting_of(job, shot, ours)
    depths = ours.lens_depths(), theirs.lens_depths()
    excess = np.zeros(depths[0].shape)
    for sign, own, other in ((1, *depths), (-1, *depths[::-1])):
        shown = own < lighting.haze.front + _LOST_IN_HAZE * lighting.haze.depth
        lead = (_nearest_around(other)[shown] - own[shown]) / shot.camera.lens.pixel_size(own[shown])
        excess[shown] += sign * np.clip(lead / tolerance, 0, 2)
    passed, figures = mismatch_of(excess, int(np.isfinite(np.minimum(*depths)).sum()))

    def shaded(surface: Surface, factor: int, on_gpu: bool) -> Pixels:
        return (job.backend if on_gpu else CPU).shade(surface, lighting, factor)

    tones = tone_difference(lambda n: shaded(ours, n, True), lambda n: shaded(ours, n, False), ours.depths)
    covers = (ours.depths > 0).astype(np.float32), (theirs.depths > 0).astype(np.float32)
    return Checked(passed, tones, covers, (shaded(ours, 1, True), shaded(theirs, 1, False)), excess, figures)


def _nearest_around(depths: Floats) -> Floats:
    """Past the picture's edge anything may be near."""
    return np.asarray(
        sliding_window_view(np.pad(depths, 1, constant_values=-np.inf), (3, 3)).min(axis=(2, 3))
    )
