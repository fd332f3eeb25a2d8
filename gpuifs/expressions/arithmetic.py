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
# A fraction with a longer numerator or denominator is rounded, so that arithmetic on it stays quick.
_MAX_EXACT_BITS = 1 << 17
# An exponent with more digits is out of range, and is refused before its power of ten is worked out.
_MAX_EXPONENT_DIGITS = 5
_OUT_OF_RANGE = f"leaves the range of 1e-{MAX_EXPONENT} to 1e{MAX_EXPONENT}"

# The rounding of pi spoils the last bits of a sine or cosine, and more of them the larger the angle is.
# These many are dropped, which covers angles up to the limit.
_SPOILT_BITS = 40
_MAX_ANGLE = 2**32
# Below this many radians nothing is dropped, so that the sine of a tiny angle keeps all its digits.
_SMALL_ANGLE = 0.5


class Undefined(Exception):
    """An operation has no value. The message completes a sentence about the expression."""


def decimal(text: str) -> Exact:
    """Read an unsigned decimal, such as 1.25e-3, as the rational that it stands for exactly."""
    mantissa, _, exponent = text.lower().partition("e")
    if len(exponent.lstrip("+-0")) > _MAX_EXPONENT_DIGITS:
        raise Undefined(_OUT_OF_RANGE)
    before_point, _, after_point = mantissa.partition(".")
    digits = gmpy2.mpz(before_point + after_point)
    power = int(gmpy2.mpz(exponent or 0)) - len(after_point)
    return checked(digits * gmpy2.mpq(10) ** power)


def checked(value: Exact) -> Exact:
    """Turn an operation's result into a rational of bounded size, or raise Undefined."""
    if isinstance(value, gmpy2.mpq) and _bit_size(value) < _MAX_LOG2:
        return value
    if gmpy2.is_nan(value):
        raise Undefined("has no real value")
    if value != 0 and abs(log2(value)) > _MAX_LOG2:
        raise Undefined(_OUT_OF_RANGE)
    value = gmpy2.mpq(value)
    if _bit_size(value) > _MAX_EXACT_BITS:
        return gmpy2.mpq(gmpy2.mpfr(value))
    return value


def _bit_size(value: Exact) -> int:
    """Count the bits of the numerator or of the denominator, whichever is longer."""
    return int(max(value.numerator.bit_length(), value.denominator.bit_length()))


def _divide(numerator: Exact, denominator: Exact) -> Exact:
    if denominator == 0:
        raise Undefined("divides by zero")
    return numerator / denominator


def _power(base: Exact, exponent: Exact) -> Exact:
    """Raise to a power: exactly if it is whole and the result is not too long, else with rounding."""
    if base == 0 and exponent < 0:
        raise Undefined("divides by zero")
    if base != 0 and abs(exponent * log2(base)) > _MAX_LOG2:
        raise Undefined(_OUT_OF_RANGE)
    if exponent.denominator == 1 and abs(exponent) * _bit_size(base) <= _MAX_EXACT_BITS:
        return base**exponent.numerator
    return gmpy2.mpfr(base) ** gmpy2.mpfr(exponent)


def sqrt(value: Exact) -> Exact:
    """Take a square root, which is exact if the value is the square of a rational."""
    if value >= 0 and gmpy2.is_square(value.numerator) and gmpy2.is_square(value.denominator):
        return gmpy2.mpq(gmpy2.isqrt(value.numerator), gmpy2.isqrt(value.denominator))
    return gmpy2.sqrt(value)


def _log(value: Exact) -> Exact:
    if value <= 0:
        raise Undefined("takes the logarithm of a number that is not positive")
    return gmpy2.log(value)


def _snapped(function: Callable[[Exact], Exact], angle: Exact) -> Exact:
    """Take a sine or cosine and drop its last bits, so that cos(pi/2) is exactly 0 and cos(pi/3) is 1/2."""
    if abs(angle) > _MAX_ANGLE:
        raise Undefined("has an angle beyond 2^32 radians")
    value = gmpy2.mpq(function(angle))
    if abs(angle) < _SMALL_ANGLE:
        return value
    denominator = gmpy2.mpz(1) << (gmpy2.get_context().precision - _SPOILT_BITS)
    return gmpy2.mpq(round(value * denominator), denominator)


def sin(angle: Exact) -> Exact:
    """Give the sine of an angle in radians. Where it should be 0, ±1/2 or ±1, it is exactly that."""
    return _snapped(gmpy2.sin, angle)


def cos(angle: Exact) -> Exact:
    """Give the cosine of an angle in radians. Where it should be 0, ±1/2 or ±1, it is exactly that."""
    return _snapped(gmpy2.cos, angle)


def radians(degrees: Exact) -> Exact:
    """Convert degrees to radians, with pi at the current precision."""
    return degrees * gmpy2.mpq(gmpy2.const_pi()) / 180


OPERATORS: dict[str, Callable[..., Exact]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": _divide,
    "^": _power,
    "negate": operator.neg,
}
"""The operators by their signs. "negate" is the minus that stands before a single value."""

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
    "sqrt": (1, sqrt),
    "tan": (1, lambda angle: _divide(sin(angle), cos(angle))),
    "tanh": (1, gmpy2.tanh),
}
"""For each function's name, its number of arguments and its form for real numbers."""

CONSTANTS: dict[str, Callable[[], Exact]] = {
    "pi": gmpy2.const_pi,
    "tau": lambda: 2 * gmpy2.const_pi(),
    "e": lambda: gmpy2.exp(1),
    "phi": lambda: (1 + gmpy2.sqrt(5)) / 2,
}
"""Each constant is worked out when it is used, at the current precision. A parameter may take its name."""
