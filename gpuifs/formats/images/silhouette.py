"""Reads a picture's silhouette as a shape."""

import os
import warnings

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageOps

from gpuifs.errors import InputError
from gpuifs.model.shapes import Shape

SIDE = 128
"""The silhouette is reduced to this many pixels, and so is small enough to be stored in a scene."""
_WORKING_SIDE = 8 * SIDE
"""Figure and ground are told apart at this size, so that a small figure keeps its detail."""
_HALF = 128
_NOISE = 8
"""A difference of so many levels in 255 may be a JPEG's noise."""


def silhouette(path: str | os.PathLike[str]) -> Shape:
    """Read a shape from a picture: what is opaque; or, if all is, what differs from the border's colour."""
    image = _read_rgba(path)
    image.thumbnail((_WORKING_SIDE, _WORKING_SIDE))
    figure = Image.fromarray(_figure(np.asarray(image).astype(int))).convert("L")
    figure = figure.crop(figure.getbbox())
    figure.thumbnail((SIDE, SIDE), Image.Resampling.BOX)
    filled = np.asarray(figure) >= _HALF
    if not filled.any():
        raise InputError(
            "the picture is blank, or its lines are too thin to fill; use a solid figure on a plain ground",
            os.fspath(path),
        )
    return Shape("picture", bitmap=["".join(row) for row in np.where(filled, "#", ".")])


def _read_rgba(path: str | os.PathLike[str]) -> Image.Image:
    """Read a picture the right way up, in 8 bits."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", Image.DecompressionBombWarning)
            with Image.open(path) as opened:
                image = ImageOps.exif_transpose(opened)
                if image.mode.startswith(("I", "F")):
                    # Pillow would clip these deep greys at 255.
                    greys = np.asarray(image, dtype=np.float32)
                    scaled = 255 * (greys - greys.min()) / (np.ptp(greys) or 1)
                    image = Image.fromarray(scaled.astype(np.uint8))
                return image.convert("RGBA")
    except (
        OSError,
        ValueError,
        SyntaxError,
        Image.DecompressionBombWarning,
        Image.DecompressionBombError,
    ) as error:
        reason = getattr(error, "strerror", None) or "it is damaged, too large, or not a picture"
        raise InputError(f"no silhouette can be read: {reason.lower()}", os.fspath(path)) from None


def _figure(rgba: NDArray[np.int_]) -> NDArray[np.bool_]:
    """Tell which pixels belong to the figure."""
    is_opaque = rgba[:, :, 3] >= _HALF
    if not is_opaque.all():
        return is_opaque
    border = np.concatenate([rgba[0], rgba[-1], rgba[:, 0], rgba[:, -1]])
    differences = np.abs(rgba - np.median(border, axis=0)).max(axis=2)
    # A third of the strongest contrast keeps a figure's paler parts.
    return np.asarray(differences > max(differences.max() / 3, _NOISE))
