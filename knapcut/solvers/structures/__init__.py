"""The handlers, one to a row type."""

from knapcut.solvers.base.plugins import Handler
from knapcut.solvers.base.problem import Problem
from knapcut.solvers.structures.correlated.handler import CorrelatedHandler
from knapcut.solvers.structures.knapsack.handlers.concave import ConcaveHandler
from knapcut.solvers.structures.knapsack.handlers.conic import ConicHandler
from knapcut.solvers.structures.knapsack.handlers.linear import LinearHandler
from knapcut.solvers.structures.knapsack.rows import LINEAR, SQRT, Knapsacks
from knapcut.solvers.structures.oracle.handler import OracleHandler
from knapcut.solvers.structures.quadratic.handler import QuadraticHandler
from knapcut.solvers.structures.utility.handler import UtilityHandler


def handlers_for(problem: Problem, lp_rows: Knapsacks | None = None) -> list[Handler]:
    """A handler for each row type that the problem has. `lp_rows` stand in for the linear rows in the LP."""
    rows, handlers = problem.knapsacks, list[Handler]()
    if (linear := rows.shape == LINEAR).any():
        handlers.append(LinearHandler(rows.select(linear), problem.model, lp_rows))
    if (conic := rows.shape == SQRT).any():
        handlers.append(ConicHandler(rows.select(conic), problem.model))
    if (concave := rows.shape > SQRT).any():
        handlers.append(ConcaveHandler(rows.select(concave), problem.model))
    if problem.quadratics:
        handlers.append(QuadraticHandler(problem.quadratics, problem.model, problem.profit))
    if problem.correlated:
        handlers.append(CorrelatedHandler(problem.correlated, problem.model))
    if problem.oracles:
        handlers.append(OracleHandler(problem.oracles))
    if problem.utility:
        handlers.append(UtilityHandler(*problem.utility, use_tangents=problem.settings.tangents))
    return handlers
