"""Gathers a listing's values into series, each of which may hold one item for every map."""

import collections
import re
from typing import NamedTuple

from gpuifs.formats.systems.columns import is_probability_title
from gpuifs.formats.systems.listings import values
from gpuifs.formats.systems.listings.statements import Listing, Statement
from gpuifs.formats.systems.listings.values import Value

# A word of a name in snake_case or camelCase.
_WORD = re.compile(r"[A-Z]?[a-z]++[0-9]*+|[A-Z]++(?![a-z])[0-9]*+|[^\W_]")


class Series(NamedTuple):
    """One list, or the values that a *family* such as A1, A2, A3 or a(1), a(2), a(3) gets one by one."""

    name: str
    items: list[Value]
    statements: list[Statement]
    indices: tuple[int, ...] = ()
    """The number of each item, in a family that has numbers."""

    @property
    def place(self) -> str:
        """Where the series starts."""
        return self.statements[0].place

    @property
    def words(self) -> list[str]:
        """The words of its name. There is at least one, which may be empty."""
        return _WORD.findall(self.name) or [""]

    @property
    def is_probability(self) -> bool:
        """Whether it is named as probabilities are, and holds numbers that are not all zero."""
        is_named = any(map(is_probability_title, self.words))
        return is_named and values.is_vector(self.items) and set(self.items) != {"0"}


def series_of(listing: Listing) -> list[Series]:
    """Every list, and then every family of numbered or repeated names, each in the listing's order."""
    lists = []
    families = collections.defaultdict(list)
    for statement in listing.statements:
        value = statement.value
        if not value or (isinstance(value, str) and listing.unknowns(value)):
            continue
        if isinstance(value, list):
            lists.append(Series(statement.name, value, [statement]))
        stem = re.sub(r"[0-9]+|[^\w.]", "", statement.target)
        # A1 and a1 may be a matrix and its offset, but two such numbers are one coefficient.
        families[stem.lower() if isinstance(value, str) else stem].append(statement)
    return lists + [_family(name, members) for name, members in families.items() if len(members) > 1]


def nearest(candidates: list[Series], statements: list[Statement]) -> Series:
    """The series that shares a word of its name with the statements, or else the next after them."""
    first = statements[0]
    words = {word.lower() for word in _WORD.findall(first.name) if len(word) > 2}

    def distance(series: Series) -> tuple[bool, bool, int]:
        gap = series.statements[0].span.start - first.span.start
        return words.isdisjoint(map(str.lower, series.words)), gap < 0, abs(gap)

    return min(candidates, key=distance)


def _family(name: str, members: list[Statement]) -> Series:
    """Order a family by its numbers, if it has any. Members such as M(2,1) and M(2,2) make one item."""
    indexed = {}
    for member in members:
        index = tuple(map(int, re.findall("[0-9]{1,9}", member.target)))[:3]
        if index:
            indexed[index] = member
    if not indexed:
        return Series(name, [member.value for member in members], members)
    groups = collections.defaultdict(list)
    for index in sorted(indexed):
        groups[index[0]].append(indexed[index].value)
    items = [group[0] if len(group) == 1 else group for group in groups.values()]
    return Series(name, items, list(indexed.values()), tuple(groups))
