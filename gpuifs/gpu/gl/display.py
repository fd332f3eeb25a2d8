"""Turns pictures into textures that the explorer's window can show.

The window has a context of its own, apart from the one that renders.
"""

from collections.abc import Callable, Hashable, Sequence
from types import SimpleNamespace
from typing import Any

import moderngl
import numpy as np
from PIL import Image

from gpuifs.expressions.exact import Pixels
from gpuifs.gpu.gl.choices import current_choices
from gpuifs.gpu.gl.context import LEAST_VERSION
from gpuifs.gpu.gl.tuning import tuning_for

# Bounds the memory that pictures no longer on show can hold.
_KEPT_TEXTURES = 128


class Display:
    """The textures of a window, whose context must be current.

    `address_of` finds an OpenGL function of that context by its name.
    """

    def __init__(self, address_of: Callable[[str], Any]) -> None:
        loader: Any = SimpleNamespace(
            load_opengl_function=lambda name: address_of(name) or 0, release=lambda: None
        )
        self._context = moderngl.create_context(require=LEAST_VERSION, context=loader)
        self.tuning = tuning_for(self._context.info["GL_RENDERER"], current_choices())
        self._textures: dict[Hashable, tuple[Pixels, moderngl.Texture]] = {}
        """For each key, the pixels last uploaded and their texture. The most recently used comes last."""

    def texture(self, key: Hashable, pixels: Pixels) -> int:
        """Give OpenGL's number for a texture that holds these sRGB pixels.

        Each key keeps one texture while it is in use. The same array is not uploaded twice.
        """
        size = pixels.shape[1], pixels.shape[0]
        uploaded, texture = self._textures.pop(key, (None, None))
        if texture is None or texture.size != size:
            if texture is not None:
                texture.release()
            texture = self._context.texture(size, 4)
            texture.repeat_x = texture.repeat_y = False
        if uploaded is not pixels:
            # Drivers read four bytes a pixel faster than three.
            texture.write(np.asarray(Image.fromarray(pixels).convert("RGBA")))
        self._textures[key] = pixels, texture
        if len(self._textures) > _KEPT_TEXTURES:
            _, stalest = self._textures.pop(next(iter(self._textures)))
            stalest.release()
        return texture.glo

    def fill(self, viewport: tuple[int, int, int, int], color: Sequence[float]) -> None:
        """Fill part of the window with a colour. The viewport is left, bottom, width and height.

        For a software renderer this is far cheaper than drawing a rectangle.
        """
        self._context.screen.clear(color[0], color[1], color[2], 1.0, viewport=viewport)
