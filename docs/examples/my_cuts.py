"""Conflict cuts: x_i + x_j <= 1 where two items of a conic row do not fit together."""

from itertools import combinations

import knapcut


class Conflict(knapcut.CutFamily):
    """Pairs that overload a conic row."""

    name = "conflict"
    needs = "a conic row with an upper side, variances and no negative mean"

    def separator(self, problem):
        rows = [
            (r, row)
            for r, row in enumerate(problem.model.rows)
            if isinstance(row, knapcut.ConicRow) and row.upper is not None and row.variance and min(row.mean) >= 0
        ]
        # No item can lower such a row's load, so a pair that violates it is never part of a solution.
        pairs = [(r, pair) for r, row in rows for pair in combinations(row.index, 2) if row.violation(pair) > 1e-9]

        def separate(point, cuts):
            for r, (i, j) in pairs:
                if point.x[i] + point.x[j] > 1:
                    cuts.add([i, j], [1, 1], 1, row=r)

        return separate if rows else None
