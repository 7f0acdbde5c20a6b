"""Numbers as their user wrote them: a float counts as the decimal that prints it, so 0.1 + 0.2 is 0.3."""

from collections.abc import Iterable, Sequence
from decimal import Context, Decimal, localcontext
from math import fsum

EXACT = Context(prec=500)
"""Enough digits for any sum of floats in a model."""


def written(value: float) -> Decimal:
    """The shortest decimal that reads as `value`."""
    return Decimal(repr(float(value)))


def exact_sum(values: Iterable[float]) -> Decimal:
    """The sum of the decimals, without rounding."""
    with localcontext(EXACT):
        return sum(map(written, values), Decimal(0))


def rounded_sum(values: Sequence[float]) -> float:
    """The float that is nearest to `exact_sum`."""
    return fsum(values) if all(map(is_integer, values)) else float(exact_sum(values))


def is_integer(value: float) -> bool:
    """Whether it is a whole number that a float holds exactly."""
    return value % 1 == 0 and abs(value) <= 2**53


def is_short(value: float) -> bool:
    """Whether it is an integer, an amount in cents, or has at most 12 digits. Other numbers have been rounded."""
    return is_integer(value) or (abs(value) < 1e13 and round(value, 2) == value) or float(f"{value:.12g}") == value
