"""A depth-first search for objectives in which pairs of items gain, with the bound of Caprara, Pisinger, Toth (1999).

Each pair's gain is split between its two items. An item is then worth at most its own profit, plus the best shares
that fit beside it; and the best items that fit bound the whole. Both are fractional knapsacks, over a sum of the
packing rows. Any split gives a valid bound, and subgradient steps look for a good one. All rows propagate.

The search starts anew with each better solution, which fixes more variables. It has a work budget.
"""

import math
from typing import NamedTuple

import numpy as np

from knapcut.solvers.base.arrays import FREE, INFEASIBLE, Domain, Floats, Ints
from knapcut.solvers.base.jit import helper, kernel, lean_kernel
from knapcut.solvers.base.node import Node
from knapcut.solvers.base.problem import Problem
from knapcut.solvers.base.protocols import Point
from knapcut.solvers.base.work import spend, within
from knapcut.solvers.engine.incumbent import Incumbent
from knapcut.solvers.engine.shortcuts import Outcome, Shortcut
from knapcut.solvers.structures.continuous.structure import ContinuousPart
from knapcut.solvers.structures.knapsack.propagation import propagate_rows
from knapcut.solvers.structures.knapsack.rows import Knapsacks, chord
from knapcut.solvers.structures.knapsack.structure import KnapsackRows, knapsacks

_MOST_ITEMS = 1000
_BUDGET = 300_000
"""Steps for each pair that gains, if there is one row."""
_SUBGRADIENT_STEPS = 60


class _Pairs(NamedTuple):
    """Item j has the entries start[j]:start[j + 1]: a partner, the pair's gain, j's share, and the partner's entry."""

    start: Ints
    partner: Ints
    gain: Floats
    share: Floats
    mirror: Ints
    order: Ints
    """Each item's entries, by decreasing share per weight."""


class _Items(NamedTuple):
    """Maximise constant + profit.x + the gains, subject to weight.x <= capacity. `slack` covers rounding errors."""

    constant: float
    profit: Floats
    weight: Floats
    capacity: float
    slack: float
    pairs: _Pairs


class _Bound(NamedTuple):
    """What the last bound found: each item's reduced worth and value, and how much of each entry was used."""

    reduced: Floats
    x: Floats
    used: Floats
    order: Ints


def pair_search(problem: Problem) -> Shortcut | None:
    """The shortcut for knapsack rows under such an objective, if they are mostly packing rows."""
    part = problem.find(ContinuousPart)
    if not part or not problem.has_only(KnapsackRows, ContinuousPart) or not 0 < problem.n <= _MOST_ITEMS:
        return None
    rows, products, heuristic = knapsacks(problem), part.products(), part.heuristic()
    packing = rows.select((rows.sums(1.0 * (rows.a < 0)) == 0) & (rows.b > 0))
    if not products or not heuristic or not len(packing.b):
        return None
    constant, linear, gains = products
    weight = np.bincount(packing.var, chord(packing) / packing.b[packing.owners()], problem.n)
    slack = 1e-12 * (abs(constant) + np.abs(linear + problem.profit).sum() + gains.sum())
    items = _Items(constant, linear + problem.profit, weight + 1e-15, len(packing.b) + 1e-9, slack, _pack(gains))
    last = _Bound(np.zeros(problem.n), np.zeros(problem.n), np.zeros(len(items.pairs.gain)), np.arange(problem.n))

    def finish(node: Node, incumbent: Incumbent, nodes: int) -> Outcome | None:
        domain, visited = node.domain.copy(), np.zeros(1, np.int64)
        with within(_BUDGET * (problem.n + len(items.pairs.gain) / 2) / len(rows.b) ** 2):
            while True:
                free = np.count_nonzero(domain == FREE)
                _balance(items, domain, last, incumbent.target)
                if problem.settings.heuristics:
                    heuristic(Point(last.x, domain, 0), incumbent)
                _probe(items, rows, domain, last, incumbent.target)
                if np.count_nonzero(domain == FREE) < 0.9 * free:
                    continue
                x = _search(items, rows, domain, last, (incumbent.target, nodes), visited)
                if not len(x):
                    return Outcome([] if visited[0] < nodes else None, int(visited[0]))
                if not incumbent.offer(x):
                    break
                if problem.settings.heuristics:
                    heuristic(Point(x, domain, 0), incumbent)
        return Outcome(None, int(visited[0]))

    return Shortcut("pair-search", finish)


def _pack(gains: Floats) -> _Pairs:
    """From a symmetric matrix, with even shares."""
    item, partner = (np.ascontiguousarray(each) for each in gains.nonzero())
    start, gain = np.searchsorted(item, np.arange(len(gains) + 1)), gains[item, partner]
    return _Pairs(start, partner, gain, gain / 2, np.lexsort((item, partner)), np.arange(len(item)))


