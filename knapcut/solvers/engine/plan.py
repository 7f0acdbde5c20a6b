"""What a search is made of."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from knapcut.solvers.base.arrays import Domain
from knapcut.solvers.base.node import BranchingRule, Node
from knapcut.solvers.base.protocols import Handler, Heuristic, Propagator
from knapcut.solvers.engine.incumbent import Incumbent
from knapcut.solvers.engine.lp.main import LP, Proposer
from knapcut.solvers.engine.pool import Selection
from knapcut.solvers.engine.separation import BoundFamily, Cutter


class Outcome(NamedTuple):
    """The nodes that are left of a node, or None if that is the node itself, and the nodes searched."""

    left: list[Node] | None
    nodes: int


class Shortcut(NamedTuple):
    """`finish` takes a node, the incumbent and a node limit. It may tighten the node, and decline by None."""

    name: str
    finish: Callable[[Node, Incumbent, int], Outcome | None]


class Effort(NamedTuple):
    """How long a node keeps cutting."""

    rounds: int
    selection: Selection
    patience: int = 1
    min_progress: float = 0.0
    """Cutting stops when the last `patience` rounds closed less than this share of the gap."""


@dataclass(frozen=True, kw_only=True)
class Plan:
    """The plugins of one search, and how hard it works with them."""

    handlers: Sequence[Handler]
    families: Sequence[BoundFamily]
    heuristics: Sequence[Heuristic]
    propagators: Sequence[Propagator]
    branching: Callable[[LP], BranchingRule]
    proposer: Proposer | None = None
    """Solves the first LPs in place of HiGHS."""
    finishers: Callable[[Cutter], Sequence[Shortcut]] = lambda _: ()
    """Tried on a node that its cut loop leaves open."""
    root: Effort
    tree: Effort
    tangents: Collection[str]
    """The handlers that cut fractional points."""
    domain: Domain
    """Fixings for the root."""
    propagation: bool
    relaxation: bool
    pure_root: bool
    """Whether the root cuts without fixing or pruning, so that its bound measures the cuts alone."""


class Strategy(NamedTuple):
    """The `openers` try the whole problem first. Only if they leave some of it is the `plan` drawn up."""

    handlers: Sequence[Handler]
    openers: Sequence[Shortcut]
    plan: Callable[[], Plan]
