"""The formats that animations are written in. Each takes its frames as the bytes of PNG files."""

import contextlib
import errno
import io
import subprocess
import tempfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import IO, BinaryIO, NamedTuple

import numpy as np
from PIL import Image

from gpuifs.errors import InputError, RenderError, extra, located, quoted, warn
from gpuifs.formats.files import atomic_write, check_writable

# A GIF's palette is chosen from about so many frames, each thinned to about so many pixels a side.
_PALETTE_FRAMES = 12
_PALETTE_SIDE = 400
_GIF_TICK_MILLISECONDS = 10
_MAX_GIF_FPS = 50
_WEBP_QUALITY = 92
_NUMBERED = ".png"
_LEAST_DIGITS = 4

# H.264 that every player takes, nearly without loss, and with its index first so that it streams.
_MP4_ENCODING = "-c:v libx264 -pix_fmt yuv420p -f mp4 -crf 16 -movflags +faststart"
# Unless they are told, players guess the colour space from the size.
_MP4_COLORS = (
    "-vf scale=out_color_matrix=bt709 -colorspace bt709 -color_primaries bt709 -color_trc iec61966-2-1"
)


class Movie(NamedTuple):
    """The frames of an animation, ready to be encoded."""

    frame: Callable[[int], bytes]
    """Gives the PNG file of the frame with a number."""
    order: Sequence[int]
    """The frames' numbers as they show. One may show twice."""
    size: tuple[int, int]
    fps: float

    def images(self, mode: str) -> Iterator[Image.Image]:
        """Decode the frames in order, one at a time, in one of Pillow's modes."""
        for number in self.order:
            yield Image.open(io.BytesIO(self.frame(number))).convert(mode)

    def durations(self, tick: int) -> list[int]:
        """Give each frame's milliseconds, in whole ticks, so that the rounding does not add up."""
        ends = np.round(np.arange(len(self.order) + 1) * 1000 / self.fps / tick) * tick
        return list(np.diff(ends).astype(int).tolist())


def _write_gif(file: BinaryIO, movie: Movie) -> None:
    """Write a GIF. One palette serves every frame, and none is dithered, or colours would shimmer."""
    palette = _common_palette(movie)
    frames = (image.quantize(palette=palette, dither=Image.Dither.NONE) for image in movie.images("RGB"))
    durations = movie.durations(_GIF_TICK_MILLISECONDS)
    next(frames).save(file, "GIF", save_all=True, append_images=frames, duration=durations, loop=0)


def _common_palette(movie: Movie) -> Image.Image:
    frame_step = max(len(movie.order) // _PALETTE_FRAMES, 1)
    pixel_step = 1 + max(movie.size) // _PALETTE_SIDE
    some_frames = movie._replace(order=movie.order[::frame_step]).images("RGB")
    thinned = [np.asarray(image)[::pixel_step, ::pixel_step] for image in some_frames]
    return Image.fromarray(np.vstack(thinned)).quantize()


def _write_webp(file: BinaryIO, movie: Movie) -> None:
    first, *rest = movie.images("RGBA")
    durations = movie.durations(tick=1)
    first.save(
        file, "WEBP", save_all=True, append_images=rest, duration=durations, loop=0, quality=_WEBP_QUALITY
    )


def _write_mp4(file: BinaryIO, movie: Movie) -> None:
    """Pipe the frames to ffmpeg.

    imageio's own writer ignores ffmpeg's exit status, and a full disk would pass for success.
    """
    width, height = movie.size
    raw_input = f"-f rawvideo -pix_fmt rgb24 -s {width}x{height} -r {movie.fps} -i -"
    options = f"-y -v error {raw_input} {_MP4_ENCODING} {_MP4_COLORS}".split()
    command = [extra("imageio_ffmpeg", "video").get_ffmpeg_exe(), *options, f"file:{file.name}"]
    with tempfile.TemporaryFile() as log:
        with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=log) as encoder:
            assert encoder.stdin
            took_all = _feed(encoder.stdin, movie)
        if encoder.returncode or not took_all:
            log.seek(0)
            last_words = log.read().decode(errors="replace").strip()[-200:]
            raise RenderError(f"ffmpeg failed: {last_words or 'it stopped, and gave no reason'}")


def _feed(pipe: IO[bytes], movie: Movie) -> bool:
    """Write the frames' pixels to a pipe, and close it. Tell whether its reader stayed to the end."""
    try:
        for image in movie.images("RGB"):
            try:
                pipe.write(image.tobytes())
                pipe.flush()
            except OSError as error:
                # Windows reports a pipe with no reader as an invalid argument.
                if error.errno in (errno.EPIPE, errno.EINVAL):
                    return False
                raise
        return True
    finally:
        # Closing tries again to write what a dead reader left.
        with contextlib.suppress(OSError):
            pipe.close()


_WRITERS = {".gif": _write_gif, ".webp": _write_webp, ".mp4": _write_mp4}
_MAX_SIDES = {".gif": 65_535, ".webp": 16_383, ".mp4": 16_384}


def check_movie(path: Path, size: tuple[int, int], fps: float, is_transparent: bool) -> None:
    """Fail now, and not after the work, if such an animation cannot be written there."""
    suffix = path.suffix.lower()
    with located(str(path)):
        if suffix not in (*_WRITERS, _NUMBERED):
            raise InputError(
                f"{quoted(path.suffix)} is not a format for animations; "
                f"end the name with one of {', '.join(_WRITERS)}, or .png for numbered frames"
            )
        if suffix in _MAX_SIDES and max(size) > _MAX_SIDES[suffix]:
            raise InputError(
                f"this format holds at most {_MAX_SIDES[suffix]:,} pixels a side; write numbered .png frames"
            )
        if is_transparent and suffix in (".gif", ".mp4"):
            raise InputError(
                "this format has no soft transparency; write a .webp or .png, or add --no-transparent"
            )
        if suffix == ".gif" and fps > _MAX_GIF_FPS:
            raise InputError(f"viewers slow a GIF of over {_MAX_GIF_FPS} frames a second; lower --fps")
        if suffix == ".mp4":
            extra("imageio_ffmpeg", "video")
            if size[0] % 2 or size[1] % 2:
                raise InputError("an MP4 needs an even width and height; change --size")
    check_writable(path)


def numbered(path: Path, count: int) -> list[Path]:
    """Give the paths of so many frames: `a.png` becomes `a-0000.png`, `a-0001.png` and so on."""
    digits = max(len(str(count - 1)), _LEAST_DIGITS)
    return [path.with_name(f"{path.stem}-{number:0{digits}}{path.suffix}") for number in range(count)]


def write_movie(path: Path, movie: Movie, folder: Path) -> None:
    """Write a movie in the format that the extension names. `folder` holds each file until it is whole."""
    if path.suffix.lower() != _NUMBERED:
        with atomic_write(path, folder) as file:
            _WRITERS[path.suffix.lower()](file, movie)
        return
    paths = numbered(path, len(movie.order))
    for target, number in zip(paths, movie.order, strict=True):
        with atomic_write(target, folder) as file:
            file.write(movie.frame(number))
    after = numbered(path, len(paths) + 1)[-1]
    if after.exists():
        warn(f"{after} and any after it are left from something else, and are no part of this animation")
