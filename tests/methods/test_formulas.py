from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import gpuifs
from gpuifs import Affine, Formula, InputError, Scene, Shape
from gpuifs.expressions.arithmetic import FUNCTIONS
from gpuifs.expressions.expression import Scope
from gpuifs.expressions.routine import ON_ANY_NUMBERS, ON_REAL_NUMBERS
from gpuifs.gpu.formula_source import formula_source
from gpuifs.gpu.gl import device
from gpuifs.gpu.gl.current import current_device
from gpuifs.gpu.gl.resources import Resources, set_uniforms
from gpuifs.gpu.gl.shaders import FOLDER
from tests.oracles import pascal, pixel_centers, raw, total_variation

JULIA = gpuifs.load("julia")


@pytest.mark.parametrize("backend", ["gpu", "cpu"])
def test_the_julia_set_of_z_squared_is_the_unit_circle(backend):
    density = raw(JULIA.with_parameters(c=0).with_view(center=(0, 0), width=2.5), 200, 2e6, backend=backend)
    x, y = pixel_centers((0, 0), 2.5, 200)
    assert np.abs(np.hypot(x, y)[density > 0] - 1).max() < 2.5 / 200
    assert np.histogram(np.arctan2(y, x), 4, (-np.pi, np.pi), weights=density)[0] == pytest.approx(
        5e5, rel=0.02
    )


def test_the_quadratic_cantor_set_has_its_span():
    scene = gpuifs.load("quadratic-cantor")
    lit = np.flatnonzero(raw(scene.with_view(center=0, width=5), (5000, 3), 2e6).any(axis=0))
    assert (lit[[0, -1]] + 0.5) / 1000 - 2.5 == pytest.approx([-2.158312, 2.158312], abs=1e-3)
    assert gpuifs.info(scene)["bounds"]["max"] == pytest.approx([2.158312], abs=1e-5)


def test_formulas_mix_with_affine_maps():
    maps = [Affine(scale=0.5), Formula(x="(x + 1)/2", y="y/2"), Formula(z="(z + i)/2")]
    assert total_variation(raw(Scene(maps).with_view(center=(0.5, 0.5), width=1), 32, 2e6), pascal(32)) < 0.01


def on_gpu(routine, points):
    """Runs the generated GLSL itself. Rows of NaN are outside the domain."""
    generated, constants = formula_source([routine])
    library = (FOLDER / "include/formula.glsl").read_text().replace("#pragma generated", generated)
    main = "in vec2 start; out vec4 result; "
    main += "void main() { vec2 p = formula(0, start); result = vec4(p, lost, 0); }"
    with current_device() as current, Resources(current) as resources:
        program = current.context.program(f"#version 330 core\n{library}\n{main}", varyings=["result"])
        set_uniforms(program, {"constants": constants})
        output, content = (
            resources.blank_buffer(16 * len(points)),
            [(resources.buffer(points.astype("f4")), "2f", "start")],
        )
        current.feed_back(resources.vertex_array(program, content), range(len(points)), output, 0)
        values = np.frombuffer(output.read(), "f4").reshape(-1, 4)
        program.release()
    return np.where(values[:, 2:3] > 0, np.nan, values[:, :2])


def calls(names, first, second):
    return [
        f"{name}({first})" if FUNCTIONS[name][0] == 1 else f"{name}({first}, {second})"
        for name in names
        if name in FUNCTIONS
    ]


REAL = [
    *calls(FUNCTIONS, "x", "y"),
    "x^y",
    "x^3",
    "x^-2",
    "x^(1+2)",
    "-x/y",
    "x*y - 2",
    "re((1+2i)^2) * x",
    "0.5",
]
COMPLEX = [*calls(ON_ANY_NUMBERS, "z", ""), "z^z", "z^2.5", "2^z", "z^4", "(1 - z)/(z + 2j)", "sqrt(-1) * z"]


@pytest.mark.parametrize(
    "formula", [*(Formula(x=text, y="y") for text in REAL), *(Formula(z=text) for text in COMPLEX)], ids=repr
)
def test_glsl_and_numpy_agree_on_values_and_on_the_domain(formula):
    points = np.random.default_rng(0).uniform(-3, 3, (200, 2)).astype("f4").astype(float)
    routine = formula._routines(Scope()).forward
    expected = np.column_stack(routine(list(points.T)))
    assert np.isfinite(expected).any()
    np.testing.assert_allclose(on_gpu(routine, points), expected, rtol=1e-3, atol=1e-3)


def test_every_function_of_expressions_works_in_formulas():
    assert FUNCTIONS.keys() <= ON_ANY_NUMBERS.keys() | ON_REAL_NUMBERS.keys()


