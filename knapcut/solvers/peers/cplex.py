"""CPLEX, through its Python package. It takes linear and quadratic rows."""

import math
from typing import Any

import cplex

from knapcut.core.errors import InputError
from knapcut.core.formulation import Formulation, Terms
from knapcut.core.record import Status
from knapcut.core.settings import Settings
from knapcut.solvers.base.clock import Clock
from knapcut.solvers.base.work import spend
from knapcut.solvers.peers.peer import Outcome, finite

_STATUS: dict[int, Status] = {
    101: "optimal",
    102: "optimal",
    103: "infeasible",
    119: "infeasible",
    105: "node_limit",
    106: "node_limit",
    107: "time_limit",
    108: "time_limit",
    113: "interrupted",
    114: "interrupted",
}
_SIZE_LIMIT = 1016


def version() -> str:
    """CPLEX's version."""
    return str(cplex.__version__)


def solve(formulation: Formulation, settings: Settings, clock: Clock) -> Outcome:
    """Solve with default parameters."""
    if formulation.curves:
        raise InputError("CPLEX takes neither concave rows nor utilities; use --solver scip or gurobi")
    with cplex.Cplex() as model:
        for silence in ("set_log_stream", "set_results_stream", "set_warning_stream", "set_error_stream"):
            getattr(model, silence)(None)
        _build(model, formulation)
        parameters = model.parameters
        parameters.threads.set(1)
        parameters.mip.tolerances.mipgap.set(settings.gap)
        parameters.randomseed.set(settings.seed % 2_100_000_000)
        parameters.timelimit.set(min(clock.remaining(), 1e75))
        if settings.node_limit is not None:
            parameters.mip.limits.nodes.set(settings.node_limit)
        if not settings.heuristics:
            parameters.mip.strategy.heuristiceffort.set(0)
        try:
            model.solve()
        except cplex.exceptions.CplexSolverError as error:
            if error.args[2] == _SIZE_LIMIT:
                raise InputError("the model is too large for the size-limited CPLEX licence") from None
            raise
        answer = model.solution
        status = _STATUS[answer.get_status()]
        bound = None if status == "infeasible" else finite(answer.MIP.get_best_objective())
        values = answer.get_values() if answer.is_primal_feasible() else None
        return Outcome(status, values, bound, answer.progress.get_num_nodes_processed())


def _pair(terms: Terms) -> list[list[Any]]:
    spend(1000 * (50 + len(terms)))
    return [[j for j, _ in terms], [value for _, value in terms]]


def _build(model: Any, formulation: Formulation) -> None:
    bounds = [(0.0, 1.0)] * formulation.n + formulation.bounds
    model.variables.add(
        lb=[lower for lower, _ in bounds],
        ub=[min(upper, cplex.infinity) for _, upper in bounds],
        types="B" * formulation.n + "C" * len(formulation.bounds),
    )
    objective = model.objective
    objective.set_sense(objective.sense.maximize if formulation.sense == "max" else objective.sense.minimize)
    objective.set_offset(formulation.constant)
    if formulation.objective:
        objective.set_linear(formulation.objective)
    for terms, lower, upper in formulation.linear:
        for sense, side in (("E", upper),) if lower == upper else (("G", lower), ("L", upper)):
            if math.isfinite(side):
                model.linear_constraints.add(lin_expr=[_pair(terms)], senses=sense, rhs=[side])
    for terms, products, upper in formulation.quadratic:
        triples = [[product[k] for product in products] for k in range(3)]
        model.quadratic_constraints.add(lin_expr=_pair(terms), quad_expr=triples, sense="L", rhs=upper)
