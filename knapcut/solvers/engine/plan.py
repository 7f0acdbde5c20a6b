"""What a search is made of."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from knapcut.solvers.base.arrays import Domain
from knapcut.solvers.base.forms import Forms
from knapcut.solvers.base.node import BranchingRule, Node
from knapcut.solvers.base.protocols import Handler, Heuristic, Propagator
from knapcut.solvers.engine.incumbent import Incumbent
from knapcut.solvers.engine.lp.main import Proposer
from knapcut.solvers.engine.pool import Selection
from knapcut.solvers.engine.separation import BoundFamily, Cutter
from knapcut.solvers.engine.shared import History


class Outcome(NamedTuple):
    """The nodes that are left of a node, or None if that is the node itself, and the nodes searched."""

    left: list[Node] | None
    nodes: int


class Shortcut(NamedTuple):
    """`finish` takes a node, the incumbent and a node limit. It may tighten the node, and decline by None."""

    name: str
    finish: Callable[[Node, Incumbent, int], Outcome | None]
    is_due: Callable[[Node], bool] = lambda _: True


class Shortcuts(NamedTuple):
    """What is tried once a node's cut loop has left it open."""

    chores: Sequence[Shortcut] = ()
    """They take the root. Whatever one leaves of it replaces the whole tree."""
    finishers: Sequence[Shortcut] = ()
    """They take the node."""


class Effort(NamedTuple):
    """How long a node keeps cutting."""

    rounds: int
    selection: Selection
    patience: int = 1
    min_progress: float = 0.0
    """Cutting stops when the last `patience` rounds closed less than this share of the gap."""
    min_return: float = 0.0
    """Or less than this, times their share of all work so far. Only such an effort calls the DEEP families."""
    optional: bool = False
    """Whether even the first round is left out where branching gains more for its work."""


@dataclass(frozen=True, kw_only=True)
class Plan:
    """The plugins of one search, and how hard it works with them."""

    handlers: Sequence[Handler]
    families: Sequence[BoundFamily]
    heuristics: Sequence[Heuristic]
    propagators: Sequence[Propagator]
    branching: Callable[[Cutter, History], BranchingRule]
    forms: Forms
    """Those to branch on."""
    proposer: Proposer | None = None
    """Solves the first LPs in place of HiGHS."""
    shortcuts: Callable[[Any], Shortcuts] = lambda _: Shortcuts()
    """They are built on the search's NodeSolver."""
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
