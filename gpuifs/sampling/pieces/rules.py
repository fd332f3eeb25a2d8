"""How each kind of piece splits."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from gpuifs.attractor.kinds import Kind
from gpuifs.expressions import exact
from gpuifs.expressions.exact import ExactArray, Floats, Integers
from gpuifs.model import simplices as cells
from gpuifs.model.figure import Figure


@dataclass(frozen=True, eq=False)
class Alphabet:
    """The children of one kind of piece. Together they make it up."""

    addresses: list[tuple[int, ...]]
    """What each adds to the address, as indices of the system's maps. A cell adds nothing."""
    precise: ExactArray
    log2_probabilities: Floats
    kinds: Integers

    def __len__(self) -> int:
        return len(self.addresses)


class Rules:
    """Every kind's alphabet in one table of words. `radii` are of balls about 0 that hold each kind."""

    def __init__(self, alphabets: Mapping[Kind, Alphabet], radius: float, bits: int) -> None:
        every = list(alphabets.values())
        self.addresses = [address for alphabet in every for address in alphabet.addresses]
        self.lengths = np.array([len(address) for address in self.addresses])
        self.precise = exact.rounded(np.concatenate([alphabet.precise for alphabet in every]), bits)
        self.transforms: Floats = self.precise.astype(float)
        self.log2_probabilities = np.concatenate([alphabet.log2_probabilities for alphabet in every])
        self.kinds = np.concatenate([alphabet.kinds for alphabet in every])
        stretches = np.linalg.svd(self.transforms[:, :-1, :-1], compute_uv=False)
        self.has_slivers = bool(np.any(stretches[:, -1] < stretches[:, 0] / 2))
        later = np.repeat([kind == Kind.PART for kind in alphabets], [*map(len, every)])
        self.shrinks = bool(stretches[later, 0].max() < 1 - 1e-6)
        """Whether every split of the attractor, after the first, makes all its children smaller."""
        self.counts = np.array([len(alphabets.get(kind, ())) for kind in Kind])
        self.firsts = dict(zip(alphabets, np.cumsum([0, *map(len, every)]).tolist(), strict=False))
        self.radii = np.array(
            [cells.RADIUS if kind in (Kind.SET_CELL, Kind.BASE_CELL) else radius for kind in Kind]
        )


def map_alphabet(
    letters: ExactArray, indices: list[int], probabilities: Floats, restart: int | None
) -> Alphabet:
    kinds = np.array([Kind.SET if index == restart else Kind.PART for index in indices])
    return Alphabet(
        [(index,) for index in indices], letters, np.log2(np.maximum(probabilities, 1e-300)), kinds
    )


def figure_alphabets(figure: Figure | None, kind: Kind, cell: Kind) -> dict[Kind, Alphabet]:
    """A figure splits into its cells, and a cell into halves or quarters."""
    if figure is None:
        return {}
    parts = cells.subdivision(*figure.corners.shape[1:])
    return {
        parent: Alphabet(
            [()] * len(maps), maps, np.log2(np.maximum(shares, 1e-300)), np.full(len(maps), cell)
        )
        for parent, maps, shares in (
            (kind, cells.cell_maps(figure.corners), figure.shares),
            (cell, parts, np.full(len(parts), 1 / len(parts))),
        )
    }
