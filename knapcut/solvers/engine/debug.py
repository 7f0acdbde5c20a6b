"""Finding the cut that removes a known feasible point."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from knapcut.core.tolerances import CUT_VALIDITY
from knapcut.solvers.base.arrays import FREE, Domain
from knapcut.solvers.base.cutlist import NO_ROW, Cut, Cuts
from knapcut.solvers.base.problem import Problem
from knapcut.solvers.base.shuffle import Shuffle


class InvalidCutError(Exception):
    """A cut removed a feasible point."""


class Auditor:
    """Holds every cut against known feasible points, each given by its variables at 1."""

    def __init__(self, problem: Problem, shuffle: Shuffle, points: Sequence[Sequence[int]]) -> None:
        self.inspected: Counter[str] = Counter()
        self._shuffle = shuffle
        self._ones = points
        rows = [problem.complete(np.isin(shuffle.variables, ones).astype(np.float64)) for ones in points]
        self._points = np.array(rows).reshape(len(points), len(problem.cost))

    def inspect(self, cuts: Cuts, first: int, source: str, domain: Domain) -> None:
        """Raise InvalidCutError if a cut from number `first` on removes a point."""
        inside = ((domain == FREE) | (domain == self._points[:, : len(domain)])).all(axis=1)
        for cut in cuts.each(first):
            self.inspected[source] += 1
            excess = self._points[:, cut.column] @ cut.coef - cut.upper
            removed = (excess > CUT_VALIDITY * np.abs(cut.coef).sum()) & (inside | (not cut.local))
            for k in removed.nonzero()[0]:
                row = "" if cut.row == NO_ROW else f" on row {self._shuffle.rows[cut.row]}"
                raise InvalidCutError(
                    f"a cut of {source}{row} removes a feasible point: {self._spell(cut)} is violated by "
                    f"{excess[k]:.6g} where the variables at 1 are {list(self._ones[k])}"
                )

    def _spell(self, cut: Cut) -> str:
        variables = self._shuffle.variables
        names = [f"x{variables[j]}" if j < len(variables) else f"w{j - len(variables)}" for j in cut.column]
        terms = " ".join(f"{coef:+.6g} {name}" for coef, name in zip(cut.coef, names, strict=True))
        return f"{terms or 0} <= {cut.upper:.6g}"
