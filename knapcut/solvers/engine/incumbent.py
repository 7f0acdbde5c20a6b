"""The best solution so far, and what it takes to beat it."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from knapcut.core.tolerances import OBJECTIVE
from knapcut.solvers.arrays import Floats
from knapcut.solvers.plugins import Handler
from knapcut.solvers.problem import Problem


class Incumbent:
    """Takes only points that every handler has checked.

    `target` is the least value still worth finding: whatever is bounded below it can be discarded. Where
    all values are multiples of a `step`, it is the next multiple, and nothing better is ever discarded.
    Otherwise it lies the requested gap above the incumbent.
    """

    def __init__(self, problem: Problem, handlers: Sequence[Handler], gap: float) -> None:
        self.x: Floats | None = None
        self.value = -math.inf
        self.target = -math.inf
        self.ceiling = math.inf
        """A bound that was proved before anything was discarded."""
        self.on_improvement: Callable[[], None] = lambda: None
        self._problem = problem
        self._handlers = handlers
        self._gap = gap
        self._resolution = 0.0
        self.step = _step(problem)

    def offer(self, x: Floats) -> bool:
        """Take a 0-1 point if it is feasible and better; return whether it was taken."""
        value = self._problem.value(x)
        if value <= self.value or not all(handler.check(x) for handler in self._handlers):
            return False
        self.x, self.value = x.copy(), value
        self._resolution = 0.0 if self.step else _resolution(self._problem, x, value)
        self.target = value + self.margin(value)
        self.on_improvement()
        return True

    def margin(self, value: float) -> float:
        """By how much a point must beat `value` to be worth finding."""
        if self.step:
            return self.step * (1 - 1e-6)
        return max(self._allowed_gap(value), self._resolution, math.ulp(value))

    def _allowed_gap(self, value: float) -> float:
        return self._gap * (1 - 1e-6) * abs(self._problem.in_model_terms(value))

    def proved(self, open_bound: float) -> float:
        """The global bound, given the largest bound of what has not been discarded."""
        if self.step and math.isfinite(open_bound):
            return max(self.value, self.step * math.floor(open_bound / self.step + 1e-6))
        return self.cover(open_bound)

    def cover(self, open_bound: float) -> float:
        """`proved`, without rounding down to the step."""
        gave_up_gap = not self.step and self.x is not None and self._allowed_gap(self.value) > self._resolution
        discarded = min(self.target, self.ceiling) if gave_up_gap else self.value
        return max(open_bound, discarded, self.value)

    def is_optimal(self, open_bound: float) -> bool:
        """Whether the incumbent is within the gap of the bound."""
        if self.x is None:
            return False
        return open_bound < self.target or self.proved(open_bound) - self.value <= self._allowed_gap(self.value)


def _resolution(problem: Problem, x: Floats, value: float) -> float:
    """The least difference from the value at x that counts. Only the terms of that value make it coarse."""
    sizes = np.abs(problem.profit)
    smallest = float(sizes[sizes > 0].min()) if sizes.any() and not problem.utility else 0.0
    utilities = abs(value) + abs(problem.constant - problem.model.objective.constant)
    return OBJECTIVE * (float(sizes @ x) + utilities + smallest)


def _step(problem: Problem) -> float:
    """The greatest common divisor of the objective's values, or 0 if there is none."""
    profit = problem.profit
    if problem.cost[problem.n :].any() or (profit != np.rint(profit)).any() or np.abs(profit).sum() > 2**52:
        return 0.0
    return float(np.gcd.reduce(profit.astype(np.int64))) or 1.0
