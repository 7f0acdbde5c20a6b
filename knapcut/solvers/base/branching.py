"""What the search asks of a branching rule."""

from typing import Protocol

from knapcut.solvers.base.arrays import Floats
from knapcut.solvers.engine.tree import Node, Step


class BranchingRule(Protocol):
    """Splits a node."""

    def branch(self, node: Node, x: Floats, target: float) -> list[Node]:
        """Children that together hold every point of `node` that can reach `target`, best first."""

    def observe(self, step: Step, loss: float) -> None:
        """Learn how much of its parent's bound a child lost."""
