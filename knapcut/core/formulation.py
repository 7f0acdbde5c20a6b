"""The natural mixed-integer formulation of a model, as one would give it to another solver.

A conic row becomes mean.x + omega t <= upper with the cone sum of variance x^2 <= t^2 and t >= 0; for a full
covariance F'F, the cone is on y = F x. A quadratic row stays as it is. A concave row becomes coef.x + w <= upper with
w >= g(inner.x / scale), and a utility puts a w <= g(...) in the objective.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from knapcut.core.chance import square_root
from knapcut.core.errors import InputError
from knapcut.core.functions import FUNCTIONS, FunctionName
from knapcut.core.model import Model, Sense
from knapcut.core.rows import ConcaveRow, ConicRow, LinearRow, QuadraticRow, Row

Terms = list[tuple[int, float]]


class Linear(NamedTuple):
    """lower <= terms <= upper."""

    terms: Terms
    lower: float
    upper: float


class Quadratic(NamedTuple):
    """terms + sum of q x_i x_j over the products (i, j, q) <= upper."""

    terms: Terms
    products: list[tuple[int, int, float]]
    upper: float


class Curve(NamedTuple):
    """x[w] <= g(offset + terms) if `below`, else x[w] >= g(offset + terms)."""

    w: int
    terms: Terms
    offset: float
    function: FunctionName
    below: bool


@dataclass
class Formulation:
    """The first n variables are 0-1; the others are continuous, within `bounds`."""

    n: int
    sense: Sense
    objective: Terms
    constant: float
    bounds: list[tuple[float, float]] = field(default_factory=list)
    linear: list[Linear] = field(default_factory=list)
    quadratic: list[Quadratic] = field(default_factory=list)
    curves: list[Curve] = field(default_factory=list)

    def add_variable(self, lower: float, upper: float) -> int:
        """Add a continuous variable, and return its number."""
        self.bounds.append((lower, upper))
        return self.n + len(self.bounds) - 1

    def add_curve(self, function: FunctionName, terms: Terms, offset: float, *, below: bool) -> int:
        """Add w, related to g(offset + terms), and return its number."""
        least = offset + sum(min(value, 0) for _, value in terms)
        most = offset + sum(max(value, 0) for _, value in terms)
        g, least = FUNCTIONS[function], max(least, 0.0) if function == "sqrt" else least
        w = self.add_variable(g(least), g(most))
        self.curves.append(Curve(w, terms, offset, function, below))
        return w


def formulate(model: Model) -> Formulation:
    """The formulation of a model."""
    objective = model.objective
    result = Formulation(model.n, objective.sense, _terms(range(model.n), objective.linear), objective.constant)
    for term in objective.utilities:
        terms, offset = _terms(term.index, term.coef, 1 / term.scale), term.offset / term.scale
        result.objective.append((result.add_curve(term.function, terms, offset, below=True), term.weight))
    for row in model.rows:
        _add_row(result, row)
    return result


def _terms(index: Sequence[int], coef: Sequence[float], factor: float = 1.0) -> Terms:
    return [(j, factor * value) for j, value in zip(index, coef, strict=True) if value]


def _squares(result: Formulation, row: ConicRow) -> list[tuple[int, int, float]]:
    """x'Vx as a sum of squares."""
    if row.diagonal is not None:
        return [(j, j, variance) for j, variance in _terms(row.index, row.diagonal)]
    squares = []
    for line in square_root(row.covariance or ()):
        y = result.add_variable(sum(min(a, 0) for a in line), sum(max(a, 0) for a in line))
        result.linear.append(Linear([*_terms(row.index, line), (y, -1.0)], 0.0, 0.0))
        squares.append((y, y, 1.0))
    return squares


def _add_row(result: Formulation, row: Row) -> None:
    match row:
        case LinearRow():
            lower = -math.inf if row.lower is None else row.lower
            upper = math.inf if row.upper is None else row.upper
            result.linear.append(Linear(_terms(row.index, row.coef), lower, upper))
        case ConicRow():
            t = result.add_variable(0.0, math.inf)
            terms = [*_terms(row.index, row.mean, row.sign), (t, row.factor)]
            result.linear.append(Linear(terms, -math.inf, row.capacity))
            result.quadratic.append(Quadratic([], [*_squares(result, row), (t, t, -1.0)], 0.0))
        case QuadraticRow() if not any(q for _, _, q in row.pairs):
            result.linear.append(Linear(_terms(row.index, row.coef), -math.inf, row.upper))
        case QuadraticRow():
            result.quadratic.append(Quadratic(_terms(row.index, row.coef), list(row.pairs), row.upper))
        case ConcaveRow(function="sqrt"):
            variance = [inner / row.scale for inner in row.inner]
            _add_row(result, ConicRow(index=row.index, mean=row.coef, variance=variance, omega=1, upper=row.upper))
        case ConcaveRow():
            w = result.add_curve(row.function, _terms(row.index, row.inner, 1 / row.scale), 0.0, below=False)
            result.linear.append(Linear([*_terms(row.index, row.coef), (w, 1.0)], -math.inf, row.upper))
        case _:
            raise InputError(f"a {row.kind} row has no formulation for other solvers")
