"""Levels in 3D, as solid cubes or tetrahedra.

Once the blocks are smaller than a pixel, the level looks like its attractor, and is found as a solid is.
"""

from dataclasses import replace

from gpuifs.camera.camera import Shot
from gpuifs.film.surface import Surface
from gpuifs.geometry.blocks import is_below_a_pixel
from gpuifs.geometry.construction import Construction
from gpuifs.methods.backends import CPU
from gpuifs.methods.job import Checked, Drawn, Job, Overview
from gpuifs.methods.solid import check_surface_of_points, surface_of_points
from gpuifs.methods.surfaces import Finder, SurfaceTile, compare_surfaces, survey_surface

_DEPTH_TOLERANCE = 0.25
"""In pixels. Blocks have flat faces, so their depths agree far better than those of points."""


def draw(job: Job, level: Construction) -> Drawn:
    """Shade the job's tile of a level. The raw numbers are the covered share of each pixel."""
    tile = SurfaceTile(job, level.shot, _finder(level))
    return Drawn(tile.covered(), tile.develop(job.scene))


def survey(job: Job, level: Construction) -> Overview:
    """Find a coarse surface of the whole level."""
    return survey_surface(job, level.shot, _finder(level))


def check(job: Job, level: Construction) -> Checked:
    """Find the level's surface on both back ends, and compare the two."""
    if is_below_a_pixel(level):
        return check_surface_of_points(job)
    on_gpu = job.backend.level_surface(level)
    on_cpu = CPU.level_surface(level)
    return compare_surfaces(job, level.shot, on_gpu, on_cpu, _DEPTH_TOLERANCE)


def _finder(level: Construction) -> Finder:
    def find(job: Job, shot: Shot) -> Surface:
        if is_below_a_pixel(level):
            return surface_of_points(job, shot)
        # The shot counts in subpixels, so the size at which splitting stops must too.
        return job.backend.level_surface(replace(level, shot=shot, stop_size=level.stop_size * job.factor))

    return find
