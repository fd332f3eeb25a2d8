"""gpuifs doctor"""

import platform
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import gpuifs
from gpuifs.cli import terminal
from gpuifs.cli.options import Json
from gpuifs.errors import RenderError

EXAMPLES = terminal.examples("gpuifs doctor", "gpuifs doctor --json")
_PATHS = {
    "compute": " shaders, of OpenGL 4.3",
    "blending": " points, since this OpenGL has no compute shaders",
}


def run(json: Json = False) -> int:
    """Show the graphics device and its limits, and try a tiny render."""
    report: dict[str, Any] = {"gpuifs": gpuifs.__version__, "python": platform.python_version()}
    report |= _examine()
    if json:
        terminal.print_json(report)
    else:
        rows = {
            **report,
            **{f"--device {number}": name for number, name in report.get("devices", {}).items()},
            **{f"limit: {key.replace('_', ' ')}": f"{n:,}" for key, n in report.get("limits", {}).items()},
        }
        if "path" in report:
            rows["path"] += _PATHS[report["path"]]
        if report.get("software"):
            rows["device"] += ", a software renderer; with a GPU's own driver gpuifs would use the GPU"
        terminal.print_table(
            [
                [key, str(value)]
                for key, value in rows.items()
                if key not in ("ok", "limits", "software", "devices")
            ]
        )
    return int(not report["ok"])


def _examine() -> dict[str, Any]:
    from gpuifs.gpu.gl.context import devices
    from gpuifs.gpu.gl.device import current_device

    facts: dict[str, Any] = {}
    try:
        # In a thread of their own, since opening contexts changes which one is current.
        with ThreadPoolExecutor(1) as aside:
            found = aside.submit(devices).result()
        with current_device() as device:
            facts = device.describe() | {"devices": {str(number): name for number, name in found.items()}}
        passed = gpuifs.compare(gpuifs.load("fern"), (64, 64), samples=1 << 19).passed
    except RenderError as error:
        return {**facts, "ok": False, "problem": str(error)}
    outcome = (
        "agrees with the numpy reference"
        if passed
        else "DIFFERS from the numpy reference; update the driver, or use --backend cpu"
    )
    return {**facts, "ok": passed, "render": outcome}
