"""Choosing the methods of `auto` from the traits that it has detected. `pacing` decides how much work each gets."""

from dataclasses import replace
from functools import partial

from knapcut.solvers.auto.decomposition import BlockSearch
from knapcut.solvers.auto.detect import Traits, detect
from knapcut.solvers.auto.neighbourhoods import Neighbourhoods
from knapcut.solvers.auto.ordering import ordered_pairs
from knapcut.solvers.auto.pacing import Rationed, RootVisits, Subtrees
from knapcut.solvers.auto.pair_search import PairSearch
from knapcut.solvers.auto.path_search import PathSearch
from knapcut.solvers.auto.quadratic_search import QuadraticSearch
from knapcut.solvers.auto.set_search import set_search
from knapcut.solvers.auto.single_row import single_row
from knapcut.solvers.auto.tuning import PLAN, SUBTREES, VISITS
from knapcut.solvers.base.forms import no_forms
from knapcut.solvers.base.plugins import CutFamily
from knapcut.solvers.base.problem import Problem
from knapcut.solvers.base.protocols import Propagator
from knapcut.solvers.cuts.exact_lifted_cover import ExactLiftedCover
from knapcut.solvers.cuts.exact_lifted_submodular import ExactLiftedSubmodular
from knapcut.solvers.cuts.gomory import Gomory
from knapcut.solvers.cuts.hull import Hull
from knapcut.solvers.cuts.integer_hull import IntegerHull
from knapcut.solvers.cuts.lifted_tangent import LiftedTangent
from knapcut.solvers.cuts.mir import Mir
from knapcut.solvers.cuts.perspective import Perspective
from knapcut.solvers.cuts.polymatroid import Polymatroid
from knapcut.solvers.engine.compiled.subtree import SubtreeSearch
from knapcut.solvers.engine.lp.dense_root import DenseRoot
from knapcut.solvers.engine.node import NodeSolver
from knapcut.solvers.engine.plain import adapted, plain_plan
from knapcut.solvers.engine.plan import Plan
from knapcut.solvers.engine.pseudo_costs import PseudoCosts
from knapcut.solvers.engine.separation import CHEAP, DEEP, EXPENSIVE, BoundFamily
from knapcut.solvers.engine.shortcuts import Shortcut, Shortcuts, Strategy
from knapcut.solvers.structures.knapsack.handlers.shared import KnapsackHandler
from knapcut.solvers.structures.knapsack.presolve import presolve
from knapcut.solvers.structures.knapsack.propagation import propagate_rows
from knapcut.solvers.structures.knapsack.rows import with_precedences
from knapcut.solvers.structures.knapsack.structure import KnapsackRows, knapsacks
from knapcut.solvers.structures.mixed.handler import MixedHandler
from knapcut.solvers.structures.mixed.presolve import presolve_mixed
from knapcut.solvers.structures.mixed.structure import MixedRows

_TANGENTS = ("correlated", "quadratic", "convex")
"""The handlers whose tangents cut off fractional points. Polymatroid cuts and lifted tangents dominate the others'."""


def auto_strategy(problem: Problem, *, nested: bool = False) -> Strategy:
    """Return the shortcuts that may finish the whole problem, and the plan for when they do not.

    A `nested` problem is a heuristic's sub-MIP. It gets no periodic shortcuts, and so no sub-MIPs of its own.
    """
    choices, settings = _Choices(problem, nested), problem.settings
    if settings.branching or not settings.propagation:  # Shortcuts branch and propagate in their own ways.
        plan = choices.plan()
        return Strategy(choices.handlers, [], lambda: plan)
    # The relaxation is solved when the LP is set up. If it is asked for, no opener may finish the problem before.
    return Strategy(
        choices.handlers, [] if settings.relaxation else choices.openers(), choices.free_plan, choices.shortcuts
    )


