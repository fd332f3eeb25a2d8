"""A scene's written maps as the window lists them: their numbers, colours, shares and transforms."""

from dataclasses import dataclass

import numpy as np

from gpuifs.attractor.words import norms
from gpuifs.color.spaces import parse_color
from gpuifs.explorer.editing.edits import shown_colors, system_indices
from gpuifs.expressions.exact import Floats
from gpuifs.model.probabilities import map_names
from gpuifs.model.scene import Scene, system_of
from gpuifs.model.system import System

# A ratio from here up counts as 1, since that of a rotation may be rounded to just below.
_UNIT_RATIO = 1 - 1e-9


@dataclass(frozen=True, eq=False)
class ListedMap:
    """One written map. If it spins, it stands for several of the system's maps, its *copies*."""

    name: str
    """Its number in addresses. That is a range such as "2–7" if it spins, and empty if it is off."""
    colors: Floats
    """In sRGB, one for each copy."""
    share: float
    """The probability of all its copies together."""
    ratio: float | None
    """The most that it multiplies a length by. A formula has none, and nor has a map that is off."""
    transforms: Floats
    """One for each copy, the first being the map as written. There are none if there is no ratio."""

    @property
    def color(self) -> Floats:
        """The colour of the map as written."""
        return np.asarray(self.colors[0])

    @property
    def is_on(self) -> bool:
        """Whether the map is part of the system."""
        return bool(self.name)

    @property
    def fails_to_contract(self) -> bool:
        """Whether the map is known not to shrink every length."""
        return self.ratio is not None and self.ratio >= _UNIT_RATIO


class MapList:
    """The listed `maps` of the last scene that it was given, and a `warning` about them, or ""."""

    def __init__(self) -> None:
        self._inputs: object = None
        self.maps: list[ListedMap] = []
        self.warning = ""

    def update(self, scene: Scene) -> None:
        """List a scene's maps, unless they and their colours are as before.

        Raises InputError, and changes nothing, if a number cannot be worked out.
        """
        inputs = (
            scene.maps,
            scene.parameters,
            scene.condensation,
            scene.copies,
            scene.look.background,
            scene.method.base,
        )
        if inputs == self._inputs:
            return
        system = system_of(scene)
        ratios = norms(system.transforms.astype(float))
        self._inputs = inputs
        self.maps = _listed_maps(scene, system, ratios)
        self.warning = _contraction_warning(system, ratios)


def _listed_maps(scene: Scene, system: System, ratios: Floats) -> list[ListedMap]:
    """Gather what the system knows of its maps under the written maps that they come from."""
    colors = shown_colors(scene)
    transforms = system.transforms.astype(float)
    no_transforms = transforms[:0]
    listed = []
    for part, indices in zip(scene.maps, system_indices(scene), strict=True):
        if not indices:
            color = parse_color(part.color or "grey", "color")
            listed.append(ListedMap("", color[None], share=0, ratio=None, transforms=no_transforms))
            continue
        first = indices[0]
        name = f"{first + 1}–{indices[-1] + 1}" if len(indices) > 1 else f"{first + 1}"
        share = float(system.probabilities[indices].sum())
        if part._can_compose and first != system.restart:
            listed.append(ListedMap(name, colors[indices], share, float(ratios[first]), transforms[indices]))
        else:
            listed.append(ListedMap(name, colors[indices], share, ratio=None, transforms=no_transforms))
    return listed


def _contraction_warning(system: System, ratios: Floats) -> str:
    """Name the affine maps that are played but do not contract."""
    numbers = [
        index + 1
        for index in system.moving
        if not system.formulas[index] and ratios[index] >= _UNIT_RATIO and system.probabilities[index]
    ]
    if not numbers:
        return ""
    verb = "does" if len(numbers) == 1 else "do"
    return f"{map_names(numbers)} {verb} not contract"
