"""Systems as people post them: programs, equations, and tables with words round them."""

import re
from fractions import Fraction

import numpy as np
import pytest
from PIL import Image

import gpuifs
from gpuifs import GpuifsWarning, InputError
from gpuifs.errors import collecting_warnings
from gpuifs.formats.systems.readers import entries_of_bytes
from gpuifs.model.scene import system_of
from tests.formats.systems.samples import (
    FORMS,
    HEADER,
    ROWS,
    SIDEWAYS,
    TRUTH,
    each,
    numbers_of,
    ordered,
    table,
)
from tests.formats.systems.test_reading import PIECES, read_everything


def lines(pattern, between="\n"):
    """The pattern once for each map, with N for the map's number."""
    return between.join(text.replace("N", str(number)) for number, text in enumerate(each(pattern), 1))


def vectors(pattern, between=", "):
    return "\n".join(pattern.format(name, between.join(row)) for name, *row in SIDEWAYS)


def branches(pattern, tests):
    return "\n".join(test + body for test, body in zip(tests, each(pattern), strict=True))


def floats(text, **options):
    return np.array(numbers_of(gpuifs.loads(text, **options)), dtype=float)


P = "\np = [0.2, 0.5, 0.3]\n"
X, Y = "{a}*x + {b}*y + {e}", "{c}*x + {d}*y + {f}"
LATEX = r"""w_N(x, y) = \begin{{pmatrix}} {a} & {b} \\ {c} & {d} \end{{pmatrix}}
  \begin{{pmatrix}} x \\ y \end{{pmatrix}} + \begin{{pmatrix}} {e} \\ {f} \end{{pmatrix}},
  \quad p_N = {p} \\"""

