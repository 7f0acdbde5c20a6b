"""Bounds that hold whatever the LP solver's accuracy (Neumaier and Shcherbina 2004).

For rows A x <= b, bounds l <= x <= u and any multipliers y >= 0, let d = cost - y A. Then

    cost.x  <=  y.b + d.x  <=  y.b + sum of max(d_j l_j, d_j u_j).

The search takes y from the LP solver, recomputes this bound from its own copy of the rows, and prunes
and fixes by nothing else. With cost = 0, a negative bound proves that the rows are infeasible.
"""

from typing import NamedTuple

from knapcut.core.tolerances import ROUNDING
from knapcut.solvers.base.arrays import FREE, Domain, Floats, Ints
from knapcut.solvers.base.cutlist import Cuts
from knapcut.solvers.base.jit import lean_kernel


class Box(NamedTuple):
    """The bounds of the columns."""

    lower: Floats
    upper: Floats


@lean_kernel
def dual_bound(cuts: Cuts, rows: Ints, y: Floats, cost: Floats, box: Box, reduced: Floats) -> float:
    """The bound above; d is written to `reduced`. Negative multipliers count as zero."""
    bound = mass = 0.0
    for j in range(len(cost)):
        reduced[j] = cost[j]
        mass += abs(cost[j]) * max(-box.lower[j], box.upper[j])
    for i in range(len(rows)):
        if y[i] > 0:
            k = rows[i]
            bound += y[i] * cuts.upper[k]
            mass += y[i] * abs(cuts.upper[k])
            for e in range(cuts.start[k], cuts.start[k + 1]):
                j = cuts.column[e]
                reduced[j] -= y[i] * cuts.coef[e]
                mass += y[i] * abs(cuts.coef[e]) * max(-box.lower[j], box.upper[j])
    for j in range(len(cost)):
        bound += reduced[j] * (box.upper[j] if reduced[j] > 0 else box.lower[j])
    return bound + ROUNDING * mass


@lean_kernel
def any_row_is_infeasible(cuts: Cuts, rows: Ints, box: Box) -> bool:
    """Whether one of the rows alone proves it."""
    for k in rows:
        room, mass = cuts.upper[k], abs(cuts.upper[k])
        for e in range(cuts.start[k], cuts.start[k + 1]):
            least = cuts.coef[e] * (box.lower if cuts.coef[e] > 0 else box.upper)[cuts.column[e]]
            room, mass = room - least, mass + abs(least)
        if room + ROUNDING * mass < 0:
            return True
    return False


@lean_kernel
def fix_by_reduced_cost(domain: Domain, reduced: Floats, slack: float) -> int:
    """Fix each free variable whose other value would cost the bound more than `slack`; count them."""
    fixed = 0
    for j in range(len(domain)):
        if domain[j] == FREE and abs(reduced[j]) > slack:
            domain[j] = 1 if reduced[j] > 0 else 0
            fixed += 1
    return fixed
