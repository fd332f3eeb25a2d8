"""Reads lists of [M, v] pairs, as course pages and programs write them.

    r = 1/3;
    A = [[r, 0], [0, r]];
    [ [A, [0, 0]], [A/2, [2/3, 0]] ]

Brackets may be round or curly too. Named numbers become the scene's parameters.
"""

import contextlib
import functools
import re
from typing import Any

from gpuifs.errors import InputError
from gpuifs.formats import nested
from gpuifs.formats.cells import from_mathematica
from gpuifs.formats.columns import stated
from gpuifs.formats.draft import Draft, drafted
from gpuifs.formats.entry import Entry, named_apart, stem_of
from gpuifs.formats.list_syntax import ASSIGNMENT, ListParser, NamedList
from gpuifs.formats.nested import Placed
from gpuifs.model.rows import is_row
from gpuifs.model.spelling import SPACES

_COMMENT = re.compile(r"(?:#|//|^[ \t]*+%).*|/\*[^*\n]*+\*/|\(\*[^*\n]*+\*\)", re.MULTILINE)
_WRAPPER = r"\b(?:np\.|numpy\.)?(?:array|matrix|Matrix|vector|Vector)(?=\()|\b(?:np|numpy|math|Math)\."
_START = re.compile(
    rf"(?m)(?:^|;)[ \t]*+(?:{ASSIGNMENT}[^\[{{\n;]*+|(?:{_WRAPPER})\()?"
    r"(?:\[\s*+(?:[-\w*/. ]++,\s*+)?[\[(]|\{\s*+(?:\w++\s*+,\s*+)?\{)"
)


def recognises(text: str) -> bool:
    # In a Fractint file, a semicolon starts a comment.
    start = re.sub(r"(?m)^[ \t]*;.*", "", _COMMENT.sub("", text[:100_000])).translate(SPACES)
    found = _START.search(start)
    # With no commas it is a table, as numpy prints one.
    return (
        found is not None
        and "{" not in start[: found.start()]
        and not re.match(r"\s*\[\[[^,]*[0-9.] +[-0-9][^,]*$", start)
    )


def read(text: str, file: str, columns: str | None) -> list[Entry]:
    header = _header_in_comments(text)
    text = from_mathematica(_COMMENT.sub("", text).translate(SPACES))
    # Maple ends a statement with a colon.
    reader = ListParser(re.sub(rf"{_WRAPPER}|(?m:(?<=[\])]):[ \t]*$)", "", text), file)
    reader.read()
    unused = [one for one in reader.lists if not one.is_used]
    weights = next((one for one in unused if one.name.lower() in nested.PROBABILITY_NAMES), None)
    systems = [one for one in unused if one is not weights and (not one.name or _holds_maps(one.value))]

    if len(systems) > 1 and not any(one.name or _holds_maps(one.value) for one in systems):
        together = Placed(one.value for one in systems)
        together.place = systems[0].value.place
        systems = [NamedList("", together, 0)]

    def draft(system: NamedList) -> Draft:
        names = {name: number.text for name, number in reader.numbers.items()}
        order = header if columns is None and all(map(is_row, system.value)) else columns
        made = nested.draft_of(system.value, system.value.place, "nested lists", order, names)
        if weights:
            nested.add_probabilities(made, weights.value, weights.value.place)
        made.parameters = reader.numbers
        return made

    if not systems and reader.lists:
        raise InputError(
            "these are parts of maps; end with the list of the maps, such as [[A, [0, 0]], [A, [1, 0]]]",
            reader.lists[-1].value.place,
        )
    return named_apart(
        [
            drafted((len(systems) > 1 and one.name) or stem_of(file), functools.partial(draft, one))
            for one in systems
        ]
    )


def _header_in_comments(text: str) -> str | None:
    for comment in _COMMENT.findall(text[:5000]):
        with contextlib.suppress(InputError):
            if len(words := re.findall(r"\w+", comment)) > 5:
                return " ".join(stated(" ".join(words)))
    return None


def _holds_maps(value: list[Any]) -> bool:
    """A matrix does not, and nor does one pair."""
    return bool(value) and all(isinstance(one, list) and (not is_row(one) or len(one) > 4) for one in value)
