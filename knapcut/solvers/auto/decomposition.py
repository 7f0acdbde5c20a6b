"""Sharing the work between the tree and the methods for a problem's blocks, and among those methods.

If some blocks are identical, the block methods run first, as symmetry cripples the ordinary tree; the larger the model,
the longer they run. After that they take turns with the tree, and get most of the work while their bound is at
least as tight as that of the tree's latest node.
"""

import math

import numpy as np

from knapcut.solvers.auto.branch_and_price import BranchAndPrice
from knapcut.solvers.auto.tuning import BLOCKS
from knapcut.solvers.base.node import Node
from knapcut.solvers.base.problem import Problem
from knapcut.solvers.base.protocols import Point
from knapcut.solvers.base.work import spend, spent, within
from knapcut.solvers.engine.incumbent import Incumbent
from knapcut.solvers.engine.node import NodeSolver
from knapcut.solvers.engine.shortcuts import Outcome, Shortcut
from knapcut.solvers.structures.blocks.bins import find_bins
from knapcut.solvers.structures.blocks.structure import RowBlocks
from knapcut.solvers.structures.knapsack.structure import KnapsackRows, knapsacks

_BRANCH, _DIVE, _PACK, _PATTERNS = range(4)
"""The methods that share the blocks' work: branching, diving, the packing heuristic and the pattern LP."""


class BlockSearch:
    """The shortcut that works on a problem's blocks: by branch-and-price, and on identical bins by packing them."""

    def __init__(self, problem: Problem, blocks: RowBlocks) -> None:
        self._problem = problem
        self._blocks = blocks
        self._pricing: BranchAndPrice | None = None
        self._bins = find_bins(problem, blocks)
        self._turn = [0.0, 0.0, math.inf, math.inf]
        """For each method, its steps so far divided by its share. The method with the least goes next."""
        if self._bins and problem.settings.heuristics:
            wait = BLOCKS.head_start if self._bins.is_whole else 0.0
            self._turn = [wait, wait, -BLOCKS.turn, 0.0]
        self._due = 0.0

    def open(self, root: Node, incumbent: Incumbent, nodes: int) -> Outcome:
        """Work on the whole problem before the ordinary tree starts, for at most `nodes` nodes. Return what is left."""
        if self._bins:
            root.bound = min(root.bound, self._bins.bound())
        elif self._problem.settings.heuristics and (rounding := self._problem.get(KnapsackRows).heuristic()):
            with within(BLOCKS.turn):
                rounding(Point(np.zeros(self._problem.n), root.domain, 0), incumbent)
        budget = BLOCKS.opening + BLOCKS.opening_per_entry * len(knapsacks(self._problem).var)
        return self._work(root, incumbent, nodes, budget)

    def periodic(self, solver: NodeSolver) -> Shortcut:
        """Return the shortcut by which the block methods take turns with the tree of `solver`."""
        self._due = BLOCKS.turn + BLOCKS.wait_factor * spent()

        def take_turn(root: Node, incumbent: Incumbent, nodes: int) -> Outcome:
            before = spent()
            budget = max(before / BLOCKS.turn_divisor, BLOCKS.least_turns * BLOCKS.turn)
            outcome = self._work(root, incumbent, nodes, budget)
            share = BLOCKS.leading_share if self._leads(solver.latest.bound) else BLOCKS.trailing_share
            self._due = spent() + (spent() - before) * (1 - share) / share
            return outcome

        return Shortcut("blocks", take_turn, lambda _: spent() >= self._due)

    def _leads(self, tree_bound: float) -> bool:
        """Whether some block method's bound is at least as tight as the tree's, and branching can still lower it."""
        if self._pricing and self._pricing.is_exhausted:
            return False
        bounds = self._pricing.bound if self._pricing else math.inf, self._bins.bound() if self._bins else math.inf
        return min(bounds) <= tree_bound

    def _work(self, root: Node, incumbent: Incumbent, nodes: int, budget: float) -> Outcome:
        """Let the methods take turns until the root is finished, or the nodes or the budget are used up."""
        end, first = spent() + budget, self._nodes()
        while spent() < end and self._nodes() - first < nodes and root.is_open(incumbent.cutoff):
            method, before = self._turn.index(min(self._turn)), spent()
            spend(100_000)  # Even a method that has nothing left to do must use up its turn.
            with within(min(end - before, max(before, BLOCKS.turn))):
                self._use(method, root, incumbent)
            if self._pricing:
                root.bound = min(root.bound, self._pricing.bound)
            self._turn[method] += (spent() - before) / BLOCKS.method_shares[method]
            if incumbent.is_optimal(root.bound):
                break
        return Outcome(None if root.is_open(incumbent.cutoff) else [], self._nodes() - first)

    def _nodes(self) -> int:
        """Return the number of nodes that branch-and-price has searched."""
        return self._pricing.nodes if self._pricing else 0

    def _use(self, method: int, root: Node, incumbent: Incumbent) -> None:
        """Run a method once. Branch-and-price is set up at its first use.

        Once branching can no longer lower the bound, the turns of _BRANCH go to dives.
        """
        if self._bins and method in (_PACK, _PATTERNS):
            if (x := self._bins.pack() if method == _PACK else self._bins.price()) is not None:
                incumbent.offer(x)
            root.bound = min(root.bound, self._bins.bound())
            return
        if not self._pricing:
            self._pricing = BranchAndPrice(self._problem, self._blocks, incumbent, root, self._bins)
        if method == _BRANCH and not self._pricing.is_exhausted:
            self._pricing.step()
        elif self._problem.settings.heuristics:
            self._pricing.dive()
