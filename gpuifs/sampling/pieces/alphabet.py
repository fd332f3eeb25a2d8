"""The words by which the planner splits a piece, with equal maps merged and symmetries summed out.

A rotation or a mirror never makes a piece smaller, so splitting by it would go on for ever. But if such
maps form a finite group, any run of them is one element g of the group. The system is then the same as the
one of all g∘f, over the other maps f, and that one contracts.
"""

from typing import Any

import numpy as np

from gpuifs.attractor.kinds import Kind
from gpuifs.attractor.words import constant_at, shrinking_words
from gpuifs.camera.camera import Shot
from gpuifs.expressions import exact
from gpuifs.sampling.pieces.rules import Alphabet, Rules, figure_alphabets, map_alphabet

_MAX_GROUP = 256
_MAX_LETTERS = 4096


def measure_rules(shot: Shot) -> Rules:
    """The maps themselves make the first split, and words that shrink well make all later ones."""
    attractor, system, bits = shot.attractor, shot.system, shot.camera.bits
    with exact.precision(bits):
        letters = exact.rounded(attractor.unit_letters(system), bits)
        first = map_alphabet(letters, attractor.picked.tolist(), attractor.probabilities, system.restart)
        base = _merged(_without_symmetries(first, bits) or first)
        ending = constant_at(base.precise.astype(float), base.kinds == Kind.SET)
        words = shrinking_words(ending, 2.0**base.log2_probabilities, attractor.word_limit)
        later = Alphabet(
            [sum((base.addresses[letter] for letter in word), ()) for word in words.addresses],
            words.compose(base.precise),
            np.array([base.log2_probabilities[list(word)].sum() for word in words.addresses]),
            base.kinds[[word[-1] for word in words.addresses]],
        )
    condensation = system.condensation and system.condensation.moved(attractor.unit_from_world)
    cells = figure_alphabets(condensation, Kind.SET, Kind.SET_CELL)
    return Rules({Kind.WHOLE: first, Kind.PART: later, **cells}, attractor.radius, bits)


def _merged(alphabet: Alphabet) -> Alphabet:
    """Equal maps as one, since each copy would double the pieces at every level."""
    firsts: dict[tuple[Any, ...], int] = {}
    pairs = zip(alphabet.kinds, alphabet.precise, strict=True)
    owners = [firsts.setdefault((kind, *matrix.flat), index) for index, (kind, matrix) in enumerate(pairs)]
    kept = list(firsts.values())
    logs = np.log2(np.bincount(owners, 2.0**alphabet.log2_probabilities)[kept] + 1e-300)
    return Alphabet(
        [alphabet.addresses[index] for index in kept], alphabet.precise[kept], logs, alphabet.kinds[kept]
    )


def _without_symmetries(letters: Alphabet, bits: int) -> Alphabet | None:
    """None unless the maps that keep areas generate a small finite group, to the precision in use."""
    determinants = np.linalg.det(letters.precise.astype(float))
    keeps_area = (np.abs(np.abs(determinants) - 1) < 1e-9) & (letters.kinds != Kind.SET)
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
    return Alphabet(
        [spelling + letters.addresses[other] for spelling in spellings for other in others],
        np.array([element @ letters.precise[other] for element in group for other in others]),
        np.log2(np.maximum(shares / shares.sum(), 1e-300)),
        np.tile(letters.kinds[others], order),
    )
