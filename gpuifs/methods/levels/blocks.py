"""Levels in 3D, as solid cubes or tetrahedra."""

from dataclasses import replace

from gpuifs.camera.camera import Shot
from gpuifs.errors import InputError
from gpuifs.film.surface import Surface
from gpuifs.geometry.blocks import is_below_a_pixel
from gpuifs.geometry.construction import Construction
from gpuifs.methods import solid
from gpuifs.methods.backends import CPU
from gpuifs.methods.job import Checked, Job
from gpuifs.model.scene import Scene

_DEPTH_TOLERANCE = 0.25


def require_applicable(scene: Scene) -> None:
    for key in ("outline", "labels"):
        if getattr(scene.method, key):
            raise InputError(f"a 3D level is drawn as solid blocks, which take no --{key}; leave it out")


def finder(level: Construction) -> solid.Finder:
    def find(job: Job, shot: Shot) -> Surface:
        if is_below_a_pixel(level):
            return solid.surface_of(job, shot)
        return job.backend.level_surface(replace(level, shot=shot, stop_size=level.stop_size * job.factor))

    return find


def check(job: Job, level: Construction) -> Checked:
    if is_below_a_pixel(level):
        return solid.check(job)
    ours, theirs = (backend.level_surface(level) for backend in (job.backend, CPU))
    return solid.compared(job, level.shot, ours, theirs, _DEPTH_TOLERANCE)