LISTINGS = {
    "matlab, numbered": lines("AN = [{a} {b}; {c} {d}]; bN = [{e}; {f}]; % map N") + "\np = [.2 .5 .3];",
    "matlab, indexed": lines("a(N)={a};b(N)={b};c(N)={c};d(N)={d};e(N)={e};f(N)={f};p(N)={p};"),
    "matlab, mixed case": lines("a(N)={a};B(N)={b};c(N)={c};d(N)={d};e(N)={e};f(N)={f};").replace("a", "A", 1)
    + P,
    "matlab, pages": lines("A(:,:,N) = [{a}, {b}\n {c}, {d}]; t(:,N) = [{e} ...\n {f}]';") + P,
    "matlab, cells": lines("A{{N}} = [{a} {c}; {b} {d}]'; v{{N}} = [{e}; {f}];") + P,
    "matlab, vectors": vectors("{} = [{}];", " "),
    "matlab, branches": "z = [0; 0];\n"
    + branches("z = [{a} {b}; {c} {d}]*z + [{e}; {f}];", ["if r < 0.2\n", "elseif r < 0.7\n", "else\n"]),
    "python, prefixed vectors": vectors("leaf_{} = ({})"),
    "python, named probabilities": "# a b c d e f\n"
    f"leaf_maps = [{lines('[{a}, {b}, {c}, {d}, {e}, {f}]', ',')}]"
    "\nleaf_probs = [0.2, 0.5, 0.3]",
    "python, stacks": f"A = np.array([{lines('[[{a}, {b}], [{c}, {d}]]', ',')}], dtype=float)\n"
    f"b = np.array([{lines('[{e}, {f}]', ',')}])" + P,
    "python, functions": lines(f"def fN(x, y):\n    return {X}, {Y}") + P,
    "python, lambdas": f"fs = [{lines(f'lambda x, y: ({X}, {Y})', ', ')}]" + P,
    "python, appended": lines("maps.append(dict(a={a}, b={b}, c={c}, d={d}, e={e}, f={f}, p={p}))"),
    "python, unpacked in another order": f"T = [{lines('({a}, {b}, {e}, {c}, {d}, {f}, {p})', ',')}]\n"
    "a, b, e, c, d, f, p = random.choice(T)",
    "python, a formula with indices": f"T = [{lines('({a}, {b}, {e}, {c}, {d}, {f}, {p})', ',')}]\n"
    "x, y = t[0]*x + t[1]*y + t[2], t[3]*x + t[4]*y + t[5]",
    "javascript, objects": "const leaf = [\n"
    + lines("  {{a: {a}, b: {b}, c: {c}, d: {d}, tx: {e}, 'ty': {f}, p: {p}, name: 'x = 1'}}, // N")
    + "\n];",
    "javascript, matrices": "let leaf = {maps: "
    f"[{lines('{{m: [[{a}, {b}], [{c}, {d}]], t: [{e}, {f}]}}', ',')}],"
    " probs: [0.2, 0.5, 0.3]};",
    "javascript, branches": branches(
        f"{{{{ nextX = {X}; nextY = {Y}; }}}}", ["if (r < 0.2) ", "else if (r < 0.7) ", "else "]
    )
    + "\nx = nextX; y = nextY;",
    "c, vectors": re.sub(r"(\.[0-9]+)", r"\1f", vectors("static const float {}[3] = {{{}}};")),
    "c, rows": "/* the maps */\ndouble m[3][7] = {\n"
    + lines("{{{a}, {b}, {c}, {d}, {e}, {f}, {p}}},")
    + "\n};",
    "c, designated": "struct map m[] = {"
    + lines("{{.a={a}, .b={b}, .c={c}, .d={d}, .e={e}, .f={f}, .p={p}}},")
    + "};",
    "python, suffixed vectors": vectors("{}_values = [{}]"),
    "python, weights first": f"map = [{lines('({p}, ([[{a}, {b}], [{c}, {d}]], [{e}, {f}]))', ',')}]",
    "javascript, named map": f"map = [{lines('{{a: {a}, b: {b}, c: {c}, d: {d}, e: {e}, f: {f}}}', ',')}]"
    + P,
    "equations, y first": lines(f"y' = {Y}, x' = {X}") + P,
    "latex, in a wiki": lines(f":<math>{LATEX}</math>"),
    "c, flat": "double m[] = {\n" + table(", ", None, line="{},\n") + "};",
    "r, by columns": lines("mN <- matrix(c({a}, {c}, {b}, {d}), nrow = 2); vN <- c({e}, {f})")
    + "\np <- c(.2, .5, .3)",
    "r, by rows": f"A <- list({lines('matrix(c({a}, {b}, {c}, {d}), 2, 2, byrow = TRUE)', ',')})\n"
    f"b <- list({lines('c({e}, {f})', ',')})\nprob <- c(.2, .5, .3)",
    "r, a data frame": f"leaf <- data.frame({vectors('{} = c({}),')[:-1]})",
    "mathematica": lines("tN = AffineTransform[{{{{{{{a}, {b}}}, {{{c}, {d}}}}}, {{{e}, {f}}}}}]; (* N *)")
    + P,
    "mathematica, functions": lines(
        "fN[{{x_, y_}}] := {{{{{a}, {b}}}, {{{c}, {d}}}}}.{{x, y}} + {{{e}, {f}}}"
    )
    + P,
    "equations": lines("fN(x, y) = ({a}x + {b}y + {e}, {c}x + {d}y + {f}) with probability {p}"),
    "equations, other letters": lines("TN(u, v) = ({e} + {b} v + {a} u, {f} + u*{c} + {d}v)") + P,
    "equations, primed": lines("Map N:\n  x′ = {a} x + {b} y + {e}\n  y′ = {c} x + {d} y + {f}\n  p = {p}"),
    "equations, decimal commas": lines("x' = {a}x + {b}y + {e}; y' = {c}x + {d}y + {f}; p = {p}").replace(
        ".", ","
    ),
    "equations, subscripts": lines("xₙ₊₁ = {a} xₙ + {b} yₙ + {e}\nyₙ₊₁ = {c} xₙ + {d} yₙ + {f}").replace(
        "-", "−"
    )
    + P,
    "equations, arrows": lines(f"(x, y) ↦ ({X}, {Y})") + P,
    "latex": "\\begin{align}\n" + lines(LATEX) + "\n\\end{align}",
    "html": "<table>\n"
    + table("</td>\n<td align=right>", line="<TR><td>{}</td></TR>").replace("-", "&minus;"),
    "wiki": '{| class="wikitable"\n' + table(" || ", line="|-\n| {}\n") + "|}",
    "wiki, a cell a line": "{|\n" + table("\n|", line="|-\n|{}\n") + "|}",
    "vectors with decimal commas": vectors("{} = [{}]", "; ").replace(".", ","),
    "a formula in a sentence": "Each is x' = ax + by + c and y' = dx + ey + f, where\n"
    + table(rows=ordered("abecdfp")),
    "a formula above a header": "x' = a x + b y + c\ny' = d x + e y + f\n\n" + table(rows=ordered("abecdfp")),
    "a formula above bare rows": "# x' = ax + cy + e, y' = bx + dy + f\n"
    + table(" ", None, ordered("acbdefp")),
    "a formula above a sideways table": "w(x, y) = (ax + cy + e, bx + dy + f)\n"
    + table(" ", None, np.array([HEADER, *ordered("acbdefp")]).T),
    "a spaced minus at the start": table("  ").replace("\n-", "\n- "),
    "a spaced dash at the start": table("  ").replace("\n-", "\n– "),
}


