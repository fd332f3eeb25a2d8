"""`gpuifs info`: prints what `gpuifs.info` knows of a system, as tables or as JSON."""

from decimal import Decimal
from typing import Annotated, Any

import gpuifs
from gpuifs.cli import terminal
from gpuifs.cli.options import Json, MethodOptions, Section, SourceOptions, option, with_groups
from gpuifs.errors import InputError
from gpuifs.wording import printable

EXAMPLES = terminal.examples(
    "gpuifs info fern", "gpuifs info cantor --set r=1/4 --json", "gpuifs info koch --base segment --level 6"
)
_CONTRACTS = {
    "always": "yes, every map",
    "on average": "only on average",
    "unknown": "not known, for formula maps",
    "no": "no, so there is no attractor",
}
_MAP_KEYS = ("matrix", "offset", "probability", "contraction", "determinant", "fixed_point", "kind")
"""The columns of the table of maps."""
_DIMENSION_TOLERANCE = 1e-6
"""Dimensions are printed to six places, so a smaller excess over the space's would not show."""
_BOUNDS_DIGITS = 7
"""Bounds are known to about this many digits of the distance between them."""
_LARGEST_IN_FULL = 10**15
"""Counts from here on are printed with an exponent."""


@with_groups
def run(
    *,
    source: SourceOptions,
    base: Annotated[
        str | None,
        option(Section.METHOD, "SHAPE", "Total the levels that grow from this shape, as in render."),
    ] = None,
    level: Annotated[str | None, option(Section.METHOD, "N", "The last level to total.")] = None,
    json: Json = False,
) -> None:
    """Show a system's maps, bounds, dimensions and levels."""
    from gpuifs.cli import values

    facts = gpuifs.info(values.scene_from(source, MethodOptions(level=level, base=base)))
    if level is not None and facts["levels"] is None:
        raise InputError("levels need affine maps and a base shape; add --base", "--level")
    if json:
        terminal.print_json(facts)
        return

    title = ": ".join(filter(None, [facts["name"], facts["description"]]))
    print(printable(title), end="\n\n")
    terminal.print_table(_overview_rows(facts))
    print()
    terminal.print_table(_map_rows(facts["maps"]))
    if facts["levels"]:
        print("\nLevels, with any overlap counted twice")
        terminal.print_table(_level_rows(facts["levels"]))


def _overview_rows(facts: dict[str, Any]) -> list[list[str]]:
    """Make the rows about the system as a whole. What does not apply to it gets none."""
    rows = [
        ["read as", facts["read_as"]],
        ["space", f"{facts['space']}D"],
        ["contracts", _CONTRACTS[facts["contracts"]]],
    ]
    if facts["parameters"]:
        assignments = [f"{name} = {_text_of(value)}" for name, value in facts["parameters"].items()]
        rows.append(["parameters", ", ".join(assignments)])
    if facts["condensation"]:
        rows.append(["condensation set", "yes; the dimensions below are those of the maps alone"])
    if facts["copies"] > 1:
        rows.append(["copies", str(facts["copies"])])
    if facts["bounds"]:
        rows.append(_bounds_row(facts["bounds"]))
    rows.append(_dimension_row(facts, "similarity"))
    rows.append(_dimension_row(facts, "affinity"))
    return rows


def _bounds_row(bounds: dict[str, Any]) -> list[str]:
    """Make the row that gives the attractor's extent along each axis."""
    title = "bounds" if bounds["whole"] else "bounds of the bulk"
    spans = []
    for axis, low, high in zip("xyz", bounds["min"], bounds["max"], strict=False):
        spans.append(f"{axis} from {_span_text(low, high)}")
    return [title, ", ".join(spans)]


def _span_text(low: float, high: float) -> str:
    """Write both ends of an interval, to no more places than they are known."""
    exponent = int(f"{high - low:e}".partition("e")[2])
    places = _BOUNDS_DIGITS - 1 - exponent
    # Adding 0 turns -0.0 into 0.0.
    return " to ".join(f"{round(end, places) + 0:.15g}" for end in (low, high))


def _dimension_row(facts: dict[str, Any], kind: str) -> list[str]:
    """Make the row of the "similarity" or the "affinity" dimension, with how far it can be trusted."""
    title = f"{kind} dimension"
    value = facts[f"{kind}_dimension"]
    if value is None:
        return [title, "does not apply"]
    if value > facts["space"] + _DIMENSION_TOLERANCE:
        caveat = f"the pieces overlap, and the set's own is at most {facts['space']}"
    elif not facts["dimension_is_exact"] and kind == "similarity":
        caveat = "an upper bound if the pieces overlap"
    elif not facts["dimension_is_exact"]:
        caveat = "an upper bound"
    elif kind == "similarity":
        caveat = "exact: the pieces do not overlap"
    elif facts["similarity_dimension"] is None:
        caveat = "exact: the set is the graph of a function"
    else:
        caveat = "the same"
    return [title, f"{value:.6f} ({caveat})"]


def _map_rows(maps: list[dict[str, Any]]) -> list[list[str]]:
    """Make the table of maps. A formula map has no matrix and no offset, and says "formula" there."""
    rows = [["map", *(key.replace("_", " ") for key in _MAP_KEYS)]]
    for number, facts in enumerate(maps, 1):
        cells = [_text_of(facts.get(key, "formula")) for key in _MAP_KEYS]
        rows.append([str(number), *cells])
    return rows


def _level_rows(levels: list[dict[str, Any]]) -> list[list[str]]:
    """Make the table of levels, headed by their keys."""
    rows = [list(levels[0])]
    for totals in levels:
        rows.append([_text_of(value) for value in totals.values()])
    return rows


def _text_of(value: Any) -> str:
    """Write a value of the JSON for a table's cell."""
    if value is None:
        return "none"
    if isinstance(value, str):
        return value
    if isinstance(value, list):
        return f"[{', '.join(map(_text_of, value))}]"
    if not isinstance(value, int):
        return f"{value:.6g}"
    if value < _LARGEST_IN_FULL:
        return f"{value:,}"
    # A count of pieces may be too large for a float.
    return f"{Decimal(value):.5e}"
