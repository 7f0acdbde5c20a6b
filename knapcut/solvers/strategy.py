"""From settings to a plan: a controlled experiment with the families named, or `auto`."""

from collections.abc import Iterable
from functools import partial

from knapcut.core.errors import InputError
from knapcut.solvers.branching import PseudoCosts
from knapcut.solvers.cuts.exact_lifted_cover import ExactLiftedCover
from knapcut.solvers.cuts.polymatroid import Polymatroid
from knapcut.solvers.handlers import handlers_for
from knapcut.solvers.heuristics.rounding import Rounding
from knapcut.solvers.plan import BoundFamily, Effort, Plan
from knapcut.solvers.plugins import CutFamily
from knapcut.solvers.pool import Selection
from knapcut.solvers.problem import Problem
from knapcut.solvers.settings import Settings
from knapcut.solvers.spec import parse_spec

# An experiment cuts at the root until the bound stands still, so that rgap rates the family.
_CONTROLLED_ROOT = Effort(500, Selection(100, 1e-6, 0.9999), patience=10, min_progress=1e-4)
_CONTROLLED_TREE = Effort(2, Selection(20, 1e-3, 0.99))
_AUTO_ROOT = Effort(50, Selection(30, 0.01, 0.95), patience=2, min_progress=0.05)
_AUTO_TREE = Effort(1, Selection(8, 0.05, 0.9))


def make_plan(problem: Problem, settings: Settings) -> Plan:
    """Build the plugins. A named family that fits nothing in the model is an InputError."""
    auto = settings.cuts == "auto"
    handlers = handlers_for(problem)
    wanted = [Polymatroid(), ExactLiftedCover()] if auto else parse_spec(settings.cuts)
    return Plan(
        handlers=handlers,
        families=_bind(wanted, problem, settings, required=not auto),
        heuristics=[Rounding(problem)] if settings.heuristics else [],
        branching=partial(PseudoCosts, problem, reliability=2 if settings.branching == "reliability" else 0),
        root=_AUTO_ROOT if auto else _CONTROLLED_ROOT,
        tree=_AUTO_TREE if auto else _CONTROLLED_TREE,
        tangents=settings.tangents and not auto,  # Polymatroid cuts dominate them.
        propagation=settings.propagation,
        relaxation=not auto if settings.relaxation is None else settings.relaxation,
        pure_root=not auto,
    )


def _bind(
    families: Iterable[CutFamily], problem: Problem, settings: Settings, *, required: bool
) -> list[BoundFamily]:
    bound = []
    for family in families:
        if separate := family.separator(problem):
            bound.append(BoundFamily(family.name, separate, settings.cut_at or family.scope()))
        elif required:
            raise InputError(f"the cut family {family.name} fits no row: it needs {family.needs}")
    return bound
