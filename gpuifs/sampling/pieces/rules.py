"""How each kind of piece splits.

A piece is a copy of something, which is its *kind*: the attractor, a figure, or a cell of a figure. Each kind
has an alphabet of words, and splitting a piece replaces it by one child for each of them. The attractor
splits by words of the system's maps, a figure into its cells, and a cell into halves or quarters.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from gpuifs.attractor.kinds import PieceKind
from gpuifs.expressions import exact
from gpuifs.expressions.exact import ExactArray, Floats, Integers
from gpuifs.model import simplices
from gpuifs.model.figure import Figure

# A word makes slivers if it shrinks one direction over this many times as much as another.
_SLIVER_ASPECT = 2
# A word that stretches by this or more is taken for a turn or worse, whatever rounding says.
_NOT_SHRINKING = 1 - 1e-6


@dataclass(frozen=True, eq=False)
class Alphabet:
    """The words that split one kind of piece. Together the children make up their parent."""

    addresses: list[tuple[int, ...]]
    """What each word adds to the address, as indices of the system's maps. A cell adds nothing."""
    precise: ExactArray
    """Each word's matrix in the unit frame, in multiprecision."""
    log2_probabilities: Floats
    """Each child's share of its parent's weight."""
    kinds: Integers
    """The kind of each child."""

    def __len__(self) -> int:
        return len(self.addresses)


class Rules:
    """The alphabets of all kinds, joined into one table in which a word is known by its index.

    `radius` is that of a ball about 0 that holds the attractor and the figures, and `bits` is the precision.
    """

    def __init__(self, alphabets: Mapping[PieceKind, Alphabet], radius: float, bits: int) -> None:
        # For each word, what `Alphabet` holds, and also its length and its matrix in floats.
        joined = list(alphabets.values())
        self.addresses = [address for alphabet in joined for address in alphabet.addresses]
        self.lengths = np.array([len(address) for address in self.addresses])
        self.precise = exact.rounded(np.concatenate([alphabet.precise for alphabet in joined]), bits)
        self.transforms: Floats = self.precise.astype(float)
        self.log2_probabilities = np.concatenate([alphabet.log2_probabilities for alphabet in joined])
        self.kinds = np.concatenate([alphabet.kinds for alphabet in joined])

        self.words_of: dict[PieceKind, slice] = {}
        """Where each kind's alphabet lies in the table."""
        start = 0
        for kind, alphabet in alphabets.items():
            self.words_of[kind] = slice(start, start + len(alphabet))
            start += len(alphabet)
        self.child_counts = np.array([len(alphabets.get(kind, ())) for kind in PieceKind])
        """For each kind, how many children a split makes."""
        self.radii = np.full(len(PieceKind), radius, dtype=float)
        """For each kind, the radius of a ball about 0 that holds it."""
        self.radii[[PieceKind.SET_CELL, PieceKind.BASE_CELL]] = simplices.RADIUS

        stretches = np.linalg.svd(self.transforms[:, :-1, :-1], compute_uv=False)
        greatest, least = stretches[:, 0], stretches[:, -1]
        self.has_slivers = bool(np.any(least < greatest / _SLIVER_ASPECT))
        """Whether some word makes a piece much thinner than it was."""
        self.shrinks = bool(greatest[self.words_of[PieceKind.PART]].max() < _NOT_SHRINKING)
        """Whether every split of the attractor, after the first, makes all its children smaller."""


def map_alphabet(
    letters: ExactArray, indices: list[int], probabilities: Floats, restart: int | None
) -> Alphabet:
    """Make the alphabet whose words are single maps. `indices` gives their places in the system.

    The child under the restart is a copy of the condensation set, and the others are copies of the attractor.
    """
    kinds = [PieceKind.SET if index == restart else PieceKind.PART for index in indices]
    return Alphabet(
        addresses=[(index,) for index in indices],
        precise=letters,
        log2_probabilities=finite_log2(probabilities),
        kinds=np.array(kinds),
    )


def figure_alphabets(
    figure: Figure | None, kind: PieceKind, cell_kind: PieceKind
) -> dict[PieceKind, Alphabet]:
    """Make the alphabets that split a figure into its cells, and a cell into halves or quarters."""
    if figure is None:
        return {}
    cells = simplices.cell_maps(figure.corners)
    parts = simplices.subdivision(*figure.corners.shape[1:])
    equal_shares = np.full(len(parts), 1 / len(parts))
    return {
        kind: _cell_alphabet(cells, figure.shares, cell_kind),
        cell_kind: _cell_alphabet(parts, equal_shares, cell_kind),
    }


def _cell_alphabet(maps: ExactArray, shares: Floats, cell_kind: PieceKind) -> Alphabet:
    return Alphabet(
        addresses=[()] * len(maps),
        precise=maps,
        log2_probabilities=finite_log2(shares),
        kinds=np.full(len(maps), cell_kind),
    )


def finite_log2(probabilities: Floats) -> Floats:
    """Give log2 of probabilities, with a very low number in place of the −∞ that 0 would have."""
    return np.asarray(np.log2(np.maximum(probabilities, 1e-300)))
