"""What `auto` sees in a model before it starts."""

from typing import NamedTuple

from knapcut.solvers.base.curves import LINEAR
from knapcut.solvers.base.problem import Problem
from knapcut.solvers.structures.blocks.structure import RowBlocks
from knapcut.solvers.structures.convex.structure import ConvexCones
from knapcut.solvers.structures.gub.structure import Gubs
from knapcut.solvers.structures.knapsack.structure import KnapsackRows, knapsacks
from knapcut.solvers.structures.utility.structure import Utilities


class Traits(NamedTuple):
    """The facts about a problem from which `choose` picks its methods."""

    gubs: Gubs | None
    blocks: RowBlocks | None
    has_linear_rows: bool
    is_linear: bool
    """Whether the problem is a linear 0-1 program."""
    has_mixed_rows: bool
    """Whether some of the user's variables are general integers or continuous in the working model."""
    has_cones: bool
    has_steps: bool
    """Whether some integer is written in unary: as a sum of 0-1 digits that each add 1."""
    is_all_knapsacks: bool
    has_separate_terms: bool
    """Whether there are utility terms, and each has an LP column of its own, as against sharing one."""


def detect(problem: Problem) -> Traits:
    """Return the problem's traits, which its structures show."""
    rows, utilities = knapsacks(problem), problem.find(Utilities)
    return Traits(
        gubs=problem.find(Gubs),
        blocks=problem.find(RowBlocks),
        has_linear_rows=LINEAR in rows.shape,
        is_linear=problem.has_only(KnapsackRows) and bool((rows.shape == LINEAR).all()),
        has_mixed_rows=problem.user_columns > problem.n,
        has_cones=problem.find(ConvexCones) is not None,
        has_steps=bool(getattr(problem.model, "steps", ())),
        is_all_knapsacks=problem.has_only(KnapsackRows),
        has_separate_terms=utilities is not None and len(utilities.blocks.unit) == len(utilities.terms.base),
    )
