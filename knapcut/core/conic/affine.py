"""Affine expressions with rational coefficients."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction


@dataclass
class Affine:
    """constant + sum of terms[j] * x_j. No stored coefficient is zero."""

    terms: dict[int, Fraction] = field(default_factory=dict)
    constant: Fraction = Fraction(0)

    def times(self, factor: Fraction | int) -> "Affine":
        """factor * self."""
        return Affine().plus(self, factor)

    def plus(self, other: "Affine", factor: Fraction | int = 1) -> "Affine":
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
        return self.without(j).times(-1 / self.terms[j])

    def substituted(self, values: Mapping[int, "Affine"]) -> "Affine":
        """The expression with variables replaced by their values, which may themselves need replacing."""
        result = self
        while replaceable := [j for j in result.terms if j in values]:
            for j in replaceable:
                if j in result.terms:
                    result = result.without(j).plus(values[j], result.terms[j])
        return result

    def at(self, values: Mapping[int, float]) -> float:
        """The value at a point."""
        return math.fsum([self.constant, *(a * values.get(j, 0) for j, a in self.terms.items())])


def direction(slack: Affine) -> tuple[frozenset[tuple[int, Fraction]], Fraction]:
    """A key that the positive multiples of an expression share."""
    scaled = slack.times(1 / abs(slack.terms[min(slack.terms)])) if slack.terms else slack
    return frozenset(scaled.terms.items()), scaled.constant


def unit(j: int) -> Affine:
    """x_j."""
    return Affine({j: Fraction(1)})
