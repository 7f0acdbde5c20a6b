"""Greedy rounding of an LP solution, followed by local search where the result is promising."""

import math

import numpy as np

from knapcut.solvers.base.arrays import Floats, Ints, ascending
from knapcut.solvers.base.jit import kernel
from knapcut.solvers.base.protocols import Best, Point
from knapcut.solvers.base.work import spend
from knapcut.solvers.structures.knapsack.moves.loads import Loads, can_flip, clear, flip, is_feasible, overloaded_row
from knapcut.solvers.structures.knapsack.moves.local_search import improve, wants_flip
from knapcut.solvers.structures.knapsack.moves.repair import repair
from knapcut.solvers.structures.knapsack.rows import Knapsacks


class Threshold:
    """Follows a high quantile of the values that it is shown: it rises quickly, and sinks slowly."""

    def __init__(self) -> None:
        self._usual: float | None = None

    def passes(self, value: float) -> bool:
        """Whether the value is better than usual."""
        usual = value if self._usual is None else self._usual
        self._usual = usual + (0.5 if value > usual else 0.02) * (value - usual)
        return value >= usual


class Repairs:
    """Repairs infeasible roundings: ever more seldom, and with more patience while there is no incumbent."""

    def __init__(self, rows: Knapsacks, loads: Loads, stream: Ints) -> None:
        self._rows = rows
        self._loads = loads
        self._stream = stream
        self._calls = self._tries = 0

    def mend(self, profit: Floats, incumbent: Best) -> bool:
        """Return whether the point in `loads` is now feasible."""
        self._calls += 1
        if self._calls < self._tries**2 / 4:
            return False
        self._tries += 1
        steps = (20 + len(self._rows.b)) * (3 + self._tries * (incumbent.x is None))
        return repair(self._loads, self._rows, profit, steps, self._stream)


class Rounding:
    """Rounds at every LP. Local search runs at the root, and on points that are better than usual."""

    def __init__(self, profit: Floats, rows: Knapsacks, loads: Loads, stream: Ints) -> None:
        self._repairs = Repairs(rows, loads, stream)
        self._profit = profit
        self._rows = rows
        self._loads = loads
        self._threshold = Threshold()

    def __call__(self, point: Point, incumbent: Best) -> None:
        """Offer the rounded point."""
        loads = self._loads
        order, value = round_greedily(loads, self._profit, point.x)
        if value == -math.inf and self._repairs.mend(self._profit, incumbent):
            value = float(self._profit @ loads.x)
        if value > -math.inf and (self._threshold.passes(value) or not point.depth):
            if incumbent.x is None:  # In case the search is cut short.
                incumbent.offer(loads.x.astype(np.float64))
            improve(loads, self._rows, self._profit, order)
            incumbent.offer(loads.x.astype(np.float64))


@kernel
def round_greedily(loads: Loads, profit: Floats, x: Floats) -> tuple[Ints, float]:
    """Take variables by decreasing LP value where they fit and either gain or relieve a row.

    Return that order and the point's profit, which is -inf if it is infeasible.
    """
    largest = 1e-300
    for j in range(len(profit)):
        largest = max(largest, abs(profit[j]))
    key = np.empty(len(profit), np.float64)
    for j in range(len(profit)):
        key[j] = -x[j] - 1e-7 * profit[j] / largest
    order = ascending(key)

    spend(20 * len(profit) + 12 * len(loads.columns.a))
    clear(loads)
    for _ in range(2):  # A variable that does not fit at first may do so after a negative one.
        for j in order:
            useful = profit[j] > 0 or x[j] > 0.5 or overloaded_row(loads, j) >= 0
            if useful and not loads.x[j] and can_flip(loads, j):
                flip(loads, j)
    value = 0.0
    for j in order[::-1]:
        if loads.x[j] and wants_flip(loads, profit, j) and can_flip(loads, j):
            flip(loads, j)
        if loads.x[j]:
            value += profit[j]
    return order, value if is_feasible(loads) else -math.inf
