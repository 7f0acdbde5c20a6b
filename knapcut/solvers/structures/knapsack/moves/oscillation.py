"""Tabu search that crosses the edge of the feasible region back and forth (Glover and Kochenberger 1996).

Each step makes the best flip by profit less weighted violation, unless that variable has just been flipped. A row's
weight rises while the row is violated and sinks while it holds, so the search stays where rows are tight.
"""

import math

import numpy as np

from knapcut.solvers.base.arrays import Floats, Ints, uniform
from knapcut.solvers.base.curves import g
from knapcut.solvers.base.jit import kernel
from knapcut.solvers.base.work import spend, spent
from knapcut.solvers.structures.knapsack.moves.loads import Loads, clear, excess, flip, harm

_RISE, _SINK = 1.03, 0.995


@kernel
def oscillate(loads: Loads, profit: Floats, start: Floats, core: Ints, budget: int, stream: Ints) -> Floats:
    """The best feasible point that flips of the `core` variables reach from `start`, in so many steps of work."""
    clear(loads)
    for j in range(len(start)):
        if start[j]:
            flip(loads, j)
    columns, met, worth = loads.columns, np.zeros(len(loads.b), np.bool_), 1e-300
    weight, over = np.full(len(loads.b), 1e-300), np.zeros(len(loads.b), np.float64)
    for j in core:
        worth += abs(profit[j]) / len(core)
        for e in range(columns.start[j], columns.start[j + 1]):
            r = columns.row[e]
            met[r], weight[r] = True, max(weight[r], abs(columns.a[e]) + g(loads.shape[r], columns.c[e]))
    rows, usual = met.nonzero()[0], 0.3 * worth / weight
    weight, best, barred = usual.copy(), start.copy(), np.zeros(len(profit), np.int64)
    gain, most, step, end = 0.0, 1e-9 * worth, 0, spent() + budget
    while spent() < end:
        feasible, step = True, step + 1
        for r in rows:
            over[r] = max(excess(loads, int(r)), 0.0)
            weight[r] = min(weight[r] * _RISE, 1e3 * usual[r]) if over[r] else max(weight[r] * _SINK, 1e-3 * usual[r])
            feasible &= not over[r]
        if feasible and gain > most:
            most = gain + 1e-9 * worth
            for j in core:
                best[j] = loads.x[j]
        chosen, top, entries = -1, -math.inf, 0
        for j in core:
            if barred[j] < step:
                score = (-profit[j] if loads.x[j] else profit[j]) - harm(loads, weight, over, j)
                chosen, top = (j, score) if score > top else (chosen, top)
                entries += 2 + columns.start[j + 1] - columns.start[j]
        spend(50 + 8 * len(rows) + 3 * entries)
        if chosen >= 0:
            gain += -profit[chosen] if loads.x[chosen] else profit[chosen]
            flip(loads, chosen)
            barred[chosen] = step + 1 + int(6 * uniform(stream))
    return best
