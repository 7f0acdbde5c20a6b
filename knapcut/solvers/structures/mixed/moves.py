"""Rounding and local search, with the sides priced into the profits.

At the best y of a point, each side has a price. With f replaced by its marginal values there, the objective is linear,
and the moves for knapsack rows apply. Doing that again at the result brings a risk's tangent to where it belongs.
"""

import math
from collections.abc import Callable

import numpy as np

from knapcut.solvers.base.arrays import Floats
from knapcut.solvers.base.problem import Problem
from knapcut.solvers.base.protocols import Best, Point
from knapcut.solvers.structures.knapsack.moves.local_search import improve
from knapcut.solvers.structures.knapsack.moves.rounding import Repairs, round_greedily
from knapcut.solvers.structures.knapsack.structure import KnapsackRows

_ROUNDS = 3


class PricedRounding:
    """`profit_at` gives the linear objective that holds near a point."""

    def __init__(self, problem: Problem, rows: KnapsackRows, profit_at: Callable[[Floats], Floats]) -> None:
        self._problem = problem
        self._rows = rows
        self._profit_at = profit_at
        self._repairs = Repairs(rows.rows, rows.loads, problem.stream)

    def __call__(self, point: Point, incumbent: Best) -> None:
        """Offer the rounded point, and go on while that improves."""
        loads, x = self._rows.loads, point.x[: self._problem.n]
        incumbent.offer(np.rint(x))
        profit = self._profit_at(x)
        order, value = round_greedily(loads, profit, x)
        if value == -math.inf and not self._repairs.mend(profit, incumbent):
            return
        incumbent.offer(loads.x.astype(np.float64))
        for _ in range(_ROUNDS):
            improve(loads, self._rows.rows, profit, order)
            if not incumbent.offer(x := loads.x.astype(np.float64)):
                return
            profit = self._profit_at(x)
