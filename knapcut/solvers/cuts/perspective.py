"""Perspective cuts (Frangioni and Gentile 2006).

Let s >= x^2, where x is 0 unless the 0-1 variable z is 1. The convex hull of this set has s z >= x^2, with the tangents

    2 a x - a^2 z  <=  s.

They apply to each square of a convex quadratic whose variable has such a switch. Lowering makes those squares as large
as it can, by taking a diagonal out of the matrix. For an integer x the cut is a secant.
"""

from typing import ClassVar

from knapcut.solvers.base.cutlist import Cuts
from knapcut.solvers.base.plugins import CutFamily
from knapcut.solvers.base.problem import Problem
from knapcut.solvers.base.protocols import Point, Separator
from knapcut.solvers.base.squares import Squares, add_violated_tangents
from knapcut.solvers.structures.convex.structure import ConvexCones


class Perspective(CutFamily, frozen=True, kw_only=True):
    """Perspective cuts for the squares of variables that have a switch (Frangioni and Gentile 2006)."""

    name: ClassVar[str] = "perspective"
    needs: ClassVar[str] = "a convex quadratic with the square of a variable that a 0-1 variable switches off"
    needs_binaries: ClassVar[bool] = False

    def separator(self, problem: Problem) -> Separator | None:
        """Return the separator of the squares that have a switch, if there are any."""
        if not (cones := problem.find(ConvexCones)) or not cones.is_switched.any():
            return None
        switched = Squares._make(field[cones.is_switched] for field in cones.squares(perspective=True))

        def separate(point: Point, cuts: Cuts) -> None:
            add_violated_tangents(switched, point.x, point.x, 0.0, cuts)

        return separate
