"""What `auto` does with the traits that it has detected. How much of it is done, `pacing` measures."""

from dataclasses import replace
from functools import cache, partial

from knapcut.solvers.auto.detect import Traits, detect
from knapcut.solvers.auto.neighbourhoods import Neighbourhoods
from knapcut.solvers.auto.ordering import ordered_pairs
from knapcut.solvers.auto.pacing import Rationed, RootVisits, Subtrees
from knapcut.solvers.auto.set_search import set_search
from knapcut.solvers.auto.single_row import single_row
from knapcut.solvers.base.plugins import CutFamily
from knapcut.solvers.base.problem import Problem
from knapcut.solvers.base.protocols import Handler
from knapcut.solvers.cuts.exact_lifted_cover import ExactLiftedCover
from knapcut.solvers.cuts.exact_lifted_submodular import ExactLiftedSubmodular
from knapcut.solvers.cuts.hull import Hull
from knapcut.solvers.cuts.lifted_tangent import LiftedTangent
from knapcut.solvers.cuts.linearise import LinearKnapsacks
from knapcut.solvers.cuts.polymatroid import Polymatroid
from knapcut.solvers.cuts.submodular_cover import SubmodularCover
from knapcut.solvers.engine.compiled.subtree import SubtreeSearch
from knapcut.solvers.engine.lp.dense_root import MOST_COLUMNS, DenseRoot
from knapcut.solvers.engine.node import NodeSolver
from knapcut.solvers.engine.plain import adapted, plain_plan
from knapcut.solvers.engine.plan import Effort, Plan, Shortcut, Shortcuts, Strategy
from knapcut.solvers.engine.pool import Selection
from knapcut.solvers.engine.pseudo_costs import PseudoCosts
from knapcut.solvers.engine.separation import CHEAP, DEAR, DEEP, BoundFamily
from knapcut.solvers.structures.knapsack.handlers.shared import KnapsackHandler
from knapcut.solvers.structures.knapsack.presolve import presolve
from knapcut.solvers.structures.knapsack.propagation import propagate_rows
from knapcut.solvers.structures.knapsack.rows import Knapsacks, with_precedences
from knapcut.solvers.structures.knapsack.structure import KnapsackRows

E = lambda k, d: float(__import__("os").environ.get(k, d))
_ROOT = Effort(50, Selection(60, 0.01, 0.95), patience=1, min_progress=0.1)
_VISIT = Effort(1000, Selection(200, 1e-4, 0.999), patience=3, min_return=E("RET", 0.15))
_TREE = Effort(5, Selection(20, 0.01, 0.95), min_progress=0.2, optional=True)
_SUBTREE = Effort(1, Selection(30, 0.015, 0.95))
_TANGENTS = ("correlated", "quadratic")
"""Polymatroid cuts and lifted tangents dominate those of the other handlers."""


def auto_strategy(problem: Problem, *, nested: bool = False) -> Strategy:
    """The shortcuts that may finish the whole problem, and the plan for when they do not.

    A `nested` problem is a heuristic's, and has no such problems of its own.
    """
    traits, handlers = detect(problem), problem.handlers()
    plan = cache(partial(_plan, problem, traits, handlers, nested))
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


def _plan(problem: Problem, traits: Traits, handlers: list[Handler], nested: bool) -> Plan:
    settings, knapsacks = problem.settings, problem.get(KnapsackRows)
    plan = plain_plan(problem, handlers, _families(problem, traits))
    plan = replace(
        plan,
        heuristics=[Rationed(heuristic) for heuristic in plan.heuristics],
        root=adapted(_ROOT, problem),
        tree=adapted(_TREE, problem),
        tangents=_TANGENTS if settings.tangents else (),
        relaxation=bool(settings.relaxation),
        pure_root=False,
    )
    if not settings.propagation:
        return plan
    if traits.has_linear_rows:
        presolved = presolve(problem)
        own = knapsacks.handlers(presolved.rows)
        plan = replace(plan, handlers=[*own, *handlers[len(own) :]], domain=presolved.domain)
    rows = with_precedences(knapsacks.rows, ordered_pairs(problem, plan.domain))
    others = [handler.propagate for handler in handlers if not isinstance(handler, KnapsackHandler)]
    others += [traits.gubs.propagate] if traits.gubs else []
    plan = replace(plan, propagators=[partial(propagate_rows, rows), *others])
    if not _allows_shortcuts(problem):
        return plan
    return replace(
        plan,
        forms=(E("FORMS", 1) and problem.forms()) or plan.forms,
        branching=partial(PseudoCosts, problem, reliability=int(E("REL", 1)), share=E("SB", 0.15)),
        proposer=DenseRoot(problem) if len(problem.cost) <= MOST_COLUMNS else None,
        shortcuts=partial(_shortcuts, problem, rows, nested),
    )


def _shortcuts(problem: Problem, rows: Knapsacks, nested: bool, solver: NodeSolver) -> Shortcuts:
    selection = adapted(_SUBTREE, problem).selection
    search = SubtreeSearch(problem, rows, solver.plan.heuristics, selection, solver.cutter, solver.history)
    subtrees, visits = Subtrees(search, solver), RootVisits(solver, adapted(_VISIT, problem))
    chores = [] if nested else [Shortcut("root-visit", visits.visit, visits.is_due)]
    if problem.settings.heuristics and not nested:
        around = Neighbourhoods(problem, solver, partial(auto_strategy, nested=True))
        chores.insert(0, Shortcut("neighbourhood", around.search, around.is_due))
    return Shortcuts(chores, [Shortcut("subtree", subtrees.finish, subtrees.is_due)])


def _families(problem: Problem, traits: Traits) -> list[BoundFamily]:
    families: list[tuple[CutFamily, int]] = [
        (Polymatroid(reformulate=False), CHEAP),
        (LiftedTangent(), CHEAP),
        (ExactLiftedCover(root_orders=6, tree_orders=6), DEAR),
        (ExactLiftedSubmodular(strongest=True), DEAR),
        (Hull(gub=True), DEEP),
    ]
    found = [(family.name, family.separator(problem), tier) for family, tier in families]
    if not traits.is_monotone:
        covers = SubmodularCover()
        found.append((covers.name, covers.separator_on(LinearKnapsacks(problem, leftovers=True), problem), DEAR))
    return [BoundFamily(name, cut, problem.settings.cut_at or "tree", tier) for name, cut, tier in found if cut]
