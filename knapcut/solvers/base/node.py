"""A node of the tree, and the rules that split one."""

import math
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from knapcut.solvers.base.arrays import Domain, Floats
from knapcut.solvers.base.forms import Ranges


class Step(NamedTuple):
    """The branching that made a node: child `value` of a variable or form, which cut the LP off by `distance`."""

    variable: int
    value: int
    distance: float


@dataclass(slots=True)
class Node:
    """The 0-1 points within `domain`; none that is worth finding has a value above `bound`."""

    domain: Domain
    bound: float
    depth: int = 0
    ranges: Ranges | None = None
    """Of the forms, if one has been split."""
    step: Step | None = None
    in_doubt: bool = False
    """Whether a shortcut has failed on this very node."""

    def child(self) -> "Node":
        """A copy one level down, to be narrowed."""
        return Node(self.domain.copy(), self.bound, self.depth + 1, self.ranges)

    def is_open(self, target: float) -> bool:
        """Whether the node may hold a point that reaches `target`."""
        return self.bound >= target and self.bound > -math.inf


class BranchingRule(Protocol):
    """Splits a node."""

    def branch(self, node: Node, x: Floats, target: float) -> list[Node]:
        """Children that together hold every point of `node` that can reach `target`, best first."""

    def observe(self, step: Step, loss: float) -> None:
        """Learn how much of its parent's bound a child lost."""
