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
from gpuifs.model.maps.kinds import MAP_KINDS, Map
from gpuifs.model.maps.rows import map_from
from gpuifs.model.method import METHOD_KEYS, Method
from gpuifs.model.shapes import Shape
from gpuifs.model.system import System, evaluate
from gpuifs.model.view import View

_FIELD_TYPES = {"name": str, "description": str, "method": Method, "view": View, "look": Look}
# The dimension of a scene whose maps are all plain scalings, and so fit any.
_DEFAULT_SPACE = 2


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

    # The constructor takes arrays and lists for `maps`, though the field holds only maps.
    if TYPE_CHECKING:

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
        object.__setattr__(self, "copies", _checked_copies(self.copies))
        if not isinstance(self.condensation, Shape | None):
            raise InputError(f"condensation must be a gpuifs.Shape, not {quoted(self.condensation)}")
        self._check_some_map_is_on()
        self._check_field_types()
        object.__setattr__(self, "parameters", _checked_parameters(self.parameters))
        self._check_one_space()
        self._check_all_or_no_probabilities()

    @property
    def space(self) -> int:
        """The dimension of the space that the maps act on: 1, 2 or 3."""
        return next((part.space for part in self.maps if part.space), _DEFAULT_SPACE)

    def with_parameters(self, /, **values: Number) -> "Scene":
        """Give a copy with other values for some of the parameters."""
        for name in values:
            if name not in self.parameters:
                way_out = suggestion(name, self.parameters) if self.parameters else "it has none"
                raise InputError(f"{quoted(self.name)} has no parameter {quoted(name)}; {way_out}")
        return replace(self, parameters={**self.parameters, **values})

    def with_view(self, **changes: Any) -> "Scene":
        """Give a copy with some fields of `View` changed, as the options of the same names change them."""
        _require_fields(View, changes)
        return replace(self, view=self.view._overridden(**changes))

    def with_look(self, **changes: Any) -> "Scene":
        """Give a copy with some fields of `Look` changed.

        A palette brings `color="density"` with it, so that it shows.
        """
        _require_fields(Look, changes)
        if "palette" in changes:
            changes.setdefault("color", "density")
        return replace(self, look=replace(self.look, **changes))

    def with_method(self, name: str | None = None, **changes: Any) -> "Scene":
        """Give a copy with some fields of `Method` changed.

        Without a name, a field that belongs to one method chooses that method.
        """
        _require_fields(Method, changes)
        name = name or _method_implied_by(changes) or self.method.name
        return replace(self, method=replace(self.method, name=name, **changes))

    def _check_some_map_is_on(self) -> None:
        if not self.maps:
            raise InputError("a scene needs at least one map; add a [[map]]")
        if all(part.enabled is False for part in self.maps):
            raise InputError("every map is switched off; enable one", self.maps[0].place)

    def _check_field_types(self) -> None:
        for key, kind in _FIELD_TYPES.items():
            value = getattr(self, key)
            if not isinstance(value, kind):
                expected = "text" if kind is str else f"a gpuifs.{kind.__name__}"
                raise InputError(f"{key} must be {expected}, not {quoted(value)}", key=key)

    def _check_one_space(self) -> None:
        """Refuse maps and copies of different dimensions."""
        space = self.space
        for noun, parts in (("map", self.maps), ("copy", self.copies)):
            for number, part in enumerate(parts, 1):
                if part.space not in (None, space):
                    raise InputError(
                        f"{noun} {number} is {part.space}D, but an earlier map is {space}D", part.place
                    )

    def _check_all_or_no_probabilities(self) -> None:
        """Refuse a scene that gives probabilities to only some of its maps and its condensation set."""
        parts: dict[str, Map | Shape] = {f"map {number}": part for number, part in enumerate(self.maps, 1)}
        if self.condensation:
            parts["the condensation set"] = self.condensation
        first_has_one = self.maps[0].probability is not None
        for name, part in parts.items():
            if first_has_one and part.probability is None:
                raise InputError(f"map 1 has a probability and {name} has none; give all or none", part.place)
            if not first_has_one and part.probability is not None:
                raise InputError(f"{name} has a probability and map 1 has none; give all or none", part.place)


