"""The one renderer: from a scene to its raw numbers and its picture, by any method, on either back end.

`render` makes a recipe of its arguments, and `render_recipe` takes that through these steps:

1. `settled` chooses what the user left open: the back end, the supersampling and the size of a tile.
2. If the picture has several tiles, `survey` decides what they must agree on.
3. `draw` has the scene's method draw each tile, and keeps the last of its stages.
4. `assemble` joins the tiles.

An export takes the same steps, but as tasks that can be spread over machines and resumed.
"""

import functools
import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from gpuifs.camera.camera import Box
from gpuifs.errors import InputError, Notes, collecting_warnings, located, quoted
from gpuifs.formats.images.pictures import Output
from gpuifs.formats.images.svg import Drawing
from gpuifs.formats.recipe import Recipe
from gpuifs.methods.backends import CPU, Backend, choose_backend, is_left_to_us, run_on
from gpuifs.methods.choice import method_for, named_method
from gpuifs.methods.job import WHOLE_SUBPIXELS, Drawn, Job, Metering, Overview
from gpuifs.methods.protocol import DrawingMethod, last_stage
from gpuifs.model.budget import Progress, ignore_progress, part_of
from gpuifs.model.scene import Scene, scope_of
from gpuifs.model.settings import MIN_TILE, Settings

_Outcome = TypeVar("_Outcome")

MAX_PIXELS_IN_MEMORY = 1 << 28
_TILE_SUBPIXELS = 2048
"""The side of a tile, where the picture is too large for one go and the user names none."""
# Beyond a point's radius, a tile's margin is taken to need 1/160 of the picture's shorter side, for a level's
# pen, and at least 8 pixels, for filters and shading.
_SIDES_PER_MARGIN = 160
_LEAST_MARGIN = 8


@dataclass(frozen=True, eq=False)
class Result(Output):
    """A finished render.

    `picture` has shape (height, width, 3), in sRGB, and alpha as well if the look is transparent. `raw` has
    shape (height, width), and holds a multiple of the invariant measure, the escape time, or the share of the
    pixel that a level covers. A solid's `raw` is that of its glow, and is plotted when it is first asked for.
    """

    samples: int
    """The points that the chaos game plotted. Whole packets make it differ a little from those asked for."""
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
    settings = Settings(
        size=size,
        samples=samples,
        seed=seed,
        backend=backend,
        sampler=sampler,
        walkers=walkers,
        supersample=supersample,
        tile=tile,
        bits=bits,
        dpi=dpi,
    )
    return render_recipe(Recipe(scene, settings), checked_progress(progress))


def render_recipe(recipe: Recipe, progress: Progress = ignore_progress) -> Result:
    """Draw a recipe's whole picture in memory."""
    width, height = recipe.settings.size
    if width * height > MAX_PIXELS_IN_MEMORY:
        raise InputError(
            f"more than {MAX_PIXELS_IN_MEMORY:,} pixels are not held in memory; render_file takes any size"
        )
    recipe = settled(recipe)
    tiles = tiles_of(recipe.settings)
    if len(tiles) == 1:
        drawn = top_down(draw(recipe, None, None, progress))
    else:
        # Many tiles may warn of the same thing, and the user is told once.
        with collecting_warnings() as warnings:
            drawn = _draw_each(tiles, functools.partial(draw, recipe, survey(recipe)), progress)
        Notes().tell(warnings)
    return _result(recipe, drawn)


def checked_progress(progress: Progress | None) -> Progress:
    """Check a user's `progress` argument, and give a function to call even if there is none."""
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function that takes the share done, not {quoted(progress)}")
    return progress or ignore_progress


def settled(recipe: Recipe) -> Recipe:
    """Give the recipe with its back end, supersampling and tile size chosen for this device."""
    scene = recipe.scene
    settings = recipe.settings
    backend = choose_backend(settings.backend, recipe.may_fall_back)
    with located(scene.place):
        point_pixels = scene.look._point_pixels(scope_of(scene), settings.size)
    width, height = settings.size
    factor = settings.supersample or named_method(scene).supersampling(scene, point_pixels, width * height)
    tile = _tile_side(settings, backend, factor, point_pixels)
    recipe = Recipe(
        scene,
        replace(settings, backend=backend.name, supersample=factor, tile=tile),
        may_fall_back=recipe.may_fall_back or is_left_to_us(settings.backend),
    )
    # A mistake in the look shows now, and not after the points are plotted.
    make_job(recipe, backend=backend).tone()
    return recipe


