"""Exact sequential lifting of a cover inequality, up and down, by the table of hulls.

The order is that of Gu, Nemhauser and Savelsbergh (1998). The cover's items at 1 are held there, and the
others give the first inequality. Then:

1. Up-lift the other positive items. One that does not fit beside the held items waits.
2. Give up if the point cannot violate the result.
3. Down-lift the held items.
4. Up-lift the rest.

Each step takes the best coefficient that keeps the inequality valid (Padberg 1975, Wolsey 1976).
"""

from typing import NamedTuple

import numpy as np

from knapcut.core.tolerances import INTEGRALITY
from knapcut.solvers.arrays import Bools, Floats, Ints
from knapcut.solvers.jit import helper, kernel
from knapcut.solvers.knapsacks import Knapsack
from knapcut.solvers.lifting.hulls import NOTHING_FITS, best_value, empty_table, with_item

GAVE_UP = -1
_OPEN, _HELD, _DONE = range(3)
_MAX_RIGHT_SIDE = 1000
"""Down-lifting can make coefficients grow without bound, and the table with them."""


class Lifted(NamedTuple):
    """alpha.items <= upper, unless `upper` is GAVE_UP."""

    alpha: Floats
    upper: int


@kernel
def lift_cover(row: Knapsack, member: Bools, z: Floats, order: Ints) -> Lifted:
    """Lift the minimal cover `member` at the point z. `order` has the items by decreasing z."""
    alpha = np.zeros(len(z), np.float64)
    state = np.empty(len(z), np.int64)
    table = empty_table(row.b, row.shape)
    can_hold = False
    for i in order:
        can_hold |= member[i] and z[i] < 1 - INTEGRALITY
    for i in order:
        state[i] = _OPEN
        if member[i] and can_hold and z[i] >= 1 - INTEGRALITY:
            state[i] = _HELD
        elif member[i]:
            state[i], alpha[i] = _DONE, 1.0
            table = with_item(table, table, int(alpha[i]), row.a[i], row.c[i])
    a, c = _held_load(row, state)
    upper = best_value(table, a, c)

    activity, waiting = 0.0, False
    for i in order:
        if z[i] <= INTEGRALITY:
            break
        if state[i] == _OPEN:
            best = best_value(table, a + row.a[i], c + row.c[i])
            if best == NOTHING_FITS:
                waiting = True
                continue
            state[i], alpha[i] = _DONE, upper - best
            if alpha[i]:
                table = with_item(table, table, int(alpha[i]), row.a[i], row.c[i])
        activity += alpha[i] * z[i]
    if activity <= upper + INTEGRALITY and not waiting:
        return Lifted(alpha, GAVE_UP)

    for i in order:
        if state[i] == _HELD:
            state[i] = _DONE
            a, c = _held_load(row, state)
            best = best_value(table, a, c)
            alpha[i], upper = best - upper, best
            if upper > _MAX_RIGHT_SIDE + len(z):
                return Lifted(alpha, GAVE_UP)
            table = with_item(table, table, int(alpha[i]), row.a[i], row.c[i])

    for i in order:
        if state[i] == _OPEN:
            alpha[i] = upper - best_value(table, row.a[i], row.c[i])
            if alpha[i]:
                table = with_item(table, table, int(alpha[i]), row.a[i], row.c[i])
    return Lifted(alpha, upper)


@helper
def _held_load(row: Knapsack, state: Ints) -> tuple[float, float]:
    a = c = 0.0
    for i in range(len(state)):
        if state[i] == _HELD:
            a += row.a[i]
            c += row.c[i]
    return a, c
