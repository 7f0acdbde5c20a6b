"""SCIP, through PySCIPOpt."""

import math
from typing import Any

import pyscipopt as scip

from knapcut.core.formulation import Formulation, Terms
from knapcut.core.record import Status
from knapcut.core.settings import Settings
from knapcut.solvers.base.clock import Clock
from knapcut.solvers.base.work import spend
from knapcut.solvers.peers.peer import Outcome, finite

_STATUS: dict[str, Status] = {
    "optimal": "optimal",
    "gaplimit": "optimal",
    "infeasible": "infeasible",
    "inforunbd": "infeasible",
    "timelimit": "time_limit",
    "totalnodelimit": "node_limit",
    "userinterrupt": "interrupted",
}
_CURVES = {
    "sqrt": scip.sqrt,
    "exponential": lambda z: 1 - scip.exp(-z),
    "log": lambda z: scip.log(1 + z),
    "ratio": lambda z: 1 - (z + 1) ** -1,
}


def version() -> str:
    """SCIP's version."""
    model = scip.Model()
    return f"{model.getMajorVersion()}.{model.getMinorVersion()}.{model.getTechVersion()}"


def solve(formulation: Formulation, settings: Settings, clock: Clock) -> Outcome:
    """Solve with default parameters."""
    model = scip.Model()
    model.hideOutput()
    x = _build(model, formulation)
    model.setParam("limits/gap", settings.gap)
    model.setParam("limits/time", min(clock.remaining(), 1e20))
    model.setParam("limits/totalnodes", -1 if settings.node_limit is None else settings.node_limit)
    model.setParam("randomization/randomseedshift", settings.seed)
    if not settings.heuristics:
        model.setHeuristics(scip.SCIP_PARAMSETTING.OFF)
    model.optimize()
    values = [model.getVal(variable) for variable in x] if model.getNSols() else None
    bound = finite(model.getDualbound())
    root_bound = finite(model.getDualboundRoot()) if model.getNTotalNodes() > 1 else bound
    return Outcome(_STATUS[model.getStatus()], values, bound, model.getNTotalNodes(), root_bound)


def _build(model: Any, formulation: Formulation) -> list[Any]:
    x = [model.addVar(vtype="B") for _ in range(formulation.n)]
    x += [model.addVar(lb=lower, ub=finite(upper)) for lower, upper in formulation.bounds]

    def total(terms: Terms) -> Any:
        spend(2000 * (5 + len(terms)))
        return scip.quicksum(value * x[j] for j, value in terms)

    sense = "maximize" if formulation.sense == "max" else "minimize"
    model.setObjective(total(formulation.objective) + formulation.constant, sense)
    for terms, lower, upper in formulation.linear:
        sides = (None if math.isinf(side) else side for side in (lower, upper))
        model.addCons(scip.ExprCons(total(terms), *sides))
    for terms, products, upper in formulation.quadratic:
        model.addCons(total(terms) + scip.quicksum(q * x[i] * x[j] for i, j, q in products) <= upper)
    for w, terms, offset, function, below in formulation.curves:
        curve = _CURVES[function](total(terms) + offset)
        model.addCons(x[w] <= curve if below else x[w] >= curve)
    return x