def _tile_side(settings: Settings, backend: Backend, factor: int, point_pixels: float) -> int:
    """Choose the side of a tile in pixels: the user's, or the whole picture's if that is small enough."""
    width, height = settings.size
    if settings.tile:
        side = settings.tile
    elif width * height * factor**2 <= WHOLE_SUBPIXELS:
        side = max(width, height)
    else:
        side = _TILE_SUBPIXELS // factor
    # The tile and its margin must fit in the device's textures.
    margin = int(point_pixels / 2 + max(min(width, height) / _SIDES_PER_MARGIN, _LEAST_MARGIN))
    largest = backend.max_side // factor - 2 * margin
    return max(min(side, largest), MIN_TILE)


def tiles_of(settings: Settings) -> list[Box]:
    """Give the tiles of a picture, left to right and top to bottom. The settings must be settled."""
    width, height = settings.size
    return _cut((0, 0, width, height), side=settings.tile or max(width, height))


def _cut(box: Box, side: int) -> list[Box]:
    """Cut a box into squares, from its top left. Those along the right and the bottom may be smaller."""
    box_left, box_bottom, box_right, box_top = box
    return [
        (left, max(top - side, box_bottom), min(left + side, box_right), top)
        for top in range(box_top, box_bottom, -side)
        for left in range(box_left, box_right, side)
    ]


def make_job(recipe: Recipe, progress: Progress = ignore_progress, backend: Backend | None = None) -> Job:
    """Make the job of drawing a recipe's whole picture, on its own back end unless one is given."""
    settings = recipe.settings
    return Job(
        scene=recipe.scene,
        size=settings.size,
        budget=settings.budget,
        factor=settings.supersample or 1,
        backend=backend or choose_backend(settings.backend, recipe.may_fall_back),
        progress=progress,
        bits=settings.bits,
    )


def survey(recipe: Recipe, progress: Progress = ignore_progress) -> Overview:
    """Take a coarse look at the whole picture, and decide what its tiles must agree on."""
    return _run(recipe, progress, functools.partial(_survey, recipe))


def draw(
    recipe: Recipe, overview: Overview | None, tile: Box | None, progress: Progress = ignore_progress
) -> Drawn:
    """Draw one tile of a surveyed picture, or a whole picture if both are None. Row 0 is at the bottom."""

    def draw_job(job: Job) -> Drawn:
        method = method_for(job)
        if job.backend.halvings:
            return _draw_in_parts(method, replace(job, tile=tile, overview=overview or _survey(recipe, job)))
        job = replace(job, tile=tile, overview=overview or Overview(_stored_metering(recipe, method)))
        has_fallen_back = job.backend is CPU and recipe.settings.backend == "gpu"
        return replace(last_stage(method, job).drawn, has_fallen_back=has_fallen_back)

    return _run(recipe, progress, draw_job)


def _run(recipe: Recipe, progress: Progress, work: Callable[[Job], _Outcome]) -> _Outcome:
    """Do some work with a recipe's job. After a fault of the driver it is done again, with a new job."""
    with located(recipe.scene.place):
        return run_on(
            recipe.settings.backend,
            lambda backend: work(make_job(recipe, progress, backend)),
            recipe.may_fall_back,
        )


def _survey(recipe: Recipe, job: Job) -> Overview:
    method = method_for(job)
    overview = method.survey(job)
    return replace(overview, metering=_stored_metering(recipe, method) or overview.metering)


def _draw_in_parts(method: DrawingMethod, job: Job) -> Drawn:
    """Draw a surveyed job as several smaller tiles, for a device that is short of memory."""
    left, bottom, right, top = job.box
    side = math.ceil(max(right - left, top - bottom) / 2**job.backend.halvings)

    def draw_part(part: Box, progress: Progress) -> Drawn:
        return last_stage(method, replace(job, tile=part, progress=progress)).drawn

    # Flipping twice puts row 0 at the bottom again.
    return top_down(_draw_each(_cut(job.box, side), draw_part, job.progress))


