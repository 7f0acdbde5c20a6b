"""Problems with one knapsack row: fix what bounds can fix, then solve the rest by the table of hulls.

Bounds. Split the range of c.x into intervals. On each, g lies above its chord, so the row implies a linear
knapsack, whose Lagrangian bound says what each item costs. An item is fixed if its other value misses the
target on every interval.

Table. With profits as the items' values, the table's highest level that fits is the optimum. That needs
small integer profits; otherwise the fixings stand, and the tree does the rest.

Solution. The table keeps points, not sets. If its optimal vertex is (A, C), the tangent of g at C turns the
row into a linear knapsack that lies inside it and holds the vertex. A classical dynamic program on that
knapsack, with one bit per item and level, recovers a set.
"""

import math
from typing import NamedTuple

import numpy as np

from knapcut.core.tolerances import ROUNDING
from knapcut.solvers.base.arrays import FREE, Bools, Floats, Ints, ascending, sort_by
from knapcut.solvers.base.curves import g, slope
from knapcut.solvers.base.jit import kernel
from knapcut.solvers.base.node import Node
from knapcut.solvers.base.problem import Problem
from knapcut.solvers.base.work import spend
from knapcut.solvers.engine.incumbent import Incumbent
from knapcut.solvers.engine.plan import Outcome, Shortcut
from knapcut.solvers.structures.knapsack.lifting.hulls import NOTHING_FITS, Table, best_value, empty_table, with_item
from knapcut.solvers.structures.knapsack.rows import Knapsack, fits, row_of
from knapcut.solvers.structures.knapsack.structure import knapsacks

_SHORTEST = 50
_INTERVALS = 32
_MOST_LEVELS = 500_000
_MOST_CELLS = 2 * 10**8
"""Items times levels."""


class _Bounds(NamedTuple):
    """if_at[v, i] bounds the profit where item i has the value v; `greedy` is a set that fits."""

    if_at: Floats
    greedy: Bools


def single_row(problem: Problem) -> Shortcut | None:
    """The shortcut for a problem of knapsack rows, if that is one long packing row."""
    rows = knapsacks(problem)
    if len(rows.b) != 1 or len(rows.a) < _SHORTEST or (rows.a < 0).any():
        return None
    return Shortcut("single-row", lambda node, incumbent, _: _finish(problem, node, incumbent))


def _finish(problem: Problem, node: Node, incumbent: Incumbent) -> Outcome | None:
    row, domain = row_of(knapsacks(problem), 0), node.domain
    outside = np.ones(problem.n, np.bool_)
    outside[row.var] = False
    settled = (domain == FREE) & (outside | (problem.profit <= 0))
    domain[settled] = problem.profit[settled] > 0
    if row.b < 0:
        return None

    row = _part(row, domain[row.var] == FREE)
    x = (domain == 1).astype(np.float64)
    base = (1 + ROUNDING) * problem.value(x)
    if_at, greedy = _bounds(row, problem.profit[row.var])
    x[row.var[greedy]] = 1.0
    incumbent.offer(x)
    node.bound = min(node.bound, base + float(if_at.max(axis=0).min(initial=math.inf)))
    possible = base + if_at >= incumbent.target
    if not possible.any(axis=0).all():
        return Outcome([], 0)
    domain[row.var] = np.where(possible.all(axis=0), FREE, possible[1])
    return _solve_by_table(problem, row, node, incumbent) if incumbent.is_coarse else None


def _part(row: Knapsack, keep: Bools) -> Knapsack:
    """Some of the items."""
    mate = np.arange(np.count_nonzero(keep))
    return row._replace(var=row.var[keep], negated=row.negated[keep], mate=mate, a=row.a[keep], c=row.c[keep])


