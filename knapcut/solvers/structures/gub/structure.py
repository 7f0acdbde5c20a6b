"""The GUB sets of a problem."""

from functools import cached_property
from typing import Self

from knapcut.solvers.base.arrays import Domain
from knapcut.solvers.base.node import BranchingRule
from knapcut.solvers.base.problem import Problem, Structure
from knapcut.solvers.structures.gub.branching import GubBranching
from knapcut.solvers.structures.gub.propagation import propagate_groups
from knapcut.solvers.structures.gub.sets import GubSets, Partition, find_gub_sets, partition, with_groups
from knapcut.solvers.structures.knapsack.rows import Knapsacks
from knapcut.solvers.structures.knapsack.structure import KnapsackRows, knapsacks


class Gubs(Structure):
    """The sets, which may overlap, and disjoint `groups` among them."""

    is_owner = False
    rule = ("gub", "a GUB row")

    def __init__(self, problem: Problem, sets: GubSets) -> None:
        self._problem = problem
        self.sets = sets

    @classmethod
    def find(cls, problem: Problem) -> Self | None:
        """Look among the linear rows."""
        sets = find_gub_sets(knapsacks(problem))
        return cls(problem, sets) if sets else None

    @cached_property
    def groups(self) -> Partition:
        """One partition for the whole problem."""
        return partition(knapsacks(self._problem), self.sets, self._problem.n)

    def propagate(self, domain: Domain) -> int:
        """Fix what the rows force, given that each group has at most one item."""
        return propagate_groups(knapsacks(self._problem), self.groups, domain)

    def branching(self, fallback: BranchingRule) -> BranchingRule:
        """Split a set."""
        return GubBranching(self._problem.profit, self.groups, fallback)


def grouped_rows(problem: Problem) -> Knapsacks | None:
    """The rows for covers, with their items grouped by any GUB sets."""
    rows, gubs = problem.get(KnapsackRows).for_covers(), problem.find(Gubs)
    return with_groups(rows, gubs.sets, problem.n) if rows and gubs else rows
