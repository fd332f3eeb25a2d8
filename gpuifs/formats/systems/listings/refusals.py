"""Says why a listing cannot be read: with the line, the cause and the way out."""

import re

from gpuifs.errors import InputError, quoted
from gpuifs.formats.systems.listings import values
from gpuifs.formats.systems.listings.series import series_of
from gpuifs.formats.systems.listings.statements import Listing, Statement
from gpuifs.model.maps.rows import ROW_SPACES

# A choice within one expression: `r < 0.5 ? x/2 : …` in C, or `x/2 if r < 0.5 else …` in Python.
_TERNARY = re.compile(
    r"""
    [<>=] \ *+ [\w.]++ \)? \s*+ \? (?P<after> [^?:;]{1,200}+ ) :
    | (?: = | \breturn\b ) (?P<before> [^=:;\n]{1,200}? ) \b if \b [^:;\n]{1,60}? \b else \b
    """,
    re.VERBOSE,
)
# What a map has and a colour or a counter has not: a coordinate with arithmetic, or a list of numbers.
_PART_OF_MAP = re.compile(r"[*/] *+[xy]\b|\b[xy] *+[*/]|(?:[0-9] *+,[-\[( .0-9]*?){3}")
# The start of a list, or of a call within a call.
_LIST_START = re.compile(r"[\[{]|\(.*\(")


def check_maps_are_whole(listing: Listing, used: list[Statement]) -> None:
    """Refuse a listing whose systems, made of the `used` statements, would lack a map or misread a part."""
    families = {
        _without_digits(statement.target) for statement in used if re.search("[0-9]", statement.target)
    }
    for statement in listing.statements:
        is_like_the_maps = _without_digits(statement.target) in families
        if is_like_the_maps and isinstance(statement.error, values.UnsupportedError):
            raise statement.error
    offsets = _offsets_in_columns(listing)
    if offsets and (not used or offsets in used):
        raise InputError(
            f"{quoted(offsets.name)} seems to hold an offset in each column, which is not read; "
            f"write them one by one, as in b1 = [0; 0]; b2 = [1; 0]",
            offsets.place,
        )


def explain(listing: Listing) -> None:
    """Say why a listing that seems to hold maps gave none. Any other text is left to the other readers."""
    _refuse_ternary(listing)
    for statement in listing.statements:
        if isinstance(statement.error, values.UnsupportedError):
            raise statement.error
    texts = {statement: listing.text_of(statement) for statement in listing.statements}
    lists = [statement for statement, text in texts.items() if _LIST_START.search(text[:200])]
    if not lists:
        return
    # A list that is given to no name is most likely the list of the maps.
    unnamed = [statement for statement in lists if not statement.target]
    for statement in unnamed:
        if statement.value:
            listing.parameters(statement.value, statement.place)  # Refuses an unknown name.
    longest = max(reversed(lists), key=lambda statement: len(re.findall("[0-9]+", texts[statement])))
    for statement in (longest, *reversed(unnamed)):
        if statement.error:
            raise statement.error
    raise InputError(
        "these are parts of maps; number them alike, as A1, b1, A2, b2, or end with the list of the maps, "
        "such as [[A, [0, 0]], [A, [1, 0]]]",
        longest.place,
    )


def _refuse_ternary(listing: Listing) -> None:
    for choice in _TERNARY.finditer(listing.text):
        if _PART_OF_MAP.search(choice["after"] or choice["before"]):
            raise InputError(
                "maps that are chosen within one expression, by ? : or by if and else, are not read; "
                "give each its own line, as in f1(x, y) = (x/2, y/2), "
                "and add a list such as p = [0.25, 0.75]",
                listing.place(choice.start()),
            )


def _offsets_in_columns(listing: Listing) -> Statement | None:
    """The listing's only wide matrix, if it has a column for each square matrix, or there is just one."""
    wide = [statement for statement in listing.statements if _is_wide(statement.value)]
    if len(wide) != 1:
        return None
    space = len(wide[0].value)
    count = len(wide[0].value[0])

    def is_square(value: values.Value) -> bool:
        return values.is_matrix(value) and len(value) == space

    if any(len(series.items) == count and all(map(is_square, series.items)) for series in series_of(listing)):
        return wide[0]
    # Beside one square matrix, rows of these lengths are more likely maps, or flat matrices.
    if count in ROW_SPACES or (space, count) == (2, 4):
        return None
    squares = [statement for statement in listing.statements if is_square(statement.value)]
    return wide[0] if len(squares) == 1 else None


def _is_wide(value: values.Value) -> bool:
    """Whether the value is a matrix of two or three rows, and of more columns than that."""
    if not isinstance(value, list) or len(value) not in (2, 3) or not all(map(values.is_vector, value)):
        return False
    return all(len(row) == len(value[0]) > len(value) for row in value)


def _without_digits(target: str) -> str:
    return re.sub("[0-9]+", "", target)
