"""gpuifs info"""

from decimal import Decimal
from typing import Annotated, Any

import gpuifs
from gpuifs.cli import terminal
from gpuifs.cli.options import Json, MethodOptions, SourceOptions, text, with_groups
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


@with_groups
def run(
    *,
    source: SourceOptions,
    base: Annotated[
        str | None, text("SHAPE", "Total the levels that grow from this shape, as in render.")
    ] = None,
    level: Annotated[str | None, text("N", "The last level to total.")] = None,
    json: Json = False,
) -> None:
    """Show a system's maps, bounds, dimensions and levels."""
    from gpuifs.cli import values

    facts = gpuifs.info(values.scene_from(source, MethodOptions(base=base, level=level)))
    if level is not None and facts["levels"] is None:
        raise InputError("levels need affine maps and a base shape; add --base", "--level")
    if json:
        terminal.print_json(facts)
        return
    print(printable(": ".join(filter(None, [facts["name"], facts["description"]]))), end="\n\n")
    terminal.print_table(_overview(facts))
    print()
    header = ["map", "matrix", "offset", "probability", "contraction", "determinant", "fixed point", "kind"]
    keys = [title.replace(" ", "_") for title in header[1:]]
    terminal.print_table(
        [
            header,
            *(
                [str(n), *(_shown(row.get(key, "formula")) for key in keys)]
                for n, row in enumerate(facts["maps"], 1)
            ),
        ]
    )
    if levels := facts["levels"]:
        print("\nLevels, with any overlap counted twice")
        terminal.print_table(
            [list(levels[0]), *([_shown(value) for value in row.values()] for row in levels)]
        )


def _overview(facts: dict[str, Any]) -> list[list[str]]:
    rows = [
        ["read as", facts["read_as"]],
        ["space", f"{facts['space']}D"],
        ["contracts", _CONTRACTS[facts["contracts"]]],
    ]
    if facts["parameters"]:
        rows.append(
            [
                "parameters",
                ", ".join(f"{name} = {_shown(value)}" for name, value in facts["parameters"].items()),
            ]
        )
    if facts["condensation"]:
        rows.append(["condensation set", "yes; the dimensions below are those of the maps alone"])
    if facts["copies"] > 1:
        rows.append(["copies", str(facts["copies"])])
    if bounds := facts["bounds"]:
        spans = zip("xyz", bounds["min"], bounds["max"], strict=False)
        title = "bounds" if bounds["whole"] else "bounds of the bulk"
        rows.append([title, ", ".join(f"{axis} from {_span(low, high)}" for axis, low, high in spans)])
    return [*rows, _dimension_row(facts, "similarity"), _dimension_row(facts, "affinity")]


def _dimension_row(facts: dict[str, Any], kind: str) -> list[str]:
    """The similarity or the affinity dimension, with how far it can be trusted."""
    title, value = f"{kind} dimension", facts[f"{kind}_dimension"]
    if value is None:
        return [title, "does not apply"]
    if value > facts["space"] + 1e-6:
        caveat = f"the pieces overlap, and the set's own is at most {facts['space']}"
    elif not facts["dimension_is_exact"]:
        caveat = "an upper bound if the pieces overlap" if kind == "similarity" else "an upper bound"
    elif kind == "similarity":
        caveat = "exact: the pieces do not overlap"
    elif facts["similarity_dimension"] is None:
        caveat = "exact: the set is the graph of a function"
    else:
        caveat = "the same"
    return [title, f"{value:.6f} ({caveat})"]


def _span(low: float, high: float) -> str:
    """Both ends to seven digits of the distance between them, which is as well as they are known."""
    places = 6 - int(f"{high - low:e}".partition("e")[2])
    return " to ".join(f"{round(end, places) + 0:.15g}" for end in (low, high))


def _shown(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_shown, value))}]"
    if isinstance(value, int):
        return f"{value:,}" if value < 10**15 else f"{Decimal(value):.5e}"
    return "none" if value is None else value if isinstance(value, str) else f"{value:.6g}"
