"""From settings to a plan: a controlled experiment with the families named, or `auto`."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cache, partial

import numpy as np

from knapcut.core.errors import InputError
from knapcut.core.model import Model
from knapcut.core.settings import Settings
from knapcut.solvers.auto.set_search import set_search
from knapcut.solvers.auto.single_row import single_row
from knapcut.solvers.base.arrays import FREE
from knapcut.solvers.base.branching import BranchingRule
from knapcut.solvers.base.clock import Clock
from knapcut.solvers.base.plugins import CutFamily, Handler, Separator
from knapcut.solvers.base.problem import Problem
from knapcut.solvers.cuts.exact_lifted_cover import ExactLiftedCover
from knapcut.solvers.cuts.exact_lifted_submodular import ExactLiftedSubmodular
from knapcut.solvers.cuts.linearise import LinearKnapsacks
from knapcut.solvers.cuts.polymatroid import Polymatroid
from knapcut.solvers.cuts.submodular_cover import SubmodularCover
from knapcut.solvers.engine.compiled.subtree import SubtreeSearch
from knapcut.solvers.engine.lp.dense_root import MOST_COLUMNS, DenseRoot
from knapcut.solvers.engine.lp.main import LP
from knapcut.solvers.engine.plan import BoundFamily, Effort, Heuristic, Plan, Shortcut, Strategy
from knapcut.solvers.engine.pool import Selection
from knapcut.solvers.engine.prefixes import PrefixRounding
from knapcut.solvers.engine.pseudo_costs import PseudoCosts
from knapcut.solvers.spec import parse_spec
from knapcut.solvers.structures import handlers_for
from knapcut.solvers.structures.covering.branching import VectorBranching
from knapcut.solvers.structures.covering.sets import covering_sets
from knapcut.solvers.structures.gub.branching import GubBranching
from knapcut.solvers.structures.gub.sets import propagate_groups
from knapcut.solvers.structures.knapsack.moves.rounding import Rounding
from knapcut.solvers.structures.knapsack.presolve import presolve
from knapcut.solvers.structures.knapsack.rows import LINEAR
from knapcut.solvers.structures.utility.moves import UtilitySearch

# An experiment cuts at the root until the bound stands still, so that rgap rates the family.
_CONTROLLED_ROOT = Effort(500, Selection(100, 1e-6, 0.9999), patience=10, min_progress=1e-4)
_CONTROLLED_TREE = Effort(2, Selection(20, 1e-3, 0.99))
_AUTO_ROOT = Effort(50, Selection(60, 0.01, 0.95), patience=1, min_progress=0.1)
_AUTO_TREE = Effort(1, Selection(8, 0.05, 0.9))
_AUTO_SUBTREE = Effort(1, Selection(30, 0.015, 0.95))
_AUTO_TANGENTS = ("utility", "correlated", "quadratic")
"""Polymatroid cuts dominate the tangents of the other handlers."""
_SHARED_TERMS = 3
"""`auto` sums the utility terms if a variable is, on average, in more of them than this."""


def make_problem(model: Model, settings: Settings, clock: Clock | None = None) -> Problem:
    """The working form. Only `auto` may give all utility terms one column."""
    entries = sum(len(term.index) for term in model.objective.utilities)
    return Problem(model, settings, clock, summed=settings.cuts == "auto" and entries > _SHARED_TERMS * model.n)


def make_strategy(problem: Problem) -> Strategy:
    """Build the plugins. A family or rule that fits nothing in the model is an InputError."""
    settings, handlers = problem.settings, handlers_for(problem)
    if settings.cuts == "auto" and _allows_shortcuts(settings):
        groups = problem.groups
        # The relaxation, where it is asked for, is solved with the LP's set-up.
        openers = [] if settings.relaxation else [single_row(problem), groups and set_search(problem, groups)]
        return Strategy(handlers, [opener for opener in openers if opener], cache(partial(_auto, problem, handlers)))
    plan = (_auto if settings.cuts == "auto" else _controlled)(problem, handlers)
    return Strategy(handlers, [], lambda: plan)


def _allows_shortcuts(settings: Settings) -> bool:
    """They branch and propagate in their own ways."""
    return settings.propagation and not settings.branching


def _controlled(problem: Problem, handlers: list[Handler]) -> Plan:
    settings = problem.settings
    families = [(family, family.separator(problem)) for family in parse_spec(settings.cuts)]
    for family, separate in families:
        if separate is None:
            raise InputError(f"the cut family {family.name} fits no row: it needs {family.needs}")
    return Plan(
        handlers=handlers,
        families=_bound(families, settings),
        heuristics=_heuristics(problem),
        propagators=[handler.propagate for handler in handlers],
        branching=_branching(problem, settings.branching or "pseudo-cost"),
        root=_adapted(_CONTROLLED_ROOT, problem),
        tree=_adapted(_CONTROLLED_TREE, problem),
        tangents=[handler.name for handler in handlers if settings.tangents],
        domain=np.full(problem.n, FREE, np.int8),
        propagation=settings.propagation,
        relaxation=settings.relaxation is not False,
        pure_root=True,
    )


def _auto(problem: Problem, handlers: list[Handler]) -> Plan:
    settings, groups = problem.settings, problem.groups
    presolved = presolve(problem) if settings.propagation and LINEAR in problem.knapsacks.shape else None
    handlers = handlers_for(problem, presolved.rows) if presolved else handlers
    propagators = [handler.propagate for handler in handlers]
    plan = Plan(
        handlers=handlers,
        families=_bound(_auto_families(problem), settings),
        heuristics=_heuristics(problem),
        propagators=[*propagators, partial(propagate_groups, problem.knapsacks, groups)] if groups else propagators,
        branching=_branching(problem, settings.branching or ("gub" if groups else "pseudo-cost")),
        root=_adapted(_AUTO_ROOT, problem),
        tree=_adapted(_AUTO_TREE, problem),
        tangents=_AUTO_TANGENTS if settings.tangents else (),
        domain=presolved.domain if presolved else np.full(problem.n, FREE, np.int8),
        propagation=settings.propagation,
        relaxation=bool(settings.relaxation),
        pure_root=False,
    )
    if not _allows_shortcuts(settings):
        return plan
    selection = _adapted(_AUTO_SUBTREE, problem).selection
    return replace(
        plan,
        proposer=DenseRoot(problem) if len(problem.cost) <= MOST_COLUMNS else None,
        finishers=lambda cutter: [Shortcut("subtree", SubtreeSearch(problem, plan.heuristics, selection, cutter))],
    )


def _auto_families(problem: Problem) -> list[tuple[CutFamily, Separator | None]]:
    families: list[CutFamily] = [Polymatroid(reformulate=False), ExactLiftedCover(root_orders=6, tree_orders=6)]
    if problem.utility and len(problem.utility[1].unit) == len(problem.utility[0].base):
        families.append(ExactLiftedSubmodular(separation="rounding"))  # It does not pay on summed terms.
    chosen = [(family, family.separator(problem)) for family in families]
    if problem.has_other_rows or problem.knapsacks.a.min(initial=0) < 0:
        covers = SubmodularCover()
        chosen.append((covers, covers.separator_on(LinearKnapsacks(problem, leftovers=True), problem)))
    return chosen


def _bound(families: Iterable[tuple[CutFamily, Separator | None]], settings: Settings) -> list[BoundFamily]:
    return [
        BoundFamily(family.name, separate, settings.cut_at or family.scope())
        for family, separate in families
        if separate
    ]


def _adapted(effort: Effort, problem: Problem) -> Effort:
    """Tangents of a smooth function are nearly parallel and violated by little; each utility column needs some."""
    if problem.utility:
        most = effort.selection.most + 2 * len(problem.utility[1].unit)
        return effort._replace(selection=Selection(most, min_efficacy=0.0, max_parallelism=1.0))
    if problem.has_other_rows:
        most, min_efficacy, _ = effort.selection
        return effort._replace(selection=Selection(most, min_efficacy / 10, max_parallelism=0.999))
    return effort


def _heuristics(problem: Problem) -> list[Heuristic]:
    if not problem.settings.heuristics:
        return []
    if problem.has_other_rows:
        return [PrefixRounding(problem)]
    return [UtilitySearch(problem, problem.utility[0]) if problem.utility else Rounding(problem)]


def _branching(problem: Problem, rule: str) -> Callable[[LP], BranchingRule]:
    by_variable = partial(PseudoCosts, problem, reliability=2 if rule == "reliability" else 0)
    if rule == "gub" and (groups := problem.groups):
        return lambda lp: GubBranching(problem, groups, by_variable(lp))
    if rule == "vector" and (sets := covering_sets(problem.knapsacks)):
        return lambda lp: VectorBranching(sets, by_variable(lp))
    if rule in ("gub", "vector"):
        raise InputError(f"--branching {rule} fits no row: it needs a {'GUB' if rule == 'gub' else 'covering'} row")
    return by_variable
