"""How far a row may be exceeded: by the errors of its rounded numbers, or else by the user's tolerance.

With a tolerance T, a row may be exceeded by T times its size, |side| + sum of |a_j| max(1, |x_j|), and every number
counts exactly as written. Either allowance depends on the point. So a solver works on a `relaxed` model, whose rows are
*widened*: their sides are moved out by the largest allowance. It then checks the points that it finds on the original
rows with `row_holds`.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from copy import copy
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from msgspec.structs import force_setattr, replace

from knapcut.core.arithmetic.decimals import ROUNDED_DIGITS, rounding_error
from knapcut.core.arithmetic.functions import FUNCTIONS
from knapcut.core.arithmetic.points import Monomial, Values
from knapcut.core.arithmetic.tolerances import CONTINUOUS, FEASIBILITY
from knapcut.core.model.convexity import Domains
from knapcut.core.model.model import Model, is_plain
from knapcut.core.model.rows import ConcaveRow, ConicRow, QuadraticRow, Row, linear_part, used_variables
from knapcut.core.model.variables import Bounds

_KERNEL_DIGITS = 14
"""The number of significant digits at or above which a rounded number needs no widening of its row.

The number's relative error is then below FEASIBILITY, by which the 0-1 kernels relax every row anyway.
"""

_FARTHEST = 1e6
"""The cap on |x_j| when a row's side is moved out by the allowance of a term, which is proportional to |x_j|.

