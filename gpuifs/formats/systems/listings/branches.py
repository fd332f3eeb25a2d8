"""Reads the tests by which a program chooses among its maps, such as `if r < 0.85`."""

import re

from gpuifs.formats.systems.listings.statements import Listing

# Any test of a branch: `elif r >= 86`, `if k in (1, 2)` or `case 3`.
_TEST = re.compile(
    r"""
    (?i: \b (?: if | elif | elseif | case | when ) \b )
    [^\n;{:]{0,60}? (?: [<>=] | \bin\b ) [^\n;{:]{0,60}+    # a comparison, up to the branch's body
    | \b (?: case | when ) \ ++ [{0-9] [^\n;:]{0,60}+       # the labels of a switch
    """,
    re.VERBOSE,
)
# 86 or 86., but no index, and no part of a name or of a fraction.
_WHOLE_NUMBER = re.compile(r"(?<![\w.\[/])[0-9]++\.?+(?![\w/%])")
_MOST_NAMED = 40


def unread_tests(listing: Listing) -> list[str]:
    """The warning that names the whole numbers of tests that gave no probabilities, if there are any.

    A test's fractions need none, since `Listing.left_out` names every unused fraction.
    """
    named = [
        f"{number[0][:20]} (line {listing.line_at(number.start())})"
        for test in _TEST.finditer(listing.text)
        for number in _WHOLE_NUMBER.finditer(listing.text, *test.span())
        if number.start() not in listing.used_positions
    ]
    if not named:
        return []
    numbers = "; ".join(named[:_MOST_NAMED])
    if len(named) > _MOST_NAMED:
        numbers += f", and {len(named) - _MOST_NAMED:,} more"
    return [
        f"these numbers in tests cannot be read as probabilities, and are not used: {numbers}; "
        f"if the tests choose the maps, add a list such as p = [0.25, 0.75]"
    ]
