"""Draws iterated function systems on the GPU.

    import gpuifs

    scene = gpuifs.load("fern")
    gpuifs.render(scene, size=(1920, 1080)).save("fern.png")

The public names are listed in `__init__.pyi`. Each is imported on first use, so importing the package loads
no numpy and opens no OpenGL context. To read the code, start at `gpuifs.rendering`.
"""

import lazy_loader

_public_name, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    """Import a public name, or look up the installed version, which is too slow to do at every start."""
    if name == "__version__":
        from importlib.metadata import version

        return version(__name__)
    return _public_name(name)
