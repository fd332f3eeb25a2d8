"""Collects the coefficients of an affine expression as text, so that every digit and name is kept."""

from gpuifs.errors import InputError, quoted
from gpuifs.expressions import syntax
from gpuifs.formats.systems.cells import bracketed

Terms = dict[str, str]
"""The coefficient of each variable, and the constant term under `CONSTANT`."""
CONSTANT = ""


def terms_of(text: str, variables: list[str]) -> Terms:
    """Run an expression on a stack of terms in place of numbers. One that is not affine is an error."""
    stack: list[Terms] = []
    for step in syntax.parse(text):
        operands = [stack.pop() for _ in range(step.arity)][::-1]
        result = {step.text: "1"} if step.text in variables else _applied(step, operands)
        if result is None:
            raise InputError(f"{quoted(text)} is not affine; write it as a formula map in a scene file")
        stack.append(result)
    return stack[0]


def _applied(step: syntax.Instruction, operands: list[Terms]) -> Terms | None:
    """The result of one step. None if it is not affine."""
    constants = [terms[CONSTANT] for terms in operands if _is_constant(terms)]
    match step.text, operands:
        case "negate", [terms]:
            return _negated(terms)
        case "+", [left, right]:
            return _sum(left, right)
        case "-", [left, right]:
            return _sum(left, _negated(right))
        case "*", [left, right] if constants:
            terms = right if _is_constant(left) else left
            return {name: _times(constants[0], text) for name, text in terms.items()}
        case "/", [left, right] if _is_constant(right):
            return {name: f"{bracketed(text)}/{bracketed(right[CONSTANT])}" for name, text in left.items()}
    if len(constants) < len(operands):
        return None
    if step.kind == "function":
        return {CONSTANT: f"{step.text}({', '.join(constants)})"}
    # What is left is a power, or with no operands a number or a name.
    return {CONSTANT: "^".join(map(bracketed, constants)) or step.text}


def _is_constant(terms: Terms) -> bool:
    return terms.keys() == {CONSTANT}


def _sum(left: Terms, right: Terms) -> Terms:
    return left | right | {name: f"{left[name]}+{right[name]}" for name in left.keys() & right.keys()}


def _negated(terms: Terms) -> Terms:
    return {name: text if text == "0" else f"-{bracketed(text)}" for name, text in terms.items()}


def _times(factor: str, text: str) -> str:
    return factor if text == "1" else f"{bracketed(factor)}*{bracketed(text)}"
