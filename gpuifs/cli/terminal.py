"""What commands print. Results go to standard output; messages and progress go to standard error."""

import json
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

from gpuifs.wording import printable

_BAR_AFTER_SECONDS = 1.0
_SECONDS_PER_LINE = 5.0
_UNSTEADY_SECONDS = 20.0


def say(message: str) -> None:
    print(printable(message), file=sys.stderr, flush=True)


def print_json(value: Any) -> None:
    print(json.dumps(value, indent=2, allow_nan=False))


def print_table(rows: Sequence[Sequence[str]]) -> None:
    """Columns are as wide as their text, but for the last of each row, which runs on."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [
        max((len(row[n]) for row in cells if n < len(row) - 1), default=0)
        for n in range(max(map(len, cells)))
    ]
    print("\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells))


def examples(*lines: str) -> str:
    """The end of a command's help. The first character keeps the lines from being wrapped."""
    return "\b\nExamples:\n" + "\n".join(f"  {line}" for line in lines)


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float], None]]:
    """Silent for short work. Then a bar on a terminal, and elsewhere a line now and then."""
    start = last_line = time.monotonic()
    bar: Any = None

    def report(share: float) -> None:
        nonlocal bar, last_line
        now = time.monotonic()
        if not sys.stderr.isatty():
            if now - last_line > _SECONDS_PER_LINE and share > 0:
                last_line = now
                # The first steps of a job are no guide to its pace.
                is_steady = share > 0.02 or now - start > _UNSTEADY_SECONDS
                say(
                    f"{label}: {share:.0%}"
                    + f", about {(now - start) * (1 - share) / share:.0f} s left" * is_steady
                )
        elif now - start > _BAR_AFTER_SECONDS:
            if bar is None:
                from rich.console import Console
                from rich.progress import Progress

                bar = stack.enter_context(Progress(console=Console(stderr=True), transient=True))
                bar.add_task(label, total=1)
            bar.update(bar.task_ids[0], completed=share)

    with ExitStack() as stack:
        yield report
