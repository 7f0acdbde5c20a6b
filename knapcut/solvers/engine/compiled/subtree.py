"""Finishing subtrees in compiled code, with the plugins' help.

`dive` searches; this module feeds it cuts from the pool, the families and the handlers, and offers its points
to the incumbent. When the work budget is spent, the nodes that still wait go back to the main tree.
"""

import math
from collections.abc import Sequence

import numpy as np

from knapcut.core.tolerances import ROUNDING
from knapcut.solvers.base.arrays import FREE, Bools, Ints
from knapcut.solvers.base.cutlist import Cuts, empty_cuts
from knapcut.solvers.base.jit import lean_kernel
from knapcut.solvers.base.node import Node
from knapcut.solvers.base.problem import Problem
from knapcut.solvers.base.protocols import Heuristic, Point
from knapcut.solvers.engine.certificate import Box
from knapcut.solvers.engine.compiled import dive
from knapcut.solvers.engine.incumbent import Incumbent
from knapcut.solvers.engine.lp.dictionary import (
    CLOCK,
    WATCHED,
    WORK,
    Pricing,
    new_dictionary,
    new_pricing,
    perturbed,
    start,
)
from knapcut.solvers.engine.plan import Outcome
from knapcut.solvers.engine.pool import Selection
from knapcut.solvers.engine.separation import Cutter
from knapcut.solvers.engine.shared import new_history

_WIDEST = 1000
"""The most free columns."""
_DEEPEST = 64
_MOST_BASIC = 200
"""A dictionary with more rows of full width is not worth copying."""
_ROOM = 4000
"""Cuts that one search may add."""
_BUDGET = 200_000_000
"""Work of one search, in units of about a nanosecond."""
_SLICE = 20_000_000
"""Work between two looks at the clock."""
_CUT_SHARE = 0.06
"""The share of nodes that ask for cuts."""
_MEMORY = 30
"""A cut that has not been active for so many nodes is no longer priced."""


