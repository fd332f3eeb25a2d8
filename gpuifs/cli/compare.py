"""`gpuifs compare`: checks the GPU against the numpy reference, and prints the verdicts."""

from pathlib import Path
from typing import Annotated

import gpuifs
from gpuifs.cli import terminal
from gpuifs.cli.options import (
    BudgetOptions,
    GpuOptions,
    Json,
    LookOptions,
    MethodOptions,
    Size,
    SourceOptions,
    ViewOptions,
    output_option,
    with_groups,
)
from gpuifs.wording import count_text, printable

EXAMPLES = terminal.examples(
    "gpuifs compare fern",
    "gpuifs compare dragon -o side-by-side.png",
    "gpuifs compare fern --address '(23)' --zoom 1e9 --json",
)
_JSON_KEYS = (
    "passed",
    "raw_passed",
    "tone_passed",
    "tone_difference",
    "mismatch",
    "score",
    "bias",
    "cell",
    "total_variation",
    "samples",
)
_VERDICTS = {True: "pass", False: "FAIL"}


@with_groups
def run(
    *,
    source: SourceOptions,
    output: Annotated[
        str | None, output_option("Save the GPU's picture, the reference's and their difference.")
    ] = None,
    size: Size = "512x512",
    method: MethodOptions,
    view: ViewOptions,
    look: LookOptions,
    budget: BudgetOptions,
    gpu: GpuOptions,
    json: Json = False,
) -> int:
    """Check the GPU against the numpy reference. The exit status is 1 if they differ."""
    from gpuifs.cli import values
    from gpuifs.formats.images.pictures import check_destination

    values.select_gpu(gpu)
    width, height = values.size_from(size)
    scene = values.scene_from(source, method, view, look)
    if output is not None:
        # The three pictures stand side by side.
        check_destination(Path(output), (3 * width, height))
    with terminal.progress_bar("comparing") as progress:
        result = gpuifs.compare(scene, (width, height), progress=progress, **values.settings_from(budget))
    if output is not None:
        result.save(output)
        terminal.report(f"wrote {terminal.written(output)}: the GPU, the reference, and their difference")

    if json:
        terminal.print_json({key: getattr(result, key) for key in _JSON_KEYS})
    else:
        outcome = "PASS: the GPU agrees with" if result.passed else "FAIL: the GPU differs from"
        print(printable(f"{outcome} the reference on {scene.name}"))
        terminal.print_table(_rows(result))
    return int(not result.passed)


def _rows(result: "gpuifs.Comparison") -> list[list[str]]:
    """Make a row for each check that applied: its name, its verdict, and what it found."""
    from gpuifs.methods.job import MISMATCH_LIMIT
    from gpuifs.reference.statistics import BIAS_LIMIT, RUNS, SCORE_LIMIT, Verdict
    from gpuifs.verification import TONE_LIMIT

    rows = []
    if result.samples is not None and result.score is not None and result.bias is not None:
        passed = Verdict(result.score, result.bias, 0).passed
        found = f"score {result.score:.1f} and bias {result.bias:.2%}, in cells of {result.cell} px"
        limit = f"it fails past both {SCORE_LIMIT:g} and {BIAS_LIMIT:.1%}"
        rows.append(["density", _VERDICTS[passed], f"{found} ({limit})"])

    if result.mismatch is not None:
        found = f"{result.mismatch:.3%} of the pixels differ (it fails past {MISMATCH_LIMIT:.1%})"
        if rows:
            # Only a solid has both checks. `raw_passed` covers the two, so the surface may pass alone.
            passed = result.raw_passed or result.mismatch <= MISMATCH_LIMIT
            rows.append(["surface", _VERDICTS[passed], found])
        else:
            rows.append(["values", _VERDICTS[result.raw_passed], found])

    found = f"largest difference {result.tone_difference} of 255 (it fails past {TONE_LIMIT})"
    rows.append(["tone map", _VERDICTS[result.tone_passed], found])

    if result.samples is not None:
        points = f"{count_text(result.samples)} points a side in {RUNS} runs"
        rows.append(["noise", "", f"total variation {result.total_variation:.4f}, with {points}"])
    return rows
