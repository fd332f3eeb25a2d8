"""Draws iterated function systems on the GPU.

    import gpuifs

    scene = gpuifs.load("fern")
    gpuifs.render(scene, size=(1920, 1080)).save("fern.png")

The names below are the public ones. Importing the package opens no OpenGL context.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gpuifs.errors import GpuifsError as GpuifsError
    from gpuifs.errors import GpuifsWarning as GpuifsWarning
    from gpuifs.errors import InputError as InputError
    from gpuifs.errors import RenderError as RenderError
    from gpuifs.explorer.app import explore as explore
    from gpuifs.export.animation import animate as animate
    from gpuifs.export.batch import render_all as render_all
    from gpuifs.export.points import points as points
    from gpuifs.export.poster import render_file as render_file
    from gpuifs.formats.images.silhouette import silhouette as silhouette
    from gpuifs.formats.palette_file import load_palette as load_palette
    from gpuifs.formats.sources import load as load
    from gpuifs.formats.sources import loads as loads
    from gpuifs.formats.sources import presets as presets
    from gpuifs.formats.systems.targets import save as save
    from gpuifs.measures.aggregation.cluster import Cluster as Cluster
    from gpuifs.measures.aggregation.cluster import dla as dla
    from gpuifs.measures.boxes.dimension import BoxCount as BoxCount
    from gpuifs.measures.boxes.dimension import dimension as dimension
    from gpuifs.measures.info.summary import info as info
    from gpuifs.model.look import Look as Look
    from gpuifs.model.maps.affine import Affine as Affine
    from gpuifs.model.maps.formula import Formula as Formula
    from gpuifs.model.method import Method as Method
    from gpuifs.model.scene import Scene as Scene
    from gpuifs.model.shapes import Shape as Shape
    from gpuifs.model.view import View as View
    from gpuifs.rendering import Result as Result
    from gpuifs.rendering import render as render
    from gpuifs.verification import Comparison as Comparison
    from gpuifs.verification import compare as compare

# Loaded on first use, so that the command line can answer --help without numpy.
_HOMES = {
    "errors": ("GpuifsError", "GpuifsWarning", "InputError", "RenderError"),
    "model.maps.affine": ("Affine",),
    "model.maps.formula": ("Formula",),
    "model.shapes": ("Shape",),
    "model.method": ("Method",),
    "formats.images.silhouette": ("silhouette",),
    "model.look": ("Look",),
    "model.scene": ("Scene",),
    "model.view": ("View",),
    "measures.info.summary": ("info",),
    "formats.sources": ("load", "loads", "presets"),
    "formats.systems.targets": ("save",),
    "formats.palette_file": ("load_palette",),
    "explorer.app": ("explore",),
    "export.animation": ("animate",),
    "export.batch": ("render_all",),
    "export.points": ("points",),
    "export.poster": ("render_file",),
    "measures.aggregation.cluster": ("Cluster", "dla"),
    "measures.boxes.dimension": ("BoxCount", "dimension"),
    "rendering": ("Result", "render"),
    "verification": ("Comparison", "compare"),
}
__all__ = [name for names in _HOMES.values() for name in names]


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version(__name__)
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted(__all__)
