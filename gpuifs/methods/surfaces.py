"""Surveys, shades and compares a surface, however it was found: from points, or from a level's blocks."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gpuifs.camera.camera import Shot
from gpuifs.expressions.exact import Floats, Pixels
from gpuifs.film.exposure import map_colors
from gpuifs.film.grids import pooled
from gpuifs.film.point_filter import reach_of, thickened
from gpuifs.film.surface import MARGIN, Haze, Lighting, Surface, meter_haze
from gpuifs.methods.backends import CPU
from gpuifs.methods.checking import judge_mismatch, picture_difference
from gpuifs.methods.job import Checked, Job, Metering, Overview, point_shares
from gpuifs.model.scene import Scene, scope_of

_LOST_IN_HAZE = 12
"""What lies this many of the haze's depths behind its front does not show, and is not compared."""

Finder = Callable[[Job, Shot], Surface]
"""Finds the surface that a shot shows. The shot's pixels are the job's subpixels."""


@dataclass(frozen=True)
class SurfaceMetering(Metering):
    """The `Haze` of a whole picture, in the lens space of its subpixels."""

    front: float
    depth: float


class SurfaceTile:
    """The surface of a job's tile, or of its whole picture, ready to be shaded in any look."""

    def __init__(self, job: Job, whole: Shot, find: Finder) -> None:
        self._job = job
        # Shading looks at a subpixel's neighbours, and a sized point reaches in from outside.
        self._margin = math.ceil((reach_of(job.point_size) + MARGIN) / job.factor)
        shot, self._crop = job.tile_shot(whole, self._margin)
        self._shot = shot.finer(job.factor)
        self._found = find(job, self._shot)
        self._surface = thickened(self._found, job.point_size)

    @property
    def points(self) -> int:
        """How many points were plotted to find it."""
        return self._surface.points

    def covered(self) -> Floats:
        """Give the share of each pixel that the surface covers, before points are given their size."""
        factor = self._job.factor
        return pooled((self._found.depths > 0).astype(np.float32), factor)[self._crop] / factor**2

    def develop(self, scene: Scene) -> Pixels:
        """Shade the surface in a scene's look."""
        job = replace(self._job, scene=scene)
        inside = np.s_[self._margin * job.factor : -self._margin * job.factor]
        without_margin = replace(self._surface, depths=self._surface.depths[inside, inside])
        left, bottom, _, _ = job.box
        corner = ((left - self._margin) * job.factor, (bottom - self._margin) * job.factor)
        lighting = replace(_lighting(job, self._shot, without_margin), corner=corner)
        return job.backend.shade(self._surface, lighting, job.factor)[self._crop]


def survey_surface(job: Job, whole: Shot, find: Finder) -> Overview:
    """Find a coarse surface of the whole picture, which gives every tile its haze and its shadows."""
    shrink = job.overview_shrink
    shot = replace(whole, camera=whole.camera.finer(job.factor).coarser(shrink))
    coarse_job = job
    if shrink > 1:
        budget = replace(job.budget, samples=job.budget.samples // shrink**2)
        coarse_job = replace(job, budget=budget, size=shot.camera.size, factor=1)
    surface = thickened(find(coarse_job, shot), job.point_size / shrink)
    assert shot.camera.lens
    haze = meter_haze(surface, shot.camera.lens)
    return Overview(
        metering=SurfaceMetering(haze.front * shrink, haze.depth * shrink),
        color_position=surface.color_position,
        shrink=shrink,
        point_shares=point_shares(surface.depths > 0),
        # Shadows need only the depths, and the overview is sent to every worker.
        surface=replace(surface, digits=surface.digits[:0]),
    )


def _lighting(job: Job, shot: Shot, surface: Surface) -> Lighting:
    """Set up the light for the scene's look. `surface` stands in for the overview, if the job has none."""
    look = job.scene.look
    lens = shot.camera.lens
    assert lens
    tone = job.tone()
    metering = job.overview.metering
    if isinstance(metering, SurfaceMetering):
        haze = Haze(metering.front, metering.depth)
    else:
        haze = meter_haze(surface, lens)
    return Lighting(
        lens=lens,
        haze=haze,
        colors=None if look.color == "density" else map_colors(shot.system, look),
        tone=tone,
        gain=tone.brightness * 2 ** look._value("exposure", scope_of(job.scene)),
        overview=job.overview.surface or surface,
        overview_shrink=job.overview.shrink,
    )


def compare_surfaces(job: Job, shot: Shot, on_gpu: Surface, on_cpu: Surface, tolerance: float) -> Checked:
    """Test that neither surface stands more than `tolerance` pixels in front of the other."""
    lighting = _lighting(job, shot, on_gpu)
    gpu_depths = on_gpu.lens_depths()
    cpu_depths = on_cpu.lens_depths()
    gpu_lead = _lead(gpu_depths, cpu_depths, lighting, tolerance)
    cpu_lead = _lead(cpu_depths, gpu_depths, lighting, tolerance)
    excess = gpu_lead - cpu_lead
    covered_by_either = int(np.isfinite(np.minimum(gpu_depths, cpu_depths)).sum())
    passed, figures = judge_mismatch(excess, covered_by_either)
    shading_difference = picture_difference(
        lambda factor: job.backend.shade(on_gpu, lighting, factor),
        lambda factor: CPU.shade(on_gpu, lighting, factor),
        on_gpu.depths.shape,
    )
    return Checked(
        passed=passed,
        tone_difference=shading_difference,
        raws=((on_gpu.depths > 0).astype(np.float32), (on_cpu.depths > 0).astype(np.float32)),
        pictures=(job.backend.shade(on_gpu, lighting, 1), CPU.shade(on_cpu, lighting, 1)),
        excess=excess,
        figures=figures,
    )


def _lead(depths: Floats, other_depths: Floats, lighting: Lighting, tolerance: float) -> Floats:
    """Give how far each pixel stands in front of all that the other surface has in and around it.

    It is counted in tolerances, from 0 to 2.
    """
    shown = depths < lighting.haze.front + _LOST_IN_HAZE * lighting.haze.depth
    gaps = _nearest_around(other_depths)[shown] - depths[shown]
    gaps_in_pixels = gaps / lighting.lens.pixel_size(depths[shown])
    lead = np.zeros(depths.shape)
    lead[shown] = np.clip(gaps_in_pixels / tolerance, 0, 2)
    return lead


def _nearest_around(depths: Floats) -> Floats:
    """Give the least depth of the 3 × 3 pixels round each. Past the picture's edge anything may be near."""
    padded = np.pad(depths, 1, constant_values=-np.inf)
    return np.asarray(sliding_window_view(padded, (3, 3)).min(axis=(2, 3)))
