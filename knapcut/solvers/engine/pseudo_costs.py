"""Branching on a variable, by pseudo-costs that strong branching may first make reliable.

Achterberg, Koch and Martin (2005) describe both rules.
"""

import math

import numpy as np

from knapcut.solvers.base.arrays import FREE, Domain, Floats, Ints, descending
from knapcut.solvers.base.jit import kernel
from knapcut.solvers.base.node import Node, Step
from knapcut.solvers.base.problem import Problem
from knapcut.solvers.engine.lp.main import LP
from knapcut.solvers.engine.shared import History, is_candidate, new_history, observe

_LOOKAHEAD = 4
"""Strong branching stops after so many candidates in a row that are no better."""


class PseudoCosts:
    """Takes the variable with the largest product of expected losses.

    A variable with fewer than `reliability` observations each way is first tried on the LP.
    """

    def __init__(self, problem: Problem, lp: LP, reliability: int) -> None:
        self._lp = lp
        self._clock = problem.clock
        self._reliability = reliability
        self._history = new_history(problem.n)
        weight = np.abs(problem.profit)
        self._prior = weight / weight.mean() + 0.1 if weight.any() else np.ones(problem.n)

    def observe(self, step: Step, loss: float) -> None:
        """Update the pseudo-costs."""
        observe(self._history, *step, loss)

    def branch(self, node: Node, x: Floats, target: float) -> list[Node]:
        """Split on a fractional variable or, where there is none, on any free one."""
        ranking, scores = _rank(self._history, self._prior, x, node.domain)
        if not len(ranking):
            return _children(node, int(np.argmax(node.domain == FREE)), x)
        if not self._reliability:
            return _children(node, int(ranking[0]), x)

        best_score, best, misses = -1.0, [], 0
        for j in ranking.tolist():
            children, score = _children(node, j, x), scores[j]
            if self._history.observations[:, j].min() < self._reliability:
                score = math.prod(self._try(child, target) for child in children)
                if not all(child.is_open(target) for child in children):
                    return children
            misses += 1
            if score > best_score:
                best_score, best, misses = score, children, 0
            if misses == _LOOKAHEAD or self._clock.stop_reason():
                break
        return best

    def _try(self, child: Node, target: float) -> float:
        """Solve the child's LP, tighten its bound, and return its loss."""
        assert child.step is not None
        bound = min(self._lp.solve(child.domain, target).bound, child.bound)
        loss, child.bound = child.bound - bound, bound
        self.observe(child.step, loss)
        child.step = None
        return max(loss, 1e-9 * abs(bound))


def _children(node: Node, j: int, x: Floats) -> list[Node]:
    children = []
    for value in (1, 0):
        domain = node.domain.copy()
        domain[j] = value
        children.append(Node(domain, node.bound, node.depth + 1, Step(j, value, abs(value - x[j]))))
    return children


@kernel
def _rank(history: History, prior: Floats, x: Floats, domain: Domain) -> tuple[Ints, Floats]:
    """The free fractional variables, best first, and the scores of all."""
    mean = np.empty(2, np.float64)
    for value in range(2):
        total = observations = 0.0
        for j in range(len(domain)):
            total += history.total[value, j]
            observations += history.observations[value, j]
        mean[value] = total / observations if total > 0 else 1.0

    scores = np.empty(len(domain), np.float64)
    candidates = 0
    for j in range(len(domain)):
        scores[j] = -1.0
        if is_candidate(x, domain, j):
            candidates += 1
            scores[j] = 1.0
            for value in range(2):
                seen = history.observations[value, j]
                rate = history.total[value, j] / seen if seen else mean[value] * prior[j]
                scores[j] *= max(rate, 1e-3 * mean[value]) * abs(value - x[j])
    return descending(scores)[:candidates], scores
