"""The one renderer: from a scene to its raw numbers and its picture, by any method, on either back end."""

import functools
from dataclasses import dataclass, replace
from types import ModuleType

import numpy as np
from numpy.typing import NDArray

from gpuifs.camera.camera import Box
from gpuifs.errors import InputError, Notes, collecting_warnings, located, quoted
from gpuifs.film.exposure import Exposure, blank
from gpuifs.formats.images.pictures import Output
from gpuifs.formats.images.svg import Drawing
from gpuifs.formats.recipe import Recipe
from gpuifs.methods import chaos, escape, levels
from gpuifs.methods.backends import choose_backend
from gpuifs.methods.job import WHOLE_SUBPIXELS, Drawn, Job, Overview
from gpuifs.model.budget import Progress, ignore_progress, part_of
from gpuifs.model.scene import Scene, scope_of
from gpuifs.model.settings import Settings

METHODS: dict[str, ModuleType] = {"chaos": chaos, "escape": escape, "levels": levels}
MAX_PIXELS_IN_MEMORY = 1 << 28
_TILE_SUBPIXELS = 2048
_SMOOTH_POINT = 6
"""Points of this many pixels need no supersampling."""


@dataclass(frozen=True, eq=False)
class Result(Output):
    """A finished render.

    `picture` has shape (height, width, 3), in sRGB, and alpha as well if the look is transparent. `raw` has
    shape (height, width), and holds a multiple of the invariant measure, the escape time, or the share of the
    pixel that a level covers. A solid's `raw` is that of its glow, and is plotted when it is first asked for.
    """

    samples: int
    """The points that the chaos game plotted. Whole jobs make it differ a little from those asked for."""
    backend: str
    """The one that did the work: "gpu" or "cpu"."""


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
    tile: int | None = None,
    bits: int = 8,
    dpi: float | None = None,
    progress: Progress | None = None,
) -> Result:
    """Draw a scene by its method.

    `samples` is the chaos game's number of points, and by default grows with the picture. The same scene,
    seed and device give the same bytes. `backend` is "gpu", "cpu", or "auto", which falls back to the CPU
    with a warning. `sampler` is "strata" or "plain". Each pixel is anti-aliased over `supersample` squared
    subpixels. A large picture is drawn in squares of `tile` pixels. `bits` is 8 or 16, and `dpi` goes into
    saved files. `progress` is called with the share of the work that is done.
    """
    settings = Settings(size, samples, seed, backend, sampler, walkers, supersample, tile, bits, dpi)
    return render_recipe(Recipe(scene, settings), checked_progress(progress))


def render_recipe(recipe: Recipe, progress: Progress = ignore_progress) -> Result:
    width, height = recipe.settings.size
    if width * height > MAX_PIXELS_IN_MEMORY:
        raise InputError(
            f"more than {MAX_PIXELS_IN_MEMORY:,} pixels are not held in memory; render_file takes any size"
        )
    recipe = settled(recipe)
    tiles = tiles_of(recipe.settings)
    if len(tiles) == 1:
        whole = draw(recipe, None, None, progress)
    else:
        with collecting_warnings() as texts:
            whole = _assembled(recipe, tiles, progress)
        Notes().tell(texts)
    return Result(
        functools.partial(_glow, recipe)
        if whole.raw is None
        else np.ascontiguousarray(whole.raw[::-1], dtype=np.float32),
        np.ascontiguousarray(whole.picture[::-1]),
        recipe,
        functools.partial(drawing, recipe) if is_vector(recipe.scene) else None,
        whole.points,
        recipe.settings.backend,
    )


def checked_progress(progress: Progress | None) -> Progress:
    if not (progress is None or callable(progress)):
        raise InputError(f"progress must be a function that takes the share done, not {quoted(progress)}")
    return progress or ignore_progress


