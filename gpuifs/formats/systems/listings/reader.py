"""Reads the systems in a listing, each with its probabilities. Other statements are skipped."""

import copy
import functools
import re
from collections.abc import Callable

from gpuifs.formats.systems import nested
from gpuifs.formats.systems.draft import Draft, drafted, unused_numbers
from gpuifs.formats.systems.entry import Entry, named_apart, refuse_columns, stem_of
from gpuifs.formats.systems.listings import branches, equations, refusals
from gpuifs.formats.systems.listings.assignments import Assembler, Found
from gpuifs.formats.systems.listings.drafting import Drafter
from gpuifs.formats.systems.listings.series import Series, nearest, series_of
from gpuifs.formats.systems.listings.statements import Listing

_CHARACTERS_TO_JUDGE_BY = 100_000
# An assignment, an arrow, a return, or the start of a list.
_SIGN_OF_CODE = re.compile(r"=|<-|->|[↦→]|\breturn\b|\\mapsto|\[\s*+[-\w.(\[{]|\{\s*+\{|\(\s*+\(")
_ROW_OR_BRACKET = re.compile(
    # A line with six numbers in a row, and no brackets or equals sign.
    r"(?m)(?P<row>^[^=\n()\[\]{}]{0,30}?(?:[-+−]?[0-9.][0-9.e/%]*+[ \t,;|&]*+){6,}+[^=\n()\[\]{}]*+$)"
    r"|(?P<opener>[(\[]|(?<=[=,{(\[\]])\s*+\{|\\begin\{\w*matrix)|(?P<closer>[)\]}])"
    # A comment, which is matched so that its brackets are not.
    r"|^[ \t]*+(?:[;#%]|//).*"
)
# A name and a brace, and then numbers with only spaces between them.
_FRACTINT_ENTRY = re.compile(r"[^\s=,({\[\]]\s*+\{(?:\s|;.*+)*+(?:[-+.0-9]++[ \t]++){2}[-+.0-9]")


def recognises(text: str) -> bool:
    """Whether the text looks like code. A row of numbers outside all brackets rules that out."""
    start = text[:_CHARACTERS_TO_JUDGE_BY]
    if not _SIGN_OF_CODE.search(start) or _FRACTINT_ENTRY.search(start):
        return False
    depth = 0
    for found in _ROW_OR_BRACKET.finditer(start):
        if found["row"] and not depth and len(re.findall(r"[0-9][0-9.]*+", found[0])) >= 6:
            return False
        if found["opener"]:
            depth += 1
        elif found["closer"] and depth:
            depth -= 1
    return True


def read(text: str, file: str, columns: str | None) -> list[Entry]:
    """Read an entry for each system. There are none if nothing in the text looks like maps."""
    listing = Listing(text, file)
    drafter = Drafter(listing, text, columns)
    systems = _from_equations(listing, columns)
    if not systems:
        # With no equations, x, y and z may name numbers too.
        listing.find_constants(variables=())
        systems = Assembler(listing, drafter).systems()
        used = [statement for system in systems for statement in system.statements]
        refusals.check_maps_are_whole(listing, used)
    if not systems:
        refusals.explain(listing)
    probabilities = [
        series
        for series in series_of(listing)
        if series.is_probability and not listing.unknowns(series.items)
    ]
    unread_tests = functools.cache(lambda: branches.unread_tests(listing))
    entries = []
    for system in systems:
        chosen = _probabilities_for(system, probabilities, listing)
        name = system.name if len(systems) > 1 else ""
        draft = functools.partial(_draft, system, chosen, listing, unread_tests)
        entries.append(drafted(name or stem_of(file), draft))
    return named_apart(entries)


def _from_equations(listing: Listing, columns: str | None) -> list[Found]:
    found = []
    for starts, draft in equations.systems(listing):
        refuse_columns(columns, "a set of equations", draft.place)
        # Each reading gets a copy, since it adds probabilities and doubts.
        found.append(Found("", starts, len(starts), functools.partial(copy.copy, draft)))
    return found


def _probabilities_for(system: Found, candidates: list[Series], listing: Listing) -> Series | None:
    """Choose the nearest series of probabilities that has one for each map, and mark it as used."""
    listing.spend(len(candidates))
    fitting = [series for series in candidates if len(series.items) == system.map_count]
    if not fitting:
        return None
    chosen = nearest(fitting, system.statements)
    listing.use(chosen.statements)
    return chosen


def _draft(
    system: Found, chosen: Series | None, listing: Listing, unread_tests: Callable[[], list[str]]
) -> Draft:
    """The system's draft, with the probabilities chosen for it, and warnings of the numbers left unused."""
    draft = system.draft()
    if chosen and draft.has_probabilities:
        draft.add_doubts(lambda: unused_numbers([f"{chosen.name} = {', '.join(chosen.items)}"]))
    elif chosen:
        nested.add_probabilities(draft, chosen.items, chosen.place)
        draft.parameters = {**draft.parameters, **listing.parameters(chosen.items, chosen.place)}
    if not draft.has_probabilities:
        draft.add_doubts(unread_tests)
    draft.add_doubts(lambda: listing.left_out)
    return draft
