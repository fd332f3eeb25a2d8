"""Listing large collections, as whole processes."""

import json
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from gpuifs.bench.processes import time_process

_BYTES = 7_000_000
_Rows = list[list[float]]


def _fractint(name: str, rows: _Rows) -> str:
    return f"{name} {{ ; random maps\n" + "".join(f"  {' '.join(map(str, row))}\n" for row in rows) + "}\n"


def _csv(name: str, rows: _Rows) -> str:
    return "".join(f"{','.join(map(str, row))},{name}\n" for row in rows)


def _json(name: str, rows: _Rows) -> str:
    return (
        json.dumps({"name": name, "maps": [dict(zip("abcdefp", row, strict=True)) for row in rows]}) + ",\n"
    )


_FORMATS: dict[str, tuple[str, Callable[[str, _Rows], str], str]] = {
    "Fractint": ("", _fractint, ""),
    "CSV": ("a,b,c,d,e,f,p,system\n", _csv, ""),
    "JSON": ("[", _json, "]"),
}
"""What starts the file, what writes an entry, and what ends the file."""


def measure(shrink: int) -> dict[str, Any]:
    """Each at two sizes, to show that the time is linear."""
    runs = []
    with tempfile.TemporaryDirectory() as folder:
        for kind, (start, entry, end) in _FORMATS.items():
            for size in (_BYTES // shrink**2, 2 * _BYTES // shrink**2):
                random, parts, length = np.random.default_rng(0), list[str](), 0
                while length < size:
                    rows = random.uniform([-0.5] * 6 + [0.1], 0.5, (random.integers(2, 8), 7)).round(6)
                    parts.append(entry(f"entry{len(parts)}", rows.tolist()))
                    length += len(parts[-1])
                path = Path(folder, "collection")
                path.write_text(start + "".join(parts).removesuffix(",\n") + end)
                timing = time_process([sys.executable, "-m", "gpuifs", "list", str(path)])
                runs.append(
                    {"name": f"{kind}, {size / 1e6:.3g} MB, {len(parts):,} entries", **timing._asdict()}
                )
    return {"runs": runs}
