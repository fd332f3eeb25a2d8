"""Shows the preview's picture. It is moved to fit the view until the next one comes, so a pan never waits."""

import time
from typing import NamedTuple

import numpy as np
from imgui_bundle import imgui

from gpuifs.explorer.preview.server import Picture
from gpuifs.explorer.session import Session
from gpuifs.explorer.ui import widgets
from gpuifs.explorer.ui.canvas.area import CanvasArea
from gpuifs.expressions.exact import Floats
from gpuifs.gpu.gl.display import Display

_FADE_SECONDS = 0.15
# Up to this progress a picture is so grainy that the next would make a visible jump, and so fades in.
_ROUGH_PROGRESS = 0.05
# A picture that is within this many pixels of filling the canvas does so exactly, and is not blurred.
_IN_PLACE_PIXELS = 0.3
# A picture's corners, anticlockwise from its bottom left: as signs of offsets, and in its texture.
_CORNER_SIGNS = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)])
_TEXTURE_CORNERS = (0, 0), (1, 0), (1, 1), (0, 1)


class _Layer(NamedTuple):
    """A picture, and which of two textures holds it."""

    picture: Picture
    slot: int


class PictureView:
    """Draws the latest picture, and while that fades in, the one before it."""

    def __init__(self, session: Session, display: Display) -> None:
        self._session = session
        self._display = display
        self._latest: _Layer | None = None
        self._latest_since = 0.0
        self._beneath: _Layer | None = None

    @property
    def is_fading(self) -> bool:
        """Whether a picture is fading in, so that the window must go on redrawing."""
        return self._beneath is not None

    def draw(self, area: CanvasArea) -> None:
        """Draw the picture, if one has come."""
        self._take_picture()
        opacity = 1.0
        if self._beneath:
            self._draw_layer(area, self._beneath, opacity)
            opacity = min((time.monotonic() - self._latest_since) / _FADE_SECONDS, 1)
        if self._latest:
            self._draw_layer(area, self._latest, opacity)

    def _take_picture(self) -> None:
        """Take the preview's picture if it is new. It fades in over a rough one of the same thing."""
        if time.monotonic() - self._latest_since > _FADE_SECONDS:
            self._beneath = None
        picture = self._session.picture
        old = self._latest
        if not picture or (old and picture is old.picture):
            return
        fades = old and old.picture.serial == picture.serial and old.picture.progress <= _ROUGH_PROGRESS
        self._beneath = old if fades else None
        self._latest = _Layer(picture, slot=1 - old.slot if old else 0)
        self._latest_since = time.monotonic()

    def _draw_layer(self, area: CanvasArea, layer: _Layer, opacity: float) -> None:
        texture = imgui.ImTextureRef(self._display.texture(layer.slot, layer.picture.pixels))
        a, b, c, d = map(area.point, self._corners(area, layer.picture))
        tint = widgets.packed((1, 1, 1), opacity)
        imgui.get_window_draw_list().add_image_quad(texture, a, b, c, d, *_TEXTURE_CORNERS, tint)

    def _corners(self, area: CanvasArea, picture: Picture) -> Floats:
        """Give the offsets of a picture's corners in the present view. Failing that, it fills the canvas."""
        whole: Floats = _CORNER_SIGNS * area.size / 2
        pose = self._session.pose
        if not pose or len(pose.center) != len(picture.pose.center) or self._session.shows_all_levels:
            return whole
        corners = pose.placing(picture.pose, area.size)
        if corners is None or np.abs(corners - whole).max() < _IN_PLACE_PIXELS:
            return whole
        return corners
