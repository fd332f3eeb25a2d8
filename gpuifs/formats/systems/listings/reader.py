"""Reads the systems in a listing, each with its probabilities. Other statements are skipped."""

import copy
import functools
import itertools
import re
from collections.abc import Callable

from gpuifs.formats.systems import nested
from gpuifs.formats.systems.columns import column_name, is_known, layout_among, unused
from gpuifs.formats.systems.draft import Draft, drafted, unused_numbers
from gpuifs.formats.systems.entry import Entry, named_apart, refuse_columns, stem_of
from gpuifs.formats.systems.listings import branches, equations, refusals
from gpuifs.formats.systems.listings.assignments import Assembler, Found, Series, nearest, series_of
from gpuifs.formats.systems.listings.statements import Listing

_CHARACTERS_TO_JUDGE_BY = 100_000
_SIGN_OF_CODE = re.compile(r"=|<-|->|[↦→]|\breturn\b|\\mapsto|\[\s*+[-\w.(\[{]|\{\s*+\{|\(\s*+\(")
_ROW_OR_BRACKET = re.compile(
    r"(?m)(?P<row>^[^=\n()\[\]{}]{0,30}?(?:[-+−]?[0-9.][0-9.e/%]*+[ \t,;|&]*+){6,}+[^=\n()\[\]{}]*+$)"
    r"|(?P<opener>[(\[]|(?<=[=,{(\[\]])\s*+\{|\\begin\{\w*matrix)|[)\]}]|^[ \t]*+(?:[;#%]|//).*"
)
_FRACTINT_ENTRY = re.compile(r"[^\s=,({\[\]]\s*+\{(?:\s|;.*+)*+(?:[-+.0-9]++[ \t]++){2}[-+.0-9]")
_NAMES = re.compile(r"(?<!\w)(?:[^\W\d]\w{0,11}+[ ,]++){5,12}+[^\W\d]?\w{0,11}+")


def recognises(text: str) -> bool:
    """A row of numbers outside all brackets makes it a table or a Fractint file, whatever else is there."""
    start = text[:_CHARACTERS_TO_JUDGE_BY]
    if not _SIGN_OF_CODE.search(start) or _FRACTINT_ENTRY.search(start):
        return False
    depth = 0
    for found in _ROW_OR_BRACKET.finditer(start):
        if found["row"] and not depth and len(re.findall(r"[0-9][0-9.]*+", found[0])) >= 6:
            return False
        depth = max(depth + bool(found["opener"]) - (found[0] in ")]}"), 0)
    return True


def read(text: str, file: str, columns: str | None) -> list[Entry]:
    """No entries if nothing in the text looks like maps."""
    listing = Listing(text, file)
    roles = equations.column_roles(listing)
    titles = _titles_in(text) or sorted(roles)
    systems = _from_equations(listing, columns)
    if not systems:
        listing.find_constants(variables=())
        systems = Assembler(listing, columns, titles, roles).systems()
        used = [statement for system in systems for statement in system.statements]
        refusals.check_maps_are_whole(listing, used)
    if not systems:
        refusals.explain(listing)
    weights = [
        series
        for series in series_of(listing)
        if series.is_probability and not listing.unknowns(series.items)
    ]
    unread_tests = functools.cache(lambda: branches.unread_tests(listing))
    drafts = [_with_probabilities(system, weights, listing, unread_tests) for system in systems]
    names = [system.name if len(systems) > 1 else "" for system in systems]
    return named_apart(
        [drafted(name or stem_of(file), draft) for name, draft in zip(names, drafts, strict=True)]
    )


def _from_equations(listing: Listing, columns: str | None) -> list[Found]:
    found = []
    for starts, draft in equations.systems(listing):
        refuse_columns(columns, "a set of equations", draft.place)
        found.append(Found("", starts, len(starts), functools.partial(copy.copy, draft)))
    return found


def _with_probabilities(
    system: Found, weights: list[Series], listing: Listing, unread_tests: Callable[[], list[str]]
) -> Callable[[], Draft]:
    """The system's draft, with the list of probabilities that goes with it, and a word on what is unused."""
    fitting = [series for series in weights if len(series.items) == system.size]
    chosen = nearest(fitting, system.statements) if fitting else None

    listing.spend(len(weights))
    if chosen:
        listing.use(chosen.statements)

    def draft() -> Draft:
        made = system.draft()
        if chosen and made.has_probabilities:
            made.add_doubts(lambda: unused_numbers([f"{chosen.name} = {', '.join(chosen.items)}"]))
        elif chosen:
            nested.add_probabilities(made, chosen.items, chosen.place)
            made.parameters = {**made.parameters, **listing.parameters(chosen.items, chosen.place)}
        if not made.has_probabilities:
            made.add_doubts(unread_tests)
        made.add_doubts(lambda: listing.left_out)
        return made

    return draft


def _titles_in(text: str) -> list[str]:
    """The names of the columns, if a comment, a struct or an unpacking lists them."""
    for found in _NAMES.finditer(text[:_CHARACTERS_TO_JUDGE_BY]):
        names = map(column_name, re.findall(r"\w+", found[0]))
        for _, group in itertools.groupby(names, is_known):
            run = tuple(group)
            layout = layout_among(run)
            if layout and len(set(run)) == len(run) >= 6 and not unused(run, layout):
                return list(run)
    return []
