"""gpuifs compare"""

from pathlib import Path
from typing import Annotated

import gpuifs
from gpuifs.cli import terminal
from gpuifs.cli.options import (
    Json,
    LookOptions,
    MethodOptions,
    SamplingOptions,
    Size,
    SourceOptions,
    ViewOptions,
    text,
    with_groups,
)
from gpuifs.wording import count_text, printable

EXAMPLES = terminal.examples(
    "gpuifs compare fern",
    "gpuifs compare dragon -o side-by-side.png",
    "gpuifs compare fern --address '(23)' --zoom 1e9 --json",
)
_FIGURES = "passed raw_passed tone_passed tone_difference mismatch score bias cell total_variation samples"


@with_groups
def run(
    *,
    source: SourceOptions,
    output: Annotated[
        str | None,
        text("FILE", "Save the GPU's picture, the reference's and their difference.", "-o", "--output"),
    ] = None,
    size: Size = "512x512",
    method: MethodOptions,
    view: ViewOptions,
    look: LookOptions,
    sampling: SamplingOptions,
    json: Json = False,
) -> int:
    """Check the GPU against the numpy reference. The exit status is 1 if they differ."""
    from gpuifs.cli import values
    from gpuifs.formats.images.pictures import check_destination

    pixels = values.size_from(size)
    scene = values.scene_from(source, method, view, look)
    if output is not None:
        check_destination(Path(output), (3 * pixels[0], pixels[1]))
    with terminal.progress_bar("comparing") as progress:
        result = gpuifs.compare(scene, pixels, progress=progress, **values.settings_from(sampling))
    if output is not None:
        result.save(output)
        terminal.say(f"wrote {output}: the GPU, the reference, and their difference")
    if json:
        terminal.print_json({key: getattr(result, key) for key in _FIGURES.split()})
        return int(not result.passed)

    outcome = "PASS: the GPU agrees with" if result.passed else "FAIL: the GPU differs from"
    print(printable(f"{outcome} the reference on {scene.name}"))
    terminal.print_table(_rows(result))
    return int(not result.passed)


def _rows(result: "gpuifs.Comparison") -> list[list[str]]:
    from gpuifs.methods.job import MISMATCH_LIMIT
    from gpuifs.reference.statistics import BIAS_LIMIT, RUNS, SCORE_LIMIT, Verdict
    from gpuifs.verification import TONE_LIMIT

    verdict = {True: "pass", False: "FAIL"}
    tone = [
        "tone map",
        verdict[result.tone_passed],
        f"largest difference {result.tone_difference} of 255 (it fails past {TONE_LIMIT})",
    ]
    rows = []
    if result.samples is not None and result.score is not None and result.bias is not None:
        found = f"score {result.score:.1f} and bias {result.bias:.2%}, in cells of {result.cell} px"
        passed = Verdict(result.score, result.bias, 0).passed
        rows.append(
            ["density", verdict[passed], f"{found} (it fails past both {SCORE_LIMIT:g} and {BIAS_LIMIT:.1%})"]
        )
    if result.mismatch is not None:
        found = f"{result.mismatch:.3%} of the pixels differ (it fails past {MISMATCH_LIMIT:.1%})"
        passed = result.raw_passed or (bool(rows) and result.mismatch <= MISMATCH_LIMIT)
        rows.append(["surface" if rows else "values", verdict[passed], found])
    if result.samples is None:
        return [*rows, tone]
    noise = f"total variation {result.total_variation:.4f}, with {count_text(result.samples)} points a side"
    return [*rows, tone, ["noise", "", f"{noise} in {RUNS} runs"]]
