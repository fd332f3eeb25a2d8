"""Reads a picture's silhouette as a shape."""

import os
import warnings

import numpy as np
from PIL import Image, ImageOps

from gpuifs.errors import InputError
from gpuifs.model.shapes import Shape

SIDE = 128
"""The silhouette is reduced to this many pixels, and so is small enough to be stored in a scene."""


def silhouette(path: str | os.PathLike[str]) -> Shape:
    """What is opaque in the picture; or, if all of it is, what differs from the colour of its border."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", Image.DecompressionBombWarning)
            with Image.open(path) as opened:
                image = ImageOps.exif_transpose(opened)
                if image.mode.startswith(("I", "F")):
                    deep = np.asarray(image, dtype=np.float32)
                    image = Image.fromarray(
                        (255 * (deep - deep.min()) / (np.ptp(deep) or 1)).astype(np.uint8)
                    )
                image = image.convert("RGBA")
    except (
        OSError,
        ValueError,
        SyntaxError,
        Image.DecompressionBombWarning,
        Image.DecompressionBombError,
    ) as error:
        reason = getattr(error, "strerror", None) or "it is damaged, too large, or not a picture"
        raise InputError(f"no silhouette can be read: {reason.lower()}", os.fspath(path)) from None
    image.thumbnail((8 * SIDE, 8 * SIDE))
    pixels = np.asarray(image).astype(int)
    if pixels[:, :, 3].min() < 128:
        mask = pixels[:, :, 3] >= 128
    else:
        border = np.median(np.concatenate([pixels[0], pixels[-1], pixels[:, 0], pixels[:, -1]]), axis=0)
        distances = np.abs(pixels - border).max(axis=2)
        mask = distances > max(distances.max() / 3, 8)
    cropped = Image.fromarray(mask).convert("L")
    cropped = cropped.crop(cropped.getbbox())
    cropped.thumbnail((SIDE, SIDE), Image.Resampling.BOX)
    filled = np.asarray(cropped) >= 128
    if not filled.any():
        raise InputError(
            "the picture is blank, or its lines are too thin to fill; use a solid figure on a plain ground",
            os.fspath(path),
        )
    return Shape("picture", bitmap=["".join(row) for row in np.where(filled, "#", ".")])
