"""A second compiler accepts every variant of every shader, at the version that it claims."""

import itertools
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest

import gpuifs
from gpuifs.gpu.formula_source import formula_source
from gpuifs.gpu.gl.device import SHADER_CONSTANTS
from gpuifs.gpu.gl.shaders import FOLDER, Shader, define, shader_source
from gpuifs.model.scene import system_of

pytestmark = pytest.mark.only_on("compute")

NUMBERS = {"STACK": 16, "TABLE_WIDTH": 1024, "SINGULAR": 1e-6, "THIN_EXTRA": 0.5}
MAPS = [gpuifs.Formula(x="sin(x) / 2", y="y^2"), gpuifs.Formula(z="sqrt(z + i)")]
GENERATED = formula_source([formula.forward for formula in system_of(gpuifs.Scene(MAPS)).formulas])[0]


def variants(name):
    """Each switch on and off, but for the combinations that no scene can ask for."""
    text = shader_source(Shader(name), {})
    switches = sorted(set(re.findall(r"#if(?:n?def)? ([A-Z]\w+)", text)) - {"BRANCHES"})
    switches = [switch for switch in switches if switch != "SOLID" or not name.startswith("chaos/plain")]
    for chosen in itertools.product((False, True), repeat=len(switches)):
        on = set(itertools.compress(switches, chosen))
        if can_be_asked_for(on, switches):
            defines = define(**NUMBERS, BRANCHES=2, **dict(zip(switches, chosen, strict=True)))
            yield shader_source(Shader(name, defines, GENERATED), SHADER_CONSTANTS)


def can_be_asked_for(on, switches):
    """Condensation sets and formulas belong to the plane, and cuts and solids to space."""
    if "IN_SPACE" in on:
        return not on & {"CONDENSED", "FORMULAS"}
    return "IN_SPACE" not in switches or not on & {"CUT", "SOLID"}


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


def test_a_switch_that_is_off_is_left_undefined_and_a_zero_is_not():
    assert define(SOLID=True, CUT=False, FLAT_INK=np.False_, STACK=0) == (("SOLID", 1), ("STACK", 0))


def test_a_function_of_a_later_version_is_caught():
    text = next(variants("chaos/table.vert")).replace("__VERSION__ >= 400", "1")
    assert "ERROR" in complaints("chaos/table.vert", [text])
