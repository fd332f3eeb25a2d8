"""Reads a table of measurements: box sizes with their counts, or the coordinates of points.

The header says which it is. Without one, the numbers themselves must leave no doubt.
"""

import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gpuifs.errors import InputError, located, quoted, warn
from gpuifs.expressions.exact import Floats
from gpuifs.formats.text import read_text
from gpuifs.measures.boxes.inputs.headings import UNSTATED_BASE, Heading, axis_of, heading_of
from gpuifs.measures.boxes.inputs.table_text import (
    Row,
    column_of,
    count_numbers,
    is_monotonic,
    number_in,
    rows_of,
    split,
)

LEAST_POINTS = 50
_MOST_SIZES = 1000
"""A longer table without a header is a list of points."""
_HEADER_LINES = 5
"""How far above the numbers a header is looked for, past units and remarks."""
_MOST_SIDEWAYS_ROWS = 8
_SPACE_IN_TITLE = re.compile(r"(?i)\b(log\d*|ln|box|grid|ruler|total|inverse|of|per) | (?=of |per |[(\[])")
"""Where spaces part the cells, these still lie within a title, as in "box size" and "log (1/r)"."""
_COEFFICIENTS = frozenset(["a", "b", "c", "d", "e", "f", "theta", "phi", "θ", "φ"])
"""Titles that mark a table of maps, in which n and r are no count and size."""
_ADD_HEADER = "add a header such as size,count or 1/size,count, or x,y for points"


class Counts(NamedTuple):
    """A table of box sizes, and how many boxes of each size the figure touched."""

    sizes: list[float]
    counts: list[float]
    reading: str
    """How the columns were understood, in words."""
    is_headed: bool = False


class Points(NamedTuple):
    """A list of points, and how its columns were understood, in words."""

    coordinates: Floats
    """One row a point."""
    reading: str


class _Column(NamedTuple):
    place: int
    title: str
    heading: Heading


def read_table(path: Path) -> Counts | Points:
    """Read a text file of counts or of points."""
    with located(str(path)):
        return table_in(read_text(path), str(path))


def table_in(text: str, file: str) -> Counts | Points:
    """Read counts or points from a table's text. `file` is for messages."""
    above, body = _parts(rows_of(text), file)
    for start in reversed(range(len(above))[-_HEADER_LINES:]):
        # Below a header, a row with any number in it is data, however damaged.
        rows = [row for row in above[start + 1 :] if count_numbers(row.cells) and not row.is_comment] + body
        for titles in _possible_titles(above[start], body):
            if table := _headed(titles, rows, file):
                return table
    return _sideways(body, file) or _unheaded(above, body, file)


def bare_table(numbers: Floats) -> Counts | Points:
    """Understand rows of numbers that have no header."""
    rows, columns = numbers.shape
    if columns == 2 and (rows < LEAST_POINTS or _is_power_law(numbers)):
        sizes, counts = numbers.T.tolist()
        _warn_if_reversible(numbers)
        return Counts(sizes, counts, "sizes and then counts")
    if columns > 2 and rows >= LEAST_POINTS and (np.diff(numbers[:, 0]) == 1).all():
        numbers = numbers[:, 1:]  # The rows are numbered.
    if rows < LEAST_POINTS or numbers.shape[1] > 3:
        raise InputError(f"nothing says what its {columns} column(s) of numbers are; {_ADD_HEADER}")
    return Points(numbers, f"the coordinates of {rows:,} points")


def _is_power_law(numbers: Floats) -> bool:
    """Whether two columns could be sizes and counts: few, positive, and straight on logarithmic axes."""
    if not 1 < len(numbers) <= _MOST_SIZES or numbers.min() <= 0 or not is_monotonic(numbers[:, 0]):
        return False
    logs = np.log(numbers)
    return bool(np.ptp(logs, axis=0).all() and abs(np.corrcoef(logs.T)[0, 1]) > 0.9)


def _warn_if_reversible(numbers: Floats) -> None:
    """Counts and sizes in the wrong order give 1/D, which for a figure in a picture is below 1."""
    if not _is_power_law(numbers):
        return
    first_span, second_span = np.ptp(np.log(numbers), axis=0)
    is_falling = np.corrcoef(np.log(numbers).T)[0, 1] < 0
    if is_falling and 1.05 < first_span / second_span <= 3:
        warn("the table has no header, so sizes are taken to come first; if counts do, head it count,size")


def _parts(rows: list[Row], file: str) -> tuple[list[Row], list[Row]]:
    """The rows above the numbers, and the rows of numbers."""
    start = next((index for index, row in enumerate(rows) if _is_data(row)), None)
    if start is None:
        raise InputError("it holds no rows of numbers; give box sizes with their counts, or points")
    above = rows[:start]
    repeats = {row.text for row in above if not row.is_comment}
    body = [row for row in rows[start:] if not row.is_comment and row.text not in repeats]
    while _is_footer(body[-1], body[0]):
        footer = body.pop()
        if count_numbers(footer.cells):
            warn(f"{file}:{footer.line}: {quoted(footer.text)} is no row of the table, so it is left out")
    return above, body


