"""What a search is made of. `knapcut.solvers.strategy` draws up a plan from the settings."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from knapcut.solvers.branching import BranchingRule
from knapcut.solvers.incumbent import Incumbent
from knapcut.solvers.lp import LP
from knapcut.solvers.plugins import Handler, Point, Separator
from knapcut.solvers.pool import Selection
from knapcut.solvers.settings import Scope

Heuristic = Callable[[Point, Incumbent], None]
"""Offers the incumbent 0-1 points that it derives from an LP solution."""


class BoundFamily(NamedTuple):
    """A cut family, prepared for one problem."""

    name: str
    separate: Separator
    scope: Scope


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
    branching: Callable[[LP], BranchingRule]
    root: Effort
    tree: Effort
    tangents: bool
    propagation: bool
    relaxation: bool
    pure_root: bool
    """Whether the root cuts without fixing or pruning, so that its bound measures the cuts alone."""
