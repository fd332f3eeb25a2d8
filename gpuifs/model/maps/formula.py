"""The kind of map that is given by formulas, and so need not be affine."""

from dataclasses import dataclass, field
from typing import Any

from gpuifs.errors import InputError
from gpuifs.expressions import exact
from gpuifs.expressions.exact import ExactArray
from gpuifs.expressions.expression import Number, Scope, vector
from gpuifs.model.maps.affine import Vector, spun
from gpuifs.model.maps.base import MapKind, Routines, compile_routines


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

    def _transforms(self, scope: Scope, space: int) -> list[ExactArray]:
        """Give the turns of the map's spin, or the identity. The formulas do all the rest."""
        return spun(exact.identity(space + 1), self.spin, None, scope)

    def _routines(self, scope: Scope) -> Routines:
        """Compile the formulas, and the inverse if it was given."""
        forward = [getattr(self, key) for key in self._variables]
        inverse = None
        if self.inverse is not None:
            inverse = vector(self.inverse, "inverse")
        return compile_routines(self._variables, forward, inverse, scope, self.place)
