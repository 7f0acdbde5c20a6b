"""The continuous part of a problem."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any, Self

import numpy as np
from msgspec.structs import replace

from knapcut.core.tolerances import CONTINUOUS
from knapcut.solvers.base.arrays import Floats
from knapcut.solvers.base.forms import Forms
from knapcut.solvers.base.problem import Needs, Part, Problem, Relaxed, Structure
from knapcut.solvers.base.protocols import Handler, Heuristic
from knapcut.solvers.base.work import spend
from knapcut.solvers.base.working import NO_LIMIT, Continuous, WorkingModel
from knapcut.solvers.structures.continuous.completion import Completion
from knapcut.solvers.structures.continuous.handler import ContinuousHandler
from knapcut.solvers.structures.continuous.moves import PricedRounding
from knapcut.solvers.structures.continuous.sides import Links, Sides
from knapcut.solvers.structures.correlated import structure as correlated
from knapcut.solvers.structures.correlated.rows import Correlated
from knapcut.solvers.structures.knapsack import relaxation as knapsack
from knapcut.solvers.structures.knapsack.restriction import restricted_rows
from knapcut.solvers.structures.knapsack.rows import Knapsacks
from knapcut.solvers.structures.knapsack.structure import KnapsackRows
from knapcut.solvers.structures.quadratic import structure as quadratic
from knapcut.solvers.structures.quadratic.rows import Quadratic


class ContinuousPart(Structure):
    """Its columns follow the 0-1 variables. The value of a 0-1 point includes its best y."""

    rank = 5

    def __init__(self, problem: Problem, part: Continuous) -> None:
        self._problem, self._part = problem, part
        self.sides = sides = Sides(part.sides, problem.n)
        self.support = np.array(sorted({j for side in part.sides for j in side.row.index}), np.int64)
        self._links = sides.links._replace(column=sides.links.column - problem.n)
        self._completion = Completion(part, self._links, problem.clock)
        self._last: tuple[bytes, Floats | None] = (b"?", None)
        problem.add_columns(part.profit, part.lower, part.upper, self._columns_at)
        problem.resolution = CONTINUOUS  # The rows define the continuous variables no better.
        curved = sum(side.row.kind != "linear" for side in part.sides)
        self.needs = Needs(curved, 2 * sides.entries, *((0.0, 1.0) if curved else (1.0, 0.0)), rows=len(part.sides))

    @classmethod
    def find(cls, problem: Problem) -> Self | None:
        """A working model may have one."""
        model = problem.model
        return cls(problem, model.continuous) if isinstance(model, WorkingModel) and model.continuous else None

    def _best(self, x: Floats) -> Floats | None:
        if (key := x.tobytes()) != self._last[0]:
            self._last = key, self._completion(self.sides.loads(x)).y
        return self._last[1]

    def _columns_at(self, x: Floats) -> Floats:
        y = self._best(x)
        return np.full(len(self._part.profit), math.nan) if y is None else y

    def handlers(self) -> Sequence[Handler]:
        """One for all sides."""
        return [ContinuousHandler(self.sides, self.support, self._best)]

    def value(self, x: Floats) -> float:
        """The profit of the best y."""
        y = self._best(x)
        return -math.inf if y is None else float(self._part.profit @ y)

    def forms(self) -> Forms | None:
        """A risk's variance is one."""
        return self.sides.forms()

    def products(self) -> tuple[float, Floats, Floats] | None:
        """If each y gains, and has one side of products: k, c and Q >= 0, with k + c.x + x'Qx / 2 above its value."""
        links, n = self._links, self._problem.n
        one_each = len(self.sides.quadratics) == len(links.upper) and np.array_equal(
            links.column, range(len(links.upper))
        )
        if not one_each or len(links.coef) != len(self._part.profit) or min(*links.coef, *self._part.profit) <= 0:
            return None
        prices, linear, gains = self._part.profit / links.coef, np.zeros(n), np.zeros((n, n))
        for row in self.sides.quadratics:
            linear[row.var] -= prices[row.source] * row.coef
            np.add.at(gains, (row.var[row.first], row.var[row.second]), -prices[row.source] * row.q)
        return float(prices @ links.upper), linear, gains + gains.T

    def heuristic(self) -> Heuristic | None:
        """Rounding and local search, under knapsack rows."""
        problem = self._problem

        def profit_at(x: Floats) -> Floats:
            return problem.profit - self.sides.gradient(x, self._completion(self.sides.loads(x)).prices)

        fits = problem.has_only(KnapsackRows, ContinuousPart) and problem.n > 0
        return PricedRounding(problem, problem.get(KnapsackRows), profit_at) if fits else None

    def restricted(self, part: Part) -> Sequence[Continuous]:
        """All sides, over the same y."""
        own, sides = self.sides, list(self._part.sides)
        rows = dict(zip(own.knapsacks.source.tolist(), restricted_rows(own.knapsacks, part, keep=True), strict=True))
        rows |= {row.source: quadratic.restricted(row, part) for row in own.quadratics}
        rows |= {row.source: correlated.restricted(row, part) for row in own.correlated}
        for s, row in rows.items():
            spend(20_000 + 4000 * len(row.index))
            sides[s] = sides[s]._replace(row=replace(row, upper=NO_LIMIT), upper=sides[s].upper + (row.upper or 0.0))
        return [self._part._replace(sides=sides)]

    def relaxed(self) -> Relaxed:
        """Each side as its kind of row has it."""
        own = self.sides
        packed = (own.knapsacks, own.quadratics, own.correlated)
        size = own.entries + 100 * self.needs.cuts + sum(row.V.size for row in own.correlated)
        return Relaxed(partial(_relaxation, self._part._replace(sides=()), self._links, *packed), size)


def _relaxation(
    part: Continuous,
    links: Links,
    rows: Knapsacks,
    quadratics: Sequence[Quadratic],
    cones: Sequence[Correlated],
    x: Any,
) -> tuple[Any, list[Any]]:
    import cvxpy as cp
    from scipy.sparse import csr_array

    y = cp.Variable(len(part.profit), bounds=[part.lower, part.upper])
    if not len(links.room):
        return part.profit @ y, []
    room = links.room - csr_array((links.coef, links.column, links.start), shape=(len(links.room), y.size)) @ y
    found = knapsack.constraints(rows, x, room[rows.source] if len(rows.b) else None)[1]
    found += [quadratic.constraint(row, x, room[row.source]) for row in quadratics]
    return part.profit @ y, found + [correlated.constraint(row, x, room[row.source]) for row in cones]