def _solve_by_table(problem: Problem, row: Knapsack, node: Node, incumbent: Incumbent) -> Outcome | None:
    x = (node.domain == 1).astype(np.float64)
    a, c = float(row.a @ x[row.var]), float(row.c @ x[row.var])
    row = _part(row, node.domain[row.var] == FREE)
    levels = (node.bound - problem.value(x)) / incumbent.step
    values = np.rint(problem.profit[row.var] / incumbent.step).astype(np.int64)
    if max(levels, values.max(initial=0)) > _MOST_LEVELS or levels * len(values) > _MOST_CELLS:
        return None

    table = empty_table(row.b, row.shape, a, c)
    for i in np.argsort(values, kind="stable").tolist():
        table = with_item(table, table, int(values[i]), row.a[i], row.c[i])
    best = best_value(table, 0.0, 0.0)
    if best == NOTHING_FITS or problem.value(x) + (best + 0.5) * incumbent.step < incumbent.target:
        return Outcome([], 0)
    x[row.var[_lightest_set(values, _tangent_weights(row, table, best), best)]] = 1.0
    return Outcome([], 0) if incumbent.offer(x) else None


def _tangent_weights(row: Knapsack, table: Table, level: int) -> Floats:
    vertices = table.points[table.start[level] : table.start[level + 1]]
    _, c = min(vertices.tolist(), key=lambda vertex: vertex[0] + g(row.shape, vertex[1]))
    return row.a + min(slope(row.shape, c), 1e150) * row.c


@kernel
def _lightest_set(values: Ints, weight: Floats, level: int) -> Bools:
    """A set of least weight among those whose value is at least `level`."""
    least = np.full(level + 1, math.inf)
    least[0] = 0.0
    taken = np.zeros((len(values), level // 8 + 1), np.uint8)
    for i in range(len(values)):
        spend(level)
        for z in range(level, 0, -1):
            with_i = least[max(z - values[i], 0)] + weight[i]
            if with_i < least[z]:
                least[z] = with_i
                taken[i, z >> 3] |= 1 << (z & 7)
    chosen = np.zeros(len(values), np.bool_)
    for i in range(len(values) - 1, -1, -1):
        if taken[i, level >> 3] >> (level & 7) & 1:
            chosen[i], level = True, max(level - values[i], 0)
    return chosen


@kernel
def _bounds(row: Knapsack, profit: Floats) -> _Bounds:
    n = len(profit)
    result, best = _Bounds(np.full((2, n), -math.inf), np.zeros(n, np.bool_)), 0.0
    weight, key, greedy = np.empty(n, np.float64), np.zeros(n, np.float64), np.empty(n, np.bool_)
    order = ascending(key)
    most = row.c.sum()
    while not fits(row.shape, 0.0, most / 1.1, row.b) and most > 1e-300:
        most /= 1.1
    for k in range(_INTERVALS):
        low, high = most * (k / _INTERVALS) ** 2, most * ((k + 1) / _INTERVALS) ** 2
        chord = (g(row.shape, high) - g(row.shape, low)) / (high - low) if high > low else 0.0
        room = row.b - g(row.shape, low) + chord * low
        if room < 0:
            break
        for i in range(n):
            weight[i] = row.a[i] + chord * row.c[i]
            key[i] = weight[i] / profit[i]
        sort_by(order, key)

        price = used = a = c = value = 0.0
        for i in order:
            used += weight[i]
            if used > room and not price:
                price = 1 / key[i]
            greedy[i] = fits(row.shape, a + row.a[i], c + row.c[i], row.b)
            if greedy[i]:
                a, c, value = a + row.a[i], c + row.c[i], value + profit[i]
        bound = price * room
        for i in range(n):
            bound += max(profit[i] - price * weight[i], 0.0)
        bound += ROUNDING * n * (bound + price * row.b)
        for i in range(n):
            reduced = profit[i] - price * weight[i]
            result.if_at[0, i] = max(result.if_at[0, i], bound - max(reduced, 0.0))
            result.if_at[1, i] = max(result.if_at[1, i], bound + min(reduced, 0.0))
            result.greedy[i] = greedy[i] if value > best else result.greedy[i]
        best = max(best, value)
    return result
