"""From settings to a plan: a controlled experiment with the families named, or `auto`."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

from knapcut.core.errors import InputError
from knapcut.core.model import Model
from knapcut.solvers.branching import BranchingRule, PseudoCosts
from knapcut.solvers.clock import Clock
from knapcut.solvers.cuts.exact_lifted_cover import ExactLiftedCover
from knapcut.solvers.cuts.exact_lifted_submodular import ExactLiftedSubmodular
from knapcut.solvers.cuts.polymatroid import Polymatroid
from knapcut.solvers.gub import Partition, partition, propagate_groups
from knapcut.solvers.gub_branching import GubBranching
from knapcut.solvers.handlers import handlers_for
from knapcut.solvers.heuristics.rounding import Rounding
from knapcut.solvers.heuristics.utility_search import UtilitySearch
from knapcut.solvers.lp import LP
from knapcut.solvers.plan import BoundFamily, Effort, Heuristic, Plan, Shortcut
from knapcut.solvers.plugins import CutFamily
from knapcut.solvers.pool import Selection
from knapcut.solvers.problem import Problem
from knapcut.solvers.settings import Settings
from knapcut.solvers.shortcuts.set_search import set_search
from knapcut.solvers.shortcuts.single_row import single_row
from knapcut.solvers.shortcuts.subtree import P, SubtreeSearch
from knapcut.solvers.spec import parse_spec

# An experiment cuts at the root until the bound stands still, so that rgap rates the family.
_CONTROLLED_ROOT = Effort(500, Selection(100, 1e-6, 0.9999), patience=10, min_progress=1e-4)
_CONTROLLED_TREE = Effort(2, Selection(20, 1e-3, 0.99))
_AUTO_ROOT = Effort(
    P("RR", 50), Selection(P("RM", 30), 0.01, 0.95), patience=P("PAT", 2), min_progress=P("PROG", 0.05)
)
_AUTO_SUBTREE = Effort(1, Selection(P("MOST", 20), P("EFF", 0.02), 0.95))
_AUTO_TREE = Effort(1, Selection(8, 0.05, 0.9))


def make_problem(model: Model, settings: Settings, clock: Clock | None = None) -> Problem:
    """The working form. Only `auto` may give all utility terms one column."""
    return Problem(model, settings.seed, clock, summed=settings.cuts == "auto" and bool(P("SUM", 1)))


def make_plan(problem: Problem, settings: Settings) -> Plan:
    """Build the plugins. A family or rule that fits nothing in the model is an InputError."""
    handlers = handlers_for(problem, tangents=settings.tangents)
    controlled = Plan(
        handlers=handlers,
        families=_bind(parse_spec(settings.cuts), problem, settings, required=True),
        heuristics=[_heuristic(problem)] if settings.heuristics else [],
        propagators=[handler.propagate for handler in handlers],
        branching=_branching(problem, settings.branching or "pseudo-cost"),
        openers=[],
        finishers=lambda _: [],
        root=_adapted(_CONTROLLED_ROOT, problem),
        tree=_adapted(_CONTROLLED_TREE, problem),
        tangents=settings.tangents,
        propagation=settings.propagation,
        relaxation=settings.relaxation is not False,
        pure_root=True,
    )
    return _auto(problem, settings, controlled) if settings.cuts == "auto" else controlled


def _auto(problem: Problem, settings: Settings, plan: Plan) -> Plan:
    """Shortcuts propagate and branch in their own ways, so a setting of either turns them off."""
    groups = _partition(problem)
    plan = replace(
        plan,
        families=_bind(
            [
                *[ExactLiftedSubmodular(separation="rounding")] * P("LIFT", 0),
                Polymatroid(),
                ExactLiftedCover(root_orders=P("RO", 12), tree_orders=P("TO", 2)),
            ],
            problem,
            settings,
            required=False,
        ),
        root=_adapted(_AUTO_ROOT, problem),
        tree=_adapted(_AUTO_TREE, problem),
        tangents=settings.tangents and problem.utility is not None and bool(P("TAN", 1)),
        relaxation=bool(settings.relaxation),
        pure_root=False,
    )
    if groups:
        by_groups = partial(propagate_groups, problem.knapsacks, groups)
        branching = _branching(problem, settings.branching or "gub")
        plan = replace(plan, propagators=[*plan.propagators, by_groups], branching=branching)
    if settings.branching or not settings.propagation:
        return plan
    openers = [single_row(problem), groups and set_search(problem, groups)]
    return replace(
        plan,
        openers=[opener for opener in openers if opener],
        finishers=lambda cutter: [
            Shortcut(
                "subtree",
                SubtreeSearch(problem, plan.heuristics, _adapted(_AUTO_SUBTREE, problem).selection, cutter),
            )
        ],
    )


def _adapted(effort: Effort, problem: Problem) -> Effort:
    """Cuts on utilities are nearly parallel, are violated by little, and are needed for every column."""
    if problem.utility is None:
        return effort
    most = effort.selection.most + 2 * len(problem.utility[1].unit)
    return effort._replace(selection=Selection(most, min_efficacy=0.0, max_parallelism=1.0))


def _heuristic(problem: Problem) -> Heuristic:
    return UtilitySearch(problem, problem.utility[0]) if problem.utility else Rounding(problem)


def _partition(problem: Problem) -> Partition | None:
    return partition(problem.knapsacks, problem.gub_sets, problem.n) if problem.gub_sets else None


def _branching(problem: Problem, rule: str) -> Callable[[LP], BranchingRule]:
    by_variable = partial(PseudoCosts, problem, reliability=2 if rule == "reliability" else 0)
    if rule != "gub":
        return by_variable
    if (groups := _partition(problem)) is None:
        raise InputError("--branching gub needs a GUB row, and the model has none")
    return lambda lp: GubBranching(problem, groups, by_variable(lp))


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
