"""Uploads the words that move walkers, as `walker.glsl` reads them, and picks the shaders' variant for them.

The 32-bit numbers are cut into one *range* for each word, in proportion to its probability, so that a random
number picks a word. There are up to three textures:

- `words` holds each word's range, kind and matrix;
- `guide` says, for each value of a number's top bits, among which words to search;
- `cells` holds the triangles or segments of a condensation set, in the same form as the words.
"""

import functools
from typing import Any

import moderngl
import numpy as np
from numpy.typing import NDArray

from gpuifs.attractor.words import Words
from gpuifs.camera.camera import Shot
from gpuifs.expressions import exact
from gpuifs.expressions.exact import Floats
from gpuifs.expressions.routine import Routine
from gpuifs.geometry.escape import plane_rows
from gpuifs.gpu.formula_source import formula_cost, formula_source
from gpuifs.gpu.gl.device import GUIDE_BITS
from gpuifs.gpu.gl.resources import Resources
from gpuifs.gpu.gl.shaders import Defines, Shader, define
from gpuifs.model import simplices
from gpuifs.sampling.pieces.frustum import Frustum

# A word's kinds and its four texels, as `walker.glsl` describes them.
_AFFINE = 0
_RESTART = 1
_FIRST_FORMULA = 2
_WORD = np.dtype([("first", "u4"), ("stretch", "u4", 2), ("kind", "u4"), ("map", "f4", 12)])

_TEXTURE_UNITS = {"words": 0, "guide": 1, "cells": 2}
# A walker stays within about 2^40, so its product with an entry this large still fits in float32.
_MAX_ENTRY = 2.0**80
# Stands in for the radius of an attractor that has no bound.
_MAX_RADIUS = 1e9
# Rounding may put a point a little outside the attractor's ball.
_RADIUS_MARGIN = 1.01
# The operations that it takes to draw a number, find its word and apply the matrix.
_AFFINE_STEP_COST = 128


def space_defines(shot: Shot) -> Defines:
    """Give the defines that a 3D shot needs: IN_SPACE, and CUT if points may lie before the near cut.

    Testing every point against that cut is spared where the whole attractor lies beyond it.
    """
    lens = shot.camera.lens
    if not lens:
        return ()
    radius = _RADIUS_MARGIN * min(shot.attractor.radius, _MAX_RADIUS)
    fronts = Frustum(lens, shot.camera.grid).depths(shot.roots.astype(float), radius)[0]
    is_cut = bool(np.isfinite(lens.nearest) and fronts.min() <= lens.nearest)
    return define(IN_SPACE=True, CUT=is_cut)


class MapTable:
    """An alphabet of words on the device, with the uniforms and defines that a shader needs to apply them.

    Affine systems move in the attractor's unit frame, and formula maps in the user's coordinates.
    """

    def __init__(self, resources: Resources, shot: Shot, words: Words) -> None:
        self.uniforms: dict[str, Any] = dict(_TEXTURE_UNITS)
        self._defines = space_defines(shot)
        self._generated = ""
        self.step_cost = _AFFINE_STEP_COST
        """The operations in one step of a walker."""
        self._textures: dict[str, moderngl.Texture] = {}

        system = shot.system
        # Maps with the same formula share its code.
        routines = list(dict.fromkeys(formula.forward for formula in system.formulas if formula))
        kinds = _map_kinds(shot, routines)
        if _RESTART in kinds:
            self._add_condensation(resources, shot)
        if routines:
            self._add_formulas(shot, routines)

        table = _word_table(words.transforms, words.probabilities)
        # A word has the kind of its innermost map, which is applied first.
        table["kind"] = [kinds[shot.attractor.picked[address[-1]]] for address in words.addresses]
        self._textures["words"] = resources.list_texture(table.view(np.uint32))
        self._textures["guide"] = resources.list_texture(_guide(table["first"]), channels=2)

    def bind(self) -> None:
        """Bind the textures to the units that `uniforms` names."""
        for name, texture in self._textures.items():
            texture.use(_TEXTURE_UNITS[name])

    def shader(self, name: str, defines: Defines = ()) -> Shader:
        """Give the variant for these words of a shader that includes `walker.glsl`."""
        return Shader(name, self._defines + defines, self._generated)

    def _add_condensation(self, resources: Resources, shot: Shot) -> None:
        """Add what `condensation.glsl` needs."""
        assert shot.system.condensation
        cells = _cell_table(shot)
        self._textures["cells"] = resources.list_texture(cells.view(np.uint32))
        self._defines += define(CONDENSED=True)
        self.uniforms["cell_count"] = len(cells)
        self.uniforms["cells_are_triangles"] = shot.system.condensation.corners.shape[1] == 3

    def _add_formulas(self, shot: Shot, routines: list[Routine]) -> None:
        """Add the formulas' code and constants, and the square in which a lost walker starts afresh."""
        self._generated, constants = formula_source(routines)
        self.step_cost += formula_cost(routines)
        self._defines += define(FORMULAS=True)
        world_from_unit = plane_rows(shot.attractor.world_from_unit.astype(float))
        center = world_from_unit[:, 2]
        half_side = world_from_unit[0, 0]
        self.uniforms["constants"] = constants
        self.uniforms["start_box"] = (*center, half_side)
        self.uniforms["settled_age"] = shot.attractor.warm_up


