"""Cover inequalities with exact sequential lifting, up and down.

For a minimal cover C, of which the items H are held at 1,

    x(C - H) + sum over N - C of alpha_i x_i + sum over H of alpha_i (x_i - 1)  <=  |C - H| - 1.

Every coefficient is the best possible one, so the cut is a facet of the row's hull where that is full-
dimensional. Atamtürk and Narayanan (2009) relax the lifting problem; `knapcut.solvers.lifting.hulls`
solves it, also with GUB sets, which are used where the model has some. Covers are the shortest prefixes of a few orders of the positive items.
"""

from typing import Annotated, ClassVar

import numpy as np
from msgspec import Meta

from knapcut.core.options import doc
from knapcut.core.tolerances import INTEGRALITY
from knapcut.solvers.arrays import Bools, Floats, Ints, descending, sort_by, uniform
from knapcut.solvers.cutlist import Cuts, add_if_violated
from knapcut.solvers.jit import helper, kernel
from knapcut.solvers.knapsacks import Knapsack, Knapsacks, g, item_values, row_of
from knapcut.solvers.lifting.covers import (
    NEEDS_KNAPSACK,
    cover_length,
    has_marked_mate,
    is_new,
    knapsack_rows,
    minimal_cover,
    support_is_cover,
)
from knapcut.solvers.lifting.sequential import GAVE_UP, lift_cover
from knapcut.solvers.plugins import CutFamily, Point, Separator
from knapcut.solvers.problem import Problem

Orders = Annotated[int, Meta(ge=1, le=1000)]


class ExactLiftedCover(CutFamily, frozen=True, kw_only=True):
    """Covers, lifted up and down exactly by a table of convex hulls."""

    name: ClassVar[str] = "exact-lifted-cover"
    needs: ClassVar[str] = NEEDS_KNAPSACK

    root_orders: Annotated[Orders, doc("Orders of the items tried in each row at the root.")] = 12
    tree_orders: Annotated[Orders, doc("Orders tried in each row below the root.")] = 2

    def separator(self, problem: Problem) -> Separator | None:
        """One compiled call separates all rows."""
        rows = knapsack_rows(problem, use_gub=True)
        if rows is None:
            return None

        def separate(point: Point, cuts: Cuts) -> None:
            orders = self.tree_orders if point.depth else self.root_orders
            _separate(rows, point.x, orders, problem.stream, cuts)

        return separate


@kernel
def _separate(rows: Knapsacks, x: Floats, orders: int, stream: Ints, cuts: Cuts) -> None:
    seen = np.empty(orders + 1, np.int64)
    for r in range(len(rows.b)):
        row = row_of(rows, r)
        z = item_values(row, x)
        if row.b < 0 or not support_is_cover(row, z):
            continue
        by_value = descending(z)
        support = by_value.copy()
        while z[support[-1]] <= INTEGRALITY:
            support = support[:-1]
        key, taken, chosen = (
            np.empty(len(z), np.float64),
            np.empty(len(z), np.bool_),
            np.empty(len(z), np.int64),
        )
        seen[0] = 0
        for attempt in range(orders):
            _rank(row, z, support, attempt, stream, key)
            sort_by(support, key)
            length = cover_length(row, chosen[: _one_per_set(row, support, taken, chosen)])
            if not length:
                continue
            member = minimal_cover(row, chosen[:length], z)
            if is_new(member, seen):
                alpha, upper = lift_cover(row, member, z, by_value)
                if upper != GAVE_UP:
                    add_if_violated(cuts, row, alpha, float(upper), z)


@helper
def _rank(row: Knapsack, z: Floats, items: Ints, attempt: int, stream: Ints, key: Floats) -> None:
    """First by LP value, then by (1 - z) / weight (Crowder, Johnson and Padberg 1983), then at random."""
    for i in items:
        if attempt == 0:
            key[i] = -z[i]
        elif attempt == 1:
            key[i] = (1 - z[i]) / (row.a[i] + g(row.shape, row.c[i]) + 1e-300)
        else:
            key[i] = 0.6 * uniform(stream) - z[i]


@helper
def _one_per_set(row: Knapsack, items: Ints, taken: Bools, chosen: Ints) -> int:
    """List in `chosen` the first of `items` from each GUB set, and count them."""
    for i in range(len(taken)):
        taken[i] = False
    size = 0
    for i in items:
        if not has_marked_mate(row, taken, i):
            taken[i], chosen[size] = True, i
            size += 1
    return size