def _is_data(row: Row) -> bool:
    """Whether a row is mostly numbers, as a title with a year in it is not."""
    numbers, filled = count_numbers(row.cells), sum(map(bool, row.cells))
    return not row.is_comment and (numbers == filled > 0 or numbers >= max(2, filled * 0.4))


def _is_footer(row: Row, first: Row) -> bool:
    """Whether a last row is a remark or a total: it has no numbers, or has a word where numbers start."""
    lead = next(index for index, cell in enumerate(first.cells) if number_in(cell) is not None)
    if not count_numbers(row.cells):
        return True
    return count_numbers(row.cells) < count_numbers(first.cells) and not count_numbers(row.cells[: lead + 1])


def _possible_titles(header: Row, body: Sequence[Row]) -> Iterator[list[str]]:
    """Each way to split a line into one title a column."""
    widths = {len(row.cells) for row in body[:_HEADER_LINES]}
    text = header.text.strip()
    glued = _SPACE_IN_TITLE.sub(_glue, text)
    splits = [header.cells, re.split(r"\s{2,}|\t", text), split(text, ","), glued.split(), text.split()]
    yield from (titles for titles in splits if len(titles) in widths)
    # R numbers the rows, and gives that column no title.
    if len(header.cells) + 1 in widths and [row.cells[0] for row in body[:3]] == ["1", "2", "3"]:
        yield ["", *header.cells]
    if len(header.cells) > max(widths) and header.cells != text.split():  # The last columns are empty.
        yield header.cells


def _glue(match: re.Match[str]) -> str:
    return match[0].replace(" ", "_")


def _headed(titles: Sequence[str], body: Sequence[Row], file: str) -> Counts | Points | None:
    """The table as these titles describe it. None if they describe neither counts nor points."""
    axes = [axis_of(title) for title in titles]
    if "x" in axes and len(body) >= LEAST_POINTS and ("y" in axes or len(titles) != 2):
        places = [axes.index(axis) for axis in "xyz" if axis in axes]
        coordinates = np.column_stack([column_of(body, place, file) for place in places])
        return Points(coordinates, f"{len(body):,} points, from {', '.join(titles[n] for n in places)}")
    if len(_COEFFICIENTS.intersection(titles)) > 1:
        return None
    if axes == ["x", "y"] and not _is_power_law(np.column_stack([column_of(body, n, file) for n in (0, 1)])):
        raise InputError(f"{len(body)} points are too few to measure; give at least {LEAST_POINTS}")
    if chosen := _size_and_count(titles):
        _require_aligned(titles, body, file)
        size, count = chosen
        return _counts(size, count, column_of(body, size.place, file), column_of(body, count.place, file))
    return _imagej_counts(titles, body, file)


def _require_aligned(titles: Sequence[str], body: Sequence[Row], file: str) -> None:
    """Refuse a row with more numbers than there are titles, as when 2,187 was split at its comma."""
    for row in body:
        if count_numbers(row.cells[len(titles) :]):
            raise InputError(
                f"the row has more cells than the header's {len(titles)}; write no separators of thousands",
                f"{file}:{row.line}",
            )


def _size_and_count(titles: Sequence[str]) -> tuple[_Column, _Column] | None:
    """Pick the column of sizes and the column of counts or lengths."""
    columns = [
        _Column(place, title, heading) for place, title in enumerate(titles) if (heading := heading_of(title))
    ]
    # Plain values have more digits than their logarithms. A capital N is a count sooner than a small n.
    columns.sort(
        key=lambda column: (column.heading.base is not None, column.heading.rank, column.title == "n")
    )
    counts = [column for column in columns if column.heading.quantity == "count"]
    lengths = [column for column in columns if column.heading.quantity == "length"]
    sizes = [column for column in columns if column not in counts + lengths]
    if counts and not sizes:
        sizes = _likely_sizes(titles, counts, lengths)
    if sizes and lengths and [column.title for column in counts] == ["n"]:
        counts = []  # Beside a ruler and a length, n may only number the rows.
    counts = counts or lengths
    if not sizes or not counts:
        return None
    if len(counts) > 1 and counts[0].heading == counts[1].heading and counts[1].title != "n":
        warn(f"several columns hold counts; the first, {quoted(counts[0].title)}, is measured")
    return sizes[0], counts[0]


def _likely_sizes(titles: Sequence[str], counts: list[_Column], lengths: list[_Column]) -> list[_Column]:
    """What gives the scale where no title names one: a length, n boxes a side, or the only other column."""
    others = lengths + [column for column in counts[1:] if column.title == "n"]
    if others:
        return [other._replace(heading=other.heading._replace(quantity="scale")) for other in others]
    if len(titles) != 2 or len(counts) != 1:
        return []
    place = 1 - counts[0].place
    return [_Column(place, titles[place], Heading("scale", 0, counts[0].heading.base))]


