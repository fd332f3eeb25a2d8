"""One system, written down in many ways. No two of a map's numbers are alike, so any mix-up shows."""

import io
import json
from fractions import Fraction

import numpy as np
import openpyxl

from gpuifs.model.scene import system_of

ROWS = [
    "0.5 -0.25 0.125 0.4 0 1.6 0.2".split(),
    "-0.3 0.2 0.1 0.45 1 -0.75 0.5".split(),
    "0.25 0.05 -0.2 0.6 -2 0.44 0.3".split(),
]
HEADER = list("abcdefp")


def numbers_of(scene):
    """Exact, but for the probability."""
    system = system_of(scene)
    return [
        [*map(Fraction, map(str, [*transform[:-1, :-1].flat, *transform[:-1, -1]])), round(probability, 12)]
        for transform, probability in zip(system.transforms, system.probabilities, strict=True)
    ]


TRUTH = [[*map(Fraction, row[:6]), float(row[6])] for row in ROWS]


def table(delimiter=",", header=HEADER, rows=ROWS, spell=str, line="{}\n"):
    lines = [header] * bool(header) + [[spell(cell) for cell in row] for row in rows]
    return "".join(line.format(delimiter.join(cells)) for cells in lines)


def ordered(order):
    return [[row[HEADER.index(name)] for name in order] for row in ROWS]


def labelled(*labels):
    return [[label, *row] for label, row in zip(labels, ROWS, strict=True)]


def each(pattern):
    return [pattern.format(**dict(zip(HEADER, row, strict=True))) for row in ROWS]


def workbook(*sheets, titles=("Maps", "More")):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in zip(titles, sheets, strict=False):
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def comma(cell):
    return cell.replace(".", ",")


def fraction(cell):
    return str(Fraction(cell))


def minus(cell):
    return cell.replace("-", "−")


def scene_file(spell):
    maps = (f"[[map]]\ncoefficients = [{', '.join(map(spell, row[:6]))}]\n" for row in ROWS)
    return "version = 1\n" + "".join(
        f"{text}probability = {spell(row[6])} # it's p\n" for text, row in zip(maps, ROWS, strict=True)
    )


SIDEWAYS = np.array([HEADER, *ROWS]).T.tolist()
FLOATS = [[float(cell) for cell in row] for row in ROWS]
NUMBERED = labelled("1", "2", "3")
PAIRS = each("[[[{a}, {b}], [{c}, {d}]], [{e}, {f}], {p}]")