class SubtreeSearch:
    """Takes a node whose free columns are few. Its pseudo-costs last from one subtree to the next."""

    def __init__(self, problem: Problem, heuristics: Sequence[Heuristic], selection: Selection, cutter: Cutter) -> None:
        self._problem = problem
        self._heuristics = heuristics
        self._selection = selection
        self._cutter = cutter
        self._states = np.zeros(1, dive.STATE)
        self._state = self._states[0]
        self._state["cut_share"] = _CUT_SHARE
        columns = len(problem.cost)
        width = self._width = min(columns, _WIDEST)
        self._dictionary = new_dictionary(width, columns, problem.n)
        self._stack = dive.Stack(
            np.empty((_DEEPEST, 2 * width + columns + 3), np.int64),
            np.empty((_DEEPEST, min(width + 2, _MOST_BASIC) * width + 3 * columns + 1)),
            np.empty((_DEEPEST, problem.n), np.int8),
            np.empty(_DEEPEST),
            np.empty(_DEEPEST, np.int64),
            np.empty(_DEEPEST),
        )
        history = new_history(problem.n)
        scratch = (np.empty(columns), np.empty(width + 1, np.int64), np.empty(width + 1))
        rows = next(each.packed for each in problem.structures if each.packed)
        self._context = dive.Context(rows, problem.cost, np.zeros(columns), history, *scratch)
        self._perturbed = perturbed(problem.cost)

    def __call__(self, node: Node, incumbent: Incumbent, nodes: int) -> Outcome | None:
        """Search the node's subtree, and return what is left of it."""
        problem, state, d = self._problem, self._state, self._dictionary
        if np.count_nonzero(node.domain == FREE) + len(problem.cost) - problem.n > self._width or node.in_doubt:
            return None
        pricing, box = self._begin(node)
        state["node_limit"] = nodes + 1
        if not state["cut_above"] and incumbent.x is not None:
            state["cut_above"] = 0.5 * (node.bound - incumbent.target)
        left: list[Node] = []
        while True:
            state["target"], state["work_limit"] = incumbent.target, pricing.counts[WORK] + _SLICE
            reason = dive.advance(self._states, d, pricing, self._stack, self._context)
            if reason == dive.FINISHED:
                break
            if reason != dive.PAUSED:
                action = self._answer(reason, node, incumbent, pricing, box)
                if action is None:
                    left.append(Node(d.domain.copy(), float(state["bound"]), node.depth + 1, in_doubt=True))
                state["next"] = dive.DISCARD if action is None else action
            spent = (pricing.counts[WORK] >= _BUDGET and state["nodes"] > 1) or state["nodes"] > nodes
            if spent or not _has_room(pricing.cuts, self._width) or problem.clock.stop_reason():
                left += self._waiting(node)
                break
        if state["nodes"] == 1 and len(left) == 1:
            return None
        return Outcome(left, max(int(state["nodes"]) - 1, 0))

    def _begin(self, node: Node) -> tuple[Pricing, Box]:
        problem, d, state = self._problem, self._dictionary, self._state
        d.domain[:], d.lower[:], d.upper[:] = node.domain, problem.lower, problem.upper
        d.lower[: problem.n], d.upper[: problem.n] = node.domain == 1, node.domain != 0
        start(d, self._perturbed)
        state["next"], state["depth"], state["nodes"] = dive.ENTER, 0, 0
        state["bound"], state["variable"] = node.bound, -1

        pool, numbers = self._cutter.cuts, self._cutter.lp.rows
        rows = len(numbers) + _ROOM
        entries = int((pool.start[numbers + 1] - pool.start[numbers]).sum()) + 101 * self._width + 30 * _ROOM
        pricing = new_pricing(empty_cuts(rows, entries), rows, self._width)
        box = Box(d.lower.copy(), d.upper.copy())
        _watch(pricing, pool, numbers, box, self._cutter.is_permanent(numbers))
        return pricing, box

    def _answer(self, reason: int, root: Node, incumbent: Incumbent, pricing: Pricing, box: Box) -> int | None:
        """What the search is to do with its current node; None gives the node to the main LP."""
        if reason == dive.DOUBTFUL:
            return None
        problem, d = self._problem, self._dictionary
        point = Point(np.clip(d.x, d.lower, d.upper), d.domain, root.depth + 1)
        pricing.counts[WORK] += 100_000
        if reason == dive.INTEGRAL:
            incumbent.offer(np.rint(point.x[: problem.n]))
        for heuristic in self._heuristics:
            heuristic(point, incumbent)
        if self._state["bound"] < incumbent.target:
            return dive.DISCARD
        numbers = self._cutter.lend(point, None if reason == dive.INTEGRAL else self._selection)
        if len(numbers):
            _watch(pricing, self._cutter.cuts, numbers, box, self._cutter.is_permanent(numbers))
            return dive.RESOLVE
        return None if reason == dive.INTEGRAL else dive.BRANCH

    def _waiting(self, root: Node) -> list[Node]:
        """The current node, unless it is finished, and the stack, deepest first."""
        stack, state = self._stack, self._state
        waiting = [(stack.domain[level], stack.bound[level]) for level in range(state["depth"])]
        if state["next"] != dive.DISCARD:
            waiting.append((self._dictionary.domain, state["bound"]))
        return [Node(domain.copy(), float(bound), root.depth + 1) for domain, bound in reversed(waiting)]


def _has_room(cuts: Cuts, columns: int) -> bool:
    """For one more round of at most 100 cuts."""
    size = cuts.size[0]
    return bool(size + 100 <= len(cuts.upper) and cuts.start[size] + 100 * columns <= len(cuts.coef))


@lean_kernel
def _watch(p: Pricing, pool: Cuts, numbers: Ints, box: Box, permanent: Bools) -> None:
    """Stop pricing idle cuts; copy the numbered ones, without the fixed variables, unless they are redundant."""
    watched = 0
    for k in p.watched[: p.counts[WATCHED]]:
        if p.permanent[k] or p.last_used[k] >= p.counts[CLOCK] - _MEMORY:
            p.watched[watched] = k
            watched += 1
    cuts = p.cuts
    for place in range(len(numbers)):
        source, k = numbers[place], cuts.size[0]
        if k == len(cuts.upper) or cuts.start[k] + len(p.alpha) > len(cuts.coef):
            break
        end, upper, most, square = cuts.start[k], pool.upper[source], 0.0, 1e-30
        for e in range(pool.start[source], pool.start[source + 1]):
            j, coef = pool.column[e], pool.coef[e]
            if box.lower[j] == box.upper[j]:
                upper += ROUNDING * abs(coef * box.lower[j]) - coef * box.lower[j]
            else:
                cuts.column[end], cuts.coef[end] = j, coef
                end, square = end + 1, square + coef * coef
                most += coef * (box.upper[j] if coef > 0 else box.lower[j])
        if most > upper:
            cuts.upper[k], cuts.start[k + 1], cuts.size[0] = upper, end, k + 1
            p.inverse_norm[k], p.last_used[k] = 1 / math.sqrt(square), p.counts[CLOCK]
            p.permanent[k], p.watched[watched] = permanent[place], k
            watched += 1
    p.counts[WATCHED] = watched