def _counts(size: _Column, count: _Column, size_values: Floats, count_values: Floats) -> Counts:
    """Undo any logarithm or inversion, to give plain sizes and counts."""
    base = _unstated_base(size, count, size_values, count_values)
    sizes = _plain_values(size, size_values, base)
    counts = _plain_values(count, count_values, base)
    is_inverse = size.heading.quantity == "inverse size"
    if size.heading.quantity == "scale" and count.heading.quantity == "count":
        is_inverse = counts[sizes.argmax()] > counts[sizes.argmin()]
    is_named = size.title != "n" and heading_of(size.title)
    if not is_named and len(sizes) > 2 and (np.diff(size_values) == 1).all():
        raise InputError(f"{quoted(size.title)} seems to number levels, which gives no size; add the sizes")
    if is_inverse:
        sizes = 1 / sizes
    if count.heading.quantity == "length":
        counts = counts / sizes
    size_name = "inverse sizes" if is_inverse else "sizes"
    count_name = "counts" if count.heading.quantity == "count" else "lengths, as steps of the ruler,"
    reading = f"{size_name} from {quoted(size.title)}, and {count_name} from {quoted(count.title)}"
    return Counts(sizes.tolist(), counts.tolist(), reading, is_headed=True)


def _plain_values(column: _Column, values: Floats, unstated_base: float) -> Floats:
    """The values of a column, with any logarithm undone."""
    if column.heading.base is not None:
        with np.errstate(over="ignore"):
            values = (column.heading.base or unstated_base) ** (column.heading.sign * values)
    if not ((values > 1e-100) & (values < 1e100)).all():
        raise InputError(
            f"every size and count must be above 0, to have a logarithm; check {quoted(column.title)}"
        )
    return values


def _unstated_base(size: _Column, count: _Column, size_values: Floats, count_values: Floats) -> float:
    """The base of a plain "log": the one that gives whole numbers. In both columns, any gives one slope."""
    pairs = ((count, count_values), (size, size_values))
    logs = [np.abs(values) for column, values in pairs if column.heading.base == UNSTATED_BASE]
    if not logs:
        return math.e
    for base in (2.0, math.e, 10.0):
        # Only small numbers come back whole from a rounded logarithm.
        powers = base ** logs[0][logs[0] < math.log(100, base)]
        is_whole = len(powers) > 1 and np.allclose(powers, powers.round(), rtol=0.003, atol=0)
        if is_whole and (len(logs) == 2 or (logs[0] % 1).any()):
            return base
    if len(logs) == 1:
        raise InputError("the base of 'log' decides the slope here; write ln, log2 or log10 in the header")
    return math.e


def _imagej_counts(titles: Sequence[str], body: Sequence[Row], file: str) -> Counts | None:
    """Read the results of ImageJ's box count, in which the column C8 holds the count at size 8."""
    sizes = {place: float(title[1:]) for place, title in enumerate(titles) if re.fullmatch(r"C\d+", title)}
    if len(sizes) < 4 or list(sizes.values()) == list(range(1, len(sizes) + 1)):
        return None
    if len(body) > 1:
        warn(f"the table has the counts of {len(body)} pictures; the first is measured")
    counts = [float(column_of(body[:1], place, file)[0]) for place in sizes]
    return Counts(
        list(sizes.values()), counts, "sizes from the header, and counts from the row below it", True
    )


def _sideways(body: Sequence[Row], file: str) -> Counts | Points | None:
    """Read a table whose quantities are rows, each after its label. None if this is not one."""
    if len(body) > _MOST_SIDEWAYS_ROWS:
        return None
    labels, series = [], []
    for row in body:
        cells = [cell for cell in row.cells if cell]
        start = next((index for index, cell in enumerate(cells) if number_in(cell) is not None), 0)
        labels.append(" ".join(cells[:start]))
        series.append(cells[start:])
    if len({len(cells) for cells in series}) > 1 or len(series[0]) < 2:
        return None
    turned = [Row(body[0].line, "", list(cells), False) for cells in zip(*series, strict=True)]
    table = _headed(labels, turned, file)
    if table is None and len(body) == 2 and len(turned) > 2:
        return _unheaded([], turned, file)
    return table


def _unheaded(above: Sequence[Row], body: Sequence[Row], file: str) -> Counts | Points:
    """Read a table whose header is missing or not understood."""
    places = [place for place, cell in enumerate(body[0].cells) if number_in(cell) is not None]
    numbers = np.column_stack([column_of(body, place, file) for place in places])
    for row in body:
        if count_numbers(row.cells) > len(places):
            raise InputError(
                f"expected {len(places)} numbers but found more; write no separators of thousands",
                f"{file}:{row.line}",
            )
    table = bare_table(numbers)
    if above and not above[-1].is_comment and len(above[-1].cells) == len(body[0].cells):
        warn(
            f"the header {quoted(above[-1].text)} is not understood; the columns are read as {table.reading}"
        )
    return table
