"""Maps given by formulas."""

from dataclasses import dataclass, field
from typing import Any

from gpuifs.errors import InputError
from gpuifs.expressions import exact
from gpuifs.expressions.exact import ExactArray
from gpuifs.expressions.expression import Number, Scope, expression, vector
from gpuifs.expressions.routine import routine_of
from gpuifs.model.maps.affine import Vector, spun
from gpuifs.model.maps.base import MapKind, Routines
from gpuifs.model.written import ROLE_KEYS, normalised_role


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
        for key, value in self._written().items():
            if key == "inverse" and self._variables == "xy":
                value = vector(value, key, [2])
            else:
                value = normalised_role(key, value) if key in ROLE_KEYS else expression(value, key)
            object.__setattr__(self, key, value)

    @property
    def _variables(self) -> str:
        return "".join(key for key in "xyz" if getattr(self, key) is not None)

    @property
    def space(self) -> int:
        return 1 if self._variables == "x" else 2

    def _transforms(self, scope: Scope, space: int) -> list[ExactArray]:
        return spun(exact.identity(space + 1), self.spin, None, scope)

    def _routines(self, scope: Scope) -> Routines:
        forward: list[Any] = [getattr(self, key) for key in self._variables]
        if clash := [name for name in self._variables if scope.defines(name)]:
            raise InputError(f"{clash[0]} is both a parameter and the map's variable; rename the parameter")
        routine = routine_of(forward, self._variables, scope)
        if self.inverse is None:
            return Routines(routine, None, self.place, "")
        inverse = vector(self.inverse, "inverse")
        return Routines(routine, routine_of(inverse, self._variables, scope), self.place, inverse[0].place)
