"""A second compiler accepts every variant of every shader, at the version that it claims."""

import itertools
import re
import subprocess
from pathlib import Path

import pytest

import gpuifs
from gpuifs.gpu.formula_source import formula_source
from gpuifs.gpu.gl.device import SHADER_CONSTANTS
from gpuifs.gpu.gl.shaders import FOLDER, Shader, shader_source
from gpuifs.model.scene import system_of

pytestmark = pytest.mark.only_on("compute")

NUMBERS = {"STACK": 16, "TABLE_WIDTH": 1024, "SINGULAR": 1e-6, "THIN_EXTRA": 0.5}
MAPS = [gpuifs.Formula(x="sin(x) / 2", y="y^2"), gpuifs.Formula(z="sqrt(z + i)")]
GENERATED = formula_source([formula.forward for formula in system_of(gpuifs.Scene(MAPS)).formulas])[0]


def variants(name):
    """Each switch on and off, but for the combinations that no scene can ask for."""
    text = shader_source(Shader(name), {})
    switches = sorted(set(re.findall(r"#if(?:n?def)? ([A-Z]\w+)", text)))
    switches = [switch for switch in switches if switch != "SOLID" or not name.startswith("chaos/plain")]
    for chosen in itertools.product((False, True), repeat=len(switches)):
        on = set(itertools.compress(switches, chosen))
        needs_space = on & {"CUT", "SOLID"} and "IN_SPACE" in switches
        if not (on & {"CONDENSED", "FORMULAS"} if "IN_SPACE" in on else needs_space):
            defines = NUMBERS | {"BRANCHES": 2} | dict.fromkeys(on, 1)
            yield shader_source(Shader(name, tuple(defines.items()), GENERATED), SHADER_CONSTANTS)


def complaints(name, texts):
    paths = [Path(f"{number}-{Path(name).name}") for number in range(len(texts))]
    for path, text in zip(paths, texts, strict=True):
        path.write_text(text)
    done = subprocess.run(["glslangValidator", *paths], capture_output=True, text=True)
    return done.stdout if done.returncode or "WARNING" in done.stdout else ""


STAGES = [path for path in sorted(FOLDER.rglob("*.*")) if path.suffix != ".glsl"]


@pytest.mark.parametrize("name", [path.relative_to(FOLDER).as_posix() for path in STAGES])
def test_every_variant_compiles(name):
    texts = list(variants(name))
    assert texts[0].startswith("#version 430\n" if name.endswith(".comp") else "#version 330 core\n")
    assert complaints(name, texts) == ""


def test_a_function_of_a_later_version_is_caught():
    text = next(variants("chaos/table.vert")).replace("__VERSION__ >= 400", "1")
    assert "ERROR" in complaints("chaos/table.vert", [text])
