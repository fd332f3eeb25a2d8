"""The formats that animations are written in. Each takes its frames as the bytes of PNG files."""

import contextlib
import io
import subprocess
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np
from PIL import Image

from gpuifs.errors import InputError, RenderError, extra, located, quoted, warn
from gpuifs.formats.files import atomic_write, check_writable

_PALETTE_FRAMES = 12


class Movie(NamedTuple):
    frame: Callable[[int], bytes]
    order: Sequence[int]
    size: tuple[int, int]
    fps: float

    def images(self, mode: str) -> Iterator[Image.Image]:
        return (Image.open(io.BytesIO(self.frame(number))).convert(mode) for number in self.order)

    def durations(self, step: int) -> list[int]:
        """In milliseconds, rounded to a step so that the rounding does not add up."""
        ends = np.round(np.arange(len(self.order) + 1) * 1000 / self.fps / step) * step
        return list(np.diff(ends).astype(int).tolist())


def _write_gif(file: BinaryIO, movie: Movie) -> None:
    """One palette serves every frame, and none is dithered, or colours would shimmer."""
    some = movie._replace(order=movie.order[:: max(len(movie.order) // _PALETTE_FRAMES, 1)])
    step = 1 + max(movie.size) // 400
    palette = Image.fromarray(
        np.vstack([np.asarray(image)[::step, ::step] for image in some.images("RGB")])
    ).quantize()
    frames = (image.quantize(palette=palette, dither=Image.Dither.NONE) for image in movie.images("RGB"))
    next(frames).save(file, "GIF", save_all=True, append_images=frames, duration=movie.durations(10), loop=0)


def _write_webp(file: BinaryIO, movie: Movie) -> None:
    first, *rest = movie.images("RGBA")
    first.save(
        file, "WEBP", save_all=True, append_images=rest, duration=movie.durations(1), loop=0, quality=92
    )


def _write_mp4(file: BinaryIO, movie: Movie) -> None:
    options = ["-f", "mp4", "-crf", "16", "-movflags", "+faststart", "-vf", "scale=out_color_matrix=bt709"]
    options += ["-colorspace", "bt709", "-color_primaries", "bt709", "-color_trc", "iec61966-2-1"]
    command = [
        extra("imageio_ffmpeg", "video").get_ffmpeg_exe(),
        "-y",
        "-v",
        "error",
        "-f",
        "rawvideo",
        "-pix_fmt",
        "rgb24",
    ]
    command += [
        "-s",
        "{}x{}".format(*movie.size),
        "-r",
        str(movie.fps),
        "-i",
        "-",
        "-c:v",
        "libx264",
        "-pix_fmt",
        "yuv420p",
    ]
    # The library's own writer ignores ffmpeg's exit status, and a full disk would pass for success.
    with tempfile.TemporaryFile() as log:
        with (
            contextlib.suppress(BrokenPipeError),
            subprocess.Popen(
                [*command, *options, f"file:{file.name}"], stdin=subprocess.PIPE, stderr=log
            ) as encoder,
        ):
            assert encoder.stdin
            for image in movie.images("RGB"):
                encoder.stdin.write(image.tobytes())
        if encoder.wait():
            log.seek(0)
            raise RenderError(f"ffmpeg failed: {log.read().decode(errors='replace').strip()[-200:]}")


_WRITERS = {".gif": _write_gif, ".webp": _write_webp, ".mp4": _write_mp4}
_MAX_SIDES = {".gif": 65_535, ".webp": 16_383, ".mp4": 16_384}
_NUMBERED = ".png"


def check_movie(path: Path, size: tuple[int, int], fps: float, is_transparent: bool) -> None:
    suffix = path.suffix.lower()
    with located(str(path)):
        if suffix not in (*_WRITERS, _NUMBERED):
            raise InputError(
                f"{quoted(path.suffix)} is not a format for animations; "
                f"end the name with one of {', '.join(_WRITERS)}, or .png for numbered frames"
            )
        if max(size) > _MAX_SIDES.get(suffix, max(size)):
            raise InputError(
                f"this format holds at most {_MAX_SIDES[suffix]:,} pixels a side; write numbered .png frames"
            )
        if is_transparent and suffix in (".gif", ".mp4"):
            raise InputError(
                "this format has no soft transparency; write a .webp or .png, or add --no-transparent"
            )
        if suffix == ".gif" and fps > 50:
            raise InputError("viewers slow a GIF of over 50 frames a second; lower --fps")
        if suffix == ".mp4":
            extra("imageio_ffmpeg", "video")
            if size[0] % 2 or size[1] % 2:
                raise InputError("an MP4 needs an even width and height; change --size")
    check_writable(path)


def numbered(path: Path, count: int) -> list[Path]:
    digits = max(len(str(count - 1)), 4)
    return [path.with_name(f"{path.stem}-{number:0{digits}}{path.suffix}") for number in range(count)]


def write_movie(path: Path, movie: Movie, folder: Path) -> None:
    """`folder` holds the file until it is whole."""
    if path.suffix.lower() != _NUMBERED:
        with atomic_write(path, folder) as file:
            _WRITERS[path.suffix.lower()](file, movie)
        return
    paths = numbered(path, len(movie.order))
    for target, number in zip(paths, movie.order, strict=True):
        with atomic_write(target, folder) as file:
            file.write(movie.frame(number))
    if (after := numbered(path, len(paths) + 1)[-1]).exists():
        warn(f"{after} and any after it are left from something else, and are no part of this animation")
