"""The chaos game in 3D as a solid: each subpixel keeps its nearest point, and that surface is lit."""

from dataclasses import replace

import numpy as np

from gpuifs.camera.camera import Shot
from gpuifs.camera.framing import frame
from gpuifs.camera.subject import spread_of
from gpuifs.errors import InputError, warn
from gpuifs.film.surface import Surface
from gpuifs.methods.backends import CPU
from gpuifs.methods.checking import off_the_grid
from gpuifs.methods.density_check import check_density
from gpuifs.methods.emptiness import explain_few_lit
from gpuifs.methods.job import Checked, Drawn, Job, Overview
from gpuifs.methods.protocol import Drafting, DrawingMethod, Stage, Stages
from gpuifs.methods.surfaces import SurfaceMetering, SurfaceTile, compare_surfaces, survey_surface
from gpuifs.model.budget import SampleBudget, ignore_progress

# The default budget, which the back end may still change once it knows how much surface shows.
_SAMPLES_PER_PIXEL = 64
_LEAST_PIXELS = 3 << 18

_FLAT = 1e-4
"""An attractor that is thinner than this share of its length lies in a plane."""
_OVERLAP = 1.25
"""If the pieces' volumes add up to more than this, they pile up inside and leave the outside sparse."""
_KEEPS_VOLUME = 0.999
"""A map with a larger determinant only moves the whole, so it is left out of that sum."""

# The check uses a picture so small that the reference, which plots the inside too, leaves no holes.
_CHECK_SIDE = 96
_LEAST_CHECK_SIDE = 32
_CHECK_SAMPLES_PER_PIXEL = 1024
_DEPTH_TOLERANCE = 3.0
"""In pixels. A surface of points is rough on that scale."""


class Solid(DrawingMethod):
    """The method that draws the nearest of the chaos game's points as a lit surface."""

    style = "solid"
    metering_type = SurfaceMetering
    # Too few points leave holes in a surface, so its drafts have fewer pixels and more points in each.
    drafting = Drafting(least_pixels=30_000, points_per_pixel=32, middle_points_per_pixel=24)

    def stages(self, job: Job) -> Stages:
        """Find the surface and shade it, in one stage. It has no raw numbers: those are its glow's."""
        whole = job.shot(with_notes=True)
        tile = SurfaceTile(job, whole, surface_of_points)
        yield Stage(Drawn(None, tile.develop(job.scene), tile.points), whole, redevelop=tile.develop)

    def survey(self, job: Job) -> Overview:
        """Find a coarse surface of the whole picture."""
        return survey_surface(job, job.shot(with_notes=True), surface_of_points)

    def check(self, job: Job) -> Checked:
        """Check the density, and then the surface if the sampler can find one."""
        density = check_density(job)
        if job.budget.sampler != "strata":
            return density
        surface = check_surface_of_points(job)
        return replace(
            density,
            passed=density.passed and surface.passed,
            tone_difference=max(density.tone_difference, surface.tone_difference),
            figures=density.figures | surface.figures,
        )


METHOD = Solid()


def suits(job: Job) -> bool:
    """Tell whether the chaos game is drawn as a solid: if the look says so, or else if it has a surface."""
    scene = job.scene
    if scene.space < 3 or scene.look.style is not None:
        return scene.look.style == "solid"
    shot = frame(scene, job.size, None, job.quick)
    return not _is_flat(shot) and not _is_fuzzy(shot)


def _is_flat(shot: Shot) -> bool:
    """Tell whether the attractor lies in a plane, by the lengths of its principal axes."""
    points = spread_of(shot.system, shot.attractor)
    axes = np.linalg.svd(points - points.mean(axis=0), compute_uv=False)
    return not (len(axes) == 3 and axes[2] > _FLAT * axes[0])


def _is_fuzzy(shot: Shot) -> bool:
    """Tell whether points thin out toward the outside, so that no number of them finds a surface."""
    attractor = shot.attractor
    if not (attractor.is_framed_whole and attractor.is_bounded):
        return True
    volumes = np.abs(np.linalg.det(shot.system.matrices[attractor.picked]))
    return bool(volumes[volumes < _KEEPS_VOLUME].sum() > _OVERLAP)


def surface_of_points(job: Job, shot: Shot) -> Surface:
    """Play the job's share of the game, and keep the nearest point in each of the shot's pixels."""
    if job.budget.sampler != "strata":
        raise InputError("the plain sampler draws only a glow; add --style glow, or leave --sampler out")
    pixels = max(job.size[0] * job.size[1], _LEAST_PIXELS)
    per_pixel = min(_SAMPLES_PER_PIXEL, 2 * job.backend.samples_per_pixel)
    budget = job.tile_budget(job.budget.samples or per_pixel * pixels)
    budget = replace(budget, flexible=not job.budget.samples)
    surface = job.backend.nearest_surface(shot, budget, job.progress)
    _explain_surface(job, shot, surface)
    return surface


def _explain_surface(job: Job, shot: Shot, surface: Surface) -> None:
    """Warn of a surface that is empty, grainy or sparse. A single tile may well be empty."""
    if not surface.depths.any() and not job.tile:
        warn("the view is empty: the attractor lies elsewhere, or behind the camera; move or widen the view")
    elif _is_fuzzy(shot):
        warn(
            "this attractor thins out toward its edge, so its surface is grainy; --style glow suits it better"
        )
    elif not job.tile:
        explain_few_lit(job, shot, int(np.count_nonzero(surface.depths)), surface.points)


def check_surface_of_points(job: Job) -> Checked:
    """Find the surface on both back ends, in a small picture, and compare the two."""
    scale = min(_CHECK_SIDE / max(job.size), 1)
    width, height = (max(round(side * scale), 1) for side in job.size)
    shot = off_the_grid(job.shot((width, height)))
    side = max(*shot.camera.size, _LEAST_CHECK_SIDE)
    budget = SampleBudget(_CHECK_SAMPLES_PER_PIXEL * side**2, job.budget.seed)
    on_gpu = job.backend.nearest_surface(shot, budget, ignore_progress)
    on_cpu = CPU.nearest_surface(shot, budget, ignore_progress)
    return compare_surfaces(job, shot, on_gpu, on_cpu, _DEPTH_TOLERANCE)
