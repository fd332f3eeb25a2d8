"""The kind of map that is given by formulas, and so need not be affine."""

from dataclasses import dataclass, field
from typing import Any

from gpuifs.errors import InputError
from gpuifs.expressions.expression import Number, vector
from gpuifs.model.maps.affine import Vector
from gpuifs.model.maps.base import Formulas, MapKind


@dataclass(frozen=True, repr=False, kw_only=True)
class Formula(MapKind):
    """A map as expressions: `x` alone in 1D, `x` and `y` in the plane, or `z` for complex x + iy.

    `inverse` undoes the map, in the same variables, and gives it an escape time. The other fields are those
    of `Affine`.
    """

    _TELLING_KEYS = frozenset({"x", "y", "z", "inverse"})

    x: Number | None = None
    y: Number | None = None
    z: Number | None = None
    inverse: Number | Vector | None = None
    spin: Number | None = None
    probability: Number | None = None
    color: str | None = None
    enabled: bool | None = None
    place: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        if self._variables not in ("x", "xy", "z"):
            raise InputError("a formula map needs x and y, or z for complex numbers, or x alone in 1D")
        if self.spin is not None and self.space == 1:
            raise InputError("spin turns copies in the plane, but this map is 1D", key="spin")
        self._normalise_fields()

    @property
    def space(self) -> int:
        """The dimension of the space that the map acts on: 1 or 2."""
        if self._variables == "x":
            return 1
        return 2

    @property
    def _variables(self) -> str:
        """The variables that were given a formula: "x", "xy" or "z"."""
        return "".join(key for key in "xyz" if getattr(self, key) is not None)

    def _normalised(self, key: str, value: Any) -> Any:
        """Check one field. The inverse of a map in x and y is a pair of formulas."""
        if key == "inverse" and self._variables == "xy":
            return vector(value, key, [2])
        return super()._normalised(key, value)

    def _formulas(self) -> Formulas:
        """Give the formulas as they were written, and the inverse if there is one."""
        forward = [getattr(self, key) for key in self._variables]
        inverse = None
        if self.inverse is not None:
            inverse = vector(self.inverse, "inverse")
        return Formulas(self._variables, forward, inverse)