@pytest.mark.parametrize("form", LISTINGS)
def test_every_listing_reads_the_same(form):
    assert numbers_of(gpuifs.loads(LISTINGS[form])) == TRUTH


@pytest.mark.parametrize("form", LISTINGS)
def test_line_ends_and_encodings_change_no_listing(form):
    data = LISTINGS[form].replace("\n", "\r\n").encode("utf-16")
    (entry,) = entries_of_bytes(data, "a")
    assert numbers_of(entry.scene()) == TRUTH


def test_equations_keep_exact_numbers_and_parameters():
    scene = gpuifs.loads("r = 1/2\nx' = r x, y' = y/2\nx' = (x + 1)/2, y' = 1/2 y + √3/4")
    assert numbers_of(scene.with_parameters(r="1/3"))[0][:4] == [Fraction(1, 3), 0, 0, Fraction(1, 2)]
    assert str(scene.maps[1].coefficients[5]).count("sqrt(3)") == 1


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("x = 1/3\n[[[[x]], [0]], [[[x]], [2*x]]]", [[1 / 3, 0], [1 / 3, 2 / 3]]),
        ("A = [.5 0; 0 .25]; b1 = [0; 0]; b2 = [1; 2]", [[0.5, 0, 0, 0.25, 0, 0], [0.5, 0, 0, 0.25, 1, 2]]),
        ("a = [[.5, 0], [0, .5]]\nb = [0, 0]\nc = [1, 2]\nd = c\n[[a, d]]", [[0.5, 0, 0, 0.5, 1, 2]]),
        ("x=leaf { ; x' = ax + by + e\n.5 0 0\n.5 1 2 1 }", [[0.5, 0, 0, 0.5, 1, 2]]),
        ("f1(x) = x/3\nf2(x) = (x + 2)/3", [[1 / 3, 0], [1 / 3, 2 / 3]]),
        ("f1(x, y, z) = (x/2, z/4, y/8 + 1)", [[0.5, 0, 0, 0, 0, 0.25, 0, 0.125, 0, 0, 0, 1]]),
        (
            "vertex x y ratio rotation\nA 1 0 .5 0\nB .5 1 .5 90",
            [[0.5, 0, 0, 0.5, 0.5, 0], [0, -0.5, 0.5, 0, 1, 0.75]],
        ),
        ("corner,x,y,z,ratio\nA,4,8,0,1/4", [[0.25, 0, 0, 0, 0.25, 0, 0, 0, 0.25, 3, 6, 0]]),
        ("vertices = [(0, 0), (3, 6)]\nr = 1/3", [[1 / 3, 0, 0, 1 / 3, 0, 0], [1 / 3, 0, 0, 1 / 3, 2, 4]]),
        ("r s θ φ e f\n1 1 0 0 0 0\n1/2 1/2 π/2 π/2 1 0", [[1, 0, 0, 1, 0, 0], [0, -0.5, 0.5, 0, 1, 0]]),
        (
            "A1 = eye(2)/2; A2 = A1; b2 = [1; 0]; b1 = zeros(2, 1)",
            [[0.5, 0, 0, 0.5, 0, 0], [0.5, 0, 0, 0.5, 1, 0]],
        ),
    ],
)
def test_other_systems(text, expected):
    assert floats(text)[:, :-1] == pytest.approx(np.array(expected))


def test_six_vectors_of_six_are_not_transposed():
    columns = np.arange(36).reshape(6, 6) / 100
    text = "\n".join(
        f"ifs_{name} = {column.tolist()}" for name, column in zip("abcdef", columns, strict=True)
    )
    assert floats(text)[:, :6] == pytest.approx(columns.T)


def test_a_listing_may_hold_several_systems():
    two = 2 * LISTINGS["equations, other letters"]
    assert [numbers_of(entry.scene()) for entry in entries_of_bytes(two.encode(), "a")] == [TRUTH, TRUTH]


