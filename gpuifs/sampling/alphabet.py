"""The words by which the planner splits a piece, with equal maps merged and symmetries summed out.

A rotation or a mirror never makes a piece smaller, so splitting by it would go on for ever. But if such
maps form a finite group, any run of them is one element g of the group. The system is then the same as the
one of all g∘f, over the other maps f, and that one contracts.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gpuifs.analysis.camera import Shot
from gpuifs.analysis.words import shrinking_words
from gpuifs.model import exact
from gpuifs.model.exact import ExactArray, Floats

_MAX_GROUP = 256
_MAX_LETTERS = 4096


@dataclass(frozen=True, eq=False)
class Alphabet:
    """A complete set of words, in the attractor's unit frame."""

    addresses: list[tuple[int, ...]]
    """Indices of the system's maps. Where several addresses were merged, the shortest."""
    precise: ExactArray
    transforms: Floats
    log2_probabilities: Floats

    def __len__(self) -> int:
        return len(self.addresses)


def alphabets(shot: Shot) -> tuple[Alphabet, Alphabet]:
    """The maps themselves, for the first split; and words that shrink well, for all later ones."""
    bits = shot.camera.bits
    with exact.precision(bits):
        letters = exact.rounded(shot.attractor.unit_letters(shot.system), bits)
        addresses: list[tuple[int, ...]] = [(int(index),) for index in shot.attractor.picked]
        first = _alphabet(addresses, letters, shot.attractor.probabilities)
        base = _merged(_without_symmetries(first, bits) or first)
        words = shrinking_words(base.transforms, 2.0**base.log2_probabilities)
        spelt = [sum((base.addresses[letter] for letter in word), ()) for word in words.addresses]
        logs = np.array([base.log2_probabilities[list(word)].sum() for word in words.addresses])
        precise = words.compose(base.precise)
        return first, Alphabet(spelt, precise, precise.astype(float), logs)


def _alphabet(addresses: list[tuple[int, ...]], precise: ExactArray, probabilities: Floats) -> Alphabet:
    return Alphabet(addresses, precise, precise.astype(float), np.log2(np.maximum(probabilities, 1e-300)))


def _merged(alphabet: Alphabet) -> Alphabet:
    """Equal maps as one, since each copy would double the pieces at every level."""
    firsts: dict[tuple[Any, ...], int] = {}
    owners = [firsts.setdefault(tuple(matrix.flat), index) for index, matrix in enumerate(alphabet.precise)]
    kept = list(firsts.values())
    probabilities = np.bincount(owners, 2.0**alphabet.log2_probabilities)[kept].astype(float)
    return _alphabet([alphabet.addresses[index] for index in kept], alphabet.precise[kept], probabilities)


def _without_symmetries(letters: Alphabet, bits: int) -> Alphabet | None:
    """None unless the maps that keep areas generate a small finite group, to the precision in use."""
    keeps_area = np.abs(np.abs(np.linalg.det(letters.transforms)) - 1) < 1e-9
    generators, others = np.flatnonzero(keeps_area), np.flatnonzero(~keeps_area)
    if not len(generators) or not len(others):
        return None
    probabilities = 2.0**letters.log2_probabilities
    limit = min(_MAX_GROUP, _MAX_LETTERS // len(others))
    tolerance = exact.rationals(2).item() ** (48 - bits)

    # Search the group breadth first. steps[g, h] is the chance that one more map turns g into h.
    group, floats = [exact.identity(letters.precise.shape[-1])], [np.eye(letters.precise.shape[-1])]
    spellings: list[tuple[int, ...]] = [()]
    steps = np.zeros((limit, limit))
    for index, element in enumerate(group):
        for generator in generators:
            product = element @ letters.precise[generator]
            distances = np.abs(np.array(floats) - product.astype(float)).max(axis=(1, 2))
            target = int(distances.argmin())
            if distances[target] > 1e-4:
                if len(group) == limit or abs(product).max() > 1e6:
                    return None
                target = len(group)
                group.append(product)
                floats.append(product.astype(float))
                spellings.append(spellings[index] + letters.addresses[generator])
            elif abs(product - group[target]).max() > tolerance:
                return None
            steps[index, target] += probabilities[generator]

    # The chance that a run comes to g, summed over all lengths: a geometric series of matrices.
    order = len(group)
    runs = np.linalg.solve(np.eye(order) - steps[:order, :order].T, np.eye(order)[0])
    shares = np.outer(runs, probabilities[others]).ravel()
    return _alphabet(
        [spelling + letters.addresses[other] for spelling in spellings for other in others],
        np.array([element @ letters.precise[other] for element in group for other in others]),
        shares / shares.sum(),
    )
