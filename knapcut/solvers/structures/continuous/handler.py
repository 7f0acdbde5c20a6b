"""Sides with continuous variables. A 0-1 point satisfies them if some y does."""

from collections.abc import Callable

from knapcut.solvers.base.arrays import Domain, Floats, Ints
from knapcut.solvers.base.cutlist import NO_ROW, Cuts
from knapcut.solvers.base.nogood import add_nogood
from knapcut.solvers.base.protocols import Point
from knapcut.solvers.structures.continuous.sides import Sides


class ContinuousHandler:
    """`complete` gives the best y of a 0-1 point."""

    name = "continuous"

    def __init__(self, sides: Sides, support: Ints, complete: Callable[[Floats], Floats | None]) -> None:
        self._sides = sides
        self._support = support
        self._complete = complete

    def relax(self, cuts: Cuts) -> None:
        """The linear sides stay in the LP."""
        self._sides.add_linear(cuts)

    def check(self, x: Floats) -> bool:
        """Whether the 0-1 point can be completed."""
        return self._complete(x) is not None

    def tangents(self, point: Point, cuts: Cuts) -> None:
        """Those of the cones and the products."""
        self._sides.add_cuts(point.x, cuts, greedy=False)

    def enforce(self, point: Point, cuts: Cuts) -> None:
        """Cuts that are exact at the point; where none is violated enough for the LP, a no-good."""
        self._sides.add_cuts(point.x, cuts, greedy=True)
        if not self.check(point.x[: len(point.domain)]):
            add_nogood(self._support, point.x, NO_ROW, cuts)

    def propagate(self, domain: Domain) -> int:
        """That is left to the LP."""
        return 0
