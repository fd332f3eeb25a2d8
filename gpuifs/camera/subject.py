"""The *subject* of a view, and its size: every copy of the attractor, or the piece that an address names."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gpuifs.attractor.attractor import Attractor
from gpuifs.camera.camera import Extent
from gpuifs.errors import InputError, quoted
from gpuifs.expressions import exact
from gpuifs.expressions.exact import ExactArray, Floats
from gpuifs.model.address import parse_address
from gpuifs.model.scene import Scene, system_of
from gpuifs.model.system import System

# The maps of an address are multiplied with this many bits more than the scene's.
_ADDRESS_BITS = 32
# The cycle of an address must shrink by more than rounding could explain, and its entries must fit floats.
_NOT_SHRINKING = 1 - 1e-12
_LARGEST_CYCLE_ENTRY = 1e100


@dataclass(frozen=True, eq=False)
class Subject:
    """What a view frames."""

    system: System
    attractor: Attractor
    extent: Extent
    """Measures one copy of what is drawn. That is the attractor, unless a method draws something else."""
    piece: ExactArray | None
    """The map onto the piece to frame, or None to frame every copy."""

    def reach(self, directions: ExactArray) -> tuple[ExactArray, ExactArray]:
        """Give the subject's least and greatest value along each of some directions of the world."""
        if self.piece is not None:
            return self.extent(directions @ self.piece[:-1])
        rows = directions @ exact.identity(self.system.space + 1)[:-1]
        return extent_of_copies(self.extent, self.system, rows)

    @property
    def is_point(self) -> bool:
        """Whether all that is drawn is one copy of an attractor that is a single point."""
        draws_attractor = self.extent == self.attractor.extent
        return self.attractor.is_point and draws_attractor and len(self.system.copies) == 1


def drawn_system(scene: Scene, bits: int) -> System:
    """Evaluate a scene's system, with a probability above 0 for every map that its method draws."""
    system = system_of(scene, bits)
    if scene.method.name == "chaos" or system.probabilities.all():
        return system
    # Only the chaos game goes by probabilities. For the other methods every map counts.
    return replace(system, probabilities=(system.probabilities + 1 / len(system)) / 2)


def extent_of_copies(extent: Extent, system: System, projection: ExactArray) -> tuple[ExactArray, ExactArray]:
    """Give the least and the greatest value of each row of `projection`, over all the copies of a set."""
    extents = [extent(projection @ copy) for copy in system.copies]
    lows, highs = zip(*extents, strict=True)
    return np.min(lows, axis=0), np.max(highs, axis=0)


def spread_of(system: System, attractor: Attractor, piece: ExactArray | None = None) -> Floats:
    """Give points that outline all the copies of the attractor, or its image under the map `piece`.

    Only their shape means anything. They are moved and scaled, so that floats hold even a very deep piece.
    """
    placements = system.copies if piece is None else piece[None]
    world_from_unit = placements[:, :-1] @ attractor.world_from_unit
    first_origin = world_from_unit[0, :, -1].copy()
    world_from_unit[:, :, -1] -= first_origin
    largest_entry = abs(world_from_unit).max() or 1
    rows = (world_from_unit / largest_entry).astype(float)
    return np.concatenate(attractor.hull @ rows[:, :, :-1].swapaxes(1, 2) + rows[:, None, :, -1])


def follow(address: str | None, system: System, bits: int) -> tuple[ExactArray | None, ExactArray | None]:
    """Find what an address names in the world, as a pair (piece, point) of which at most one is not None.

    A finite address names a piece, which is given as the map onto it. One that ends in a cycle names a point.
    """
    if address is None:
        return None, None
    if not system.can_compose:
        raise InputError("an address needs affine maps; aim a view of formula maps with center and width")
    prefix, cycle = parse_address(address, len(system))
    piece = system.copies[0] @ _composed(prefix, system, bits + _ADDRESS_BITS)
    if not cycle:
        return piece, None

    # Repeating the cycle for ever leads to its fixed point, if it shrinks.
    cycle_map = _composed(cycle, system, bits + _ADDRESS_BITS)
    fixed_point = exact.fixed_point(cycle_map)
    if fixed_point is None or not _powers_shrink(cycle_map):
        raise InputError(
            f"the repeating part of the address {quoted(address)} does not shrink, so it names no point"
        )
    return None, piece[:-1, :-1] @ fixed_point + piece[:-1, -1]


def _composed(word: Sequence[int], system: System, bits: int) -> ExactArray:
    """Multiply out the maps of a word, rounding each product to so many bits."""
    letters = exact.rounded(system.transforms, bits)
    with exact.precision(bits):
        product = functools.reduce(np.matmul, letters[list(word)], exact.identity(system.space + 1))
        return exact.rationals(product)


def _powers_shrink(transform: ExactArray) -> bool:
    """Whether repeating an affine map shrinks everything, which is so if its spectral radius is below 1."""
    if abs(transform).max() >= _LARGEST_CYCLE_ENTRY:
        return False
    eigenvalues = np.linalg.eigvals(transform[:-1, :-1].astype(float))
    return bool(np.abs(eigenvalues).max() < _NOT_SHRINKING)
