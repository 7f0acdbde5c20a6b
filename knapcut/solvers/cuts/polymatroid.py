"""Extended polymatroid inequalities (Atamtürk and Narayanan 2008).

For any order of the items of a submodular row f(x) <= b, with S_i the items up to and including i,

    sum of (f(S_i) - f(S_i - i)) x_i  <=  b.

The order of decreasing LP value gives the most violated one, so separation is exact. Together they are
the convex envelope of f over the unit cube, and therefore dominate every tangent.
"""

from typing import ClassVar

from knapcut.solvers.greedy import add_greedy_cuts
from knapcut.solvers.knapsacks import LINEAR
from knapcut.solvers.plugins import CutFamily, Separator
from knapcut.solvers.problem import Problem


class Polymatroid(CutFamily, frozen=True, kw_only=True):
    """Marginal values along the order of the LP solution (Atamtürk and Narayanan 2008)."""

    name: ClassVar[str] = "polymatroid"
    needs: ClassVar[str] = "a conic or concave row"

    def separator(self, problem: Problem) -> Separator | None:
        """One cut for each violated row."""
        rows = problem.knapsacks.select(problem.knapsacks.shape != LINEAR)
        if not len(rows.b):
            return None
        return lambda point, cuts: add_greedy_cuts(rows, point.x, cuts)
