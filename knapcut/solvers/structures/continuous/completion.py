"""The best continuous variables for a 0-1 point.

Where each side has just one, each has an interval of its own. Otherwise it takes an LP, whose answer is believed only
with a certificate from its multipliers.
"""

import math
from functools import cached_property
from typing import Any, NamedTuple

import highspy
import numpy as np

from knapcut.core.tolerances import CONTINUOUS
from knapcut.solvers.base.arrays import Floats, Ints
from knapcut.solvers.base.clock import Clock
from knapcut.solvers.base.highs import new_highs, run
from knapcut.solvers.base.jit import kernel
from knapcut.solvers.base.work import Stopped, spend
from knapcut.solvers.base.working import Continuous
from knapcut.solvers.structures.continuous.sides import Links

_STATUS = highspy.HighsModelStatus
_LEEWAY = CONTINUOUS / 5


class Completed(NamedTuple):
    """y, or None if there is none; and what one more unit of each side's b would gain."""

    y: Floats | None
    prices: Floats


class Completion:
    """`links` number the variables from 0."""

    def __init__(self, part: Continuous, links: Links, clock: Clock) -> None:
        self._part, self._links, self._clock = part, links, clock
        self.is_separable = len(links.coef) == len(links.upper)

    def __call__(self, loads: Floats) -> Completed:
        """Given f(x) for each side."""
        room, error = self._links.upper - loads, 4e-16 * (np.abs(loads) + np.abs(self._links.upper))
        if not self.is_separable:
            return self._by_lp(room, error)
        y, prices, fits = _by_intervals(
            self._links, (self._part.lower, self._part.upper), self._part.profit, room, error
        )
        return Completed(y if fits else None, prices)

    @cached_property
    def _highs(self) -> Any:
        part, links = self._part, self._links
        highs = new_highs(
            solver="simplex", presolve="off", primal_feasibility_tolerance=1e-10, dual_feasibility_tolerance=1e-10
        )
        highs.addVars(len(part.profit), part.lower, part.upper)
        highs.changeColsCost(len(part.profit), np.arange(len(part.profit), dtype=np.int32), -part.profit / self._scale)
        lower = np.full(len(links.upper), -math.inf)
        highs.addRows(
            len(lower),
            lower,
            links.upper,
            len(links.coef),
            links.start[:-1],
            links.column,
            links.coef / self._unit[self._owner],
        )
        return highs

    @cached_property
    def _scale(self) -> float:
        return float(np.abs(self._part.profit).max()) or 1.0

    @cached_property
    def _unit(self) -> Floats:
        return np.maximum.reduceat(np.abs(self._links.coef), self._links.start[:-1])

    @cached_property
    def _owner(self) -> Ints:
        return np.repeat(np.arange(len(self._links.upper)), np.diff(self._links.start))

    def _by_lp(self, room: Floats, error: Floats) -> Completed:
        highs, part, links = self._highs, self._part, self._links
        spend(200_000 + 200 * len(links.coef))
        for leeway in (0.0, _LEEWAY, -_LEEWAY):  # A doubtful point is tried with a little more room, and a little less.
            sides = (room + error * (leeway > 0)) / self._unit + leeway
            highs.changeRowsBounds(
                len(room), np.arange(len(room), dtype=np.int32), np.full(len(room), -math.inf), sides
            )
            status = run(highs, self._clock)
            if status == _STATUS.kOptimal:
                answer = highs.getSolution()
                y = np.clip(answer.col_value, part.lower, part.upper)
                prices = np.maximum(-self._scale * np.array(answer.row_dual) / self._unit, 0)
                bound, mass = self._bound(prices, part.profit, room, y)
                excess = np.add.reduceat(links.coef * y[links.column], links.start[:-1]) - room - error
                allowed = (
                    4
                    * _LEEWAY
                    * np.add.reduceat(np.abs(links.coef) * np.maximum(np.abs(y), 1)[links.column], links.start[:-1])
                )
                if (excess <= allowed).all() and bound <= part.profit @ y + 1e-9 * mass:
                    return Completed(y, prices)
            elif status == _STATUS.kInfeasible and self._is_infeasible(room + error):
                return Completed(None, np.zeros(len(room)))
            if self._clock.stop_reason():
                raise Stopped
            highs.clearSolver()
        raise RuntimeError("HiGHS could not settle the continuous variables of a 0-1 point")

    def _bound(self, prices: Floats, profit: Floats, room: Floats, y: Floats) -> tuple[float, float]:
        """What the multipliers prove, and the size of its terms. Reduced profits within rounding error count at y."""
        part, links = self._part, self._links
        used = prices[self._owner] * links.coef
        reduced = profit - np.bincount(links.column, used, len(profit))
        size = np.abs(profit) + np.bincount(links.column, np.abs(used), len(profit))
        best = np.where(np.abs(reduced) <= 1e-10 * size, y, np.where(reduced > 0, part.upper, part.lower))
        return float(prices @ room + reduced @ best), float(prices @ np.abs(room) + size @ np.maximum(np.abs(y), 1))

    def _is_infeasible(self, room: Floats) -> bool:
        """By HiGHS's ray, or else by one side alone."""
        part, links = self._part, self._links
        least = links.coef * np.where(links.coef > 0, part.lower[links.column], part.upper[links.column])
        if (np.add.reduceat(least, links.start[:-1]) > room).any():
            return True
        _, exists, ray = self._highs.getDualRay()
        return (
            exists
            and self._bound(np.maximum(-np.asarray(ray), 0) / self._unit, 0 * part.profit, room, 0 * part.profit)[0] < 0
        )


@kernel
def _by_intervals(
    links: Links, box: tuple[Floats, Floats], profit: Floats, room: Floats, error: Floats
) -> tuple[Floats, Floats, bool]:
    """Each variable goes to the end that its profit prefers, or else as near to 0 as it can."""
    ends, binding = np.empty((len(profit), 2), np.float64), np.full((len(profit), 2), -1, np.int64)
    ends[:, 0], ends[:, 1] = box
    for s in range(len(room)):
        k, end, limit = links.column[s], int(links.coef[s] > 0), room[s] / links.coef[s]
        if limit <= ends[k, 1] if end else limit >= ends[k, 0]:
            ends[k, end], binding[k, end] = limit, s
    y, prices, fits = np.empty(len(profit), np.float64), np.zeros(len(room), np.float64), True
    for k in range(len(y)):
        end = int(profit[k] > 0)
        y[k] = ends[k, end] if profit[k] else min(max(ends[k, 0], 0.0), ends[k, 1])
        y[k] = min(max(y[k], box[0][k]), box[1][k]) + 0.0
        if binding[k, end] >= 0:
            prices[binding[k, end]] = profit[k] / links.coef[binding[k, end]]
    for s in range(len(room)):
        value = y[links.column[s]]
        fits &= links.coef[s] * value - room[s] <= error[s] + 4 * _LEEWAY * abs(links.coef[s]) * max(abs(value), 1.0)
    return y, prices, fits