@pytest.mark.parametrize("backend", ["gpu", "cpu"])
def test_a_walker_that_leaves_the_domain_leaves_no_mark(backend):
    # The attractor is the Cantor set. The last term is 0, but has no value near 1, where 1 walker in 64 is.
    maps = [Formula(x="x/3 + 0*sqrt(1 - 3^-6 - x)"), Formula(x="(x + 2)/3")]
    density = raw(Scene(maps).with_view(center=0.5, width=3), (81, 3), 2e6, backend=backend).sum(axis=0)
    cantor = [n + 27 for n in range(27) if "1" not in np.base_repr(n, 3)]
    assert 0.5 < density.sum() / 2e6 < 0.95
    assert density[cantor].sum() == pytest.approx(density.sum(), rel=2e-3)
    assert not density[:26].any()
    assert not density[55:].any()


@pytest.mark.parametrize("method", ["chaos", "escape"])
def test_a_changed_parameter_compiles_nothing(monkeypatch, method):
    raw(JULIA.with_method(method), 16, 1e4)
    monkeypatch.setattr(device, "shader_source", None)
    for c in (0, -1, 0.3 + 0.5j, "exp(2i)/2"):
        assert raw(JULIA.with_method(method).with_parameters(c=c), 16, 1e4).any()


def test_no_text_of_the_user_s_reaches_glsl():
    scope = Scope({"sample": "1.234", "gl_Position": "2i"})
    generated, _ = formula_source([Formula(z="sample * z + gl_Position + 5.678")._routines(scope).forward])
    assert not any(text in generated for text in ("sample", "gl_Position", "1.234", "5.678"))


BENT = Formula(x="sin(x)/2 + y^2/4", y="y/2 + x/5 + 0.3")


@pytest.mark.parametrize(
    "scene",
    [
        Scene([replace(BENT, spin=3)]),
        Scene([BENT, Affine(scale=0.4, offset=(1, 0))], copies=[Affine(offset=(1, 1), spin=2)]).with_look(
            color="map"
        ),
        Scene([BENT], condensation=Shape("star")),
        Scene([Formula(x="1 - 1.4*x^2 + y", y="0.3*x")]),
    ],
    ids=["spin", "copies", "condensation", "strange attractor"],
)
def test_formula_systems_agree_with_the_reference(scene):
    assert gpuifs.compare(scene, (48, 48), samples=1 << 20)


SCENE = 'version = 1\n[parameters]\nc = "0.3i"\n[[map]]\nz = "sqrt(z - c)"\ninverse = "z^2 + c"\n'
SCENE += '[[map]]\nz = "-sqrt(z - c)"\n'


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("z^2 + c", "z^2 - c", ":6: the inverse of map 1 does not undo it"),
        ('"sqrt(z - c)', '"sqroot(z - c)', ":5: unknown function 'sqroot'.*did you mean 'sqrt'"),
        ("-sqrt(z - c)", "-sqrt(z - d)", ":8: unknown name 'd'"),
        ("-sqrt(z - c)", "x + 1", ":8: this formula is in z, so it cannot use x"),
        ("-sqrt(z - c)", "floor(z)", ":8: floor needs real numbers"),
        ("-sqrt(z - c)", "z / 2 + 1/0", ":8: a constant part .* has no value"),
        ('z = "-sqrt(z - c)"', 'x = "x + c"\ny = "y"', ":8: a constant part .* is not real"),
        ('z = "-sqrt(z - c)"', 'scale = "c"', ":8: 'c' is complex"),
        ('z = "-sqrt(z - c)"', 'y = "y"', ":7: a formula map needs x and y"),
        (
            'z = "-sqrt(z - c)"',
            "points = [[0, 0], [1, 1], [2, 2]]\nimages = [[0, 0], [1, 0], [0, 1]]",
            ":8: the points lie in a line",
        ),
    ],
)
def test_a_mistake_is_given_its_line(old, new, message):
    Path("a.toml").write_text(SCENE.replace(old, new))
    with pytest.raises(InputError, match=f"^a.toml{message}"):
        gpuifs.render(gpuifs.load("a.toml"), (8, 8))


@pytest.mark.parametrize("text", ["2*x + 1", "x + 1", "sqrt(-1 - x^2)"])
def test_formulas_with_no_attractor_are_refused(text):
    with pytest.raises(InputError, match="no attractor"):
        gpuifs.render(Scene([Formula(x=text)]), (8, 8))


def test_an_inverse_that_is_right_only_on_the_attractor_is_refused():
    with pytest.raises(InputError, match="does not undo it"):
        gpuifs.render(Scene([Formula(z="z/3", inverse="3*abs(z)"), Formula(z="(z + 2)/3")]), (8, 8))