Without it, an unbounded variable would move the side to infinity. If |x_j| can reach the cap and x_j keeps one sign,
the coefficient of x_j is changed to cover the larger values.
"""


class Relaxed(NamedTuple):
    """A model whose rows are widened by their allowance, so that no row of integers cuts off a feasible point."""

    model: Model
    to_recheck: Sequence[int]
    """The indices of the rows whose widened form may admit too much. `row_holds` must check each solution on them."""


def row_holds(row: Row, point: Values, tolerance: float | None, slack: float = 0.0) -> bool:
    """Whether a point satisfies a row within its allowance.

    The allowance comes from the user's `tolerance` if there is one, and else from the row's rounded numbers. `slack` is
    an absolute excess that is always allowed, such as the one from the tolerances of continuous variables.
    """
    if tolerance is None:
        return row.holds(point, slack)
    values = point if isinstance(point, Mapping) else {}
    terms = (abs(a) * max(1.0, abs(values.get(j, 0))) for j, a in zip(row.index, linear_part(row), strict=False))
    size = max(map(abs, _sides(row).values())) + sum(terms)
    allowance = tolerance * size + slack if isinstance(row, ConicRow | QuadraticRow) else max(tolerance * size, slack)
    return all(load.holds(allowance) for load in row._loads(point))


def violated_row(model: Model, point: Values, tolerance: float | None) -> int | None:
    """Return the index of the first row that the point violates by `row_holds`, or None."""
    slacks = model._continuous_slacks(point)
    return next((r for r, row in enumerate(model.rows) if not row_holds(row, point, tolerance, slacks[r])), None)


def relaxed(model: Model, tolerance: float | None, spend: Callable[[int], None] = lambda _: None) -> Relaxed:
    """Return the model with its rows widened by their largest allowance, and the rows to check again at each solution.

    A row with a continuous variable is widened only under a `tolerance`, and by no more than its allowance. A rotated
    cone is never widened. Rows keep their indices. A row with two sides may be split, and its second side then becomes
    a row at the end. `spend` is told of the steps of work as they are done, and may raise an exception to end it.
    """
    numbers = _rounded_rows(model) if tolerance is None else range(len(model.rows))
    if not numbers:
        return Relaxed(model, ())
    continuous = {each.index for each in model.variables if each.type == "continuous"}
    bounds, rows, to_recheck = model.bounds(), list(model.rows), []
    domains = Domains({each.index: each.type for each in model.variables}, bounds, model.variable_name)
    for r in numbers:
        row = rows[r]
        is_discrete = continuous.isdisjoint(used_variables(row))
        if is_discrete:
            to_recheck.append(r)
        if isinstance(row, QuadraticRow) and domains.rotated_cone(row, with_integers=False):
            continue  # With a wider side it would be no cone. The solver allows for its rounded numbers.
        if tolerance is None:  # The solver's own rows with continuous variables allow for rounded numbers.
            rows[r], *more = _with_errors(rows[r], bounds, spend) if is_discrete else [rows[r]]
        else:  # The continuous variables have a tolerance of their own on top.
            share = tolerance * (1 + FEASIBILITY) if is_discrete else max(tolerance - 2 * CONTINUOUS, 0)
            rows[r], *more = _with_tolerance(rows[r], share, bounds, is_outer=is_discrete) if share else [rows[r]]
        rows += more
    return Relaxed(replace(model, rows=rows), to_recheck)


def _sides(row: Row) -> dict[str, float]:
    """Return the sides that a row has, under the names `lower` and `upper`."""
    return {name: side for name in ("lower", "upper") if (side := getattr(row, name, None)) is not None}


def _numbers(row: Row) -> Iterator[float]:
    """Yield every number of a row that can count as rounded."""
    inner: Any = getattr(row, "diagonal", None) or getattr(row, "inner", ())
    others = (getattr(row, name, None) or 0.0 for name in ("lower", "upper", "omega", "offset", "scale"))
    products = (q for *_, q in getattr(row, "pairs", ()))
    return chain(linear_part(row), inner, products, others)


def _rounded_rows(model: Model) -> list[int]:
    """Return the indices of the rows that have a rounded number.

    In a model that `is_plain`, a number with _KERNEL_DIGITS or more significant digits does not count.
    """
    if not is_plain(model):
        return [r for r, row in enumerate(model.rows) if any(map(rounding_error, set(_numbers(row))))]
    values = np.fromiter(chain.from_iterable(map(_numbers, model.rows)), np.float64)
    values = values[values % 1 != 0]
    with np.errstate(all="ignore"):  # This sieve spares most numbers the slow, exact test.
        # Scaled to _KERNEL_DIGITS - 1 digits before the point, a suspect is whole, and does not end in many zeros.
        digits = np.abs(values) * 10.0 ** (_KERNEL_DIGITS - 2 - np.floor(np.log10(np.abs(values))))
        is_short = np.rint(digits) % 10 ** (_KERNEL_DIGITS - ROUNDED_DIGITS) == 0
        suspects = values[(np.abs(digits - np.rint(digits)) < 0.01) & ~is_short]
    is_suspect = set(suspects.tolist()).__contains__

    def is_rounded(row: Row) -> bool:
        return any(rounding_error(a) > 10.0**-_KERNEL_DIGITS * abs(a) for a in filter(is_suspect, _numbers(row)))

    return [r for r, row in enumerate(model.rows) if is_rounded(row)] if len(suspects) else []


def _with_errors(row: Row, bounds: Bounds, spend: Callable[[int], None]) -> list[Row]:
    """Return the row, as one or two rows, widened by the largest error of its rounded numbers within the bounds."""
    farthest = {j: min(max(map(abs, bounds[j])), _FARTHEST) for j in row.index}
    slopes = [
        _sign(*bounds[j]) * rounding_error(a) if farthest[j] == _FARTHEST else 0.0
        for j, a in zip(row.index, linear_part(row), strict=False)
    ]

    def largest_sum(terms: Iterable[Monomial], size: Callable[[float], float]) -> float:
        """Return the most that the monomials can add up to, with `size` of each coefficient in its place."""
        sizes = []
        for a, factors in terms:
            spend(2000)
            sizes.append(math.prod(map(farthest.__getitem__, factors), start=size(a)))
        return math.fsum(sizes)

    outer, inner = (largest_sum(terms, rounding_error) for terms in (row._outer_terms(), row._inner_terms()))
    error = outer + max(map(rounding_error, _sides(row).values()))
    if isinstance(row, ConicRow | ConcaveRow):
        # The most that the sum under the root or the concave function can be.
        largest = largest_sum(row._inner_terms(), abs)
        if isinstance(row, ConicRow):  # Taking e from q lowers its root by at most sqrt(e), and by at most e / sqrt(q).
            least = min(filter(None, [row.offset, *row.diagonal]), default=0.0) if row.diagonal else 0.0
            fall = inner and inner / math.sqrt(max(inner, least))
            if not row.diagonal:
                largest += float(np.abs(row.covariance or 0).sum()) * max(farthest.values(), default=0) ** 2
            error += row.factor * fall + rounding_error(row.omega or 0.0) * math.sqrt(largest)
        else:  # A concave function with g(0) = 0 is subadditive.
            error += FUNCTIONS[row.function]((inner + largest * rounding_error(row.scale) / row.scale) / row.scale)
    return _widened(row, error * (1 + FEASIBILITY), slopes)


def _with_tolerance(row: Row, tolerance: float, bounds: Bounds, *, is_outer: bool) -> list[Row]:
    """Return the row widened by `tolerance` times a linear estimate of its size, |side| + sum of |a_j| max(1, |x_j|).

    The estimate is from above if `is_outer`, and else from below. If a variable x keeps one sign and |x| can exceed 1,
    then max(1, |x|) lies between the linear functions |x| and 1 + |x|. For any other variable it is replaced by a
    constant: its largest value, capped at _FARTHEST, if `is_outer`, and else 1.
    """
    size, slopes = max(map(abs, _sides(row).values())), []
    for j, a in zip(row.index, linear_part(row), strict=False):
        low, high = bounds[j]
        farthest, sign = min(max(-low, high, 1.0), _FARTHEST), _sign(low, high)
        if sign and farthest > 1:
            size += abs(a) * (is_outer and low < 1 and high > -1)
        else:
            size, sign = size + abs(a) * (farthest if is_outer else 1.0), 0
        slopes.append(sign * tolerance * abs(a))
    return _widened(row, tolerance * size, slopes)


def _sign(low: float, high: float) -> int:
    """Return 1 or -1 if a variable with these bounds keeps that sign, and 0 if it can have both or is fixed at 0."""
    return (low >= 0) - (high <= 0)


def _widened(row: Row, amount: float, slopes: Sequence[float]) -> list[Row]:
    """Return the row with each side moved out by amount + slopes.x: as one row, or one per side if there is a slope."""
    wide = copy(row)  # `replace` would check a covariance all over again.
    for name, side in _sides(row).items():
        direction = 1 if name == "upper" else -1
        force_setattr(wide, name, math.nextafter(side + direction * amount, direction * math.inf))
    if not any(slopes):
        return [wide]
    rows, field = [], "mean" if isinstance(row, ConicRow) else "coef"
    for name in _sides(row):
        coef = [a + (slope if name == "lower" else -slope) for a, slope in zip(linear_part(row), slopes, strict=True)]
        rows.append(replace(wide, **dict.fromkeys(_sides(row).keys() - {name}), **{field: coef}))
    return rows
