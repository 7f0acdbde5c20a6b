"""Concave rows a.x + g(c.x) <= b, where g is not the square root.

They have no conic relaxation. Its place is taken by the chord of g from 0 to c(N), which lies below g:

    sum of (a_i + c_i g(c(N)) / c(N)) x_i  <=  b.

A 0-1 point that violates the row is cut off by its polymatroid inequality, which is exact there.
"""

import numpy as np

from knapcut.solvers.arrays import Floats
from knapcut.solvers.cutlist import Cuts
from knapcut.solvers.greedy import add_greedy_cuts
from knapcut.solvers.handlers.knapsack import KnapsackHandler
from knapcut.solvers.handlers.linear import add_rows
from knapcut.solvers.jit import kernel
from knapcut.solvers.knapsacks import Knapsacks, g
from knapcut.solvers.plugins import Point


class ConcaveHandler(KnapsackHandler):
    """Leaves fractional points to the cut families."""

    name = "concave"

    def relax(self, cuts: Cuts) -> None:
        """The chords."""
        add_rows(self.rows, chord(self.rows), cuts)

    def enforce(self, point: Point, cuts: Cuts) -> None:
        """The polymatroid inequality of each violated row."""
        add_greedy_cuts(self.rows, point.x, cuts)
        super().enforce(point, cuts)


@kernel
def chord(rows: Knapsacks) -> Floats:
    """The coefficient of each entry in the chord of its row."""
    coef = np.empty(len(rows.a), np.float64)
    for r in range(len(rows.b)):
        total = 0.0
        for e in range(rows.start[r], rows.start[r + 1]):
            total += rows.c[e]
        slope = g(rows.shape[r], total) / total if total > 0 else 0.0
        for e in range(rows.start[r], rows.start[r + 1]):
            coef[e] = rows.a[e] + slope * rows.c[e]
    return coef
