"""Minimising a concave function over a continuous knapsack, by parametric linear programming.

After Atamtürk and Narayanan (2009), Section 3. Over the polytope {0 <= x <= 1 : size.x = z}, the points
(a.x, c.x) form a polygon, and a.x + g(c.x) is least at a vertex of its lower-left boundary. Those vertices
minimise (a + lambda c).x for some lambda >= 0, which the greedy algorithm does.

The paper visits all n^2 values of lambda at which two items change places. Only those at which the
solution changes matter, and they are found directly, each from the two vertices beside it (Eisner and
Severance 1976).
"""

from typing import NamedTuple

import numpy as np

from knapcut.solvers.base.arrays import Floats, Ints, ascending, sort_by
from knapcut.solvers.base.jit import kernel


class Items(NamedTuple):
    """Items of positive size."""

    a: Floats
    c: Floats
    size: Floats


@kernel
def extreme_points(items: Items, z: float) -> list[tuple[float, float]]:
    """The points (a.x, c.x) of the lower-left boundary that include all its vertices, by increasing a."""
    order = ascending(items.a)
    found = [_greedy(items, z, 1.0, 0.0, order)]
    pending = [_greedy(items, z, 0.0, 1.0, order)]
    while pending:
        (left_a, left_c), (right_a, right_c) = found[-1], pending[-1]
        weight_a, weight_c = max(left_c - right_c, 0.0), max(right_a - left_a, 0.0)
        a, c = _greedy(items, z, weight_a, weight_c, order)
        noise = 1e-14 * (weight_a * (abs(a) + abs(left_a)) + weight_c * (abs(c) + abs(left_c)))
        if weight_a * (left_a - a) + weight_c * (left_c - c) > noise:
            pending.append((a, c))
        else:
            found.append(pending.pop())
    return found


@kernel
def _greedy(items: Items, z: float, weight_a: float, weight_c: float, order: Ints) -> tuple[float, float]:
    """Fill z units with the items of least weighted cost per unit. `order` is reused, nearly sorted."""
    key = np.empty(len(order), np.float64)
    for i in range(len(order)):
        key[i] = (weight_a * items.a[i] + weight_c * items.c[i]) / items.size[i]
    sort_by(order, key)
    a = c = 0.0
    for i in order:
        if z <= 0:
            break
        share = min(z / items.size[i], 1.0)
        a += share * items.a[i]
        c += share * items.c[i]
        z -= items.size[i]
    return a, c
