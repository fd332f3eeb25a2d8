"""The tree of splits behind a plan, kept to find which digit of its address colours each piece."""

import itertools

import numpy as np

from gpuifs.expressions.exact import Integers


class Lineage:
    """Node 0 is the whole attractor. A node's number is above its parent's."""

    def __init__(self, addresses: list[tuple[int, ...]]) -> None:
        self._addresses = addresses
        self._lengths = np.array([len(address) for address in addresses])
        self._parents: list[Integers] = [np.zeros(1, dtype=int)]
        self._words: list[Integers] = [np.zeros(1, dtype=int)]
        self._count = 1

    def add(self, parents: Integers, words: Integers) -> Integers:
        """Number new nodes, each its parent followed by one of the addresses."""
        self._parents.append(parents)
        self._words.append(words)
        self._count += len(parents)
        return np.arange(self._count - len(parents), self._count)

    def first_difference(self, nodes: Integers) -> int:
        """The first position at which the nodes' addresses are not all the same; 0 for a lone node."""
        nodes = np.unique(nodes)
        if len(nodes) < 2:
            return 0
        parents, words, depths = self._tree()
        # Climb until all are children of one node. The parent with the least number is never below it.
        while (above := parents[nodes]).min() != above.max():
            nodes = np.unique(np.where(above > above.min(), above, nodes))
        spellings = [self._addresses[word] for word in np.unique(words[nodes])]
        columns = zip(*spellings, strict=False)
        shared = next((index for index, column in enumerate(columns) if len(set(column)) > 1), 0)
        return int(depths[above[0]]) + shared

    def digits(self, nodes: Integers, position: int) -> Integers:
        """Each node's digit at a position, or its last if its address is shorter."""
        parents, words, depths = self._tree()
        while (below := depths[parents[nodes]] > position).any():
            nodes = np.where(below, parents[nodes], nodes)
        starts = np.cumsum(self._lengths) - self._lengths
        within = np.minimum(position - depths[parents[nodes]], self._lengths[words[nodes]] - 1)
        return np.asarray(np.array([*itertools.chain(*self._addresses)])[starts[words[nodes]] + within])

    def spell(self, nodes: Integers) -> list[tuple[int, ...]]:
        parents, words, _ = self._tree()
        spellings: list[tuple[int, ...]] = [()] * len(nodes)
        while nodes.any():
            pairs = zip(nodes.tolist(), spellings, strict=True)
            spellings = [self._addresses[words[node]] + rest if node else rest for node, rest in pairs]
            nodes = parents[nodes]
        return spellings

    def _tree(self) -> tuple[Integers, Integers, Integers]:
        depths, start = np.zeros(self._count, dtype=int), 1
        for parents, words in zip(self._parents[1:], self._words[1:], strict=True):
            depths[start : start + len(parents)] = depths[parents] + self._lengths[words]
            start += len(parents)
        return np.concatenate(self._parents), np.concatenate(self._words), depths
