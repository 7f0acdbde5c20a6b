"""What a search is made of."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from knapcut.solvers.base.arrays import Domain
from knapcut.solvers.base.bounds import BoundPropagator
from knapcut.solvers.base.forms import Forms
from knapcut.solvers.base.node import BranchingRule
from knapcut.solvers.base.protocols import Handler, Heuristic, Propagator
from knapcut.solvers.base.squares import Squares
from knapcut.solvers.engine.lp.main import Proposer
from knapcut.solvers.engine.pool import Selection
from knapcut.solvers.engine.separation import BoundFamily, Cutter
from knapcut.solvers.engine.shared import History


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
    linear: BoundPropagator
    """Propagates the linear rows with other columns than 0-1 ones. The root has its bounds."""
    squares: Squares
    """The cones whose tangents the compiled search adds by itself."""
    branching: Callable[[Cutter, History], BranchingRule]
    forms: Forms
    """Those to branch on."""
    proposer: Proposer | None = None
    """Solves the first LPs in place of HiGHS."""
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
