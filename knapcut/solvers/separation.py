"""Rounds of cutting: asking the plugins, choosing among their cuts, and keeping the accounts."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from knapcut.core.record import CutCounts
from knapcut.solvers.arrays import FREE, Floats
from knapcut.solvers.debug import Auditor
from knapcut.solvers.lp import LP
from knapcut.solvers.plan import Plan
from knapcut.solvers.plugins import Point, Separator
from knapcut.solvers.pool import PERMANENT, Pool, Selection
from knapcut.solvers.problem import Problem

_ENFORCING = Selection(most=100, min_efficacy=0.0, max_parallelism=0.9999)


class PluginError(Exception):
    """A handler or family raised an exception."""


class _Source(NamedTuple):
    number: int
    name: str
    separate: Separator


class Cutter:
    """Owns the pool, and moves cuts between it and the LP."""

    def __init__(self, problem: Problem, plan: Plan, debug: Auditor | None) -> None:
        self._problem = problem
        self._debug = debug
        self._has_local = False
        self._pool = _pool_for(problem)
        self.lp = LP(problem, self._pool)
        self.families = {family.name: CutCounts() for family in plan.families}
        self.handlers = {handler.name: CutCounts() for handler in plan.handlers}
        self._counts = [*self.families.values(), *self.handlers.values()]

        families = [_Source(k, each.name, each.separate) for k, each in enumerate(plan.families)]
        handlers = list(enumerate(plan.handlers, len(families)))
        self._enforcers = [_Source(k, each.name, each.enforce) for k, each in handlers]
        self._tangents = [_Source(k, each.name, each.tangents) for k, each in handlers if plan.tangents]
        self._at_root = families
        self._in_tree = [source for source in families if plan.families[source.number].scope == "tree"]
        for handler in plan.handlers:
            self._make_room()
            first = len(self._pool)
            handler.relax(self._pool.cuts)
            self._pool.credit(first, PERMANENT)
            if debug:
                debug.inspect(self._pool.cuts, first, handler.name, np.full(problem.n, FREE, np.int8))
            self.lp.add(self._pool.take_all())

    def seed(self, x: Floats) -> None:
        """Add the tangents at x, the optimum of the continuous relaxation, violated or not."""
        self._ask(self._tangents, Point(x, np.full(self._problem.n, FREE, np.int8), 0))
        numbers = self._pool.take_all()
        for origin in self._pool.ledger.origin[numbers].tolist():
            self._counts[origin].root_cuts += 1
        self.lp.add(numbers)

    def separate(self, point: Point, rule: Selection) -> bool:
        """One round at a fractional point; return whether the LP has gained a cut."""
        self._ask(self._families(point) + self._tangents, point)
        return self._admit(point, rule)

    def enforce(self, point: Point) -> bool:
        """Cut off a 0-1 point: by the families where they can, else by the handlers."""
        exact = point.x.copy()
        exact[: self._problem.n] = np.rint(exact[: self._problem.n])
        for sources in (self._families(point), self._enforcers):
            self._ask(sources, point._replace(x=exact))
            if self._admit(point, _ENFORCING):
                return True
        return False

    def leave_subtree(self) -> None:
        """Forget the local cuts, as the next node is no child of the last."""
        if self._has_local:
            local = self._pool.cuts.local[: len(self._pool)]
            self.lp.drop(local[self.lp.rows])
            self.lp.rows = self._pool.retain(~local, self.lp.rows)
            self._has_local = False

    def _families(self, point: Point) -> list[_Source]:
        return self._in_tree if point.depth else self._at_root

    def _make_room(self) -> None:
        self.lp.rows = self._pool.make_room(self.lp.rows)

    def _ask(self, sources: Sequence[_Source], point: Point) -> None:
        self._make_room()
        pool, clock = self._pool, self._problem.clock
        for number, name, separate in sources:
            first, start = len(pool), clock.now()
            try:
                separate(point, pool.cuts)
            except Exception as error:
                raise PluginError(f"{name} raised {type(error).__name__}: {error}") from error
            if point.depth:
                self._counts[number].tree_time += clock.now() - start
            else:
                self._counts[number].root_time += clock.now() - start
            pool.credit(first, number)
            if self._debug:
                self._debug.inspect(pool.cuts, first, name, point.domain)

    def _admit(self, point: Point, rule: Selection) -> bool:
        picked, origins = self._pool.select(point.x, rule)
        if not len(picked):
            return False
        for origin in origins.tolist():
            if point.depth:
                self._counts[origin].tree_cuts += 1
            else:
                self._counts[origin].root_cuts += 1
        if point.depth:
            self._has_local |= bool(self._pool.cuts.local[picked].any())
        else:  # What holds at the root holds everywhere.
            self._pool.cuts.local[picked] = False
        self.lp.drop_idle()
        self.lp.add(picked)
        return True


def _pool_for(problem: Problem) -> Pool:
    rows = 2 * len(problem.model.rows) + len(problem.cost) - problem.n
    entries = 2 * sum(len(row.index) for row in problem.model.rows) + len(problem.cost)
    return Pool(rows_per_round=16 * rows + 1000, entries_per_round=16 * entries + 20000)