class _Choices:
    """The builder of `auto`'s strategy. It draws up the plan only on demand, as an opener may finish the problem."""

    def __init__(self, problem: Problem, nested: bool) -> None:
        self._problem = problem
        self._nested = nested
        self._traits = detect(problem)
        self._rows = knapsacks(problem)
        self.handlers = problem.handlers()
        self._blocks = BlockSearch(problem, self._traits.blocks) if self._traits.blocks and not nested else None
        self._pairs = PairSearch.find(problem)
        quadratic = QuadraticSearch.find(problem)
        self._quadratic = [Shortcut("quadratic-search", quadratic.finish, quadratic.is_due)] if quadratic else []

    def openers(self) -> list[Shortcut]:
        """Return the searches that try the whole problem before the main LP is set up."""
        problem, traits = self._problem, self._traits
        paths = [Shortcut("path-search", search.finish)] if (search := PathSearch.find(problem)) else []
        if not traits.is_all_knapsacks:
            return paths + ([Shortcut("pair-search", self._pairs.open)] if self._pairs else self._quadratic)
        found = [*paths, single_row(problem), set_search(problem, traits.gubs.groups) if traits.gubs else None]
        if self._blocks and traits.blocks and traits.blocks.has_copies:
            found.append(Shortcut("blocks", self._blocks.open))
        return [opener for opener in found if opener]

    def plan(self) -> Plan:
        """Return the plan with `auto`'s families and efforts.

        With propagation on, also presolve and add the rows x_i >= x_j of `ordering`.
        """
        problem, traits, settings = self._problem, self._traits, self._problem.settings
        plan, local = plain_plan(problem, self.handlers, _families(problem, traits)), problem.local_search
        is_patient = traits.is_linear or traits.has_mixed_rows or traits.has_steps
        plan = replace(
            plan,
            heuristics=[*map(Rationed, plan.heuristics), *([lambda _, best: local(best)] if local else [])],
            root=adapted(PLAN.patient_root if is_patient else PLAN.root, problem),
            tree=adapted(PLAN.tree, problem),
            tangents=_TANGENTS if settings.tangents else (),
            relaxation=bool(settings.relaxation),
            pure_root=False,
        )
        if not settings.propagation:
            return plan
        others = [handler for handler in self.handlers if not isinstance(handler, KnapsackHandler)]
        if traits.has_linear_rows:
            domain, rows = presolve(problem)
            plan = replace(plan, handlers=[*problem.get(KnapsackRows).handlers(rows), *others], domain=domain)
        if traits.has_mixed_rows:
            mixed = problem.get(MixedRows)
            linear = presolve_mixed(problem, mixed.linear, plan.domain)
            handlers = [
                *mixed.handlers(linear),
                *(each for each in plan.handlers if not isinstance(each, MixedHandler)),
            ]
            plan = replace(plan, handlers=handlers, linear=problem.bound_propagator(linear))
        self._rows = with_precedences(knapsacks(problem), ordered_pairs(problem, plan.domain))
        propagators: list[Propagator] = [partial(propagate_rows, self._rows), *(each.propagate for each in others)]
        return replace(plan, propagators=propagators + ([traits.gubs.propagate] if traits.gubs else []))

    def free_plan(self) -> Plan:
        """Return `plan` with `auto`'s own branching rule and root LP solver, for a solve without `--branching`."""
        problem = self._problem
        is_small = len(problem.cost) <= PLAN.dense_root_columns
        return replace(
            self.plan(),
            forms=problem.forms() or no_forms(),
            branching=partial(PseudoCosts, problem, reliability=PLAN.reliability, share=PLAN.strong_branching_share),
            proposer=DenseRoot(problem) if is_small and problem.user_columns == problem.n else None,
        )

    def shortcuts(self, solver: NodeSolver) -> Shortcuts:
        """Return the shortcuts that are tried between the nodes of the main tree, and on them."""
        problem, periodic = self._problem, []
        if not self._nested:
            if problem.settings.heuristics:
                around = Neighbourhoods(problem, solver, partial(auto_strategy, nested=True))
                periodic.append(Shortcut("neighbourhood", around.search, around.is_due))
            periodic += [each.periodic(solver) for each in (self._blocks, self._pairs) if each]
            visits = RootVisits(solver, adapted(VISITS.effort, problem))
            periodic.append(Shortcut("root-visit", visits.visit, visits.is_due))
        selection = adapted(SUBTREES.cutting, problem).selection
        subtrees = Subtrees(SubtreeSearch(problem, self._rows, selection, solver, SUBTREES.cut_worth), solver)
        return Shortcuts(periodic, [Shortcut("subtree", subtrees.finish, subtrees.is_due)], self._quadratic)


def _families(problem: Problem, traits: Traits) -> list[BoundFamily]:
    """Return the cut families that fit the problem, each with its tier."""
    families: list[tuple[CutFamily, int]] = [
        (Polymatroid(reformulate=False), CHEAP),
        (LiftedTangent(), CHEAP),
        (ExactLiftedCover(root_orders=PLAN.cover_orders, tree_orders=PLAN.cover_orders), EXPENSIVE),
        (ExactLiftedSubmodular(strongest=True), EXPENSIVE if traits.has_separate_terms else DEEP),
        (IntegerHull(), CHEAP),
        (Perspective(), CHEAP),
        (Hull(gub=True), DEEP),
    ]
    # If each utility term has its own LP column, mixed-integer rounding of the cuts on those columns can close most of
    # the root gap. If terms share a column, the rounding costs more time than it saves.
    if traits.has_mixed_rows or traits.is_linear or traits.has_separate_terms:
        families.append((Mir(), EXPENSIVE))
    if traits.has_mixed_rows:
        families.append((Gomory(), DEEP if traits.has_cones else EXPENSIVE))
    found = [(family.name, family.separator(problem), tier) for family, tier in families]
    return [BoundFamily(name, cut, problem.settings.cut_at or "tree", tier) for name, cut, tier in found if cut]
