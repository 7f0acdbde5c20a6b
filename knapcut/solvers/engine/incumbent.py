"""The best solution so far, and what it takes to beat it."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

from knapcut.core.arithmetic.tolerances import ROUNDING
from knapcut.solvers.base.arrays import Floats, Ints
from knapcut.solvers.base.problem import Problem
from knapcut.solvers.base.protocols import Handler, UnsettledError
from knapcut.solvers.base.work import beyond_budgets, spend
from knapcut.solvers.engine.debug import Auditor


class Incumbent:
    """The best point that every handler has checked, and the cutoff that follows from it.

    `cutoff` is the least value still worth finding: whatever is bounded below it can be discarded. Where all values are
    multiples of a `step`, they are compared as integers, and the cutoff is just below the next multiple, so nothing
    better is ever discarded. Otherwise the cutoff lies the requested relative gap above the incumbent.
    """

    def __init__(
        self, problem: Problem, handlers: Sequence[Handler], gap: float, auditor: Auditor | None = None
    ) -> None:
        self.columns: Floats | None = None
        """The value of every column."""
        self.x: Floats | None = None
        """The values of the integer columns alone."""
        self.value = -math.inf
        self.cutoff = -math.inf
        self.ceiling = math.inf
        """A bound on all feasible points, proved before the cutoff had discarded any."""
        self.on_improvement: Callable[[], None] = lambda: None
        self._problem = problem
        self._handlers = handlers
        self._gap = max(gap, problem.least_gap)
        self._auditor = auditor
        self._resolution = 0.0
        self._level: float = -math.inf
        """The incumbent's value as it is compared: a count of steps if there is a step, and else the value itself."""
        self._step, self._multiples = _grid(problem)
        self.step = float(self._step)
        self.is_coarse = 4 * ROUNDING * float(np.abs(problem.cost[: problem.discrete]).sum()) < self.step
        """Whether the objective has a step that is well above the rounding error of a sum of profits."""

    def offer(self, x: Floats) -> bool:
        """Complete a discrete point, and take it if it is feasible and better; return whether it was taken.

        The check is not held to the budget of the heuristic that found the point, which it may exceed on a large model.
        """
        uncertified = self._problem.uncertified[0]
        try:
            with beyond_budgets():
                return self.settle(x)
        except UnsettledError:
            return False
        finally:  # Nothing is discarded on the strength of this completion.
            self._problem.uncertified[0] = uncertified

    def settle(self, x: Floats) -> bool:
        """Take a point if it is feasible and better, as `offer` does, for a caller that then discards its node.

        Raise UnsettledError if its continuous columns are neither found nor proved not to exist.
        """
        spend(10_000 + 10 * len(x))
        level = self._steps(x) if self.step else self._problem.value(x)
        is_wanted = level > self._level or (self._auditor and self._auditor.is_curious(x))
        if not is_wanted or not all(handler.check(x) for handler in self._handlers):
            return False
        if self._auditor:
            self._auditor.meet(x)
        if level <= self._level:
            return False
        self.columns = self._problem.complete(x)
        self.x, self._level, demanded = x.copy(), level, self.cutoff
        if self.step:
            self.value = self._at(level)
            self.cutoff = math.nextafter(self._at(level + 1) - 1e-6 * self.step, -math.inf)
        else:
            self._resolution = _resolution(self._problem, self.columns[: self._problem.user_columns], level)
            self.value = level
            self.cutoff = level + max(self._allowed_gap(level), self._resolution, math.ulp(level))
        self.cutoff = max(self.cutoff, demanded)
        self.on_improvement()
        return True

    def _steps(self, x: Floats) -> int:
        """Return the objective at x as an exact multiple of `step`."""
        n, multiples = self._problem.n, self._multiples
        general = zip(multiples[n:].tolist(), x[n:].tolist(), strict=True)
        return int(sum(multiples[:n][x[:n] > 0].tolist()) + sum(each * int(value) for each, value in general))

    def demand(self, cutoff: float) -> None:
        """Raise the cutoff to at least this value. The search then proves nothing, which suits a heuristic."""
        self.cutoff = max(self.cutoff, cutoff)

    def _at(self, level: float) -> float:
        """Return level * step, with only one rounding."""
        return level * self._step.numerator / self._step.denominator

    def _allowed_gap(self, value: float) -> float:
        return self._gap * (1 - 1e-6) * abs(self._problem.in_model_terms(value))

    def proved(self, open_bound: float) -> float:
        """Return the global bound, given the largest bound of what has not been discarded."""
        if self.step and math.isfinite(open_bound):
            return max(self.value, self._at(math.floor(open_bound / self.step + 1e-6)))
        return self.unrounded_bound(open_bound)

    def unrounded_bound(self, open_bound: float) -> float:
        """Return the global bound as `proved` does, but without rounding it down to the objective's step."""
        gave_up_gap = not self.step and self.x is not None and self._allowed_gap(self.value) > self._resolution
        discarded = min(self.cutoff, self.ceiling) if gave_up_gap else self.value
        return max(open_bound, discarded, self.value)

    def is_optimal(self, open_bound: float) -> bool:
        """Whether the incumbent is within the gap of the bound."""
        if self.x is None:
            return False
        allowed = self._allowed_gap(self.value)
        return open_bound < self.cutoff or (allowed > 0 and self.proved(open_bound) - self.value <= allowed)


def _resolution(problem: Problem, x: Floats, value: float) -> float:
    """Return the least amount by which an objective value must differ from `value`, that of x, to count as another.

    It is relative to the magnitude of the terms at x, so a large cost of a variable at 0 does not raise it.
    """
    sizes = np.abs(problem.cost[: len(x)])
    terms = float(sizes @ np.abs(x)) + abs(value) + abs(problem.constant - problem.model.objective.constant)
    # Where every term is 0, the rounding error of the bounds alone would keep the gap open.
    smallest = float(sizes[sizes > 0].min()) if sizes.any() and (problem.is_discrete or not terms) else 0.0
    return problem.resolution * (terms + smallest)


def _grid(problem: Problem) -> tuple[Fraction, Ints]:
    """Return the greatest common divisor of the profits, and each profit divided by it.

    Return 0 and no profits if a continuous column has a cost, or a profit is huge or has over four decimal places.
    """
    profit = problem.cost[: problem.discrete]
    for scale in (1, 100, 10_000) if problem.is_discrete else ():
        units = np.rint(profit * scale)
        if (units / scale == profit).all() and np.abs(units).max(initial=0) <= (2**53 if scale == 1 else 1e15):
            divisor = int(np.gcd.reduce(units.astype(np.int64))) or 1
            return Fraction(divisor, scale), units.astype(np.int64) // divisor
    return Fraction(0), np.empty(0, np.int64)
