"""A system as rows of text. Readers find the rows; here they become a scene."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TypeVar

from gpuifs.errors import InputError, located, warn
from gpuifs.expressions.expression import Expression
from gpuifs.formats.systems.entry import Entry, Outline
from gpuifs.model.maps.affine import MAX_MAPS, Affine
from gpuifs.model.scene import Scene

Row = tuple[str, list[str]]
"""A map's place, and its matrix by rows, its offset, and last any probability, which makes the count odd."""
Item = TypeVar("Item")

SPACE_OF_COEFFICIENTS = {2: 1, 6: 2, 12: 3}
"""The dimension of a map's space, by the number of its coefficients."""
TOO_MANY_MAPS = f"the system has more than {MAX_MAPS} maps, which is the limit"

# cos(60) or sin(-angle).
_TRIGONOMETRY = re.compile(r"(?:sin|cos|tan)\(-?(\w+)\)")
# Lines of numbers that need no arithmetic to show that they are within every limit.
_TAME_NUMBERS = re.compile(
    r"""
    (?: [+-]?+
        (?: [0-9]{1,20}+ (?: \.[0-9]{0,99}+ )?+ | \.[0-9]{1,99}+ )
        (?: [eE] [+-]?+ 0?[12]?[0-9] )?+    # an exponent below 30
        \n
    )++
    """,
    re.VERBOSE,
)
# A warning names this many things, and counts the rest.
_MOST_NAMED = 40


@dataclass
class Draft:
    """A system that a reader has found, before any of its numbers is parsed."""

    place: str
    rows: list[Row]
    read_as: str
    """How the file was understood, for `gpuifs info`."""
    doubts: Callable[[], list[str]] = list
    """Gives what the user must be warned of. It is called only if the system is used."""
    parameters: Mapping[str, Expression] = field(default_factory=dict)
    description: str = ""

    @property
    def has_probabilities(self) -> bool:
        """Whether any row ends with a probability."""
        return any(len(texts) % 2 for _, texts in self.rows)

    def add_doubts(self, more: Callable[[], list[str]]) -> None:
        """Add warnings after those that the draft has."""
        earlier = self.doubts
        self.doubts = lambda: earlier() + more()

    def scene(self, name: str) -> Scene:
        """Make the scene, and warn of the doubts."""
        if len(self.rows) > MAX_MAPS:
            raise InputError(TOO_MANY_MAPS, self.place)
        maps = []
        for place, texts in self.rows:
            numbers = [Expression(text, place) for text in texts]
            probability = numbers.pop() if len(numbers) % 2 else None
            maps.append(Affine(numbers, probability=probability, place=place))
        with located(self.place):
            scene = Scene(
                maps,
                name=name,
                description=self.description,
                parameters=self.parameters,
                place=self.place,
                read_as=self.read_as,
            )
        for doubt in [*self.doubts(), *self._doubts_of_degrees()]:
            warn(f"{self.place}: {doubt}")
        return scene

    def quick_outline(self) -> Outline | None:
        """The number of maps and their space, if a glance shows that the scene would be good."""
        widths = {len(texts) for _, texts in self.rows}
        if len(widths) != 1 or len(self.rows) > MAX_MAPS or self.parameters or self.description:
            return None
        (width,) = widths
        if not _TAME_NUMBERS.fullmatch("".join(["\n".join(texts) + "\n" for _, texts in self.rows])):
            return None
        if width % 2 and not any(float(texts[-1]) > 0 for _, texts in self.rows):
            return None
        return len(self.rows), SPACE_OF_COEFFICIENTS[width - width % 2]

    def _doubts_of_degrees(self) -> list[str]:
        """The warning for the first call such as cos(60), whose angle was surely meant in degrees."""
        calls = (call for _, texts in self.rows for text in texts for call in _TRIGONOMETRY.finditer(text))
        for call in calls:
            angle = str(self.parameters.get(call[1], call[1]))
            if re.fullmatch("[0-9]{2,3}", angle):
                return [f"{call[0]} takes {angle} as radians; for degrees write radians({call[1]}) inside it"]
        return []


def drafted(name: str, draft: Callable[[], Draft]) -> Entry:
    """The entry for a draft, which is made only when the entry is asked for its scene or its outline."""
    return Entry(name, lambda: draft().scene(name), quick_outline=lambda: draft().quick_outline())


def unused_numbers(numbers: list[str]) -> list[str]:
    """The warning that names numbers which were read but are no part of the system, if there are any."""
    if not numbers:
        return []
    return [f"these numbers are not used: {short_list(numbers)}"]


def short_list(items: list[str]) -> str:
    """Join items for a warning. Of a long list, it names the first and counts the rest."""
    text = "; ".join(items[:_MOST_NAMED])
    if len(items) > _MOST_NAMED:
        text += f", and {len(items) - _MOST_NAMED:,} more"
    return text


def line_number(place: str) -> str:
    """The line of a place such as `fern.txt:12`."""
    return place.rpartition(":")[2]


def in_groups_of(size: int, items: list[Item]) -> list[list[Item]]:
    """Cut a flat list into rows of one size. The last may be shorter."""
    return [items[start : start + size] for start in range(0, len(items), size)]
