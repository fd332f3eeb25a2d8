"""The one renderer: from a scene to its raw densities and its picture, on either back end."""

import io
import os
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from gpuifs.analysis.camera import Shot, frame
from gpuifs.analysis.exposure import Exposure, Tone, map_colors, meter, tone_of
from gpuifs.errors import InputError, located, quoted, require_choice, warn
from gpuifs.formats import png
from gpuifs.formats.pictures import save_picture
from gpuifs.gpu.context import NoContext
from gpuifs.gpu.device import current_device
from gpuifs.gpu.game import gpu_game
from gpuifs.model.effort import (
    Effort,
    Progress,
    Tally,
    checked_effort,
    checked_size,
    ignore_progress,
    whole_number,
)
from gpuifs.model.exact import Floats
from gpuifs.model.scene import Scene, scope_of
from gpuifs.reference.game import reference_game
from gpuifs.reference.statistics import pooled

MAX_SUPERSAMPLE = 4
_MAX_SUBPIXELS = 1 << 28
_AUTOMATIC_SUBPIXELS = 1 << 26
_FEW_IN_VIEW = 0.01


class Game(Protocol):
    """What a back end offers for one shot. Its arrays have row 0 at the bottom."""

    def play(self, effort: Effort, progress: Progress = ...) -> Tally: ...

    def picture(self, tone: Tone, supersample: int) -> NDArray[np.uint8]: ...


@dataclass(frozen=True)
class _Backend:
    open: Callable[[Shot, Floats | None], AbstractContextManager[Game]]
    samples_per_pixel: int


_BACKENDS = {"gpu": _Backend(gpu_game, 320), "cpu": _Backend(reference_game, 20)}


@dataclass(frozen=True, eq=False)
class Result:
    """A finished render. Both arrays have row 0 at the top."""

    raw: NDArray[np.float32] = field(repr=False)
    """Shape (height, width): a multiple of the invariant measure. A pixel owns its left and bottom edges."""
    picture: NDArray[np.uint8] = field(repr=False)
    """Shape (height, width, 3), in sRGB."""
    samples: int
    """The points plotted. Rounding to whole jobs makes it differ a little from the number asked for."""
    backend: str
    """The one that did the work: "gpu" or "cpu"."""

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the picture to a .png, or the raw array to a .npy. The file appears only when whole."""
        save_picture(Path(path), self.picture, self.raw)

    def _repr_png_(self) -> bytes:
        """What a notebook shows."""
        file = io.BytesIO()
        png.write(file, self.picture)
        return file.getvalue()


def render(
    scene: Scene,
    size: tuple[int, int] = (1920, 1080),
    *,
    samples: float | None = None,
    seed: int = 0,
    backend: str = "auto",
    sampler: str = "strata",
    walkers: int | None = None,
    supersample: int | None = None,
    progress: Progress | None = None,
) -> Result:
    """Draw a scene by the chaos game.

    `samples` is the number of points, and by default grows with the picture. The same scene, seed and
    device give the same bytes. `backend` is "gpu", "cpu", or "auto", which falls back to the CPU with a
    warning. `sampler` is "strata" or "plain". Each pixel is anti-aliased over `supersample` squared
    subpixels. `progress` is called with the share of the work that is done.
    """
    size = checked_size(size)
    require_choice("backend", backend, ["auto", *_BACKENDS])
    effort = checked_effort(1 if samples is None else samples, seed, sampler, walkers)
    shot = prepare(scene, size)
    backend, max_side = _choose(backend)
    factor = supersampling(size, supersample, max_side)
    if samples is None:
        effort = replace(
            effort, samples=_BACKENDS[backend].samples_per_pixel * max(size[0] * size[1], 1 << 17)
        )

    fine = replace(shot, camera=shot.camera.finer(factor))
    with located(scene.place), _BACKENDS[backend].open(fine, map_colors(shot.system, scene.look)) as game:
        tally = game.play(effort, progress or ignore_progress)
        picture = game.picture(tone_of(scene.look, scope_of(scene), meter(tally.density)), factor)
    raw = np.ascontiguousarray(pooled(tally.density, factor)[::-1], dtype=np.float32)
    _warn_if_sparse(tally.share_in_view if raw.any() else 0, shot, effort)
    return Result(raw, np.ascontiguousarray(picture[::-1]), tally.points, backend)


def prepare(scene: Scene, size: tuple[int, int]) -> Shot:
    """Frame the scene, and find whatever is wrong with it before any point is plotted."""
    if not isinstance(scene, Scene):
        raise InputError(f"expected a gpuifs.Scene, not {quoted(scene)}; gpuifs.load() reads one")
    tone_of(scene.look, scope_of(scene), Exposure(1, 2))
    shot = frame(scene, size)
    for note in shot.system.notes:
        warn(f"{scene.place or scene.name}: {note}")
    return shot


def supersampling(size: tuple[int, int], asked: int | None, max_side: int) -> int:
    """Subpixels along a pixel's side: what was asked for, else 2 if there is room."""
    if asked is None:
        return 2 if 2 * max(size) <= max_side and 4 * size[0] * size[1] <= _AUTOMATIC_SUBPIXELS else 1
    factor = whole_number("supersample", asked, 1, MAX_SUPERSAMPLE)
    if factor**2 * size[0] * size[1] > _MAX_SUBPIXELS:
        raise InputError(f"that makes more than {_MAX_SUBPIXELS:,} subpixels; lower --size or --supersample")
    return factor


def _choose(backend: str) -> tuple[str, int]:
    """The back end to use, and the longest side that it can hold."""
    if backend != "cpu":
        try:
            with current_device() as device:
                return "gpu", device.max_side
        except NoContext as error:
            if backend == "gpu":
                raise
            warn(f"drawing with numpy, which is slower: {error}")
    return "cpu", 1 << 30


def _warn_if_sparse(share_in_view: float, shot: Shot, effort: Effort) -> None:
    if share_in_view >= _FEW_IN_VIEW:
        return
    if effort.sampler == "plain":
        why = "the plain sampler cannot aim at the view"
    elif not np.isfinite(shot.attractor.radius):
        why = "no ball is known to hold this attractor, so points cannot be aimed at the view"
    else:
        why = "the attractor barely touches it" if share_in_view else "the attractor lies elsewhere"
    if share_in_view:
        warn(
            f"only {100 * share_in_view:.2g}% of the points land in view, since {why}; widen the view "
            "or raise --samples"
        )
    else:
        warn(f"the view is empty: {why}; move or widen the view, or aim it with --address")
