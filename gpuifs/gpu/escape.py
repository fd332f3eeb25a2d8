"""Runs an escape-time search tile by tile: briefly everywhere, then at length where it did not end."""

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
from gpuifs.gpu.formula_source import formula_source
from gpuifs.gpu.gl.device import Device, Resources, current_device, read_floats
from gpuifs.gpu.gl.shaders import Shader
from gpuifs.model.budget import Progress
from gpuifs.sampling.escape_starts import find_starts
from gpuifs.sampling.pieces import footprint

# A tile's side and the steps that each of its pixels may take. Their product bounds one draw, which must end
# before a watchdog does, and the steps stay under the 65,535 loop turns that llvmpipe allows.
FIRST_TILE, FIRST_BUDGET = 256, 512
SECOND_TILE, SECOND_BUDGET = 32, 24_000
# What the second sweep may cost, on hardware and on a software renderer: some seconds either way.
_SECOND_STEPS, _SECOND_STEPS_IN_SOFTWARE = 1 << 34, 1 << 29
_TABLE_WIDTH = 1024
_MAX_STACK, _MAX_BRANCHES = 128, 32

Search = Callable[[moderngl.Framebuffer, Box, int], None]
"""Draws one box of subpixels, with a budget."""


def escape_times(
    escape: AffineEscape | FormulaEscape, factor: int, wanted: NDArray[np.bool_], progress: Progress
) -> Floats:
    """At the centre of each subpixel of the wanted pixels of the camera's grid, with row 0 at the bottom."""
    camera = escape.shot.camera
    grid = camera.finer(factor).grid
    shared = {
        "wanted": 2,
        "cap": escape.cap,
        "pixel_from_fragment": (1 / factor, 1 if camera.band else 1 / factor),
    }
    with current_device() as device, Resources(device) as resources:
        if isinstance(escape, AffineEscape):
            searches = [_affine_search(device, resources, escape, factor, shared)]
        else:
            searches = [_formula_search(device, escape, rows, shared) for rows in escape.world_from_pixel]
        target = resources.target(resources.texture(grid, 1, "f4"))
        resources.texture(camera.grid, 1, "f1", wanted.astype(np.uint8)).use(2)
        tiles = [
            (left, bottom, right, top)
            for left, bottom, right, top in _tiles(grid, FIRST_TILE)
            if wanted[bottom // factor : top // factor + 1, left // factor : right // factor + 1].any()
        ]
        times = _run(device, target, tiles, searches[0], progress)
        for search in searches[1:]:
            np.maximum(times, _run(device, target, tiles, search, progress), out=times)
        return times


def _run(
    device: Device, target: moderngl.Framebuffer, first_tiles: list[Box], search: Search, progress: Progress
) -> Floats:
    def sweep(tiles: list[Box], budget: int, start: float) -> Floats:
        for index, tile in enumerate(tiles):
            search(target, tile, budget)
            device.context.finish()
            progress(start + (index + 1) / len(tiles) * (0.2 if start else 0.8))
        return read_floats(target, 1)[:, :, 0]

    target.clear()
    times = sweep(first_tiles, FIRST_BUDGET, 0.0)
    if times.min() < 0:
        again = [
            (x0, y0, x1, y1)
            for x0, y0, x1, y1 in _tiles(target.size, SECOND_TILE)
            if times[y0:y1, x0:x1].min() < 0
        ]
        steps = _SECOND_STEPS_IN_SOFTWARE if device.is_software else _SECOND_STEPS
        budget = min(steps // int((times < 0).sum()), SECOND_BUDGET)
        times = sweep(again, budget, 0.8) if budget > 2 * FIRST_BUDGET else times
    device.check("searching")
    if (cut := times < 0).any():
        warn(
            f"the search was cut short at {cut.mean():.2%} of the pixels, whose times may be too low: "
            "too many branches "
            "stay in the disc; give a small --iterations or --radius, or use --method chaos"
        )
        times[cut] = -1 - times[cut]
    return times


def _tiles(size: tuple[int, int], side: int) -> Iterator[Box]:
    for bottom in range(0, size[1], side):
        for left in range(0, size[0], side):
            yield left, bottom, min(left + side, size[0]), min(bottom + side, size[1])


def _affine_search(
    device: Device, resources: Resources, escape: AffineEscape, factor: int, shared: dict[str, Any]
) -> Search:
    starts, grid = find_starts(escape), escape.shot.camera.grid
    letters = escape.letters.astype(float)
    letters = letters[np.argsort(norms(letters), kind="stable")]
    flat = plane_pieces(letters[:, :-1])
    determinants = np.linalg.det(flat[:, :, :2])
    determinants[np.abs(determinants) <= SINGULAR * norms(letters) ** 2] = 0
    map_rows = np.column_stack([flat.swapaxes(1, 2).reshape(-1, 6), determinants, 0 * determinants])
    maps = _table(resources, map_rows)

    pieces, times = plane_pieces(starts.projections), start_times(escape, starts.projections, starts.depths)
    sizes = np.maximum(np.hypot.reduce(pieces[:, :, :2].reshape(-1, 4), axis=1), 1e-6)
    matrices, middle = pieces[:, :, :2] / sizes[:, None, None], np.array(grid) / 2
    rows = np.column_stack(
        [
            matrices.swapaxes(1, 2).reshape(-1, 4),
            np.clip((middle - pieces[:, :, 2]) / sizes[:, None], -1e9, 1e9),
            1 / sizes,
            times,
            np.linalg.det(matrices),
            BLUR / sizes,
            starts.searched,
            0 * sizes,
        ]
    )
    # Only a map other than the slowest takes a place on the stack.
    second = norms(letters)[-2] if len(letters) > 1 else 0.0
    levels = (escape.cap - times[starts.searched > 0].min(initial=escape.cap)) / (
        1 if escape.counts else max(-np.log(second + 1e-9), 1e-9)
    )
    defines = (
        ("STACK", _stack_size(float(levels) + 2)),
        ("TABLE_WIDTH", _TABLE_WIDTH),
        ("SINGULAR", SINGULAR),
        ("THIN_EXTRA", THIN_EXTRA),
    )
    shader = Shader("escape/affine.frag", defines + (("FEW_MAPS", len(letters)),) * (len(letters) <= 4))

    def search(target: moderngl.Framebuffer, tile: Box, budget: int) -> None:
        # Only the starts that may reach the tile, taken with a pixel to spare.
        low, high = np.array(tile[:2]) // factor - 1, np.array(tile[2:]) // factor + 2
        moved = pieces.copy()
        moved[:, :, 2] -= low
        near = footprint.child_gaps(moved, np.eye(3)[None], tuple(high - low))[:, 0] <= 1
        if np.any(near):
            with Resources(device) as own:
                _table(own, rows[near]).use(1)
                maps.use(0)
                counts: dict[str, Any] = {
                    "map_count": len(letters),
                    "start_count": int(np.sum(near)),
                    "budget": budget,
                }
                device.draw(
                    shader,
                    target,
                    tile,
                    maps=0,
                    starts=1,
                    counts=escape.counts,
                    middle=tuple(middle),
                    **counts,
                    **shared,
                )

    return search


def _formula_search(
    device: Device, escape: FormulaEscape, world_from_pixel: Floats, shared: dict[str, Any]
) -> Search:
    if len(escape.inverses) > _MAX_BRANCHES:
        raise InputError(
            f"escape time follows at most {_MAX_BRANCHES} different inverses of formula maps; use "
            "--backend cpu"
        )
    matrices, routines = zip(*escape.inverses, strict=True)
    generated, constants = formula_source(routines)
    shader = Shader(
        "escape/formula.frag", (("BRANCHES", len(routines)), ("STACK", _stack_size(escape.cap))), generated
    )
    uniforms: dict[str, Any] = {
        "constants": constants,
        "world_from_pixel": tuple(world_from_pixel.T.flat),
        "before_formula": np.array(matrices, dtype=np.float32).swapaxes(1, 2).tobytes(),
        "disc": (*escape.center, escape.radius),
    }
    return lambda target, tile, budget: device.draw(shader, target, tile, budget=budget, **uniforms, **shared)


def _stack_size(levels: float) -> int:
    """A power of two, so that few variants are ever compiled."""
    return int(np.clip(2 ** np.ceil(np.log2(max(levels, 1))), 16, _MAX_STACK))


def _table(resources: Resources, rows: Floats) -> moderngl.Texture:
    texels = rows.reshape(-1, 4)
    width = min(len(texels), _TABLE_WIDTH)
    padded = np.pad(texels, ((0, -len(texels) % width), (0, 0))).astype(np.float32)
    return resources.texture((width, len(padded) // width), 4, "f4", padded)
