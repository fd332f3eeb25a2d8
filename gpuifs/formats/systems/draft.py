"""A system as rows of text. Readers find the rows; here they become a scene."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from gpuifs.errors import InputError, located, warn
from gpuifs.expressions.expression import Expression
from gpuifs.formats.systems.entry import Entry, Outline
from gpuifs.model.maps.affine import MAX_MAPS, Affine
from gpuifs.model.scene import Scene

Row = tuple[str, list[str]]
"""A map's place, and its matrix by rows, its offset, and last any probability."""

_TURN = re.compile(r"(?:sin|cos|tan)\(-?(\w+)\)")
_MOST_NAMED = 40
_SPACES = {2: 1, 6: 2, 12: 3}
# Numbers that need no arithmetic to show that they are within every limit.
_TAME = re.compile(
    r"(?:[+-]?+(?:[0-9]{1,20}+(?:\.[0-9]{0,99}+)?+|\.[0-9]{1,99}+)(?:[eE][+-]?+0?[12]?[0-9])?+\n)++"
)


@dataclass
class Draft:
    place: str
    rows: list[Row]
    read_as: str
    doubts: Callable[[], list[str]] = list
    """What the user must be warned of, if the system is used."""
    parameters: Mapping[str, Expression] = field(default_factory=dict)
    description: str = ""

    @property
    def has_probabilities(self) -> bool:
        return any(len(texts) % 2 for _, texts in self.rows)

    def add_doubts(self, more: Callable[[], list[str]]) -> None:
        earlier = self.doubts
        self.doubts = lambda: earlier() + more()

    def scene(self, name: str) -> Scene:
        if len(self.rows) > MAX_MAPS:
            raise InputError(f"the system has more than {MAX_MAPS} maps, which is the limit", self.place)
        maps = []
        for place, texts in self.rows:
            numbers, count = [Expression(text, place) for text in texts], len(texts) // 2 * 2
            maps.append(Affine(numbers[:count], probability=(*numbers, None)[count], place=place))
        with located(self.place):
            scene = Scene(
                maps,
                name=name,
                description=self.description,
                parameters=self.parameters,
                place=self.place,
                read_as=self.read_as,
            )
        for doubt in [*self.doubts(), *self._doubts_of_angles()]:
            warn(f"{self.place}: {doubt}")
        return scene

    def _doubts_of_angles(self) -> list[str]:
        for call in (found for _, texts in self.rows for text in texts for found in _TURN.finditer(text)):
            if re.fullmatch("[0-9]{2,3}", angle := str(self.parameters.get(call[1], call[1]))):
                return [f"{call[0]} takes {angle} as radians; for degrees write radians({call[1]}) inside it"]
        return []

    def quick_outline(self) -> Outline | None:
        widths = {len(texts) for _, texts in self.rows}
        if len(widths) != 1 or len(self.rows) > MAX_MAPS or self.parameters or self.description:
            return None
        (width,) = widths
        if not _TAME.fullmatch("".join(["\n".join(texts) + "\n" for _, texts in self.rows])):
            return None
        if width % 2 and not any(float(texts[-1]) > 0 for _, texts in self.rows):
            return None
        return len(self.rows), _SPACES[width // 2 * 2]


def unused_numbers(numbers: list[str]) -> list[str]:
    """The warning that names numbers which were read but are no part of the system, if there are any."""
    if not numbers:
        return []
    more = f", and {len(numbers) - _MOST_NAMED:,} more" if len(numbers) > _MOST_NAMED else ""
    return [f"these numbers are not used: {'; '.join(numbers[:_MOST_NAMED])}{more}"]


def drafted(name: str, draft: Callable[[], Draft]) -> Entry:
    return Entry(name, lambda: draft().scene(name), quick_outline=lambda: draft().quick_outline())
