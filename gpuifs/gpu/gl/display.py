"""Pictures as textures of a window's own context, which is apart from the one that renders."""

from collections.abc import Callable, Hashable, Sequence
from types import SimpleNamespace
from typing import Any

import moderngl
import numpy as np
from PIL import Image

from gpuifs.expressions.exact import Pixels
from gpuifs.gpu.gl.context import is_software

_KEPT = 128


class Display:
    """The window's context must be current. `address_of` finds an OpenGL function in it."""

    def __init__(self, address_of: Callable[[str], Any]) -> None:
        loader: Any = SimpleNamespace(
            load_opengl_function=lambda name: address_of(name) or 0, release=lambda: None
        )
        self._context = moderngl.create_context(require=330, context=loader)
        self.is_software = is_software(self._context)
        self._textures: dict[Hashable, tuple[Pixels, moderngl.Texture]] = {}

    def texture(self, key: Hashable, pixels: Pixels) -> int:
        """The name of a texture that holds these sRGB pixels. Each key has one, while it is in use."""
        size = pixels.shape[1], pixels.shape[0]
        held, texture = self._textures.pop(key, (None, None))
        if texture is None or texture.size != size:
            if texture is not None:
                texture.release()
            texture = self._context.texture(size, 4)
            texture.repeat_x = texture.repeat_y = False
        if held is not pixels:
            # Drivers read four bytes a pixel faster than three.
            texture.write(np.asarray(Image.fromarray(pixels).convert("RGBA")))
        self._textures[key] = pixels, texture
        if len(self._textures) > _KEPT:
            self._textures.pop(next(iter(self._textures)))[1].release()
        return texture.glo

    def fill(self, viewport: tuple[int, int, int, int], color: Sequence[float]) -> None:
        """Far cheaper than a rectangle, for a software renderer. The viewport is from the bottom left."""
        self._context.screen.clear(color[0], color[1], color[2], 1.0, viewport=viewport)
