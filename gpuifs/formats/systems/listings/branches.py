"""Reads the tests by which a program chooses among its maps, such as `if r < 0.85`."""

import itertools
import re

from gpuifs.formats.systems.draft import short_list
from gpuifs.formats.systems.listings.statements import LONGEST_SHOWN, Listing, Statement

# A test against a running total, which is group 1: `if r < 0.85`.
_THRESHOLD = re.compile(
    r"""
    (?: if | case | when ) \b [^\n;{]{1,60}    # the word, which may end "elif", and what is tested
    <=? \ *+ ( [0-9]*+ \.? [0-9]++ )           # the bound
    (?! [-+\w/.*] )                            # which does not go on as an expression
    """,
    re.VERBOSE | re.IGNORECASE,
)
# Any test of a branch: `elif r >= 86`, `if k in (1, 2)` or `case 3`.
_TEST = re.compile(
    r"""
    (?i: \b (?: if | elif | elseif | case | when ) \b )
    [^\n;{:]{0,60}? (?: [<>=] | \bin\b ) [^\n;{:]{0,60}+    # a comparison, up to the branch's body
    | \b (?: case | when ) \ ++ [{0-9] [^\n;:]{0,60}+       # a switch's labels, or MATLAB's {1, 2}
    """,
    re.VERBOSE,
)
# 86 or 86., but no index, and no part of a name, a fraction or a remainder.
_WHOLE_NUMBER = re.compile(r"(?<![\w.\[/])[0-9]++\.?+(?![\w/%])")
# The first map's test is looked for this many characters before it.
_FIRST_TEST_REACH = 400
# A program that counts in per cent says 100 somewhere. It is looked for this far into the text, for speed.
_PERCENT_REACH = 20_000


def running_total(listing: Listing, starts: list[Statement]) -> list[str]:
    """Read a running total from the test before each map, given by its first statement, and mark it used.

    The last map may follow a bare `else`. The list is empty unless the totals climb to 1 or 100.
    """
    if len(starts) < 2:
        return []
    # A map's test lies in the text between the map before it and itself.
    positions = [statement.span.start for statement in starts]
    stretches = itertools.pairwise([max(positions[0] - _FIRST_TEST_REACH, 0), *positions])
    before_each = [list(_THRESHOLD.finditer(listing.text, start, end)) for start, end in stretches]
    if not all(before_each[:-1]):
        return []
    tests = [found[-1] for found in before_each if found]
    totals = [test[1] for test in tests]
    if len(totals) < len(starts):
        is_percent = float(totals[-1]) > 1 and re.search(r"\b100\b", listing.text[:_PERCENT_REACH])
        totals.append("100" if is_percent else "1")
    climbs = all(float(low) < float(high) for low, high in itertools.pairwise(totals))
    if not climbs or float(totals[-1]) not in (1, 100):
        return []
    # Only a statement's span matters for marking it used.
    listing.use(Statement("", "", range(*test.span())) for test in tests)
    return totals


def unread_tests(listing: Listing) -> list[str]:
    """The warning that names the whole numbers of tests that gave no probabilities, if there are any.

    A test's fractions need no warning here, since `Listing.left_out` names every unused fraction.
    """
    named = [
        f"{number[0][:LONGEST_SHOWN]} (line {listing.line_at(number.start())})"
        for test in _TEST.finditer(listing.text)
        for number in _WHOLE_NUMBER.finditer(listing.text, *test.span())
        if number.start() not in listing.used_positions
    ]
    if not named:
        return []
    return [
        f"these numbers in tests cannot be read as probabilities, and are not used: {short_list(named)}; "
        f"if the tests choose the maps, add a list such as p = [0.25, 0.75]"
    ]
