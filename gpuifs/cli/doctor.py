"""`gpuifs doctor`: describes the graphics device, and checks that it draws correctly."""

from typing import Annotated, Any

from gpuifs.cli import terminal
from gpuifs.cli.options import GpuOptions, Json, Section, switch, with_groups

EXAMPLES = terminal.examples("gpuifs doctor", "gpuifs doctor --full", "gpuifs doctor --device 1 --json")
_PATHS = {
    "compute": "compute shaders, of OpenGL 4.3",
    "blending": "blending points, which is slower than compute shaders",
    None: "none works, so gpuifs draws with numpy",
}
_KEYS_WITHOUT_A_ROW = ("ok", "limits", "software", "devices", "checks")


@with_groups
def run(
    *,
    full: Annotated[
        bool,
        switch(Section.QUALITY, "--full", "Check every pass, for a bug report. It takes about a minute."),
    ] = False,
    gpu: GpuOptions,
    json: Json = False,
) -> int:
    """Show the graphics device and its limits, and check it against the numpy reference."""
    from gpuifs.cli import values
    from gpuifs.diagnosis import diagnose

    values.select_gpu(gpu)
    with terminal.progress_bar("checking") as progress:
        report = diagnose(full, progress)
    if json:
        terminal.print_json(report)
    else:
        terminal.print_table(_rows(report))
        _print_checks(report.get("checks", []), full)
    return int(not report["ok"])


def _rows(report: dict[str, Any]) -> list[list[str]]:
    """Word the report as rows of a name and a value."""
    rows = {key: str(value) for key, value in report.items() if key not in _KEYS_WITHOUT_A_ROW}
    if "path" in report:
        rows["path"] = _PATHS[report["path"]]
    if report.get("software"):
        rows["device"] += ", a software renderer; with a GPU's own driver gpuifs would use the GPU"
    for number, name in report.get("devices", {}).items():
        rows[f"--device {number}"] = str(name)
    for key, limit in report.get("limits", {}).items():
        rows[f"limit: {key.replace('_', ' ')}"] = f"{limit:,}"
    return [[name, value] for name, value in rows.items()]


def _print_checks(checks: list[dict[str, Any]], is_full: bool) -> None:
    """Print a row for each check, unless they are the usual few and all have passed."""
    all_passed = all(check["passed"] for check in checks)
    if all_passed and not is_full:
        return
    print()
    rows = []
    for check in checks:
        verdict = "pass" if check["passed"] else "FAIL"
        rows.append([verdict, check["path"], check["check"], f"{check['seconds']:.1f} s", check["found"]])
    terminal.print_table(rows)
    if not all_passed:
        print("\nUpdate the driver, or draw with a --path that passes, or with --backend cpu.")
        print(
            "Please send us this report." if is_full else "'gpuifs doctor --full' gives the report to send."
        )
