from contextlib import suppress
from decimal import Decimal, getcontext, localcontext
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gpuifs import InputError
from gpuifs.expressions.expression import Scope


def value(text, bits=256, **parameters):
    exact = Scope(parameters, bits).value(text)
    return Fraction(int(exact.numerator), int(exact.denominator))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1/3", "1/3"),
        ("0.1 + 0.2", "3/10"),
        (".5e-1", "1/20"),
        ("007.", "7"),
        ("1 - 2 - 3", "-4"),
        ("2 + 3*4", "14"),
        ("-2^2", "-4"),
        ("2^3^2", "512"),
        ("2**-2", "1/4"),
        ("sqrt(4/9)", "2/3"),
        ("cos(pi/3)", "1/2"),
        ("cos(pi/2)", "0"),
        ("sin(radians(30))", "1/2"),
        ("floor(-7/2) + ceil(1/3)", "-3"),
        ("max(1, 2) * min(3, abs(-4))", "6"),
        (0.1, "1/10"),
        (Fraction(2, 7), "2/7"),
        (Decimal("1.25E-2"), "1/80"),
    ],
)
def test_values_are_exact(text, expected):
    assert value(text) == Fraction(expected)


def test_a_decimal_of_any_length_is_kept():
    assert value("0." + "0" * 4999 + "1") == Fraction(1, 10**5000)


def test_irrationals_have_the_precision_asked_for():
    with localcontext():
        getcontext().prec = 700
        expected = Fraction(Decimal(3).sqrt() / 6)
    assert abs(value("sqrt(3)/6", bits=2000) - expected) < Fraction(1, 2**2000)
    assert abs(value("tan(pi/6)/2", bits=2000) - expected) < Fraction(1, 2**2000)


def test_parameters_use_each_other_in_any_order_and_may_shadow_constants():
    assert value("a", a="e + 1", e="2 * c", c=3) == 7


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1/0", "divides by zero"),
        ("0^-1", "divides by zero"),
        ("sqrt(-1)", "no real value"),
        ("(-8)^(1/3)", "no real value"),
        ("log(0)", "not positive"),
        ("nan", "not a finite number"),
        (float("inf"), "not a finite number"),
        ("9^9^9^9", "range"),
        ("1e999999999999", "range"),
        ("exp(1e30)", "range"),
        ("sin(1e9000)", "angle"),
        ("(" * 5000 + "1", "nests"),
        ("1+" * 20000 + "1", "limit"),
        ("sqr(2)", "did you mean 'sqrt'"),
        ("pi 2", "'2' at character 4"),
        ("1 +", "found its end"),
        ("__import__('os')", "unknown function"),
        ("radius", "unknown name 'radius'"),
        (True, "must be a number"),
    ],
)
def test_mistakes_are_named(text, message):
    with pytest.raises(InputError, match=message):
        value(text)


def test_a_circle_of_parameters_is_refused():
    with pytest.raises(InputError, match="circle"):
        value("1", a="b", b="a")


TOKENS = "0 1 9 .5 1e99 1e-9999 pi x + - * / ^ ( ) , sin( tan( log( exp( sqrt( atan2( acos( floor(".split()


@given(st.text(max_size=20) | st.lists(st.sampled_from(TOKENS), max_size=12).map("".join))
def test_any_text_gives_a_number_or_our_error(text):
    with suppress(InputError):
        assert isinstance(value(text), Fraction)
