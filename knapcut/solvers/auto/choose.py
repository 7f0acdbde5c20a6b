"""What `auto` does with the traits that it has detected."""

from dataclasses import replace
from functools import cache, partial

from knapcut.solvers.auto.detect import Traits, detect
from knapcut.solvers.auto.set_search import set_search
from knapcut.solvers.auto.single_row import single_row
from knapcut.solvers.base.plugins import CutFamily
from knapcut.solvers.base.problem import Problem
from knapcut.solvers.base.protocols import Handler, Separator
from knapcut.solvers.cuts.exact_lifted_cover import ExactLiftedCover
from knapcut.solvers.cuts.exact_lifted_submodular import ExactLiftedSubmodular
from knapcut.solvers.cuts.linearise import LinearKnapsacks
from knapcut.solvers.cuts.polymatroid import Polymatroid
from knapcut.solvers.cuts.submodular_cover import SubmodularCover
from knapcut.solvers.engine.compiled.subtree import SubtreeSearch
from knapcut.solvers.engine.lp.dense_root import MOST_COLUMNS, DenseRoot
from knapcut.solvers.engine.plain import adapted, branching, plain_plan
from knapcut.solvers.engine.plan import Effort, Plan, Shortcut, Strategy
from knapcut.solvers.engine.pool import Selection
from knapcut.solvers.structures.knapsack.presolve import presolve
from knapcut.solvers.structures.knapsack.structure import KnapsackRows

_ROOT = Effort(50, Selection(60, 0.01, 0.95), patience=1, min_progress=0.1)
_TREE = Effort(1, Selection(8, 0.05, 0.9))
_SUBTREE = Effort(1, Selection(30, 0.015, 0.95))
_TANGENTS = ("utility", "correlated", "quadratic")
"""Polymatroid cuts dominate the tangents of the other handlers."""


def auto_strategy(problem: Problem) -> Strategy:
    """The shortcuts that may finish the whole problem, and the plan for when they do not."""
    traits, handlers = detect(problem), problem.handlers()
    plan = cache(partial(_plan, problem, traits, handlers))
    openers = []
    # The relaxation, where it is asked for, is solved with the LP's set-up.
    if _allows_shortcuts(problem) and traits.is_all_knapsacks and not problem.settings.relaxation:
        openers = [single_row(problem), traits.gubs and set_search(problem, traits.gubs.groups)]
    if problem.settings.branching:
        plan()  # A rule that fits no row is refused now.
    return Strategy(handlers, [opener for opener in openers if opener], plan)


def _allows_shortcuts(problem: Problem) -> bool:
    """They branch and propagate in their own ways."""
    return problem.settings.propagation and not problem.settings.branching


def _plan(problem: Problem, traits: Traits, handlers: list[Handler]) -> Plan:
    settings, gubs = problem.settings, traits.gubs
    plan = replace(
        plain_plan(problem, handlers, _families(problem, traits)),
        branching=branching(problem, settings.branching or ("gub" if gubs else "pseudo-cost")),
        root=adapted(_ROOT, problem),
        tree=adapted(_TREE, problem),
        tangents=_TANGENTS if settings.tangents else (),
        relaxation=bool(settings.relaxation),
        pure_root=False,
    )
    if gubs:
        plan = replace(plan, propagators=[*plan.propagators, gubs.propagate])
    if settings.propagation and traits.has_linear_rows:
        knapsacks, presolved = problem.get(KnapsackRows), presolve(problem)
        own = knapsacks.handlers(presolved.rows)
        plan = replace(plan, handlers=[*own, *handlers[len(own) :]], domain=presolved.domain)
    if not _allows_shortcuts(problem):
        return plan
    selection = adapted(_SUBTREE, problem).selection
    return replace(
        plan,
        proposer=DenseRoot(problem) if len(problem.cost) <= MOST_COLUMNS else None,
        finishers=lambda cutter: [Shortcut("subtree", SubtreeSearch(problem, plan.heuristics, selection, cutter))],
    )


def _families(problem: Problem, traits: Traits) -> list[tuple[CutFamily, Separator | None]]:
    families: list[CutFamily] = [Polymatroid(reformulate=False), ExactLiftedCover(root_orders=6, tree_orders=6)]
    if traits.has_separate_terms:
        families.append(ExactLiftedSubmodular(separation="rounding"))  # It does not pay on summed terms.
    chosen = [(family, family.separator(problem)) for family in families]
    if not traits.is_monotone:
        covers = SubmodularCover()
        chosen.append((covers, covers.separator_on(LinearKnapsacks(problem, leftovers=True), problem)))
    return chosen
