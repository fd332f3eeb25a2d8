"""A scene's written maps as the window lists them: their numbers, colours, shares and transforms."""

from dataclasses import dataclass

import numpy as np

from gpuifs.attractor.words import norms
from gpuifs.color.spaces import parse_color, srgb_from_linear
from gpuifs.explorer.editing.edits import numbers_of
from gpuifs.expressions.exact import Floats
from gpuifs.film.exposure import map_colors
from gpuifs.model.maps.affine import Affine
from gpuifs.model.probabilities import map_names
from gpuifs.model.scene import Scene, system_of


@dataclass(frozen=True, eq=False)
class Listed:
    name: str
    """Its number in addresses; several if it spins, and none if it is off."""
    colors: Floats
    """In sRGB, one for each copy."""
    share: float
    stretch: float | None
    transforms: Floats
    """The first is the map as written. A formula has none."""

    @property
    def color(self) -> Floats:
        return np.asarray(self.colors[0])


class Listing:
    """Worked out again only when the maps or their colours have changed."""

    def __init__(self) -> None:
        self._key: object = None
        self.maps: list[Listed] = []
        self.warning = ""

    def update(self, scene: Scene) -> None:
        key = (
            scene.maps,
            scene.parameters,
            scene.condensation,
            scene.copies,
            scene.look.background,
            scene.method.base,
        )
        if key == self._key:
            return
        system = system_of(scene)
        self._key = key
        colors, transforms = srgb_from_linear(map_colors(system, scene.look)), system.transforms.astype(float)
        stretches, self.maps = norms(transforms), []
        for part, numbers in zip(scene.maps, numbers_of(scene), strict=True):
            if not numbers:
                self.maps.append(
                    Listed("", parse_color(part.color or "grey", "color")[None], 0, None, transforms[:0])
                )
                continue
            name = f"{numbers[0] + 1}" + f"–{numbers[-1] + 1}" * (len(numbers) > 1)
            has_frame = isinstance(part, Affine) and numbers[0] != system.restart
            stretch = float(stretches[numbers[0]]) if has_frame else None
            share = float(system.probabilities[numbers].sum())
            self.maps.append(
                Listed(name, colors[numbers], share, stretch, transforms[numbers][: None if has_frame else 0])
            )
        loose = [
            n + 1
            for n in system.moving
            if not system.formulas[n] and stretches[n] >= 1 - 1e-9 and system.probabilities[n]
        ]
        self.warning = (
            f"{map_names(loose)} {'does' if len(loose) == 1 else 'do'} not contract" if loose else ""
        )
