"""Writing integers as sums of 0-1 variables, their digits, and rewriting expressions in those digits.

An integer is written as its lower bound plus binary digits. An integer with a small range under a norm is written in
unary instead, by digits z_1 >= z_2 >= ... that each move it by 1 away from zero. These are its unit steps: step k adds
2 k - 1 to its square, so the norm stays a root of a linear function, and submodular.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

from knapcut.core.arithmetic.decimals import rounded_sum
from knapcut.core.arithmetic.points import Pair, times
from knapcut.core.model.rows import LinearRow, Row
from knapcut.solvers.base.work import spend

MOST_STEPS = 64
"""The widest range that is written in unit steps. Each step is a variable, so a wider one would swell the model."""


class Number(NamedTuple):
    """An integer written as constant + sum of weight * z over its digits (z, weight)."""

    constant: float
    digits: Sequence[tuple[int, float]]
    in_steps: bool = True
    """Whether the digits are unit steps, and not binary digits."""


class Linear(NamedTuple):
    """The function constant + sum of coef[z] * z over 0-1 variables z."""

    coef: dict[int, float]
    constant: float


class Digits:
    """The working model's 0-1 variables while they are being created, and the rows that define them."""

    def __init__(self) -> None:
        self.numbers: dict[int, Number] = {}
        """The digits of each variable of the model that has any. A 0-1 variable is its own single digit."""
        self.unchanged = 0
        """The count of the model's leading variables that are 0-1, and so keep their indices in the working model."""
        self.rows: list[Row] = []
        self.higher_digit: list[int] = []
        """For each 0-1 variable, the one to branch on before it, as in `WorkingModel`."""
        self.steps: list[list[int]] = []
        """The chains of unit steps. Rows keep each step at most the one before it."""
        self.products: dict[tuple[int, int], int] = {}
        """The variable that stands for each product of two digits."""

    def new(self) -> int:
        """Add a 0-1 variable, and return its index."""
        self.higher_digit.append(-1)
        return len(self.higher_digit) - 1

    @cached_property
    def one(self) -> int:
        """The index of a 0-1 variable that a row fixes at 1. Both are added on first use."""
        z = self.new()
        self.rows.append(LinearRow(index=[z], coef=[1], lower=1))
        return z

    def add_binary(self, j: int) -> None:
        """Give the model's 0-1 variable j a variable of the working model."""
        self.numbers[j] = Number(0.0, [(self.new(), 1.0)])
        self.unchanged += j == self.unchanged == len(self.higher_digit) - 1

    def add_integer(self, j: int, low: int, high: int, *, squared: bool, curved: bool) -> None:
        """Write the model's integer j, whose range is low..high, in digits. An empty range adds an infeasible row.

        A `squared` integer is under a norm, and gets unit steps if its range is small. Any other gets binary digits. A
        `curved` integer is in a concave term of the objective, which may be undefined beyond the range. So its highest
        digit gets a weight with which no choice of digits passes `high`; for other integers a row prevents that.
        """
        if low > high:
            self.rows.append(LinearRow(index=[], coef=[], lower=1))
            self.numbers[j] = Number(low, [])
        elif squared and high - low <= MOST_STEPS:
            start = min(max(low, 0), high)
            up, down = ([self.new() for _ in range(count)] for count in (high - start, start - low))
            self.rows += [
                LinearRow(index=pair, coef=[-1, 1], upper=0) for each in (up, down) for pair in pairwise(each)
            ]
            if up and down:
                self.rows.append(LinearRow(index=[up[0], down[0]], coef=[1, 1], upper=1))
            self.steps += filter(None, (up, down))
            self.numbers[j] = Number(start, [*((z, 1.0) for z in up), *((z, -1.0) for z in down)])
        else:
            weights = [2.0**k for k in range((high - low).bit_length())]
            index = [self.new() for _ in weights]
            if curved and weights:
                weights[-1] = high - low - sum(weights[:-1])
            elif sum(weights) > high - low:
                self.rows.append(LinearRow(index=index, coef=weights, upper=high - low))
            for z, higher in pairwise(index):
                self.higher_digit[z] = higher
            self.numbers[j] = Number(low, list(zip(index, weights, strict=True)), in_steps=False)

    def switched(self, row: Row) -> Row | None:
        """Return the tighter row z_1 <= y to replace a big-M row x <= M y, or None if the row is not of that form.

        y must be 0-1, and x must be written in unit steps z_1, z_2, ... from 0 up to at most M.
        """
        if not (isinstance(row, LinearRow) and len(row.index) == 2 and {row.lower, row.upper} == {0, None}):
            return None
        (a, y), (b, x) = sorted(
            (coef if row.lower is None else -coef, j) for coef, j in zip(row.coef, row.index, strict=True)
        )
        switch, amount = self.numbers.get(y), self.numbers.get(x)
        if not (switch and amount and len(switch.digits) == 1 < len(amount.digits) and amount.in_steps):
            return None
        counts_up = all(
            not each.constant and all(weight == 1 for _, weight in each.digits) for each in (switch, amount)
        )
        if not (counts_up and 0 < b * len(amount.digits) <= -a):
            return None
        return LinearRow(index=[amount.digits[0][0], switch.digits[0][0]], coef=[1, -1], upper=0)

    def linear(self, index: Iterable[int], coef: Iterable[float]) -> Linear:
        """Return coef.x[index] in digits. The terms of variables that have no digits are left out."""
        terms: dict[int, float] = {}
        constants = []
        for j, a in zip(index, coef, strict=True):
            if 0 <= j < self.unchanged:
                terms[j] = a
            elif number := self.numbers.get(j):
                terms |= {z: scaled(a, weight) for z, weight in number.digits}
                if number.constant:
                    constants.append(scaled(a, number.constant))
        return Linear(terms, rounded_sum(constants))

    def squares(self, index: Sequence[int], variance: Sequence[float]) -> Linear | None:
        """Return the sum of variance * x[index]^2 as a linear function of digits, or None if an x has binary ones."""
        terms, constants = {}, []
        for j, v in zip(index, variance, strict=True):
            if v and j < self.unchanged:
                terms[j] = v
            elif v:
                start, digits, in_steps = self.numbers[j]
                if not in_steps:
                    return None
                steps = {1.0: abs(start), -1.0: abs(start)}
                for z, direction in digits:
                    steps[direction] += 1
                    terms[z] = scaled(v, 2 * steps[direction] - 1)
                constants.append(scaled(v, start**2))
        return Linear(terms, rounded_sum(constants))

    def quadratic(self, linear: Linear, pairs: Iterable[Pair]) -> tuple[Linear, list[Pair]]:
        """Return `linear` plus the products `pairs` in digits, as a linear function and the negative products.

        A positive product of digits gets a variable that is at least the product. So the result is exact where those
        variables are as small as they can be.
        """
        monomials: dict[tuple[int, ...], list[float]] = defaultdict(list)
        for z, a in linear.coef.items():
            monomials[z,].append(a)
        for i, j, q in pairs:
            spend(2000)
            for first, u in self._monomials(i) if q else ():
                for second, w in self._monomials(j):
                    monomials[tuple(sorted({*first, *second}))].append(scaled(q, u * w))
        constant, coef, negative = rounded_sum([linear.constant, *monomials.pop((), [])]), {}, []
        for factors, values in monomials.items():
            spend(1000)
            q = values[0] if len(values) == 1 else rounded_sum(values)
            if len(factors) == 1:
                coef[factors[0]] = q
            elif q > 0:
                coef[self.product(*factors)] = q
            elif q < 0:
                negative.append((factors[0], factors[1], q))
        return Linear(coef, constant), negative

    def _monomials(self, j: int) -> list[tuple[tuple[int, ...], float]]:
        """Return the terms of variable j as (factors, coefficient): no factor for its constant, and one for a digit."""
        constant, digits, _ = self.numbers[j]
        return [*([((), constant)] if constant else []), *(((z,), weight) for z, weight in digits)]

    def product(self, first: int, second: int) -> int:
        """Return the variable for the product of two digits, and add it on first use. `ProductRows` has its rows."""
        if (first, second) not in self.products:
            self.products[first, second] = self.new()
        return self.products[first, second]

    def encode(self, point: Mapping[int, float]) -> set[int]:
        """Return the working model's 0-1 variables that are 1 at a point of the model, given as values by variable."""
        ones = {self.one} if "one" in vars(self) else set()
        for j, (constant, digits, in_steps) in self.numbers.items():
            rest = point.get(j, 0.0) - constant
            for z, weight in digits if in_steps else sorted(digits, key=lambda digit: -digit[1]):
                if rest / weight >= 1:
                    ones.add(z)
                    rest -= weight
        return ones | {z for factors, z in self.products.items() if ones.issuperset(factors)}


def scaled(coef: float, weight: float) -> float:
    """Return coef times weight, multiplied as decimals, so that 0.1 times 3 is 0.3."""
    return coef if weight == 1 else times(coef, {0: weight}, 0)
