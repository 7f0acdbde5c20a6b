"""The handlers, one to a row type."""

from knapcut.solvers.handlers.concave import ConcaveHandler
from knapcut.solvers.handlers.conic import ConicHandler
from knapcut.solvers.handlers.linear import LinearHandler
from knapcut.solvers.handlers.utility import UtilityHandler
from knapcut.solvers.knapsacks import LINEAR, SQRT
from knapcut.solvers.plugins import Handler
from knapcut.solvers.problem import Problem


def handlers_for(problem: Problem, *, tangents: bool = True) -> list[Handler]:
    """A handler for each row type that the problem has."""
    rows = problem.knapsacks
    owners = (
        (LinearHandler, rows.shape == LINEAR),
        (ConicHandler, rows.shape == SQRT),
        (ConcaveHandler, rows.shape > SQRT),
    )
    handlers: list[Handler] = [handler(rows.select(owned)) for handler, owned in owners if owned.any()]
    if problem.utility:
        handlers.append(UtilityHandler(*problem.utility, use_tangents=tangents))
    return handlers
