"""The words that move walkers, as `walker.glsl` reads them, and the variant of the shaders that they need."""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuifs.attractor.words import Words
from gpuifs.camera.camera import Shot
from gpuifs.expressions import exact
from gpuifs.expressions.exact import Floats
from gpuifs.geometry.escape import plane_rows
from gpuifs.gpu.formula_source import formula_source
from gpuifs.gpu.gl.device import GUIDE_BITS, Resources
from gpuifs.gpu.gl.shaders import Defines, Shader
from gpuifs.model import simplices as cells
from gpuifs.sampling.pieces.frustum import Frustum

_RESTART, _FIRST_FORMULA = 1, 2
_WORD = np.dtype([("first", "u4"), ("stretch", "u4", 2), ("kind", "u4"), ("map", "f4", 12)])


def space_defines(shot: Shot) -> Defines:
    if not (lens := shot.camera.lens):
        return ()
    # Testing every point against the near cut is spared where the whole attractor lies beyond it.
    front = Frustum(lens, shot.camera.grid).depths(
        shot.roots.astype(float), 1.01 * min(shot.attractor.radius, 1e9)
    )[0]
    return (("IN_SPACE", 1), *[("CUT", 1)] * bool(np.isfinite(lens.nearest) and front.min() <= lens.nearest))


class MapTable:
    """Affine systems move in the attractor's unit frame, and formula maps in the user's coordinates."""

    def __init__(self, resources: Resources, shot: Shot, words: Words) -> None:
        system = shot.system
        self._defines = list(space_defines(shot))
        self.uniforms: dict[str, Any] = {"words": 0, "guide": 1, "cells": 2}
        self._generated = ""
        routines = list(dict.fromkeys(formula.forward for formula in system.formulas if formula))
        kinds = [
            _FIRST_FORMULA + routines.index(formula.forward) if formula else 0 for formula in system.formulas
        ]
        self._lists = {}
        if system.condensation and system.restart is not None:
            kinds[system.restart] = _RESTART
            parts = _cells(shot)
            self._lists[2] = resources.rows(parts.view(np.uint32))
            self.uniforms["cell_count"] = len(parts)
            self._defines.append(("CONDENSED", 1))
            self.uniforms["cells_are_triangles"] = system.condensation.corners.shape[1] == 3
        if routines:
            self._generated, self.uniforms["constants"] = formula_source(routines)
            box = plane_rows(shot.attractor.world_from_unit.astype(float))
            self._defines.append(("FORMULAS", 1))
            self.uniforms |= {"start_box": (*box[:, 2], box[0, 0]), "settled_age": shot.attractor.warm_up}

        table = _table(words.transforms, words.probabilities)
        table["kind"] = [kinds[shot.attractor.picked[address[-1]]] for address in words.addresses]
        edges = np.arange((1 << GUIDE_BITS) + 1) << (32 - GUIDE_BITS)
        guide = [
            np.searchsorted(table["first"], edges[:-1], "right") - 1,
            np.searchsorted(table["first"], edges[1:]),
        ]
        self._lists[0] = resources.rows(table.view(np.uint32))
        self._lists[1] = resources.rows(np.column_stack(guide).astype(np.uint32), 2)

    def bound(self, name: str, defines: Defines) -> Shader:
        """The variant of a shader that includes `walker.glsl`, with its textures in place."""
        for unit, texture in self._lists.items():
            texture.use(unit)
        return Shader(name, (*self._defines, *defines), self._generated)


@functools.lru_cache(maxsize=1)
def _cells(shot: Shot) -> NDArray[Any]:
    """Kept, since every pass needs them, and an intricate set's are slow to work out."""
    figure = shot.system.condensation
    assert figure
    figure = figure.moved(exact.inverse(shot.attractor.world_from_walk(shot.system)))
    return _table(cells.cell_maps(figure.corners).astype(float), figure.shares)


def _table(transforms: Floats, probabilities: Floats) -> NDArray[Any]:
    # Every word gets at least one number, so that each keeps its index.
    count = len(probabilities)
    sums = np.append(0, np.cumsum(probabilities))
    edges = np.round(sums / sums[-1] * (2**32 - count)).astype(np.int64) + np.arange(count + 1)
    space = transforms.shape[-1] - 1
    transforms = np.clip(transforms, -(2.0**80), 2.0**80)
    table = np.zeros(count, dtype=_WORD)
    if space == 3:
        table["map"] = transforms[:, :-1].reshape(count, 12)
    else:
        columns = np.zeros((count, 3, 2))
        columns[:, [*range(space), 2], :space] = transforms[:, :-1].swapaxes(1, 2)
        table["map"][:, :6] = columns.reshape(count, 6)
    table["first"] = edges[:-1]
    stretch = np.uint64(2**64 - 1) // np.diff(edges).astype(np.uint64)
    table["stretch"] = np.column_stack([stretch >> 32, stretch & 0xFFFFFFFF])
    return table
