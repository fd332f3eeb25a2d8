"""Chooses the words by which the planner splits a piece of the invariant measure.

Any alphabet gives the same measure, but the system's own maps may get nowhere. Three steps improve on them:

1. Sum out symmetries. A rotation or a mirror never makes a piece smaller, so splitting by it would go on for
   ever. But if such maps form a finite group, any *run* of them is one element g of the group. The system is
   then the same as the one of all g∘f, over the other maps f, and that one contracts.
2. Merge equal maps, since each copy would double the pieces at every level.
3. Compose the maps into words that shrink well, so that one split covers many steps of a slow map.
"""

from typing import Any, NamedTuple

import numpy as np

from gpuifs.attractor.kinds import PieceKind
from gpuifs.attractor.words import constant_at, shrinking_words
from gpuifs.camera.camera import Shot
from gpuifs.expressions import exact
from gpuifs.expressions.exact import ExactArray, Floats, Integers
from gpuifs.sampling.pieces.rules import Alphabet, Rules, figure_alphabets, finite_log2, map_alphabet

# Limits on the group's order, and on that times the other maps. They bound the cost of the search and of
# each later split.
_MAX_GROUP = 256
_MAX_LETTERS = 4096
# A map whose determinant is this near to ±1 may be a symmetry.
_AREA_TOLERANCE = 1e-9
# Two products are first compared in floats, and count as different if an entry differs by more than this.
_DISTINCT_ENTRIES = 1e-4
# If they do not, they must agree in all but this many of the last bits, which rounding may have spoilt.
_SPOILT_BITS = 48
# A product with so large an entry is taken to show that the powers grow without end.
_RUNAWAY_ENTRY = 1e6


class _Group(NamedTuple):
    """A finite group that some of the maps generate. Element 0 is the identity."""

    elements: list[ExactArray]
    addresses: list[tuple[int, ...]]
    """A shortest run of maps that makes each element."""
    steps: Floats
    """At [g, h], the probability that the next map is a generator that turns element g into element h."""


def measure_rules(shot: Shot) -> Rules:
    """Make the rules for splitting a shot's invariant measure.

    The maps themselves make the first split, and words that shrink well make all later ones.
    """
    attractor, system, bits = shot.attractor, shot.system, shot.camera.bits
    with exact.precision(bits):
        letters = exact.rounded(attractor.unit_letters(system), bits)
        maps = map_alphabet(letters, attractor.picked.tolist(), attractor.probabilities, system.restart)
        distinct = _with_equal_maps_merged(_without_symmetries(maps, bits))
        words = _shrinking_alphabet(distinct, attractor.word_limit)
    alphabets = {PieceKind.WHOLE: maps, PieceKind.PART: words}
    if system.condensation:
        condensation = system.condensation.moved(attractor.unit_from_world)
        alphabets |= figure_alphabets(condensation, PieceKind.SET, PieceKind.SET_CELL)
    return Rules(alphabets, attractor.radius, bits)


def _shrinking_alphabet(letters: Alphabet, word_limit: int) -> Alphabet:
    """Compose letters into a complete set of words that shrink well, of about `word_limit` at most."""
    # Nothing follows the restart. As a constant map it has shrunk all the way, so it ends its word.
    transforms = constant_at(letters.precise.astype(float), letters.kinds == PieceKind.SET)
    words = shrinking_words(transforms, 2.0**letters.log2_probabilities, word_limit)
    addresses = [sum((letters.addresses[letter] for letter in word), ()) for word in words.addresses]
    log2_probabilities = [letters.log2_probabilities[list(word)].sum() for word in words.addresses]
    last_letters = [word[-1] for word in words.addresses]
    return Alphabet(
        addresses=addresses,
        precise=words.compose(letters.precise),
        log2_probabilities=np.array(log2_probabilities),
        kinds=letters.kinds[last_letters],
    )


def _with_equal_maps_merged(letters: Alphabet) -> Alphabet:
    """Keep the first of each set of equal maps, and give it the probability of them all."""
    first_with_key: dict[tuple[Any, ...], int] = {}
    first_equals = []
    for index, matrix in enumerate(letters.precise):
        key = (letters.kinds[index], *matrix.flat)
        first_equals.append(first_with_key.setdefault(key, index))
    kept = list(first_with_key.values())
    probabilities = np.bincount(first_equals, 2.0**letters.log2_probabilities)[kept]
    return Alphabet(
        addresses=[letters.addresses[index] for index in kept],
        precise=letters.precise[kept],
        log2_probabilities=np.log2(probabilities + 1e-300),
        kinds=letters.kinds[kept],
    )


def _without_symmetries(letters: Alphabet, bits: int) -> Alphabet:
    """Replace the maps by all g∘f, if those that keep areas generate a small finite group of elements g."""
    determinants = np.linalg.det(letters.precise.astype(float))
    keeps_area = (np.abs(np.abs(determinants) - 1) < _AREA_TOLERANCE) & (letters.kinds != PieceKind.SET)
    generators = np.flatnonzero(keeps_area)
    others = np.flatnonzero(~keeps_area)
    if not len(generators) or not len(others):
        return letters
    group = _finite_group(letters, generators, min(_MAX_GROUP, _MAX_LETTERS // len(others)), bits)
    if group is None:
        return letters

    # The probability that a run comes to g, summed over all lengths, is a geometric series of matrices.
    order = len(group.elements)
    identity = np.eye(order)
    run_probabilities = np.linalg.solve(identity - group.steps.T, identity[0])
    # The run is ended by one of the other maps.
    probabilities = 2.0**letters.log2_probabilities
    shares = np.outer(run_probabilities, probabilities[others]).ravel()
    return Alphabet(
        addresses=[run + letters.addresses[other] for run in group.addresses for other in others],
        precise=np.array([run @ letters.precise[other] for run in group.elements for other in others]),
        log2_probabilities=finite_log2(shares / shares.sum()),
        kinds=np.tile(letters.kinds[others], order),
    )


def _finite_group(letters: Alphabet, generators: Integers, max_order: int, bits: int) -> _Group | None:
    """Find the group that some letters generate, by a breadth-first search.

    Give None if it has more than `max_order` elements, or does not close to the precision in use.
    """
    probabilities = 2.0**letters.log2_probabilities
    tolerance = exact.rationals(2).item() ** (_SPOILT_BITS - bits)
    side = letters.precise.shape[-1]
    elements = [exact.identity(side)]
    rough_elements = [np.eye(side)]
    addresses: list[tuple[int, ...]] = [()]
    steps = np.zeros((max_order, max_order))

    # The list is its own queue: the loop goes on to the elements that it appends.
    for index, element in enumerate(elements):
        for generator in generators:
            product = element @ letters.precise[generator]
            distances = np.abs(np.array(rough_elements) - product.astype(float)).max(axis=(1, 2))
            target = int(distances.argmin())
            is_new = distances[target] > _DISTINCT_ENTRIES
            if is_new:
                if len(elements) == max_order or abs(product).max() > _RUNAWAY_ENTRY:
                    return None
                target = len(elements)
                elements.append(product)
                rough_elements.append(product.astype(float))
                addresses.append(addresses[index] + letters.addresses[generator])
            elif abs(product - elements[target]).max() > tolerance:
                # It nearly closes, as a turn written with 0.866 does. A deep zoom would show the difference.
                return None
            steps[index, target] += probabilities[generator]

    order = len(elements)
    return _Group(elements, addresses, steps[:order, :order])