TOTALS = [[*row[:6], total] for row, total in zip(ROWS, ["0.2", "0.7", "1.0"], strict=True)]


@pytest.mark.parametrize(
    "text",
    [
        *(table(header=[*"abcdef", title], rows=TOTALS) for title in ("p", "weight", "P (sum)", "Grenze")),
        LISTINGS["python, stacks"].replace(P, "\np = [20, 70, 100]"),
    ],
)
def test_a_running_total_is_known_under_any_name(text):
    with collecting_warnings():
        assert numbers_of(gpuifs.loads(text)) == TRUTH


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        (".5 0 0 0 .5 0 .3\n.5 0 .5 0 .5 0 .7\n.5 0 .25 0 .5 .5 1", "--columns 'a b e c d f cumulative'"),
        ("scale angle x y\n.5 0 1 0", "--columns 'r theta xfix yfix'"),
        ("[x']   [a c] [x]\n[y'] = [b d] [y] + ...\n" + table(), "formula here cannot be read.*--columns"),
        ("x y ratio\n1 0 .5", "--columns 'tx ty r'"),
        ("a b c d e f\n- .5 0 0 .5 0 0\n- .5 0 0 .5 1 0", "read as a minus"),
        (LISTINGS["matlab, numbered"] + "\nn = 5000;", r"not used: 5000 \(line 5\)"),
        (LISTINGS["python, functions"] + "px = 0.25*x + 3\npy = 0.25*y + 4", "not used: 0.25"),
        ("f1(x, y) = (x/2, y/2)  3\nf2(x, y) = (x/2, y/2 + 1)  7", r"3 \(line 1\); 7 \(line 2\)"),
        (table() + "and then a shift of 0.125", "not used: .*0.125"),
    ],
)
def test_a_doubt_is_told(text, doubt):
    with collecting_warnings() as told:
        gpuifs.loads(text)
    assert re.search(doubt, "\n".join(told))


@pytest.mark.parametrize(
    ("tests", "named"),
    [
        (["if r < 200: ", "elif r < 700: ", "else: "], r"200 \(line 1\); 700 \(line 2\)"),
        (["if (r > 80) ", "else if (r >= 30) ", "else "], r"80 \(line 1\); 30 \(line 2\)"),
        (["if k == 0: ", "elif k in (1, 2): ", "else: "], r"0 \(line 1\); 1 \(line 2\); 2 \(line 2\)"),
        (["case 1: ", "case 2: case 3: ", "default: "], r"1 \(line 1\); 2 \(line 2\); 3 \(line 2\)"),
    ],
)
def test_whole_numbers_in_tests_that_give_no_probabilities_are_named(tests, named):
    text = branches(f"x, y = {X}, {Y}", tests)
    with pytest.warns(GpuifsWarning, match=rf"not used: {named}; .* add a list such as p ="):
        gpuifs.loads(text)
    assert numbers_of(gpuifs.loads(text + P)) == TRUTH


def test_tests_that_stand_apart_from_the_maps_are_named_too():
    text = lines(f"def fN(x, y):\n    return {X}, {Y}") + "\nif r < 15:\n    step(f1)"
    with pytest.warns(GpuifsWarning, match=r"not used: 15 \(line 7\)"):
        gpuifs.loads(text)


def test_tests_that_give_the_probabilities_bring_no_warning():
    text = branches(f"x, y = {X}, {Y}", ["if r < 20.0: ", "elif r < 70.0: ", "elif r < 100.0: "])
    assert numbers_of(gpuifs.loads(text)) == TRUTH


def r_rows(row, use):
    """An R listing with a flat row for each map, and a line that makes a matrix of one."""
    return f"M <- rbind({lines(f'c({row})', ', ')})\nz <- {use} %*% z"


R_BY_COLUMNS = "{a}, {c}, {b}, {d}, {e}, {f}, {p}"