FORMS = {
    "csv": table(),
    "csv, bare": table(header=None),
    "csv, spaced": table(", "),
    "csv, quoted": table(spell='"{}"'.format),
    "csv, quoted decimal commas": table(spell=lambda cell: f'"{comma(cell)}"'),
    "csv, trailing commas": table(line="{},,\n"),
    "csv, empty first column": ",,,\n" + table(line=",{}\n") + ",,,,,,,\n",
    "csv, from pandas": table(header=["", *HEADER], rows=labelled("0", "1", "2")),
    "csv, with Excel's sep line": "sep=;\n" + table(";"),
    "csv, header with spaces": "a b c d e f p\n" + table(header=None),
    "csv, one system column": table(header=["system", *HEADER], rows=labelled("x", "", "")),
    "semicolons": table(";", spell=comma),
    "semicolons, bare": table(";", None, spell=comma),
    "semicolons, spaced": table("; ", spell=comma),
    "semicolons, empty first column": table(";", spell=comma, line=";{}\n"),
    "semicolons, titled": "Farn, Tabelle 3;;;\n;;;\n" + table(";", spell=comma),
    "commas and spaces, decimal commas": table(", ", spell=comma),
    "tsv": table("\t"),
    "tsv, decimal commas": table("\t", spell=comma),
    "tsv, lined up": table("\t", None).replace("\t0\t", "\t0\t\t"),
    "tabs and spaces": table(" ", None).replace(" ", "\t", 4),
    "spaces": table("   ", line="  {} \n"),
    "spaces, decimal commas": table(" ", None, spell=comma),
    "spaces, commented header": "# " + table(" "),
    "spaces, labels of two words": table(" ", None, labelled("the stem", "map 2", "left leaf")).replace(
        "map 2", "a leaf"
    ),
    "spaces, numbered labels": table(" ", None, labelled("map 1", "map 2", "map 3")),
    "spaces, labels with no title": table(" ", rows=labelled("w1:", "w2:", "w3:")),
    "spaces, row numbers with no title": table(" ", rows=NUMBERED),
    "spaces, notes at the end": table(" ", [*HEADER, "Portion generated"], line="{} the 2nd leaf\n").replace(
        " the 2nd leaf", "", 1
    ),
    "spaces, spaced fractions": table("  ", None, spell=lambda cell: fraction(cell).replace("/", " / ")),
    "fixed spaces": table("\xa0", spell=minus),
    "fixed spaces in cells": table(spell="\xa0{}\u202f".format),
    "markdown": "# A leaf\n\nSome words.\n\n| a | b | c | d | e | f | p |\n|:--|--:|---|---|---|---|---|\n"
    + table(" | ", None, line="| {} |\n")
    + "\nFrom a book of 1988, page 86.\n",
    "markdown, mathematics": table(" | ", [f"${name}_i$" for name in HEADER], spell="${}$".format),
    "markdown, bold": table("|", [f"**{name}**" for name in HEADER], line="|{}|\n"),
    "latex": "\\begin{tabular}{ccccccc}\n\\hline\n"
    + table(
        " & ",
        spell=lambda cell: r"$\frac{%d}{%d}$" % Fraction(cell).as_integer_ratio(),
        line="{} \\\\ \\hline\n",
    )
    + "\\end{tabular}\n",
    "upper case": table(header=list("ABCDEFP")),
    "any order": table(header=list("pfdbace"), rows=ordered("pfdbace")),
    "synonyms": table(header="a b c d tx ty Weight".split()),
    "indices": table(header="a11 a12 a21 a22 b1 b2 prob".split()),
    "augmented indices": table(header="m00 m01 m02 m10 m11 m12 Probability".split(), rows=ordered("abecdfp")),
    "row numbers": table(header=["#", *HEADER], rows=NUMBERED),
    "row numbers, bare": table(" ", None, labelled("1.", "2.", "3.")),
    "row numbers headed f": table(header=["f", *HEADER], rows=NUMBERED),
    "row numbers headed w": table(" ", ["w", *HEADER], NUMBERED),
    "row numbers headed i": table(header=["i", *HEADER], rows=NUMBERED),
    "labels headed f": table("\t", ["f", *HEADER], labelled("f1", "f2", "f3")),
    "labels headed w": table("\t", ["w", *HEADER], labelled("ƒ1", "ƒ2", "ƒ3"), spell=minus),
    "labels headed name": table(header=["name", *HEADER], rows=labelled("stem", "big leaf", "tip")),
    "labels a to c": table(header=["map", *HEADER], rows=labelled("a", "b", "c")),
    "sideways": table(header=["", "1", "2", "3"], rows=SIDEWAYS),
    "sideways, spaces": table("  ", ["set 1", "set 2", "set 3"], SIDEWAYS[::-1]),
    "sideways, semicolons": table(";", None, SIDEWAYS, spell=comma),
    "sideways, markdown": table("|", ["", "w1", "w2", "w3"], SIDEWAYS, line="|{}|\n"),
    "comments": "Table 3.1: a leaf with 3 maps\n\n% made by hand\n"
    + table(" ", line="{} # one\n\n// 1 2 3 4 5 6 7\n"),
    "a title with a formula": "x' = a x + b y + e, y' = c x + d y + f\n" + table(" ", None),
    "semicolon comments": "; a leaf\n" + table(" ", None, line="{} ; a map\n"),
    "a remark among the rows": table().replace("\n-0.3", "\nnow the leaves\n-0.3"),
    "a header on each page": table().replace("\n-0.3", "\n\na,b,c,d,e,f,p\n-0.3"),
    "a row of totals": table(header=["name", *HEADER], rows=[*labelled("x", "y", "z"), ["Total", *ROWS[0]]]),
    "row numbers headed f, last": table(
        header=[*HEADER, "f"], rows=[[*row[1:], row[0] + ".0"] for row in NUMBERED]
    ),
    "full-width digits": table().replace("0.5", "０．５"),
    "json, from a chat": f'```json\n// a leaf\n{{"maps": {FLOATS},}}\n```',
    "numbered columns": table(header=["", *"0123456"], rows=labelled(*"012")),
    "British points": table("\t", spell=lambda cell: cell.replace(".", "·")),
    "bullets": table(", ", None, line="- {}\n"),
    "a spaced minus": table(" ", None).replace("-", "− "),
    "a sum under p": table() + ",,,,,,1\n" + ",,,,,,\n" * 1000,
    "maps 1, 2 and 4": table(header=["w", *HEADER], rows=labelled(*"124")),
    "mixed numbers": table("\t").replace("1.6", "1 3/5").replace("0.125", "1.25D-1"),
    "BASIC": "REM 1,2,3,4,5,6,7\n" + table(header=None, line="100 DATA {}\n"),
    "as numpy prints": str(np.array(FLOATS)),
    "a list for each coefficient": "".join(f"{name} = [{', '.join(row)}]\n" for name, *row in SIDEWAYS),
    "lists under a comment": f"# a, c, b, d, e, f, p\n{ordered('acbdefp')}".replace("'", ""),
    "pairs, flat and one a line": "\n".join(
        each("[[{a}, {b}, {c}, Sqrt[1]*{d}], [{e}, {f}], {p}]: (* a map *)")
    ),
    "json, by columns": json.dumps({name: dict(enumerate(row)) for name, *row in SIDEWAYS}),
    "json, titles apart": json.dumps({"columns": list("acbdefp"), "data": ordered("acbdefp")}),
    "json, a line a map": "\n".join(str(dict(zip(HEADER, row, strict=True))) for row in FLOATS),
    "fractint, semicolons": "leaf {\n" + table(";", None, spell=comma) + "}",
    "fractions": table(spell=fraction),
    "percentages": table(";", rows=[[*row[:6], f"{float(row[6]) * 100:g} %"] for row in ROWS]),
    "percent in the header": table(
        " ", [*"abcdef", "p (%)"], [[*row[:6], f"{float(row[6]):.0%}"] for row in ROWS]
    ),
    "expressions": table(spell="max(-9, {}*sqrt(4)/2)".format),
    "short forms": table(spell=lambda cell: cell.replace("0.", ".")),
    "exponents": table(spell=lambda cell: f"{float(cell):+.3E}"),
    "matlab": "A = [" + table(" ", None, line="{};\n")[:-2] + "];",
    "rows in brackets": table(", ", None, line="({}),\n"),
    "old Mac lines": table(line="{}\r"),
    "DOS lines": table(line="{}\r\n") + "\x1a",
    "doubled returns": table(line="{}\r\r\n"),
    **{
        encoding: ("Fougère\n" + table("\t", spell=minus)).encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
    },
    "cp1252": ("# Fougère\n" + table(";", spell=lambda cell: cell.replace("-", "–") + "\xa0")).encode(
        "cp1252"
    ),
    "xlsx": workbook(
        [["A leaf"], [], [None, "f", *HEADER], *([None, n, *row] for n, row in enumerate(FLOATS, 1))]
    ),
    "xlsx, as text": workbook([["Notes"]], [HEADER, *([minus(comma(cell)) for cell in row] for row in ROWS)]),
    "xlsx, formulas": workbook([[f"={fraction(cell)}*SQRT(1)" for cell in row] for row in ROWS]),
    "xlsx, sideways": workbook(SIDEWAYS),
    "a count and running percentages": "3\n"
    + table(" ", None, [[*row[:6], total] for row, total in zip(ROWS, ["20", "70", "100"], strict=True)]),
    "a running total, so headed": table(
        header=[*"abcdef", "cumulative"],
        rows=[[*row[:6], total] for row, total in zip(ROWS, [".2", ".7", "1"], strict=True)],
    ),
    "a count and rows": "3\n" + table(" ", None),
    "blocks": "\n".join(
        ["3", " ".join(each("{p}")), "", "3 3", *each("{a} {b} {e}"), "3 3", *each("{c} {d} {f}")]
    ),
    "matrices": "\n".join(["3", *each("{p}\n{a} {b} {e}\n{c} {d} {f}\n0 0 1.0")]),
    "pairs": f"[{', '.join(PAIRS)}]",
    "pairs, named": "A leaf\n# with names\nr = 1/4;\nA = [[2*r, −r],\n [r/2, .4]]; v = [0, 1.6]\n"
    "B = [[-3, 2], [1, 4.5]]\n"
    f"[ [A, v, 20%],\n [B/10, [1, -3/4], ½],\n {PAIRS[2]}, ]",
    "pairs, with a list of p": f"maps = [{', '.join(each('([[{a}, {b}], [{c}, {d}]], ({e}, {f}))'))}]\n"
    "p = [.2, .5, .3]",
    "pairs, in braces": f"{{{', '.join(PAIRS)}}}".replace("[", "{").replace("]", "}"),
    "numpy rows": f"ifs = np.array({FLOATS})",
    "json, rows": json.dumps(FLOATS, indent=1),
    "json, keys": json.dumps([dict(zip(HEADER, row, strict=True)) for row in FLOATS]),
    "json, rules": json.dumps(
        [
            {
                "name": "a {b}",
                "rules": [dict(zip("a b c d tx ty weight".split(), row, strict=True)) for row in FLOATS],
            }
        ]
    ),
    "json, matrices": '{"maps": [%s]}'
    % ", ".join(
        each('{{"matrix": [[{a}, {b}], [{c}, {d}]], "offset": [{e}, {f}], "p": {p}, "color": "red"}}')
    ),
    "json, by name": json.dumps({"leaf": {"transforms": [row[:6] + row[6:] for row in FLOATS]}}),
    "json, typed by hand": '{"maps": [%s]}'
    % ",\xa0".join(f"[{', '.join(map(minus, map(fraction, row)))}]" for row in ROWS),
    "fractint": "leaf {\n" + table(" ", None) + "}",
    "fractint, fractions": "leaf {\n" + table("\xa0", None, spell=lambda cell: minus(fraction(cell))) + "}",
    "fractint, decimal commas": "leaf {\n" + table(" ", None, spell=comma) + "}",
    "fractint, commas": "leaf {\n" + table(",", None) + "}",
    "scene": scene_file(str),
    "scene, bare fractions": scene_file(lambda cell: minus(fraction(cell))).replace(" = ", "\xa0=\xa0"),
    "scene, short forms": scene_file(lambda cell: cell.replace("0.", ".")).replace(".5 #", "0,5 #"),
    "scene, curly quotes": scene_file(lambda cell: f"“{comma(cell)}”").encode("utf-16"),
    "flame": "<flame>%s</flame>"
    % "".join(
        f'<xform weight="{p}" linear="1" coefs="{a} {-c} {-b} {d} {e} {-f}"/>'
        for a, b, c, d, e, f, p in FLOATS
    ),
}
