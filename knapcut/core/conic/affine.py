"""Affine expressions with rational coefficients."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

Rational = Fraction | int
"""Whole numbers stay ints where they can, as those are many times faster. Only `ratio` may divide."""


def ratio(top: Rational, bottom: Rational) -> Rational:
    """Return the exact quotient."""
    if type(top) is int and type(bottom) is int and not top % bottom:
        return top // bottom
    return Fraction(top, bottom)


@dataclass(slots=True)
class Affine:
    """constant + sum of terms[j] * x_j. No stored coefficient is zero."""

    terms: dict[int, Rational] = field(default_factory=dict)
    constant: Rational = 0

    def times(self, factor: Rational) -> "Affine":
        """factor * self."""
        if factor == 1:
            return self
        if factor == -1:
            return Affine({j: -value for j, value in self.terms.items()}, -self.constant)
        return Affine().plus(self, factor)

    def plus(self, other: "Affine", factor: Rational = 1) -> "Affine":
        """self + factor * other."""
        terms = dict(self.terms)
        for j, value in other.terms.items():
            terms[j] = terms.get(j, 0) + factor * value
            if not terms[j]:
                del terms[j]
        return Affine(terms, self.constant + factor * other.constant)

    def without(self, j: int) -> "Affine":
        """The expression with x_j at zero."""
        return Affine({k: value for k, value in self.terms.items() if k != j}, self.constant)

    def solved_for(self, j: int) -> "Affine":
        """The value of x_j at which the expression is zero."""
        return self.without(j).times(ratio(-1, self.terms[j]))

    def substituted(self, values: Mapping[int, "Affine"]) -> "Affine":
        """The expression with variables replaced by their values, which may themselves need replacing."""
        result = self
        while not values.keys().isdisjoint(result.terms):
            replaceable = [j for j in result.terms if j in values]
            for j in replaceable:
                if j in result.terms:
                    result = result.without(j).plus(values[j], result.terms[j])
        return result

    def at(self, values: Mapping[int, float]) -> float:
        """The value at a point."""
        return math.fsum([self.constant, *(a * values.get(j, 0) for j, a in self.terms.items())])


Direction = tuple[frozenset[tuple[int, int]], int]


def direction(slack: Affine) -> Direction:
    """Return a key that the positive multiples of an expression share: the least multiple whose numbers are whole."""
    numbers = [slack.constant, *slack.terms.values()]
    common = math.lcm(*[each.denominator for each in numbers])
    whole = [each.numerator * (common // each.denominator) for each in numbers]
    divisor = math.gcd(*whole) or 1
    constant, *rest = whole if divisor == 1 else [each // divisor for each in whole]
    return frozenset(zip(slack.terms, rest, strict=True)), constant


def with_directions(slacks: Sequence[Affine]) -> list[Direction | None]:
    """Return the `direction` of each expression, or None if no other has the same variables, and so is parallel."""
    supports = [frozenset(slack.terms) for slack in slacks]
    counts = Counter(supports)
    return [direction(slack) if counts[support] > 1 else None for slack, support in zip(slacks, supports, strict=True)]


def unit(j: int) -> Affine:
    """x_j."""
    return Affine({j: 1})