@pytest.mark.parametrize(
    "text",
    [
        r_rows(R_BY_COLUMNS, "matrix(M[k, 1:4], 2, 2)"),
        r_rows(R_BY_COLUMNS, "matrix(as.numeric(M[k, 1:4]), ncol = 2, byrow = FALSE)"),
        r_rows(R_BY_COLUMNS, "matrix(M[[k]][1:4], 2)").replace("rbind", "list"),
        f"M <- matrix(c({lines('{a}, {c}, {b}, {d}', ', ')}), ncol = 4, byrow = TRUE)\n"
        f"for (i in k) N[[i]] <- matrix(c(M[i, ]), nrow = 2)\nv <- rbind({lines('c({e}, {f})', ', ')})" + P,
    ],
)
def test_flat_rows_that_r_makes_into_matrices_run_by_columns(text):
    with collecting_warnings() as told:
        assert numbers_of(gpuifs.loads(text)) == TRUTH
    (by_rows,) = re.findall(r"line 2 fills each matrix by columns.*--columns '(.*)'", "\n".join(told))
    with collecting_warnings():
        assert floats(text, columns=by_rows)[0, :4].tolist() == [0.5, 0.125, -0.25, 0.4]


@pytest.mark.parametrize(
    "use", ["matrix(M[k, 1:4], 2, 2, byrow = TRUE)", "t(matrix(M[k, 1:4], 2))", "matrix(other[k, 1:4], 2)"]
)
def test_other_flat_rows_in_r_run_by_rows(use):
    assert numbers_of(gpuifs.loads(r_rows("{a}, {b}, {c}, {d}, {e}, {f}, {p}", use))) == TRUTH


def test_the_columns_line_of_a_warning_settles_the_doubt():
    text = "x y ratio\n1 0 .5"
    with pytest.warns(GpuifsWarning):
        assert floats(text)[0, 4] == 0.5
    assert floats(text, columns="tx ty r")[0, 4] == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("f1(x, y) = (x/2, y/2)\nf2(x, y) = (sin(x), y/2)", ":2: 'sin.x.' is not affine"),
        ("u = 1\nxn = x/2; yn = y/2\nxn = x*y; yn = y/2", ":3: .* is not affine"),
        ("f1(x, y) = (x/2, y/2)\nf2(x, y) = (x/2, y/2", ":2: expected a comma"),
        ("f1(x, y) = (x/2, y/2)\nf2(x, y) = (x/2, y/2 + h)", ":2: unknown name 'h'"),
        (vectors("{} = [{}]").replace(", 0.44", ""), ":6: f has 2 numbers and a has 3"),
        (vectors("{} = [{}]").replace("e =", "g ="), "none for e"),
        ("maps = [[inv([[2, 0], [0, 2]]), [0, 0]]]", ":1: 'inv' would have to be run"),
        ("a = [__import__('os').system('touch made'), 1, 2]", ":1: "),
        ("a b c d e f\n.5\t0\t0\t.5\t0\t0\n-\t.5\t0\t0\t.5\t1\t0", ":3: expected a number"),
    ],
)
def test_a_mistake_in_a_listing_is_named(text, message):
    with pytest.raises(InputError, match=message):
        gpuifs.loads(text)


TERNARY = ":2: maps that are chosen within one expression.*give each its own line"
RESHAPE = ":2: reshape is not read; write the numbers as nested lists"
PRODUCT = ":2: a matrix times a matrix is not worked out; write out"
COLUMNS = ":2: 'b' seems to hold an offset in each column.*write them one by one"
MATRICES = "A1 = [.5 0; 0 .5]; A2 = [.5 0; 0 .4]; A3 = [.5 0; 0 .3];"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("r = rand();\n[x, y] = r < 0.2 ? [0.5*x, 0.5*y]\n : r < 0.7 ? [x/2 + 1, y/2] : [x/2, 1];", TERNARY),
        ("r = rand();\nnx = (r < 0.2) ? 0.5*x : 0.5*x + 1;\nny = (r < 0.2) ? 0.5*y : 0.5*y + 1;", TERNARY),
        ("r = rand()\nx, y = (x/2, y/2) if r < 0.2 else (x/2 + 1, y/2) if r < 0.7 else (x/2, 1)", TERNARY),
        ("b = [[0, 0], [1, 0]]\nA = np.array([.5, 0, 0, .5, .5, 0, 0, .4]).reshape(2, 2, 2)", RESHAPE),
        ("T = np.array([.5, 0, 0, .5, 0, 0, .5, 0, 0, .5, 1, 0])\nT = T.reshape(-1, 6)", RESHAPE),
        ("b = [0 0; 1 0];\nA = reshape([.5 0 0 .5 .5 0 0 .4], 2, 2, 2);", RESHAPE),
        ("R = [0 -1; 1 0]; S = [.5 0; 0 .5];\nA1 = R*S; b1 = [0; 0];\nA2 = S*R; b2 = [1; 0];", PRODUCT),
        ("R = [[0, -1], [1, 0]]; S = [[.5, 0], [0, .5]]\nmaps = [(R @ S, [0, 0]), (S, [1, 0])]", PRODUCT),
        (MATRICES + "\nA4 = A1*A2; b1 = [0; 0]; b2 = [1; 0]; b3 = [0; 1]; b4 = [1; 1];", PRODUCT),
        (MATRICES + "\nb = [0 1 0; 0 0 1];", COLUMNS),
        (MATRICES + "A4 = A1;\nb = [0 1 0 1; 0 0 1 1];", COLUMNS),
        ("A = [.5 0; 0 .5];\nb = [0 1 0 1 2; 0 0 1 1 2];", COLUMNS),
        ("shade = n > 3 ? 1 : 0;\nA = [[1, 0], [0, 1]]", ":2: these are parts of maps"),
    ],
)
def test_a_form_that_is_not_read_is_refused_with_its_cause(text, message):
    with pytest.raises(InputError, match=message):
        gpuifs.loads(text)


