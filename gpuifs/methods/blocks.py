"""Levels in 3D, as solid cubes or tetrahedra."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from gpuifs.analysis.blocks import is_below_a_pixel
from gpuifs.analysis.construction import Construction
from gpuifs.analysis.grids import pooled
from gpuifs.errors import InputError
from gpuifs.methods import solid
from gpuifs.methods.backends import CPU
from gpuifs.methods.job import Checked, Job
from gpuifs.model.exact import Floats
from gpuifs.model.scene import Scene

_DEPTH_TOLERANCE = 0.25


def require_applicable(scene: Scene) -> None:
    for key in ("outline", "labels"):
        if getattr(scene.method, key):
            raise InputError(f"a 3D level is drawn as solid blocks, which take no --{key}; leave it out")


def paint(job: Job, level: Construction) -> tuple[Floats, NDArray[np.uint8]]:
    """The share of each pixel that is covered, and the picture."""
    fine = replace(level, shot=level.shot.finer(job.factor), stop_size=level.stop_size * job.factor)
    surface = solid.surface_of(job, fine.shot) if is_below_a_pixel(level) else job.backend.level_surface(fine)
    covered = pooled((surface.depths > 0).astype(np.float32), job.factor) / job.factor**2
    return covered, job.backend.shade(surface, solid.lighting_of(job, fine.shot, surface), job.factor)


def check(job: Job, level: Construction) -> Checked:
    if is_below_a_pixel(level):
        return solid.check(job)
    ours, theirs = (backend.level_surface(level) for backend in (job.backend, CPU))
    return solid.compared(job, level.shot, ours, theirs, _DEPTH_TOLERANCE)
