"""Finds the method that draws a scene. This is the one place that does."""

import importlib

from gpuifs.methods import chaos, solid
from gpuifs.methods.job import Job
from gpuifs.methods.protocol import DrawingMethod
from gpuifs.model.scene import Scene


def named_method(scene: Scene) -> DrawingMethod:
    """Give the method that a scene names: `METHOD` in this package's module of that name.

    It answers what can be asked of a scene alone, and nothing is evaluated. To draw, use `method_for`.
    """
    # The model has checked the name against METHOD_KEYS.
    module = importlib.import_module(f"gpuifs.methods.{scene.method.name}")
    method: DrawingMethod = module.METHOD
    return method


def method_for(job: Job) -> DrawingMethod:
    """Give the method that draws a job. Users know the solid as a style of the chaos game."""
    method = named_method(job.scene)
    if method is chaos.METHOD and solid.suits(job):
        return solid.METHOD
    return method
