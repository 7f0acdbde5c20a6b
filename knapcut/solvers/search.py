"""The branch-and-cut loop over the tree, with its limits and its record of progress."""

import math
from collections.abc import Callable

import numpy as np

from knapcut.core.record import Progress, Status
from knapcut.solvers.arrays import FREE
from knapcut.solvers.debug import Auditor
from knapcut.solvers.incumbent import Incumbent
from knapcut.solvers.node import NodeSolver
from knapcut.solvers.plan import Plan
from knapcut.solvers.problem import Problem
from knapcut.solvers.relaxation import solve_relaxation
from knapcut.solvers.separation import Cutter
from knapcut.solvers.settings import Settings
from knapcut.solvers.tree import Node, Tree

Observer = Callable[[str, Progress, int], None]
"""Hears of an event (`solution`, `root`, `tree` or `end`), the bounds, and the number of open nodes."""


class Search:
    """One run. Its attributes stay meaningful if `run` ends in an exception."""

    def __init__(
        self,
        problem: Problem,
        plan: Plan,
        settings: Settings,
        observer: Observer | None = None,
        debug: Auditor | None = None,
    ) -> None:
        self.incumbent = Incumbent(problem, plan.handlers, settings.gap)
        self.cutter = Cutter(problem, plan, debug)
        self.nodes = 0
        self.relaxation_bound: float | None = None
        self.root_bound: float | None = None
        self.root_time: float | None = None
        self.history: list[Progress] = []
        self._problem = problem
        self._plan = plan
        self._node_limit = math.inf if settings.node_limit is None else settings.node_limit
        self._observer = observer
        self._solver = NodeSolver(problem, plan, self.cutter, self.incumbent)
        self._tree = Tree()
        best_case = float(np.maximum(problem.cost * problem.lower, problem.cost * problem.upper).sum())
        self._root = Node(np.full(problem.n, FREE, np.int8), best_case)
        self._node: Node | None = self._root
        self._next_report = 0.0

    def run(self) -> Status:
        """Search until the answer is proved or a limit is reached."""
        self.incumbent.on_improvement = lambda: self._report("solution")
        try:
            if self._plan.relaxation and not self._problem.clock.stop_reason():
                self._relax()
            while not (status := self._status()):
                self._solve_next_node()
            return status
        finally:
            self._report("end")

    def _relax(self) -> None:
        if relaxation := solve_relaxation(self._problem):
            self.relaxation_bound = self._problem.in_model_terms(relaxation.value)
            self.cutter.seed(relaxation.x)

    def _status(self) -> Status | None:
        if self.incumbent.is_optimal(self._open_bound()):
            return "optimal"
        if self._node is None:
            return "infeasible"
        return self._problem.clock.stop_reason() or ("node_limit" if self.nodes >= self._node_limit else None)

    def _solve_next_node(self) -> None:
        node = self._node
        assert node is not None
        self.nodes += 1
        solution = self._solver.bound(node)
        if node is self._root:
            self._finish_root()
        children = [] if solution is None else self._solver.split(node, solution)
        self._node = self._tree.advance(children, self.incumbent.target)
        if not children or self._node is not children[0]:
            self.cutter.leave_subtree()
        if self._problem.clock.now() >= self._next_report:
            self._report("tree")

    def _finish_root(self) -> None:
        """Unlike the proved bound, the root's is not rounded to the objective's step: it rates the cuts."""
        self.root_time = self._problem.clock.now()
        self.root_bound = self._in_model_terms(self.incumbent.cover(self._root.bound))
        self._report("root")

    def _open_bound(self) -> float:
        return max(self._tree.bound, self._node.bound if self._node else -math.inf)

    def _report(self, event: str) -> None:
        now = self._problem.clock.now()
        bound = self.incumbent.proved(self._open_bound())
        objective = self._in_model_terms(self.incumbent.value)
        progress = Progress(
            time=now, nodes=self.nodes, objective=objective, bound=self._in_model_terms(bound)
        )
        self.history.append(progress)
        self._next_report = max(1.1 * now, now + 0.01)
        if self._observer:
            self._observer(event, progress, len(self._tree) + (self._node is not None))

    def _in_model_terms(self, value: float) -> float | None:
        return self._problem.in_model_terms(value) if math.isfinite(value) else None
