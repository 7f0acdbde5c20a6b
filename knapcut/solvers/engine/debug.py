"""Finding the cut that removes a feasible point."""

from collections import Counter
from collections.abc import Container, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from knapcut.core.tolerances import CUT_VALIDITY
from knapcut.solvers.base.arrays import FREE, Domain, Floats
from knapcut.solvers.base.cutlist import NO_ROW, Cut, Cuts
from knapcut.solvers.base.problem import Problem
from knapcut.solvers.base.shuffle import Shuffle

_MOST_KEPT = 2 * 10**7
"""Coefficients. Later cuts are held only against the points found before them."""
_MOST_OTHERS = 50


class InvalidCutError(Exception):
    """A cut removed a feasible point."""


class Round(NamedTuple):
    """The cuts of one call of a source, and the domain within which the local ones hold."""

    source: str
    cuts: Cuts
    domain: Domain


class Auditor:
    """Holds cuts against feasible points.

    If `points` are given, every cut is held against them. The cuts of the `watched` families are also held against
    those that the search finds, earlier or later.
    """

    def __init__(
        self, problem: Problem, shuffle: Shuffle, points: Sequence[Floats] = (), watched: Container[str] = ()
    ) -> None:
        """A point has the integer columns, and perhaps the user's continuous ones. `shuffle` has the user's numbers."""
        self.inspected: Counter[str] = Counter()
        self.watched = watched
        self.rounds: list[Round] = []
        self._problem, self._shuffle = problem, shuffle
        self._points, self._given = np.empty((len(points), len(problem.cost))), len(points)
        for columns, point in zip(self._points, points, strict=True):
            columns[:] = problem.complete(point[: problem.discrete])
            columns[: len(point)] = point
        self._seen: set[bytes] = set()
        self._kept = 0

    def inspect(self, cuts: Cuts, first: int, source: str, domain: Domain) -> None:
        """Raise InvalidCutError if a cut from number `first` on removes a point."""
        last, watched = cuts.size[0], source in self.watched
        self.inspected[source] += int(last - first)
        if last > first and (watched or self._given):
            entries, each = slice(cuts.start[first], cuts.start[last]), slice(first, last)
            own = Cuts(
                np.array([last - first]),
                cuts.start[first : last + 1] - entries.start,
                cuts.column[entries].copy(),
                cuts.coef[entries].copy(),
                cuts.upper[each].copy(),
                cuts.row[each].copy(),
                cuts.local[each].copy(),
            )
            new = Round(source, own, domain.copy() if own.local.any() else domain[:0])
            self._hold(new, self._points if watched else self._points[: self._given])
            if watched and self._kept < _MOST_KEPT:
                self.rounds.append(new)
                self._kept += len(own.coef) + len(new.domain) // 16 + 1000

    def is_curious(self, x: Floats) -> bool:
        """Whether it wants to meet a point that is no incumbent. It takes the first few."""
        return bool(self.watched) and len(self._seen) < _MOST_OTHERS and x.tobytes() not in self._seen

    def meet(self, x: Floats) -> None:
        """Raise InvalidCutError if a watched cut removes this feasible point, and keep it for those to come."""
        if self.watched and x.tobytes() not in self._seen:
            self._seen.add(x.tobytes())
            self._points = np.vstack([self._points, self._problem.complete(x)])
            for each in self.rounds:
                self._hold(each, self._points[-1:])

    def _hold(self, new: Round, points: Floats) -> None:
        cuts, domain = new.cuts, new.domain
        inside = ((domain == FREE) | (domain == points[:, : len(domain)])).all(axis=1)
        for k, place, excess in _violations(cuts, points, max(CUT_VALIDITY, self._problem.least_gap)):
            if inside[k] or not cuts.local[place]:
                cut, shuffle = next(cuts.each(place)), self._shuffle
                row = "" if cut.row == NO_ROW else f" on row {shuffle.rows[cut.row]}"
                ones = sorted(shuffle.variables[j] for j in points[k, : self._problem.n].nonzero()[0].tolist())
                others = range(self._problem.n, min(self._problem.stated, len(shuffle.variables)))
                values = "".join(f", x{shuffle.variables[j]} = {points[k, j]:.10g}" for j in others if points[k, j])
                raise InvalidCutError(
                    f"a cut of {new.source}{row} removes a feasible point: {self._spell(cut)} is violated by "
                    f"{excess:.6g} where the variables at 1 are {ones}{values}"
                )

    def _spell(self, cut: Cut) -> str:
        variables = self._shuffle.variables
        names = [f"x{variables[j]}" if j < len(variables) else f"w{j - len(variables)}" for j in cut.column]
        terms = " ".join(f"{coef:+.6g} {name}" for coef, name in zip(cut.coef, names, strict=True))
        return f"{terms or 0} <= {cut.upper:.6g}"


def _violations(cuts: Cuts, points: Floats, tolerance: float) -> Iterator[tuple[int, int, float]]:
    """Each point, cut and excess, by the order of the cuts."""
    filled = np.diff(cuts.start) > 0
    activity, size = np.zeros((2, len(points), len(filled)))
    if filled.any():
        starts = cuts.start[:-1][filled]
        activity[:, filled] = np.add.reduceat(points[:, cuts.column] * cuts.coef, starts, axis=1)
        size[:, filled] = np.add.reduceat(
            np.maximum(np.abs(points[:, cuts.column]), 1) * np.abs(cuts.coef), starts, axis=1
        )
    excess = activity - cuts.upper
    for place, k in np.argwhere((excess > tolerance * size).T).tolist():
        yield k, place, excess[k, place]
