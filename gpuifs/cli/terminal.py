"""What commands print. Results go to standard output; messages and progress go to standard error."""

import json
import os
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

from gpuifs.wording import printable

# Work that ends sooner than these shows no progress at all. They are chosen by eye.
_BAR_AFTER_SECONDS = 1.0
_SECONDS_PER_LINE = 5.0
# The first steps of a job are no guide to its pace, so the time left is given only after one of these.
_STEADY_SHARE = 0.02
_STEADY_SECONDS = 20.0


def report(message: str) -> None:
    """Print a message on standard error, with anything that a terminal would obey spelt out."""
    print(printable(message), file=sys.stderr, flush=True)


def written(path: str | os.PathLike[str]) -> str:
    """Name the file that a write to `path` made. It is another one if that name could not be had."""
    from gpuifs.formats.files import written_to

    return str(written_to(path))


def report_written(what: str, start: float) -> None:
    """Report what was written, and the seconds since `start`, which is a `time.monotonic()`."""
    report(f"wrote {what}, {time.monotonic() - start:.1f} s")


def print_json(value: Any) -> None:
    """Print a value as strict JSON, which has no NaN."""
    print(json.dumps(value, indent=2, allow_nan=False))


def print_table(rows: Sequence[Sequence[str]]) -> None:
    """Print rows in aligned columns. The last cell of a row runs on, and widens no column."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [0] * max(map(len, cells))
    for row in cells:
        for column, cell in enumerate(row[:-1]):
            widths[column] = max(widths[column], len(cell))
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in cells]
    print("\n".join(lines))


def examples(*lines: str) -> str:
    """Make the list of examples that ends a command's help."""
    # A backspace tells typer not to wrap the paragraph.
    return "\b\nExamples:\n" + "\n".join(f"  {line}" for line in lines)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Give a function that shows the share of the work done: as a bar on a terminal, and else as lines."""
    with ExitStack() as stack:
        yield _ProgressDisplay(label, stack).show


class _ProgressDisplay:
    """Shows one job's progress, once the job has proved long. Closing `stack` takes the bar away."""

    def __init__(self, label: str, stack: ExitStack) -> None:
        self._label = label
        self._stack = stack
        self._start = time.monotonic()
        self._last_line = self._start
        self._bar: Any = None

    def show(self, share: float) -> None:
        """Show that this share of the work is done."""
        if sys.stderr.isatty():
            self._update_bar(share)
        else:
            self._print_line(share)

    def _update_bar(self, share: float) -> None:
        if time.monotonic() - self._start <= _BAR_AFTER_SECONDS:
            return
        if self._bar is None:
            from rich.console import Console
            from rich.progress import Progress

            self._bar = self._stack.enter_context(Progress(console=Console(stderr=True), transient=True))
            self._bar.add_task(self._label, total=1)
        self._bar.update(self._bar.task_ids[0], completed=share)

    def _print_line(self, share: float) -> None:
        now = time.monotonic()
        if now - self._last_line <= _SECONDS_PER_LINE or share <= 0:
            return
        self._last_line = now
        elapsed = now - self._start
        line = f"{self._label}: {share:.0%}"
        if share > _STEADY_SHARE or elapsed > _STEADY_SECONDS:
            line += f", about {elapsed * (1 - share) / share:.0f} s left"
        report(line)
