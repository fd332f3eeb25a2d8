"""Lists the kinds of map, and tells which kind a table in a scene file describes."""

import typing
from collections.abc import Iterable
from typing import TypeAlias

from gpuifs.model.maps.affine import Affine
from gpuifs.model.maps.formula import Formula

Map: TypeAlias = Affine | Formula
"""A map of any kind. Naming a class here registers it."""
MAP_KINDS: tuple[type[Map], ...] = typing.get_args(Map)


def kind_with_keys(keys: Iterable[str]) -> type[Map]:
    """Find the kind of map that a scene file's table describes. It is affine unless a key says otherwise."""
    given = set(keys)
    for kind in MAP_KINDS:
        if given & kind._TELLING_KEYS:
            return kind
    return Affine