@lean_kernel
def _bound(items: _Items, domain: Domain, last: _Bound) -> float:
    """The bound within the domain. A pair with an item at 1 counts in full, so only free ones are split."""
    pairs, weight, worth = items.pairs, items.weight, last.reduced
    value, room = items.constant + items.slack, items.capacity
    for j in range(len(domain)):
        room -= weight[j] * (domain[j] == 1)
    for j in range(len(domain)):
        if domain[j] == 0:
            continue
        spend(10 + 2 * (pairs.start[j + 1] - pairs.start[j]))
        fixed, shared, left = 0.0, 0.0, room - weight[j] if domain[j] == FREE else 0.0
        for e in pairs.order[pairs.start[j] : pairs.start[j + 1]]:
            i, last.used[e] = pairs.partner[e], 0.0
            fixed += pairs.gain[e] * (domain[i] == 1)
            if left > 0 and domain[i] == FREE and pairs.share[e] > 0:
                last.used[e] = 1.0 if weight[i] <= left else left / weight[i]
                shared, left = shared + last.used[e] * pairs.share[e], left - weight[i]
        worth[j] = items.profit[j] + fixed + shared if domain[j] == FREE else 0.0
        value += items.profit[j] + fixed / 2 if domain[j] == 1 else 0.0

    _resort(last.order, worth, weight)
    price, left = 0.0, room
    for j in last.order:
        last.x[j] = domain[j] == 1
        if domain[j] == FREE and worth[j] > 0 and left >= 0:
            last.x[j], left = min(left / weight[j], 1.0), left - weight[j]
            price = worth[j] / weight[j] if left < 0 else 0.0
    value += price * room
    for j in range(len(domain)):
        if domain[j] == FREE:
            last.reduced[j] -= price * weight[j]
            value += max(last.reduced[j], 0.0)
    return value if room >= 0 else -math.inf


@helper
def _resort(order: Ints, profit: Floats, weight: Floats) -> None:
    """By decreasing ratio. The order is nearly right already, which suits an insertion sort."""
    for k in range(1, len(order)):
        j, place = order[k], k
        while place and profit[order[place - 1]] * weight[j] < profit[j] * weight[order[place - 1]]:
            order[place], place = order[place - 1], place - 1
        order[place] = j
        spend(2 + 2 * (k - place))


@kernel
def _balance(items: _Items, domain: Domain, last: _Bound, target: float) -> None:
    """Move shares towards the item of each pair that uses it less."""
    pairs, weight = items.pairs, items.weight[items.pairs.partner]
    best, least, rate = pairs.share.copy(), math.inf, 1.0
    slope = np.zeros(len(best), np.float64)
    for step in range(_SUBGRADIENT_STEPS + 1):
        if step == _SUBGRADIENT_STEPS:
            pairs.share[:] = best
        for j in range(len(domain)):
            if domain[j] == FREE:
                _resort(pairs.order[pairs.start[j] : pairs.start[j + 1]], pairs.share, weight)
        bound, norm = _bound(items, domain, last), 0.0
        if bound < target or step == _SUBGRADIENT_STEPS:
            return
        if bound < least:
            best[:], least = pairs.share, bound
        else:
            rate *= 0.9
        for j in range(len(domain)):
            for e in range(pairs.start[j], pairs.start[j + 1] if domain[j] == FREE else 0):
                i = pairs.partner[e]
                now = last.x[j] * last.used[e] - last.x[i] * last.used[pairs.mirror[e]]
                slope[e] = 0.5 * slope[e] + now if domain[i] == FREE else 0.0
                norm += slope[e] ** 2
        spend(10 * len(slope))
        if norm == 0:
            return
        length = 2 * rate * min(bound - target, 0.05 * abs(bound)) / norm
        for e in range(len(slope)):
            if e < pairs.mirror[e]:
                pairs.share[e] -= length * slope[e]
                pairs.share[pairs.mirror[e]] = pairs.gain[e] - pairs.share[e]


@kernel
def _probe(items: _Items, rows: Knapsacks, domain: Domain, last: _Bound, target: float) -> None:
    """Fix each variable whose other value cannot reach the target."""
    x, trial = last.x.copy(), domain.copy()
    for j in range(len(domain)):
        if domain[j] == FREE:
            trial[:] = domain
            trial[j] = x[j] < 0.5
            if not _narrow(items, rows, trial, last, target):
                domain[j] = x[j] >= 0.5


@lean_kernel
def _narrow(items: _Items, rows: Knapsacks, domain: Domain, last: _Bound, target: float) -> bool:
    """Propagate, bound, and fix by reduced worth, until that fixes nothing; return whether any point is left."""
    while propagate_rows(rows, domain) != INFEASIBLE:
        excess, fixed = _bound(items, domain, last) - target, 0
        if not excess >= 0:
            return False
        for j in range(len(domain)):
            if domain[j] == FREE and abs(last.reduced[j]) > excess:
                domain[j], fixed = last.reduced[j] > 0, fixed + 1
        if not fixed:
            return True
    return False


@kernel
def _search(
    items: _Items, rows: Knapsacks, domain: Domain, last: _Bound, limits: tuple[float, int], visited: Ints
) -> Floats:
    """A point that reaches the target; empty if there is none, or at the node limit."""
    target, nodes = limits
    stack, size = np.empty((len(domain) + 1, len(domain)), np.int8), 1
    stack[0] = domain
    while size and visited[0] < nodes:
        visited[0], top = visited[0] + 1, stack[size - 1]
        if not _narrow(items, rows, top, last, target):
            size -= 1
            continue
        chosen, best = -1, -math.inf
        for j in range(len(top)):
            if top[j] == FREE and abs(last.reduced[j]) > best:
                chosen, best = j, abs(last.reduced[j])
        if chosen < 0:
            return top.astype(np.float64)
        stack[size] = top
        stack[size, chosen], top[chosen] = last.reduced[chosen] > 0, last.reduced[chosen] <= 0
        size += 1
    return np.empty(0, np.float64)
