"""Solving one node: propagate, bound by the LP, cut, and branch."""

import math

import numpy as np

from knapcut.solvers.base.arrays import FREE, INFEASIBLE, Domain
from knapcut.solvers.base.node import Node
from knapcut.solvers.base.problem import Problem
from knapcut.solvers.base.protocols import Point
from knapcut.solvers.base.work import spend
from knapcut.solvers.engine.certificate import fix_by_reduced_cost
from knapcut.solvers.engine.incumbent import Incumbent
from knapcut.solvers.engine.lp.main import Solution
from knapcut.solvers.engine.plan import Effort, Plan
from knapcut.solvers.engine.separation import Cutter
from knapcut.solvers.engine.shared import INTEGRAL, STALE, classify


class NodeSolver:
    """Tightens a node's domain and bound in place, and splits what is left of it."""

    def __init__(self, problem: Problem, plan: Plan, cutter: Cutter, incumbent: Incumbent, *, untouched: bool) -> None:
        """The root is `untouched` if nothing has yet been discarded for its value."""
        self._problem = problem
        self._plan = plan
        self._cutter = cutter
        self._incumbent = incumbent
        self._branching = plan.branching(cutter.lp)
        self._root: Solution | None = None
        self._untouched = untouched

    def bound(self, node: Node) -> Solution | None:
        """Run the cut loop. Return its last LP solution, or None if the node is finished."""
        pure = self._plan.pure_root and not node.depth
        effort = self._plan.tree if node.depth else self._plan.root
        bounds: list[float] = []
        enforced = np.empty(0)
        if not pure and not self._tighten(node, self._root):
            return None
        while True:
            if FREE not in node.domain:
                self._settle_leaf(node)
                return None
            solution = self._solve_lp(node, -math.inf if pure else self._incumbent.target)
            if solution.x is None:
                return solution if node.is_open(self._incumbent.target) else None
            point = Point(solution.x, node.domain, node.depth)
            integral = self._look_for_solutions(point)
            if not node.depth:
                self._root = solution
            if not pure and not self._tighten(node, solution):
                return None
            if self._problem.clock.stop_reason():
                return solution
            # A point that survives its own cut, by the LP's tolerances, is left to branching.
            if integral and not np.array_equal(solution.x, enforced) and self._cutter.cut(point, None):
                enforced = solution.x
                continue
            if not integral:
                bounds.append(node.bound)
                if self._worth_a_round(bounds, effort) and self._cutter.cut(point, effort.selection):
                    continue
            if classify(solution.x, node.domain) != STALE:
                return solution

    def split(self, node: Node, solution: Solution) -> list[Node]:
        """The children of a node that `bound` has left open."""
        if self._plan.pure_root and not node.depth and not self._tighten(node, solution):
            return []
        if FREE not in node.domain:
            self._settle_leaf(node)
            return []
        x = np.full(self._problem.n, 0.5) if solution.x is None else solution.x
        return self._branching.branch(node, x, self._incumbent.target)

    def _solve_lp(self, node: Node, target: float) -> Solution:
        solution = self._cutter.lp.solve(node.domain, target)
        if node.step:
            self._branching.observe(node.step, node.bound - max(solution.bound, target))
            node.step = None
        node.bound = min(node.bound, solution.bound)
        if not node.depth and self._untouched:
            self._incumbent.ceiling = node.bound
        return solution

    def _look_for_solutions(self, point: Point) -> bool:
        """Offer the point itself, if it is integral, and those of the heuristics; return whether it is."""
        integral = classify(point.x, point.domain) == INTEGRAL
        if integral:
            self._incumbent.offer(np.rint(point.x[: self._problem.n]))
        for heuristic in self._plan.heuristics:
            heuristic(point, self._incumbent)
        return integral

    def _settle_leaf(self, node: Node) -> None:
        self._incumbent.offer(node.domain.astype(np.float64))
        node.bound = -math.inf

    def _tighten(self, node: Node, solution: Solution | None) -> bool:
        """Fix by the reduced costs of `solution`, then by the rows; return whether the node stays open."""
        target = self._incumbent.target
        if not node.is_open(target):
            return False
        if not self._plan.propagation:
            return True
        if solution is not None and solution.reduced is not None:
            self._untouched &= not fix_by_reduced_cost(node.domain, solution.reduced, solution.bound - target)
        if not self._propagate(node.domain):
            node.bound = -math.inf
        return node.is_open(target)

    def _propagate(self, domain: Domain) -> bool:
        """Let the propagators take turns until each has seen the others' fixings."""
        propagators = self._plan.propagators
        turn = quiet = 0
        while quiet < len(propagators):
            spend(2000)
            fixed = propagators[turn % len(propagators)](domain)
            if fixed == INFEASIBLE:
                return False
            quiet = 1 if fixed else quiet + 1
            turn += 1
        return True

    def _worth_a_round(self, bounds: list[float], effort: Effort) -> bool:
        if len(bounds) > effort.rounds:
            return False
        if len(bounds) <= effort.patience:
            return True
        measured_to_incumbent = self._incumbent.x is not None and not self._plan.pure_root
        gap = bounds[-1] - self._incumbent.value if measured_to_incumbent else bounds[0] - bounds[-1]
        return bounds[-1 - effort.patience] - bounds[-1] >= effort.min_progress * gap
