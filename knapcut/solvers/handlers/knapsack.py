"""What the handlers of rows a.x + g(c.x) <= b share: checking, propagating and the cut of last resort."""

import numpy as np

from knapcut.solvers.arrays import FREE, INFEASIBLE, Domain, Floats
from knapcut.solvers.cutlist import Cuts, add_cut
from knapcut.solvers.jit import kernel, lean_kernel
from knapcut.solvers.plugins import Point
from knapcut.solvers.rows.knapsacks import Knapsacks, fits, g, row_of

_SLIGHT = 1e-3
"""A violation below this share of the row's largest item may be too small for the LP to see."""


class KnapsackHandler:
    """The base of the linear, conic and concave handlers."""

    def __init__(self, rows: Knapsacks) -> None:
        self.rows = rows

    def check(self, x: Floats) -> bool:
        """Whether the 0-1 point satisfies the rows."""
        return _satisfies(self.rows, x)

    def propagate(self, domain: Domain) -> int:
        """Fix each variable whose other value overloads a row."""
        return propagate_rows(self.rows, domain)

    def enforce(self, point: Point, cuts: Cuts) -> None:
        """Exclude, by a cut with unit coefficients, a point that violates a row only slightly."""
        _exclude(self.rows, point.x, cuts)

    def tangents(self, point: Point, cuts: Cuts) -> None:
        """There are none, unless a subclass has a curved relaxation."""


@lean_kernel
def _satisfies(rows: Knapsacks, x: Floats) -> bool:
    for r in range(len(rows.b)):
        a = c = 0.0
        for e in range(rows.start[r], rows.start[r + 1]):
            a += rows.a[e] * x[rows.var[e]]
            c += rows.c[e] * x[rows.var[e]]
        if not fits(rows.shape[r], a, c, rows.b[r]):
            return False
    return True


@lean_kernel
def propagate_rows(rows: Knapsacks, domain: Domain) -> int:
    """Within the domain, a.x is least with the free negative items at 1, and c.x with all free ones at 0."""
    fixed, before = 0, -1
    while fixed > before:
        before = fixed
        for r in range(len(rows.b)):
            shape, b = rows.shape[r], rows.b[r]
            a = c = 0.0
            for e in range(rows.start[r], rows.start[r + 1]):
                if domain[rows.var[e]] == 1:
                    a += rows.a[e]
                    c += rows.c[e]
                elif domain[rows.var[e]] == FREE:
                    a += min(rows.a[e], 0.0)
            if not fits(shape, a, c, b):
                return INFEASIBLE
            for e in range(rows.start[r], rows.start[r + 1]):
                if domain[rows.var[e]] != FREE:
                    continue
                if not fits(shape, a + max(rows.a[e], 0.0), c + rows.c[e], b):
                    domain[rows.var[e]] = 0
                    fixed += 1
                elif rows.a[e] < 0 and not fits(shape, a - rows.a[e], c, b):
                    domain[rows.var[e]] = 1
                    fixed += 1
    return fixed


@kernel
def _exclude(rows: Knapsacks, x: Floats, cuts: Cuts) -> None:
    """To fit, a point must drop an item that adds to the load, or take a negative one that it lacks."""
    for r in range(len(rows.b)):
        row = row_of(rows, r)
        coef = np.zeros(len(row.var), np.float64)
        a = c = largest = 0.0
        upper = -1.0
        for i in range(len(row.var)):
            largest = max(largest, abs(row.a[i]) + g(row.shape, row.c[i]))
            if x[row.var[i]] == 1:
                a += row.a[i]
                c += row.c[i]
                if row.a[i] > 0 or row.c[i] > 0:
                    coef[i] = 1.0
                    upper += 1
            elif row.a[i] < 0:
                coef[i] = -1.0
        if not fits(row.shape, a, c, row.b) and a + g(row.shape, c) - row.b <= _SLIGHT * largest:
            add_cut(cuts, row.var, coef, upper, row.source)