def _stored_metering(recipe: Recipe, method: DrawingMethod) -> Metering | None:
    """Read the metering that the recipe imposes, as that of an animation's frame does."""
    if not recipe.settings.metering or method.metering_type is None:
        return None
    return method.metering_type.from_numbers(recipe.settings.metering)


def top_down(drawn: Drawn) -> Drawn:
    """Flip what a method drew, so that row 0 is at the top, as it is in files and in a `Result`."""
    raw = drawn.raw
    if raw is not None:
        raw = np.ascontiguousarray(raw[::-1], dtype=np.float32)
    return replace(drawn, raw=raw, picture=np.ascontiguousarray(drawn.picture[::-1]))


def assemble(tiles: list[Box], strips_of: Callable[[int], Iterable[NDArray[Any]]]) -> Iterator[NDArray[Any]]:
    """Join tiles into bands as wide as the picture, from the top down.

    `strips_of` gives the rows of the tile with a given number, from the top, in one or more strips. All tiles
    of a row must be cut alike. It is asked only when their turn comes, so no picture need fit in memory.
    """
    tops = [top for _, _, _, top in tiles]
    for _, numbers in itertools.groupby(range(len(tiles)), key=lambda number: tops[number]):
        side_by_side = [strips_of(number) for number in numbers]
        for strips in zip(*side_by_side, strict=True):
            yield np.concatenate(strips, axis=1)


def _draw_each(tiles: list[Box], draw_tile: Callable[[Box, Progress], Drawn], progress: Progress) -> Drawn:
    """Draw some tiles, and join them with row 0 at the top."""
    pictures = {}
    raws = {}
    points = 0
    has_fallen_back = False
    for number, tile in enumerate(tiles):
        drawn = top_down(draw_tile(tile, part_of(progress, number, len(tiles))))
        pictures[number] = drawn.picture
        if drawn.raw is not None:
            raws[number] = drawn.raw
        points += drawn.points
        has_fallen_back |= drawn.has_fallen_back
    raw = _joined(tiles, raws) if raws else None
    return Drawn(raw, _joined(tiles, pictures), points, has_fallen_back)


def _joined(tiles: list[Box], arrays: dict[int, NDArray[Any]]) -> NDArray[Any]:
    """Join whole tiles into one array. They are taken out of `arrays` as it goes, to free their memory."""
    width = max(right for _, _, right, _ in tiles)
    height = max(top for _, _, _, top in tiles)
    whole = np.empty((height, width, *arrays[0].shape[2:]), dtype=arrays[0].dtype)
    row = 0
    for band in assemble(tiles, lambda number: [arrays.pop(number)]):
        whole[row : row + len(band)] = band
        row += len(band)
    return whole


def _result(recipe: Recipe, drawn: Drawn) -> Result:
    """Wrap a finished picture. Raw numbers that it lacks, and vectors, are drawn when they are asked for."""
    if drawn.has_fallen_back:
        recipe = replace(recipe, settings=replace(recipe.settings, backend=CPU.name))
    return Result(
        _raw=functools.partial(_draw_raw, recipe) if drawn.raw is None else np.asarray(drawn.raw, np.float32),
        picture=drawn.picture,
        _recipe=recipe,
        _drawing=functools.partial(drawing, recipe) if is_vector(recipe.scene) else None,
        samples=drawn.points,
        backend=recipe.settings.backend,
    )


def _draw_raw(recipe: Recipe) -> NDArray[np.float32]:
    return render_recipe(for_raw(recipe)).raw


def for_raw(recipe: Recipe) -> Recipe:
    """Give the recipe to draw when only the raw numbers are wanted."""
    scene = named_method(recipe.scene).raw_scene(recipe.scene)
    if scene is None:
        return recipe
    return replace(recipe, scene=scene, settings=replace(recipe.settings, metering=None))


def is_vector(scene: Scene) -> bool:
    """Tell whether a scene can be written as an SVG file."""
    return named_method(scene).has_vectors(scene)


def drawing(recipe: Recipe) -> Drawing:
    """Draw a recipe as outlines, for an SVG file."""
    with located(recipe.scene.place):
        return named_method(recipe.scene).vectors(make_job(recipe))