def _map_kinds(shot: Shot, routines: list[Routine]) -> list[int]:
    """Give the kind of each of the system's maps. A formula's kind tells its place among `routines`."""
    system = shot.system
    kinds = [_AFFINE] * len(system.formulas)
    for index, formula in enumerate(system.formulas):
        if formula:
            kinds[index] = _FIRST_FORMULA + routines.index(formula.forward)
    if system.condensation and system.restart is not None:
        kinds[system.restart] = _RESTART
    return kinds


@functools.lru_cache(maxsize=1)
def _cell_table(shot: Shot) -> NDArray[Any]:
    """Lay out the condensation set's cells as words, each of which maps the standard cell onto one.

    The last table is kept, since every pass needs it, and an intricate set's is slow to work out.
    """
    figure = shot.system.condensation
    assert figure
    walk_from_world = exact.inverse(shot.attractor.world_from_walk(shot.system))
    figure = figure.moved(walk_from_world)
    return _word_table(simplices.cell_maps(figure.corners).astype(float), figure.shares)


def _word_table(transforms: Floats, probabilities: Floats) -> NDArray[Any]:
    """Lay out homogeneous matrices and their probabilities as `_WORD` records, all of the affine kind."""
    count = len(probabilities)
    # Cut the 32-bit numbers into ranges. Every word gets at least one number, so that each keeps its index.
    cumulative = np.append(0, np.cumsum(probabilities))
    edges = np.round(cumulative / cumulative[-1] * (2**32 - count)).astype(np.int64) + np.arange(count + 1)
    # 2^32 over a range's length, in fixed point with 32 bits of fraction.
    stretch = np.uint64(2**64 - 1) // np.diff(edges).astype(np.uint64)

    table = np.zeros(count, dtype=_WORD)
    table["first"] = edges[:-1]
    table["stretch"] = np.column_stack([stretch >> 32, stretch & 0xFFFFFFFF])
    entries = _matrix_entries(np.clip(transforms, -_MAX_ENTRY, _MAX_ENTRY))
    table["map"][:, : entries.shape[1]] = entries
    return table


def _matrix_entries(transforms: Floats) -> Floats:
    """Flatten homogeneous matrices: to three rows of four in space, and otherwise to three columns of two."""
    count = len(transforms)
    space = transforms.shape[-1] - 1
    rows = transforms[:, :-1]
    if space == 3:
        return rows.reshape(count, 12)
    # On the line, y stays 0.
    columns = np.zeros((count, 3, 2))
    columns[:, :space, :space] = rows[:, :, :-1].swapaxes(1, 2)
    columns[:, 2, :space] = rows[:, :, -1]
    return columns.reshape(count, 6)


def _guide(range_starts: NDArray[np.uint32]) -> NDArray[np.uint32]:
    """Give, for each value of a number's top bits, the first word that it may pick and one past the last."""
    edges = np.arange((1 << GUIDE_BITS) + 1) << (32 - GUIDE_BITS)
    first = np.searchsorted(range_starts, edges[:-1], "right") - 1
    past_last = np.searchsorted(range_starts, edges[1:])
    return np.column_stack([first, past_last]).astype(np.uint32)
