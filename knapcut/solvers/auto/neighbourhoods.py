"""Heuristics that search: a dive, and sub-MIPs around an LP solution or the incumbent.

Equality rows defeat rounding and flips, but not these, as they solve for many variables at once. A bandit shares the
work among them, and their joint share of the solve grows while they keep finding better solutions.
"""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from knapcut.core.arithmetic.tolerances import INTEGRALITY
from knapcut.solvers.auto.sub_mips import Incidence, incidence, related_ones, solve_sub_mip
from knapcut.solvers.auto.tuning import NEIGHBOURHOODS
from knapcut.solvers.base.arrays import FREE, Bools, Floats, Ints
from knapcut.solvers.base.bandit import Bandit
from knapcut.solvers.base.node import Node
from knapcut.solvers.base.problem import Problem
from knapcut.solvers.base.work import spent, within
from knapcut.solvers.engine.incumbent import Incumbent
from knapcut.solvers.engine.node import NodeSolver
from knapcut.solvers.engine.shared import share_closed
from knapcut.solvers.engine.shortcuts import Strategy


class Neighbourhoods:
    """The shortcut that runs the heuristics of this module, with `strategy` to solve their sub-MIPs.

    The *floor* of an integer column is its lower bound, or min(upper bound, 0) if it has none. A *zero* of a solution
    is an integer column at its floor, and a *one* is any other. To *release* a one is to leave it free in a sub-MIP.
    Each heuristic takes its index k in `_heuristics`, a node, and that node's LP values x of the integer columns.
    """

    def __init__(self, problem: Problem, solver: NodeSolver, strategy: Callable[[Problem], Strategy]) -> None:
        self._problem = problem
        self._solver = solver
        self._strategy = strategy
        self._heuristics = [self._restrict, self._release_related, self._release_unsupported, self._dive]
        self._bandit = Bandit([0.0] * len(self._heuristics))
        self._released = [NEIGHBOURHOODS.first_released] * len(self._heuristics)
        """For each heuristic, how many ones it releases. The number grows while its sub-MIPs get solved."""
        low = problem.lower[: problem.discrete]
        self._floor = np.where(np.isfinite(low), low, np.minimum(problem.upper[: problem.discrete], 0))
        """The value at which each integer counts as a zero of a solution. Any other value counts as a one."""
        self._start = NEIGHBOURHOODS.start + NEIGHBOURHOODS.start_roots * spent()
        self._is_early = spent() >= NEIGHBOURHOODS.start and problem.discrete == problem.user_columns
        """Whether the next call is *early*: one run of `_restrict`, right after the root and without the usual delay.

        It costs little beside a slow root, unless there are continuous variables, all of which a sub-MIP keeps.
        """
        self._work = self._work_at_success = 0

    def is_due(self, _: Node) -> bool:
        """Whether the heuristics have some of their share of the work left. Success raises that share."""
        if self._solver.incumbent.x is None:
            return self._work <= NEIGHBOURHOODS.urgent_share * spent() - NEIGHBOURHOODS.urgent_delay
        if self._is_early:
            return True
        earned = NEIGHBOURHOODS.share * spent() + NEIGHBOURHOODS.success_factor * self._work_at_success
        return self._work < min(earned, NEIGHBOURHOODS.most_share * spent()) and spent() >= self._start

    def search(self, root: Node, incumbent: Incumbent, _: int) -> None:
        """Run the heuristics that the bandit chooses, from the latest LP solution, until their share is used up."""
        node, solution, _bound = self._solver.latest
        while solution.x is not None and self.is_due(root) and not incumbent.is_optimal(root.bound):
            before, value = spent(), incumbent.value
            k = self._heuristics.index(self._restrict) if self._is_early else self._bandit.choose()
            for_sub_mip = NEIGHBOURHOODS.call_budgets * NEIGHBOURHOODS.sub_mip_budget
            for_dive = NEIGHBOURHOODS.call_solves * self._solver.cutter.lp.work
            with within(max(before, for_sub_mip, for_dive)):
                self._heuristics[k](k, node, solution.x[: self._problem.discrete])
            self._is_early, gain = False, 0.0
            if incumbent.value > value:
                gain = NEIGHBOURHOODS.first_gain
                if value > -math.inf:
                    gain = share_closed(-value, -incumbent.value, -root.bound)
            self._bandit.learn(
                k, gain, max(spent() - before, NEIGHBOURHOODS.sub_mip_budget / NEIGHBOURHOODS.charge_divisor)
            )
            self._work += max(spent() - before, NEIGHBOURHOODS.least_work)
            if gain:
                self._work_at_success = self._work

    def _dive(self, _: int, node: Node, x: Floats) -> None:
        """Dive by rounding up the columns with the largest fractional parts, several at once.

        If that child is pruned, try rounding only the first of those columns: up, or else down. If both fail, the dive
        ends. Each failure halves the share of the fractional columns that later steps round at once.
        """
        node, share = node.child(), NEIGHBOURHOODS.dive_share
        while len(fractions := np.flatnonzero(_is_fractional(node, x))):
            noise = self._random.uniform(NEIGHBOURHOODS.dive_noise, 1, len(fractions))
            fractions = fractions[np.argsort(-(x[fractions] % 1) * noise)]
            several = fractions[: int(share * len(fractions))]
            attempts = [(several, True)] if len(several) > 1 else []
            attempts += [(fractions[:1], True), (fractions[:1], False)]
            for chosen, up in attempts:
                child = node.child()
                for j in chosen.tolist():
                    if _is_fractional(child, x)[j]:
                        child.restrict(j, *((math.ceil(x[j]), math.inf) if up else (-math.inf, math.floor(x[j]))))
                        self._solver.propagate(child)
                if (solution := self._solver.bound(child)) and solution.x is not None:
                    node, x = child, solution.x[: len(x)]
                    break
                share /= 2
            else:
                return

    def _restrict(self, _: int, node: Node, x: Floats) -> None:
        """Solve the sub-MIP in which each integer lies between its values at up to three points, rounded outwards.

        The points are x, the incumbent, and the optimum of a restricted LP. That LP replaces the g of each row
        a.x + g(c.x) <= b by its tangent at one of the first two points, so its 0-1 points satisfy the row. An early
        call leaves out the incumbent, which comes from rounding and would free too many variables.
        """
        cutter, incumbent = self._solver.cutter, self._solver.incumbent
        points = [x] if incumbent.x is None or self._is_early else [x, incumbent.x]
        if len(cutter.ranges.forms.b):
            cutter.ranges.restrict(points[self._random.integers(len(points))])
            if (inside := cutter.lp.solve(node).x) is not None:
                points.append(inside[: len(x)])
        low, high = np.min(points, axis=0), np.max(points, axis=0)
        self._solve(self._region(np.floor(low + INTEGRALITY), np.ceil(high - INTEGRALITY)))

    def _region(self, low: Floats, high: Floats) -> Node:
        """Return the node whose integer columns have these bounds."""
        n = self._problem.n
        domain = np.where(low[:n] < high[:n], FREE, low[:n]).astype(np.int8)
        return Node(domain, math.inf, bounds=np.array([low[n:], high[n:]]))

    def _release_related(self, k: int, _: Node, x: Floats) -> None:
        """Solve a sub-MIP that releases a cluster of the incumbent's ones, which share rows with each other."""
        if (best := self._solver.incumbent.x) is not None:
            ones = best - self._floor
            self._release(k, related_ones(self._incidence, ones, int(self._released[k]), self._problem.stream), x)

    def _release_unsupported(self, k: int, _: Node, x: Floats) -> None:
        """Solve a sub-MIP that releases ones of the incumbent at random, the likelier the less the LP wants them."""
        if (best := self._solver.incumbent.x) is not None:
            ones = np.flatnonzero(best != self._floor)
            rank = (1 + self._attraction(x, ones)) ** 2 * self._random.random(len(ones))
            self._release(k, ones[np.argsort(rank)[: int(self._released[k])]], x)

    def _release(self, k: int, released: Ints, x: Floats) -> None:
        """Solve the sub-MIP in which the `released` ones and the zeros of highest `_attraction` are free.

        All other ones stay fixed, and the zeros are chosen among those that propagation then leaves free. Next time,
        heuristic k releases more ones if this sub-MIP ends within its budget, and else fewer.
        """
        best, problem = self._solver.incumbent.x, self._problem
        assert best is not None
        stays = best != self._floor
        stays[released] = False
        region = self._region(*np.where(stays, best, problem.root(0.0).intervals()))
        for handler in self._solver.plan.handlers:
            handler.propagate(region.domain)
        low, high = region.intervals()
        zeros = np.flatnonzero((low < high) & (best == self._floor))
        rank = -self._attraction(x, zeros) * self._random.uniform(NEIGHBOURHOODS.zero_noise, 1, len(zeros))
        left_out = zeros[np.argsort(rank)[int(NEIGHBOURHOODS.zeros_per_one * self._released[k]) :]]
        low[left_out] = high[left_out] = best[left_out]
        solved = self._solve(self._region(low, high))
        factor = NEIGHBOURHOODS.released_growth if solved else NEIGHBOURHOODS.released_shrink
        most = int(np.count_nonzero(best != self._floor)) + len(zeros)
        self._released[k] = min(max(self._released[k] * factor, NEIGHBOURHOODS.least_released), most)

    def _attraction(self, x: Floats, among: Ints) -> Floats:
        """Return how much the LP wants each column in `among` above its floor, from 0 to 2.

        That is min(x_j - floor_j, 1) + rank_j / len(among). The ranks 1, 2, ... go by increasing reduced cost at the
        root: the objective is maximised, so the most promising column has the highest rank.
        """
        root = self._solver.root
        reduced = self._problem.cost if root is None or root.reduced is None else root.reduced
        return np.asarray(
            np.minimum(x[among] - self._floor[among], 1)
            + (1 + np.argsort(np.argsort(reduced[among]))) / max(len(among), 1)
        )

    def _solve(self, region: Node) -> bool:
        """Search the region as a sub-MIP, and return whether that ended within its budget."""
        budget = max(NEIGHBOURHOODS.sub_mip_budget, self._work / NEIGHBOURHOODS.sub_mip_divisor)
        return solve_sub_mip(self._problem, region, self._solver.incumbent, self._strategy, budget)

    @cached_property
    def _random(self) -> np.random.Generator:
        return np.random.default_rng(self._problem.settings.seed)

    @cached_property
    def _incidence(self) -> Incidence:
        return incidence(self._problem)


def _is_fractional(node: Node, x: Floats) -> Bools:
    """Return for each integer column whether x is fractional in it and strictly within the node's bounds."""
    low, high = node.intervals()
    return np.asarray((low < x) & (x < high) & (np.abs(x - np.rint(x)) > INTEGRALITY))
