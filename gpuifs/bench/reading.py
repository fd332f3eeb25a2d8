"""Times the listing of large collections, as whole processes."""

import json
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gpuifs.bench.processes import time_gpuifs_once

_BYTES = 7_000_000
_Rows = list[list[float]]


def _fractint(name: str, rows: _Rows) -> str:
    return f"{name} {{ ; random maps\n" + "".join(f"  {' '.join(map(str, row))}\n" for row in rows) + "}\n"


def _csv(name: str, rows: _Rows) -> str:
    return "".join(f"{','.join(map(str, row))},{name}\n" for row in rows)


def _json(name: str, rows: _Rows) -> str:
    maps = [dict(zip("abcdefp", row, strict=True)) for row in rows]
    return json.dumps({"name": name, "maps": maps}) + ",\n"


class _Format(NamedTuple):
    """What starts a file, what writes one entry, and what ends the file."""

    start: str
    entry: Callable[[str, _Rows], str]
    end: str


_FORMATS = {
    "Fractint": _Format("", _fractint, ""),
    "CSV": _Format("a,b,c,d,e,f,p,system\n", _csv, ""),
    "JSON": _Format("[", _json, "]"),
}


def measure(shrink: int) -> dict[str, Any]:
    """Time `gpuifs list` on each format at two sizes, to show that the time is linear."""
    runs = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "collection")
        for name, format_ in _FORMATS.items():
            for size in (_BYTES // shrink**2, 2 * _BYTES // shrink**2):
                entries = _random_entries(format_, size)
                # JSON allows no comma after the last entry.
                path.write_text(format_.start + "".join(entries).removesuffix(",\n") + format_.end)
                timing = time_gpuifs_once("list", str(path))
                label = f"{name}, {size / 1e6:.3g} MB, {len(entries):,} entries"
                runs.append({"name": label, **timing._asdict()})
    return {"runs": runs}


def _random_entries(format_: _Format, size: int) -> list[str]:
    """Write systems of two to seven maps until they fill `size` bytes."""
    random = np.random.default_rng(0)
    entries: list[str] = []
    length = 0
    while length < size:
        rows = random.uniform([-0.5] * 6 + [0.1], 0.5, (random.integers(2, 8), 7)).round(6)
        entries.append(format_.entry(f"entry{len(entries)}", rows.tolist()))
        length += len(entries[-1])
    return entries
