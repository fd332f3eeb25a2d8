"""Finds escape times. The searches themselves are the shaders in `shaders/escape`.

Most subpixels need few steps, and some need very many. So a search runs in two *sweeps*, tile by tile:

1. Every wanted subpixel is searched briefly. One that runs out of steps gives -1 minus its time so far.
2. The small tiles that hold such subpixels are searched again, at length.

Whatever is still unfinished keeps its time so far, and the user is warned.
"""

from collections.abc import Callable, Iterator
from typing import Any

import moderngl
import numpy as np
from numpy.typing import NDArray

from gpuifs.attractor.words import norms
from gpuifs.camera.camera import Box
from gpuifs.errors import InputError, warn
from gpuifs.expressions.exact import Floats
from gpuifs.geometry.escape import (
    BLUR,
    SINGULAR,
    THIN_EXTRA,
    AffineEscape,
    FormulaEscape,
    plane_pieces,
    start_times,
)
from gpuifs.gpu.formula_source import formula_cost, formula_source
from gpuifs.gpu.gl.current import current_device
from gpuifs.gpu.gl.device import Device
from gpuifs.gpu.gl.renderers import mixes_up_indexed_stores
from gpuifs.gpu.gl.resources import Resources, bind_textures
from gpuifs.gpu.gl.shaders import Defines, Shader, define
from gpuifs.model.budget import Progress
from gpuifs.sampling.escape_starts import find_starts
from gpuifs.sampling.pieces import footprint

# For each sweep, a tile's side and the steps that each of its subpixels may take. The steps stay under the
# 65,535 turns that llvmpipe allows.
FIRST_TILE = 256
FIRST_BUDGET = 512
SECOND_TILE = 32
SECOND_BUDGET = 24_000
# The operations in one step of a search, apart from those of any formulas.
_STEP_COST = 24
# The shares of the progress bar that the sweeps get.
_FIRST_SHARE = 0.8
_SECOND_SHARE = 0.2

# The texels in a row of a table. Every driver allows this width.
_TABLE_WIDTH = 1024
# The texture unit of the mask of wanted pixels. The tables of an affine search take units 0 and 1.
_WANTED_UNIT = 2
# A search's stack and its inverse maps take up each thread's memory and the uniforms, so both are bounded.
_MIN_STACK = 16
_MAX_STACK = 128
_MAX_BRANCHES = 32
# `affine.frag` keeps up to this many maps in local variables.
_FEW_MAPS = 4
# These keep a start within float32, if it is a mere point or far from the view.
_LEAST_START_SIZE = 1e-6
_MAX_START_DISTANCE = 1e9

Search = Callable[[moderngl.Framebuffer, Box, int], None]
"""Draws the times of one box of subpixels into a target, giving each a budget of steps."""


def escape_times(
    escape: AffineEscape | FormulaEscape, factor: int, wanted: NDArray[np.bool_], progress: Progress
) -> Floats:
    """Find the escape time at the centre of each subpixel, with row 0 at the bottom.

    A pixel is `factor` subpixels wide. `wanted` marks the pixels of the camera's grid that are searched.
    """
    camera = escape.shot.camera
    grid = camera.finer(factor).grid
    # A 1D set has one row, however fine the subpixels are.
    row_height = 1 if camera.band else 1 / factor
    uniforms = {"wanted": _WANTED_UNIT, "cap": escape.cap, "pixel_from_fragment": (1 / factor, row_height)}
    with current_device() as device, Resources(device) as resources:
        searches: list[Search]
        if isinstance(escape, AffineEscape):
            searches = [_AffineSearch(device, resources, escape, factor, uniforms)]
        else:
            searches = [_formula_search(device, escape, rows, uniforms) for rows in escape.world_from_pixel]
        target = resources.target(resources.texture(grid, 1, "f4"))
        resources.texture(camera.grid, 1, "f1", wanted.astype(np.uint8)).use(_WANTED_UNIT)
        tiles = [tile for tile in _tiles(grid, FIRST_TILE) if _is_wanted(tile, wanted, factor)]
        times = _sweep_twice(device, target, tiles, searches[0], progress)
        # Under formulas each copy of the attractor has its own search, and the longest time counts.
        for search in searches[1:]:
            np.maximum(times, _sweep_twice(device, target, tiles, search, progress), out=times)
        return times