def settled(recipe: Recipe) -> Recipe:
    """With the back end, the supersampling and the tiles chosen, for this device."""
    scene, settings = recipe.scene, recipe.settings
    backend, (width, height) = choose_backend(settings.backend), settings.size
    with located(scene.place):
        point = scene.look._point_pixels(scope_of(scene), settings.size)
    factor = settings.supersample or _supersampling(scene, point, width * height)
    # A tile's margin must fit in the device's textures too.
    most = max(backend.max_side // factor - 2 * int(point / 2 + max(min(width, height) / 160, 8)), 16)
    tile = settings.tile or (
        max(width, height) if width * height * factor**2 <= WHOLE_SUBPIXELS else _TILE_SUBPIXELS // factor
    )
    recipe = Recipe(
        scene, replace(settings, backend=backend.name, supersample=factor, tile=max(min(tile, most), 16))
    )
    make_job(recipe).tone(Exposure(1, 2))
    return recipe


def _supersampling(scene: Scene, point: float, pixels: int) -> int:
    """A sized point needs some subpixels across it to be as round and as wide as in a larger picture."""
    if not point or scene.method.name != "chaos" or scene.space == 3:
        return 2
    return 1 if point >= _SMOOTH_POINT else 4 if 16 * pixels <= WHOLE_SUBPIXELS else 2


def tiles_of(settings: Settings) -> list[Box]:
    """Of settled settings, in reading order."""
    (width, height), side = settings.size, settings.tile or max(settings.size)
    return [
        (left, max(top - side, 0), min(left + side, width), top)
        for top in range(height, 0, -side)
        for left in range(0, width, side)
    ]


def make_job(recipe: Recipe, progress: Progress = ignore_progress) -> Job:
    settings = recipe.settings
    backend, overview = choose_backend(settings.backend), Overview(settings.metering or ())
    return Job(
        recipe.scene,
        settings.size,
        settings.budget,
        settings.supersample or 1,
        backend,
        progress,
        bits=settings.bits,
        overview=overview,
    )


def survey(recipe: Recipe, progress: Progress = ignore_progress) -> Overview:
    with located(recipe.scene.place):
        overview: Overview = METHODS[recipe.scene.method.name].survey(make_job(recipe, progress))
    return replace(overview, metering=recipe.settings.metering or overview.metering)


def draw(
    recipe: Recipe, overview: Overview | None, tile: Box | None, progress: Progress = ignore_progress
) -> Drawn:
    """One tile of a surveyed picture, or the whole of one."""
    job = make_job(recipe, progress)
    with located(recipe.scene.place):
        drawn: Drawn = METHODS[recipe.scene.method.name].draw(
            replace(job, tile=tile, overview=overview or job.overview)
        )
    return drawn


def is_vector(scene: Scene) -> bool:
    return scene.method.name == "levels" and scene.space < 3


def drawing(recipe: Recipe) -> Drawing:
    with located(recipe.scene.place):
        return levels.drawing(make_job(recipe))


def for_raw(recipe: Recipe) -> Recipe:
    """The cheapest recipe with the same raw numbers."""
    if recipe.scene.space < 3 or recipe.scene.method.name != "chaos":
        return recipe
    return Recipe(
        recipe.scene.with_look(style="glow", color="density"), replace(recipe.settings, metering=None)
    )


def _glow(recipe: Recipe) -> NDArray[np.float32]:
    return render_recipe(for_raw(recipe)).raw


def _assembled(recipe: Recipe, tiles: list[Box], progress: Progress) -> Drawn:
    size, overview = recipe.settings.size, survey(recipe)
    raw, picture = np.zeros(size[::-1], dtype=np.float32), blank(size, make_job(recipe).tone(Exposure(1, 2)))
    points, has_raw = 0, True
    for done, (left, bottom, right, top) in enumerate(tiles):
        drawn = draw(recipe, overview, tiles[done], part_of(progress, done, len(tiles)))
        picture[bottom:top, left:right], points = drawn.picture, points + drawn.points
        raw[bottom:top, left:right], has_raw = 0 if drawn.raw is None else drawn.raw, drawn.raw is not None
    return Drawn(raw if has_raw else None, picture, points)
