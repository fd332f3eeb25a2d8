"""The tree of splits behind a frontier, from which each piece's address can be read.

A deep zoom has addresses of thousands of letters, so they are not stored. Each piece holds the number of a
*node*, and each node holds its parent and the word that was added to it. A *digit* is one letter of an
address, and the digit at a chosen position gives a piece its colour.
"""

import itertools
from typing import NamedTuple

import numpy as np

from gpuifs.expressions.exact import Integers


class _Tree(NamedTuple):
    """Every node of a lineage, in arrays that its number indexes."""

    parents: Integers
    words: Integers
    depths: Integers
    """The length of each node's address."""


class Lineage:
    """A growing tree of addresses. Node 0 is the whole attractor, and a child's number is above its parent's.

    `addresses` spells each word that a node may add, as indices of the system's maps.
    """

    def __init__(self, addresses: list[tuple[int, ...]]) -> None:
        self._addresses = addresses
        self._word_lengths = np.array([len(address) for address in addresses])
        # One array for each call of `add`. They are joined only when the tree is read, which is rare.
        self._parents: list[Integers] = [np.zeros(1, dtype=int)]
        self._words: list[Integers] = [np.zeros(1, dtype=int)]
        self._node_count = 1

    def add(self, parents: Integers, words: Integers) -> Integers:
        """Add nodes, each of which is a parent followed by a word, and give their numbers."""
        first = self._node_count
        self._parents.append(parents)
        self._words.append(words)
        self._node_count += len(parents)
        return np.arange(first, self._node_count)

    def first_difference(self, nodes: Integers) -> int:
        """Find the first position at which the nodes' addresses are not all the same; 0 for a lone node."""
        nodes = np.unique(nodes)
        if len(nodes) < 2:
            return 0
        tree = self._tree()

        # Climb until all are children of one node. The parent with the least number is never below that node,
        # so its children wait for the others.
        parents = tree.parents[nodes]
        while parents.min() != parents.max():
            nodes = np.unique(np.where(parents > parents.min(), parents, nodes))
            parents = tree.parents[nodes]

        # The words that lead on from there may still begin alike.
        shared_length = int(tree.depths[parents[0]])
        spellings = [self._addresses[word] for word in np.unique(tree.words[nodes])]
        for offset, letters in enumerate(zip(*spellings, strict=False)):
            if len(set(letters)) > 1:
                return shared_length + offset
        return shared_length

    def digits(self, nodes: Integers, position: int) -> Integers:
        """Give each node's digit at a position, or its last digit if its address is shorter."""
        tree = self._tree()
        # Climb to the node whose own word covers the position.
        while (starts_later := tree.depths[tree.parents[nodes]] > position).any():
            nodes = np.where(starts_later, tree.parents[nodes], nodes)
        words = tree.words[nodes]
        offsets = np.minimum(position - tree.depths[tree.parents[nodes]], self._word_lengths[words] - 1)

        # Look the letter up in all the words, written end to end.
        letters = np.array(list(itertools.chain.from_iterable(self._addresses)))
        word_starts = np.cumsum(self._word_lengths) - self._word_lengths
        return np.asarray(letters[word_starts[words] + offsets])

    def spell(self, nodes: Integers) -> list[tuple[int, ...]]:
        """Write out each node's whole address."""
        tree = self._tree()
        spellings: list[tuple[int, ...]] = [()] * len(nodes)
        while nodes.any():
            for index, node in enumerate(nodes.tolist()):
                if node != 0:
                    spellings[index] = self._addresses[tree.words[node]] + spellings[index]
            nodes = tree.parents[nodes]
        return spellings

    def _tree(self) -> _Tree:
        """Join all that was added, and work out each node's depth."""
        depths = np.zeros(self._node_count, dtype=int)
        start = 1
        for parents, words in zip(self._parents[1:], self._words[1:], strict=True):
            depths[start : start + len(parents)] = depths[parents] + self._word_lengths[words]
            start += len(parents)
        return _Tree(np.concatenate(self._parents), np.concatenate(self._words), depths)