def require_scene(value: object) -> None:
    """Raise an InputError, which says how to get a scene, unless a public function was given one."""
    if isinstance(value, Scene):
        return
    way_out = "gpuifs.load() reads one"
    if is_sequence(value):
        way_out = "gpuifs.Scene() makes one of maps"
    raise InputError(f"expected a gpuifs.Scene, not {quoted(value)}; {way_out}")


def scope_of(scene: Scene, bits: int = DEFAULT_BITS) -> Scope:
    """Evaluate a scene's parameters, and give the scope in which its other expressions have values."""
    with located(scene.place):
        return Scope(scene.parameters, bits)


def system_of(scene: Scene, bits: int = DEFAULT_BITS) -> System:
    """Evaluate a scene's maps, with irrational numbers good to `bits`."""
    with located(scene.place):
        return evaluate(
            maps=scene.maps,
            condensation=scene.condensation,
            base=base_of(scene),
            copies=scene.copies,
            scope=scope_of(scene, bits),
            space=scene.space,
        )


def base_of(scene: Scene) -> Shape | None:
    """Give the base shape of the scene's levels, if it names one."""
    if isinstance(scene.method.base, Shape):
        return scene.method.base
    return None


def _checked_maps(maps: Any) -> tuple[Map, ...]:
    """Check a scene's maps, and turn those that are lists of numbers into affine maps."""
    if not is_sequence(maps):
        kinds = " or ".join(f"gpuifs.{kind.__name__}" for kind in MAP_KINDS)
        raise InputError(f"a scene's maps must be a list of {kinds}, or an array")
    if len(maps) > MAX_MAPS:
        raise InputError(f"the system has more than {MAX_MAPS} maps, which is the limit")
    if isinstance(maps, np.matrix):
        # The rows of a numpy matrix are matrices again, and never flat.
        maps = maps.tolist()
    checked: list[Map] = []
    for number, part in enumerate(maps, 1):
        if isinstance(part, Map):
            checked.append(part)
        else:
            with located(f"map {number}"):
                checked.append(map_from(part))
    return tuple(checked)


def _checked_copies(copies: Any) -> tuple[Affine, ...]:
    """Check that a scene's copies are affine maps that only place the attractor."""
    if not is_sequence(copies) or not all(isinstance(copy, Affine) for copy in copies):
        raise InputError("a scene's copies must be a list of gpuifs.Affine")
    for copy in copies:
        if copy.probability is not None or copy.color is not None:
            raise InputError("a copy takes no probability and no color", copy.place)
    return tuple(copies)


def _checked_parameters(parameters: Mapping[str, Number]) -> dict[str, Number]:
    """Check that an expression could use each parameter's name, and turn the values into Expressions."""
    for name in parameters:
        if not isinstance(name, str) or not NAME.fullmatch(name) or plain(name) != name:
            raise InputError(f"{quoted(name)} cannot name a parameter; use letters, digits and _", key=name)
    return {name: expression(value, name) for name, value in parameters.items()}


def _method_implied_by(changes: Mapping[str, Any]) -> str | None:
    """Find the first method that one of the changed fields belongs to."""
    # A base may be a condensation set, which every method draws.
    telling_keys = changes.keys() - {"base"}
    for method, keys in METHOD_KEYS.items():
        if not telling_keys.isdisjoint(keys):
            return method
    return None


def _require_fields(kind: type[View | Look | Method], changes: Mapping[str, Any]) -> None:
    """Refuse a change to a field that this part of a scene does not have."""
    known = [item.name for item in fields(kind)]
    for key in changes:
        if key not in known:
            raise InputError(f"a {kind.__name__.lower()} has no {quoted(key)}; {suggestion(key, known)}")
