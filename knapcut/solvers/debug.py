"""Finding the cut that removes a known feasible point."""

from collections.abc import Sequence

import numpy as np

from knapcut.core.tolerances import CUT_VALIDITY
from knapcut.solvers.arrays import FREE, Domain, Floats
from knapcut.solvers.cutlist import NO_ROW, Cut, Cuts
from knapcut.solvers.problem import Problem
from knapcut.solvers.shuffle import Shuffle


class InvalidCutError(Exception):
    """A cut removed a feasible point."""


def removes(cut: Cut, points: Floats) -> Floats:
    """For each row of `points`, by how much it violates the cut beyond rounding; zero if it does not."""
    excess = points[..., cut.column] @ cut.coef - cut.upper
    return np.where(excess > CUT_VALIDITY * np.abs(cut.coef).sum(), excess, 0.0)


class DebugSolution:
    """Holds every cut against one feasible point. Cuts on columns of a family's own are passed over."""

    def __init__(self, problem: Problem, shuffle: Shuffle, ones: Sequence[int]) -> None:
        self._shuffle = shuffle
        self._x = np.full(len(problem.cost), np.nan)
        self._x[: problem.n] = np.isin(shuffle.variables, ones)

    def inspect(self, cuts: Cuts, first: int, source: str, domain: Domain) -> None:
        """Raise InvalidCutError if a cut from number `first` on removes the point."""
        inside = bool(((domain == FREE) | (domain == self._x[: len(domain)])).all())
        for cut in cuts.each(first):
            if (inside or not cut.local) and (excess := float(removes(cut, self._x))):
                row = "" if cut.row == NO_ROW else f" on row {self._shuffle.rows[cut.row]}"
                raise InvalidCutError(
                    f"a cut of {source}{row} removes the debug solution by {excess:.6g}: {self._spell(cut)}"
                )

    def _spell(self, cut: Cut) -> str:
        variables = self._shuffle.variables
        names = [f"x{variables[j]}" if j < len(variables) else f"w{j - len(variables)}" for j in cut.column]
        terms = " ".join(f"{coef:+.6g} {name}" for coef, name in zip(cut.coef, names, strict=True))
        return f"{terms or 0} <= {cut.upper:.6g}"
