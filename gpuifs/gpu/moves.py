"""The words that move walkers, as `walker.glsl` reads them, and the variant of the shaders that they need."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuifs.analysis.camera import Shot
from gpuifs.analysis.escape import plane_rows
from gpuifs.analysis.words import Words
from gpuifs.gpu.device import GUIDE_BITS, Device, Resources
from gpuifs.gpu.formula_source import formula_source
from gpuifs.gpu.source import Shader
from gpuifs.model import cells
from gpuifs.model.exact import Floats

_RESTART, _FIRST_FORMULA = 1, 2
_CHOICE = [("range", "u4", 2), ("stretch", "u4", 2), ("kind", "u4", ())]
_WORD = np.dtype([("matrix", "f4", (2, 2)), ("offset", "f4", 2), *_CHOICE, ("unused", "u4")])
_WORD_IN_SPACE = np.dtype([("rows", "f4", (3, 4)), *_CHOICE, ("unused", "u4", 3)])


def space_defines(shot: Shot) -> tuple[tuple[str, float], ...]:
    return (("IN_SPACE", 1),) * (shot.system.space == 3)


class Moves:
    """Affine systems move in the attractor's unit frame, and formula maps in the user's coordinates."""

    def __init__(self, device: Device, resources: Resources, shot: Shot, words: Words) -> None:
        self._device, system = device, shot.system
        self._defines = list(space_defines(shot))
        self._uniforms: dict[str, Any] = {}
        self._generated = ""
        routines = list(dict.fromkeys(formula.forward for formula in system.formulas if formula))
        kinds = [
            _FIRST_FORMULA + routines.index(formula.forward) if formula else 0 for formula in system.formulas
        ]
        self._buffers = {}
        if system.condensation and system.restart is not None:
            kinds[system.restart] = _RESTART
            figure = (
                system.condensation.moved(shot.attractor.unit_from_world)
                if system.is_affine
                else system.condensation
            )
            self._buffers[6] = resources.buffer(
                _table(cells.cell_maps(figure.corners).astype(float), figure.shares)
            )
            self._defines.append(("CONDENSED", 1))
            self._uniforms["cells_are_triangles"] = figure.corners.shape[1] == 3
        if routines:
            self._generated, self._uniforms["constants"] = formula_source(routines)
            box = plane_rows(shot.attractor.world_from_unit.astype(float))
            self._defines.append(("FORMULAS", 1))
            self._uniforms |= {"start_box": (*box[:, 2], box[0, 0]), "settled_age": shot.attractor.warm_up}

        table = _table(words.transforms, words.probabilities)
        table["kind"] = [kinds[shot.attractor.picked[address[-1]]] for address in words.addresses]
        guide = np.searchsorted(table["range"][:, 1], np.arange(1 << GUIDE_BITS) << (32 - GUIDE_BITS))
        self._buffers |= {0: resources.buffer(table), 1: resources.buffer(guide.astype(np.uint32))}

    def dispatch(
        self, name: str, groups: int, defines: tuple[tuple[str, float], ...] = (), **uniforms: Any
    ) -> None:
        """Run a shader that includes `walker.glsl`."""
        for binding, buffer in self._buffers.items():
            buffer.bind_to_storage_buffer(binding)
        self._device.dispatch(
            Shader(name, (*self._defines, *defines), self._generated), groups, **self._uniforms, **uniforms
        )


def _table(transforms: Floats, probabilities: Floats) -> NDArray[Any]:
    # Every word gets at least one number, so that each keeps its index.
    count = len(probabilities)
    sums = np.append(0, np.cumsum(probabilities))
    edges = np.round(sums / sums[-1] * (2**32 - count)).astype(np.int64) + np.arange(count + 1)
    space = transforms.shape[-1] - 1
    transforms = np.clip(transforms, -(2.0**80), 2.0**80)
    table = np.zeros(count, dtype=_WORD_IN_SPACE if space == 3 else _WORD)
    if space == 3:
        table["rows"] = transforms[:, :-1]
    else:
        table["matrix"][:, :space, :space] = transforms[:, :-1, :-1].swapaxes(1, 2)
        table["offset"][:, :space] = transforms[:, :-1, -1]
    table["range"] = np.column_stack([edges[:-1], edges[1:] - 1])
    stretch = np.uint64(2**64 - 1) // np.diff(edges).astype(np.uint64)
    table["stretch"] = np.column_stack([stretch >> 32, stretch & 0xFFFFFFFF])
    return table
