"""Covering rows x(S) >= 1 among the linear rows."""

from knapcut.solvers.base.curves import LINEAR
from knapcut.solvers.structures.knapsack.rows import Knapsacks


def covering_sets(rows: Knapsacks) -> list[list[int]]:
    """The sets S, in increasing order, of the rows that x = 0 violates and any one variable at 1 satisfies."""
    too_weak = rows.sums((rows.a != 0) & (rows.a > rows.b[rows.owners()]))
    spans = (
        slice(*rows.start[r : r + 2]) for r in ((rows.shape == LINEAR) & (rows.b < 0) & (too_weak == 0)).nonzero()[0]
    )
    return [sorted(rows.var[span][rows.a[span] != 0].tolist()) for span in spans if rows.a[span].any()]