def _sweep_twice(
    device: Device, target: moderngl.Framebuffer, first_tiles: list[Box], search: Search, progress: Progress
) -> Floats:
    """Search the tiles briefly, and then at length where that did not end. Give the times."""

    def sweep(tiles: list[Box], budget: int, done_before: float, share: float) -> Floats:
        for index, tile in enumerate(tiles):
            search(target, tile, budget)
            progress(done_before + (index + 1) / len(tiles) * share)
        return device.read(target, "f4")[:, :, 0]

    device.clear(target)
    times = sweep(first_tiles, FIRST_BUDGET, 0.0, _FIRST_SHARE)
    if times.min() < 0:
        budget = min(device.tuning.second_sweep_steps // int((times < 0).sum()), SECOND_BUDGET)
        # A search begins again from the start, so a slightly larger budget would gain little.
        if budget > 2 * FIRST_BUDGET:
            times = sweep(_unfinished_tiles(times), budget, _FIRST_SHARE, _SECOND_SHARE)

    unfinished = times < 0
    if unfinished.any():
        warn(
            f"the search was cut short at {unfinished.mean():.2%} of the pixels, whose times may be too low: "
            "too many branches stay in the disc; give a small --iterations or --radius, or use --method chaos"
        )
        times[unfinished] = -1 - times[unfinished]
    return times


def _tiles(size: tuple[int, int], side: int) -> Iterator[Box]:
    """Cut a grid into squares, which are smaller along its top and right edges."""
    width, height = size
    for bottom in range(0, height, side):
        for left in range(0, width, side):
            yield left, bottom, min(left + side, width), min(bottom + side, height)


def _is_wanted(tile: Box, wanted: NDArray[np.bool_], factor: int) -> bool:
    """Tell whether a tile of subpixels touches a wanted pixel."""
    left, bottom, right, top = (edge // factor for edge in tile)
    return bool(wanted[bottom : top + 1, left : right + 1].any())


def _unfinished_tiles(times: Floats) -> list[Box]:
    """List the tiles of the second sweep: those in which some search ran out of steps."""
    height, width = times.shape
    tiles = []
    for left, bottom, right, top in _tiles((width, height), SECOND_TILE):
        if times[bottom:top, left:right].min() < 0:
            tiles.append((left, bottom, right, top))
    return tiles


class _AffineSearch:
    """The `Search` for affine maps. It runs `affine.frag` from the *starts*: the pieces in view."""

    def __init__(
        self,
        device: Device,
        resources: Resources,
        escape: AffineEscape,
        factor: int,
        uniforms: dict[str, Any],
    ) -> None:
        self._device = device
        self._factor = factor
        starts = find_starts(escape)
        # The shader wants the slowest map last.
        letters = escape.letters.astype(float)
        letters = letters[np.argsort(norms(letters), kind="stable")]
        self._maps = _table(resources, _map_rows(letters))

        self._pieces = plane_pieces(starts.projections)
        times = start_times(escape, starts.projections, starts.depths)
        middle = np.array(escape.shot.camera.grid) / 2
        self._start_rows = _start_rows(self._pieces, times, starts.searched, middle)

        earliest = times[starts.searched > 0].min(initial=escape.cap)
        defines = _stack_defines(device, _affine_stack_height(escape, letters, earliest))
        defines += define(TABLE_WIDTH=_TABLE_WIDTH, SINGULAR=SINGULAR, THIN_EXTRA=THIN_EXTRA)
        if len(letters) <= _FEW_MAPS:
            defines += define(FEW_MAPS=len(letters))
        self._shader = Shader("escape/affine.frag", defines)
        self._uniforms: dict[str, Any] = uniforms | {
            "map_count": len(letters),
            "counts_steps": escape.counts_steps,
            "middle": tuple(middle),
        }

    def __call__(self, target: moderngl.Framebuffer, tile: Box, budget: int) -> None:
        rows = self._start_rows[self._may_reach(tile)]
        if not len(rows):
            return
        with Resources(self._device) as resources:
            samplers = bind_textures({"maps": self._maps, "starts": _table(resources, rows)})
            uniforms = {"start_count": len(rows), "budget": budget, **samplers, **self._uniforms}
            self._device.draw(self._shader, target, tile, budget * _STEP_COST, **uniforms)

    def _may_reach(self, tile: Box) -> NDArray[np.bool_]:
        """Mark the starts that may reach a tile of subpixels, taken with a pixel to spare."""
        low = np.array(tile[:2]) // self._factor - 1
        high = np.array(tile[2:]) // self._factor + 2
        from_corner = self._pieces.copy()
        from_corner[:, :, 2] -= low
        # A piece is its own child under the identity.
        gaps = footprint.child_gaps(from_corner, np.eye(3)[None], tuple(high - low))[:, 0]
        return gaps <= 1


def _map_rows(letters: Floats) -> Floats:
    """Give two texels for each map, as `affine.frag` reads `maps`."""
    maps = plane_pieces(letters[:, :-1])
    determinants = np.linalg.det(maps[:, :, :2])
    determinants[np.abs(determinants) <= SINGULAR * norms(letters) ** 2] = 0
    columns = maps.swapaxes(1, 2).reshape(-1, 6)
    padding = np.zeros(len(maps))
    return np.column_stack([columns, determinants, padding])


def _start_rows(pieces: Floats, times: Floats, searched: Floats, middle: Floats) -> Floats:
    """Give three texels for each start, as `affine.frag` reads `starts`. Lengths are in the start's size."""
    linear = pieces[:, :, :2]
    centers = pieces[:, :, 2]
    sizes = np.maximum(np.hypot.reduce(linear.reshape(-1, 4), axis=1), _LEAST_START_SIZE)
    matrices = linear / sizes[:, None, None]
    to_middle = np.clip((middle - centers) / sizes[:, None], -_MAX_START_DISTANCE, _MAX_START_DISTANCE)
    padding = np.zeros(len(pieces))

    first_texel = matrices.swapaxes(1, 2).reshape(-1, 4)
    second_texel = [to_middle, 1 / sizes, times]
    third_texel = [np.linalg.det(matrices), BLUR / sizes, searched, padding]
    return np.column_stack([first_texel, *second_texel, *third_texel])


def _affine_stack_height(escape: AffineEscape, letters: Floats, earliest: float) -> float:
    """Estimate how high the stack gets in a search that starts at the time `earliest`.

    Only a map other than the slowest takes a place on the stack, so the second slowest sets the height.
    """
    time_per_place = 1.0
    if not escape.counts_steps:
        second_slowest = norms(letters)[-2] if len(letters) > 1 else 0.0
        time_per_place = max(-np.log(second_slowest + 1e-9), 1e-9)
    spare_places = 2
    return float((escape.cap - earliest) / time_per_place) + spare_places


def _formula_search(
    device: Device, escape: FormulaEscape, world_from_pixel: Floats, shared_uniforms: dict[str, Any]
) -> Search:
    """Make the `Search` for one copy of an attractor of formula maps. It runs `formula.frag`."""
    if len(escape.inverses) > _MAX_BRANCHES:
        raise InputError(
            f"escape time follows at most {_MAX_BRANCHES} different inverses of formula maps; use "
            "--backend cpu"
        )
    matrices, routines = zip(*escape.inverses, strict=True)
    generated, constants = formula_source(routines)
    defines = define(BRANCHES=len(routines)) + _stack_defines(device, escape.cap)
    shader = Shader("escape/formula.frag", defines, generated)
    # GLSL takes matrices by columns.
    uniforms: dict[str, Any] = shared_uniforms | {
        "constants": constants,
        "world_from_pixel": tuple(world_from_pixel.T.flat),
        "before_formula": np.array(matrices, dtype=np.float32).swapaxes(1, 2).tobytes(),
        "disc": (*escape.center, escape.radius),
    }

    step_cost = _STEP_COST + formula_cost(routines)

    def search(target: moderngl.Framebuffer, tile: Box, budget: int) -> None:
        # With one inverse there is nothing to go back to, so the search ends at the cap.
        steps = min(budget, escape.cap) if len(routines) == 1 else budget
        device.draw(shader, target, tile, steps * step_cost, budget=budget, **uniforms)

    return search


def _stack_defines(device: Device, height: float) -> Defines:
    """Give the defines of `stack.glsl`. The height is rounded up to a power of two, to keep variants few."""
    power_of_two = 2 ** np.ceil(np.log2(max(height, 1)))
    size = int(np.clip(power_of_two, _MIN_STACK, _MAX_STACK))
    return define(STACK=size, CONSTANT_INDICES=mixes_up_indexed_stores(device.name))


def _table(resources: Resources, rows: Floats) -> moderngl.Texture:
    """Upload numbers as `texel` in `affine.frag` reads them. A short table gets a narrow texture."""
    texels = rows.reshape(-1, 4)
    width = min(len(texels), _TABLE_WIDTH)
    padded = np.pad(texels, ((0, -len(texels) % width), (0, 0))).astype(np.float32)
    return resources.texture((width, len(padded) // width), 4, "f4", padded)
