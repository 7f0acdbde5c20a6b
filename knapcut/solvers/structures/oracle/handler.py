"""Submodular rows given by a callable. Their relaxation is the Lovász extension, with the greedy tangents."""

from collections.abc import Sequence

from knapcut.solvers.base.arrays import Domain, Floats
from knapcut.solvers.base.cutlist import Cuts
from knapcut.solvers.base.nogood import add_nogood
from knapcut.solvers.base.protocols import Point
from knapcut.solvers.structures.oracle.rows import Oracle, add_oracle_cut


class OracleHandler:
    """Calls the functions as little as it can."""

    name = "submodular-row"

    def __init__(self, oracles: Sequence[Oracle]) -> None:
        self._oracles = oracles

    def relax(self, cuts: Cuts) -> None:
        """No tangent is worth keeping throughout."""

    def check(self, x: Floats) -> bool:
        """Whether the 0-1 point satisfies the rows."""
        return not self._violated(x)

    def tangents(self, point: Point, cuts: Cuts) -> None:
        """The greedy inequality of each row."""
        for oracle in self._oracles:
            add_oracle_cut(oracle, point.x, cuts)

    def enforce(self, point: Point, cuts: Cuts) -> None:
        """The same, and a no-good in case the violation is slight."""
        for oracle in self._violated(point.x):
            add_oracle_cut(oracle, point.x, cuts)
            add_nogood(oracle.row.index, point.x, oracle.source, cuts)

    def propagate(self, domain: Domain) -> int:
        """That would take a submodular minimisation, so nothing is fixed."""
        return 0

    def _violated(self, x: Floats) -> list[Oracle]:
        ones = set(x.nonzero()[0].tolist())
        return [oracle for oracle in self._oracles if not oracle.row.holds(ones)]
