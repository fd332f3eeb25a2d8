"""`gpuifs doctor`: describes the graphics device, and checks that it draws correctly."""

import platform
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import gpuifs
from gpuifs.cli import terminal
from gpuifs.cli.options import Json
from gpuifs.errors import RenderError

EXAMPLES = terminal.examples("gpuifs doctor", "gpuifs doctor --json")
_ENGINES = {
    "compute": "compute shaders, of OpenGL 4.3",
    "blending": "blending points, since this OpenGL has no compute shaders",
}
_KEYS_WITHOUT_A_ROW = ("ok", "limits", "software", "devices")
# The trial is small enough to take a moment even on a software renderer.
_TRIAL_SIZE = (64, 64)
_TRIAL_SAMPLES = 1 << 19


def run(json: Json = False) -> int:
    """Show the graphics device and its limits, and try a tiny render."""
    report: dict[str, Any] = {"gpuifs": gpuifs.__version__, "python": platform.python_version()}
    report |= _examine()
    if json:
        terminal.print_json(report)
    else:
        terminal.print_table(_rows(report))
    return int(not report["ok"])


def _examine() -> dict[str, Any]:
    """Describe the device, and compare a small render with the reference. "ok" says whether all went well."""
    from gpuifs.gpu.gl.context import devices
    from gpuifs.gpu.gl.device import current_device

    facts: dict[str, Any] = {}
    try:
        # The devices are listed in a thread of their own, since opening contexts changes which is current.
        with ThreadPoolExecutor(1) as thread:
            names = thread.submit(devices).result()
        with current_device() as device:
            facts = device.describe() | {"devices": {str(number): name for number, name in names.items()}}
        passed = gpuifs.compare(gpuifs.load("fern"), _TRIAL_SIZE, samples=_TRIAL_SAMPLES).passed
    except RenderError as error:
        return {**facts, "ok": False, "problem": str(error)}
    if passed:
        outcome = "agrees with the numpy reference"
    else:
        outcome = "DIFFERS from the numpy reference; update the driver, or use --backend cpu"
    return {**facts, "ok": passed, "render": outcome}


def _rows(report: dict[str, Any]) -> list[list[str]]:
    """Word the report as rows of a name and a value."""
    rows = {key: str(value) for key, value in report.items() if key not in _KEYS_WITHOUT_A_ROW}
    if "path" in report:
        rows["path"] = _ENGINES[report["path"]]
    if report.get("software"):
        rows["device"] += ", a software renderer; with a GPU's own driver gpuifs would use the GPU"
    for number, name in report.get("devices", {}).items():
        rows[f"--device {number}"] = str(name)
    for key, limit in report.get("limits", {}).items():
        rows[f"limit: {key.replace('_', ' ')}"] = f"{limit:,}"
    return [[name, value] for name, value in rows.items()]
