"""A scene: everything about a picture but its size and its number of points."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from gpuifs.errors import InputError, located, quoted, suggestion
from gpuifs.expressions.exact import DEFAULT_BITS
from gpuifs.expressions.expression import Number, Scope, expression, is_sequence
from gpuifs.expressions.spelling import plain
from gpuifs.expressions.syntax import NAME
from gpuifs.model.look import Look
from gpuifs.model.maps.affine import MAX_MAPS, Affine
from gpuifs.model.maps.kinds import Map
from gpuifs.model.maps.rows import map_from
from gpuifs.model.method import METHOD_KEYS, Method
from gpuifs.model.shapes import Shape
from gpuifs.model.system import System, evaluate
from gpuifs.model.view import View


@dataclass(frozen=True)
class Scene:
    """Maps, the parameters that their expressions use, and how to draw them.

    `maps` may also be an array or nested lists: rows `a b c d e f` with or without p, rows of 12 or 13 in 3D,
    pairs `[M, v]`, or matrices whose last column is the offset.

    A `condensation` set is added at every step. `copies` place the finished attractor, once each. `place` is
    for messages, and `read_as` says how a file was understood.
    """

    maps: Sequence[Map]
    _: KW_ONLY
    name: str = "untitled"
    description: str = ""
    parameters: Mapping[str, Number] = field(default_factory=dict, hash=False)
    condensation: Shape | None = None
    copies: Sequence[Affine] = ()
    method: Method = field(default_factory=Method)
    view: View = field(default_factory=View)
    look: Look = field(default_factory=Look)
    place: str = field(default="", compare=False, repr=False)
    read_as: str = field(default="", compare=False, repr=False)

    if TYPE_CHECKING:  # `maps` takes more than it holds.

        def __init__(
            self,
            maps: Sequence[Map | Sequence[Any] | NDArray[Any]] | NDArray[Any],
            *,
            name: str = ...,
            description: str = ...,
            parameters: Mapping[str, Number] = ...,
            condensation: Shape | None = ...,
            copies: Sequence[Affine] = ...,
            method: Method = ...,
            view: View = ...,
            look: Look = ...,
            place: str = ...,
            read_as: str = ...,
        ) -> None: ...

    def __post_init__(self) -> None:
        object.__setattr__(self, "maps", _checked_maps(self.maps))
        if not is_sequence(self.copies) or not all(isinstance(copy, Affine) for copy in self.copies):
            raise InputError("a scene's copies must be a list of gpuifs.Affine")
        for copy in self.copies:
            if copy.probability is not None or copy.color is not None:
                raise InputError("a copy takes no probability and no color", copy.place)
        if not isinstance(self.condensation, Shape | None):
            raise InputError(f"condensation must be a gpuifs.Shape, not {quoted(self.condensation)}")
        if not len(self.maps):
            raise InputError("a scene needs at least one map; add a [[map]]")
        if all(part.enabled is False for part in self.maps):
            raise InputError("every map is switched off; enable one", self.maps[0].place)
        for key, kind in (
            ("name", str),
            ("description", str),
            ("method", Method),
            ("view", View),
            ("look", Look),
        ):
            if not isinstance(getattr(self, key), kind):
                expected = "text" if kind is str else f"a gpuifs.{kind.__name__}"
                raise InputError(f"{key} must be {expected}, not {quoted(getattr(self, key))}", key=key)
        for name in self.parameters:
            if not isinstance(name, str) or not NAME.fullmatch(name) or plain(name) != name:
                raise InputError(
                    f"{quoted(name)} cannot name a parameter; use letters, digits and _", key=name
                )
        object.__setattr__(self, "copies", tuple(self.copies))
        object.__setattr__(self, "parameters", {k: expression(v, k) for k, v in self.parameters.items()})
        self._check_maps_agree()

    @property
    def space(self) -> int:
        """The dimension of the space that the maps act on: 1, 2 or 3."""
        return next((affine.space for affine in self.maps if affine.space), 2)

    def with_parameters(self, /, **values: Number) -> "Scene":
        """A copy with other values for some of the parameters."""
        for name in values:
            if name not in self.parameters:
                way_out = suggestion(name, self.parameters) if self.parameters else "it has none"
                raise InputError(f"{quoted(self.name)} has no parameter {quoted(name)}; {way_out}")
        return replace(self, parameters={**self.parameters, **values})

    def with_view(self, **changes: Any) -> "Scene":
        """A copy with some fields of `View` changed, as the options of the same names change them."""
        _require_fields(View, changes)
        return replace(self, view=self.view._overridden(**changes))

    def with_look(self, **changes: Any) -> "Scene":
        """A copy with some fields of `Look` changed. A palette brings `color="density"`, so that it shows."""
        _require_fields(Look, changes)
        if "palette" in changes:
            changes.setdefault("color", "density")
        return replace(self, look=replace(self.look, **changes))

    def with_method(self, name: str | None = None, **changes: Any) -> "Scene":
        """A copy with some fields of `Method` changed. Without a name, a field of one method chooses it."""
        _require_fields(Method, changes)
        # A base may be a condensation set, which every method draws.
        implied = (method for method, keys in METHOD_KEYS.items() if changes.keys() & set(keys) - {"base"})
        return replace(
            self, method=replace(self.method, name=name or next(implied, self.method.name), **changes)
        )

    def _check_maps_agree(self) -> None:
        space, weighted = self.space, self.maps[0].probability is not None
        for kind, parts in (("map", self.maps), ("copy", self.copies)):
            for number, part in enumerate(parts, 1):
                if part.space not in (None, space):
                    raise InputError(
                        f"{kind} {number} is {part.space}D, but an earlier map is {space}D", part.place
                    )
        named: dict[str, Map | Shape | None] = {f"map {n}": part for n, part in enumerate(self.maps, 1)}
        for name, other in (named | {"the condensation set": self.condensation}).items():
            if other and (other.probability is not None) != weighted:
                has, lacks = ("map 1", name) if weighted else (name, "map 1")
                raise InputError(
                    f"{has} has a probability and {lacks} has none; give all or none", other.place
                )


def require_scene(value: object) -> None:
    if not isinstance(value, Scene):
        way_out = "gpuifs.Scene() makes one of maps" if is_sequence(value) else "gpuifs.load() reads one"
        raise InputError(f"expected a gpuifs.Scene, not {quoted(value)}; {way_out}")


def _checked_maps(maps: Any) -> tuple[Map, ...]:
    if not is_sequence(maps):
        raise InputError("a scene's maps must be a list of gpuifs.Affine or gpuifs.Formula, or an array")
    if len(maps) > MAX_MAPS:
        raise InputError(f"the system has more than {MAX_MAPS} maps, which is the limit")
    checked = []
    for number, part in enumerate(maps.tolist() if isinstance(maps, np.matrix) else maps, 1):
        with located(f"map {number}"):
            checked.append(part if isinstance(part, Map) else map_from(part))
    return tuple(checked)


def scope_of(scene: Scene, bits: int = DEFAULT_BITS) -> Scope:
    with located(scene.place):
        return Scope(scene.parameters, bits)


def system_of(scene: Scene, bits: int = DEFAULT_BITS) -> System:
    """The scene's maps as numbers, with irrational ones good to `bits`."""
    with located(scene.place):
        return evaluate(
            scene.maps, scene.condensation, base_of(scene), scene.copies, scope_of(scene, bits), scene.space
        )


def base_of(scene: Scene) -> Shape | None:
    return scene.method.base if isinstance(scene.method.base, Shape) else None


def _require_fields(kind: type[View | Look | Method], changes: Mapping[str, Any]) -> None:
    known = [item.name for item in fields(kind)]
    for key in changes:
        if key not in known:
            raise InputError(f"a {kind.__name__.lower()} has no {quoted(key)}; {suggestion(key, known)}")
