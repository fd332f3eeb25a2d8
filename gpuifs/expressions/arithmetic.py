"""The operators, functions and constants that expressions may use, on exact numbers.

Rational operations are exact. The others round to the precision of the current gmpy2 context and give
the rounded value back as a rational.
"""

import operator
from collections.abc import Callable

import gmpy2

from gpuifs.expressions.exact import Exact, log2

MAX_EXPONENT = 10_000
"""Values stay between 10 to the minus and plus this, so that no expression exhausts memory."""
_MAX_LOG2 = MAX_EXPONENT * log2(10) + 1
_MAX_EXACT_BITS = 1 << 17


class Undefined(Exception):
    """An operation has no value. The message completes a sentence about the expression."""


_OUT_OF_RANGE = f"leaves the range of 1e-{MAX_EXPONENT} to 1e{MAX_EXPONENT}"


def decimal(text: str) -> Exact:
    mantissa, _, exponent = text.lower().partition("e")
    if len(exponent.lstrip("+-0")) > 5:
        raise Undefined(_OUT_OF_RANGE)
    whole, _, fraction = mantissa.partition(".")
    return checked(
        gmpy2.mpz(whole + fraction) * gmpy2.mpq(10) ** (int(gmpy2.mpz(exponent or 0)) - len(fraction))
    )


def checked(value: Exact) -> Exact:
    """The value as a rational of bounded size."""
    if isinstance(value, gmpy2.mpq) and _bit_size(value) < _MAX_LOG2:
        return value
    if gmpy2.is_nan(value):
        raise Undefined("has no real value")
    if value != 0 and abs(log2(value)) > _MAX_LOG2:
        raise Undefined(_OUT_OF_RANGE)
    value = gmpy2.mpq(value)
    return value if _bit_size(value) <= _MAX_EXACT_BITS else gmpy2.mpq(gmpy2.mpfr(value))


def _bit_size(value: Exact) -> int:
    return int(max(value.numerator.bit_length(), value.denominator.bit_length()))


def _divide(numerator: Exact, denominator: Exact) -> Exact:
    if denominator == 0:
        raise Undefined("divides by zero")
    return numerator / denominator


def _power(base: Exact, exponent: Exact) -> Exact:
    if base == 0 and exponent < 0:
        raise Undefined("divides by zero")
    if base != 0 and abs(exponent * log2(base)) > _MAX_LOG2:
        raise Undefined(_OUT_OF_RANGE)
    if exponent.denominator == 1 and abs(exponent) * _bit_size(base) <= _MAX_EXACT_BITS:
        return base**exponent.numerator
    return gmpy2.mpfr(base) ** gmpy2.mpfr(exponent)


def _sqrt(value: Exact) -> Exact:
    if value >= 0 and gmpy2.is_square(value.numerator) and gmpy2.is_square(value.denominator):
        return gmpy2.mpq(gmpy2.isqrt(value.numerator), gmpy2.isqrt(value.denominator))
    return gmpy2.sqrt(value)


def _log(value: Exact) -> Exact:
    if value <= 0:
        raise Undefined("takes the logarithm of a number that is not positive")
    return gmpy2.log(value)


def _trigonometric(function: Callable[[Exact], Exact]) -> Callable[[Exact], Exact]:
    def snapped(angle: Exact) -> Exact:
        # Dropping the last digits, which pi's rounding spoils, makes cos(pi/2) exactly 0 and
        # cos(pi/3) exactly 1/2.
        if abs(angle) > 2**32:
            raise Undefined("has an angle beyond 2^32 radians")
        value = gmpy2.mpq(function(angle))
        grid = gmpy2.mpz(1) << (gmpy2.get_context().precision - 40)
        return value if abs(angle) < 0.5 else gmpy2.mpq(round(value * grid), grid)

    return snapped


sin, cos = _trigonometric(gmpy2.sin), _trigonometric(gmpy2.cos)


def radians(degrees: Exact) -> Exact:
    return degrees * gmpy2.mpq(gmpy2.const_pi()) / 180


OPERATORS: dict[str, Callable[..., Exact]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": _divide,
    "^": _power,
    "negate": operator.neg,
}

FUNCTIONS: dict[str, tuple[int, Callable[..., Exact]]] = {
    "abs": (1, abs),
    "acos": (1, gmpy2.acos),
    "arg": (1, lambda value: gmpy2.atan2(0, value)),
    "asin": (1, gmpy2.asin),
    "atan": (1, gmpy2.atan),
    "atan2": (2, gmpy2.atan2),
    "ceil": (1, lambda value: -(-value // 1)),
    "conj": (1, operator.pos),
    "cos": (1, cos),
    "cosh": (1, gmpy2.cosh),
    "degrees": (1, lambda angle: angle / radians(gmpy2.mpq(1))),
    "exp": (1, gmpy2.exp),
    "floor": (1, lambda value: value // 1),
    "im": (1, lambda value: 0 * value),
    "log": (1, _log),
    "max": (2, max),
    "min": (2, min),
    "radians": (1, radians),
    "re": (1, operator.pos),
    "sign": (1, lambda value: gmpy2.mpq(gmpy2.sign(value))),
    "sin": (1, sin),
    "sinh": (1, gmpy2.sinh),
    "sqrt": (1, _sqrt),
    "tan": (1, lambda angle: _divide(sin(angle), cos(angle))),
    "tanh": (1, gmpy2.tanh),
}
"""By name: the number of arguments, and the function."""

CONSTANTS: dict[str, Callable[[], Exact]] = {
    "pi": gmpy2.const_pi,
    "tau": lambda: 2 * gmpy2.const_pi(),
    "e": lambda: gmpy2.exp(1),
    "phi": lambda: (1 + gmpy2.sqrt(5)) / 2,
}
"""A parameter of the same name takes a constant's place."""