def test_a_shape_in_columns_or_a_product_beside_whole_maps_is_no_obstacle():
    text = LISTINGS["matlab, numbered"] + "\ntriangle = [0 1 0; 0 0 1];\ntwice = A1*A1;"
    with pytest.warns(GpuifsWarning, match="not used"):
        assert numbers_of(gpuifs.loads(text)) == TRUTH


EVERY_TEXT = {name: text for name, text in (FORMS | LISTINGS).items() if isinstance(text, str)}
# Flames have attributes that draw nothing, and an unknown key in a scene is an error already.
WITH_NUMBERS = [
    name for name, text in EVERY_TEXT.items() if "0.45" in text and name not in ("flame", "scene")
]
STRAY = "0.7319"


def reading_of(text):
    with collecting_warnings() as told:
        systems = [numbers_of(entry.scene()) for entry in entries_of_bytes(text.encode(), "a")]
    return systems, "\n".join(told)


@pytest.mark.parametrize("form", WITH_NUMBERS)
def test_every_number_is_used_or_named(form):
    """A number put in anywhere among the maps changes the system, is named in a warning, or is refused."""
    text, random = EVERY_TEXT[form], np.random.default_rng(0)
    before, _ = reading_of(text)
    numbers = list(re.finditer(r"(?:0\.125|0\.45|0\.44|0\.05|0\.6|0\.3)f?\b", text))
    ends = [number.end() for number in numbers if "Total" not in text[: number.end()]]
    ends += [text.index("\n", end) for end in ends if re.match(r"(?:(?! ; )[^#%\n/])*\n", text[end:])]
    for end in random.choice(ends, 12):
        extra = random.choice([" ", ", ", "; ", "\t", " | ", "\n", "\nq = ", " q ", ", q: "]) + STRAY
        changed = text[:end] + extra + text[end:]
        try:
            after, told = reading_of(changed)
        except InputError:
            continue
        assert after != before or STRAY in told, changed


@pytest.mark.parametrize("form", LISTINGS)
def test_any_damage_to_a_listing_gives_a_system_or_our_error(form):
    random, whole = np.random.default_rng(0), LISTINGS[form]
    for _ in range(15):
        start = random.integers(len(whole) + 1)
        read_everything(
            (whole[:start] + random.choice(PIECES) + whole[start + random.integers(6) :]).encode()
        )


def test_a_formula_map_needs_no_times_sign():
    bare = gpuifs.Formula(x="0.85x + 2(y - 1)/8", y="(1/2)y^2")
    starred = gpuifs.Formula(x="0.85*x + 2*(y - 1)/8", y="(1/2)*y^2")
    assert (bare.x.program, bare.y.program) == (starred.x.program, starred.y.program)
    assert system_of(gpuifs.Scene([bare]))
    for doubtful in ("1/2x", "2^3x", "1e"):
        with pytest.raises(InputError):
            gpuifs.Formula(x=doubtful)


def test_a_palette_of_one_colour_is_ink(cli):
    assert (
        cli(
            "render",
            "sierpinski",
            "--palette",
            "black",
            "--background",
            "white",
            "--size",
            "32",
            "-o",
            "a.png",
        )[0]
        == 0
    )
    pixels = np.array(Image.open("a.png").convert("RGB"), dtype=int)
    assert pixels.min() < 60
    assert np.ptp(pixels, axis=2).max() <= 1
