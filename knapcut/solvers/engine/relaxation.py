"""The continuous conic relaxation, by CVXPY and Clarabel.

It gives the papers' igap and the first tangents. Its value is not certified, so it never prunes.
"""

import math
import warnings
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from knapcut.core.chance import square_root
from knapcut.solvers.base.apart import run_apart
from knapcut.solvers.base.arrays import Floats
from knapcut.solvers.base.problem import Problem
from knapcut.solvers.structures.correlated.rows import Correlated
from knapcut.solvers.structures.knapsack.rows import EXPONENTIAL, LOG, RATIO, SQRT, Knapsacks, chord
from knapcut.solvers.structures.quadratic.rows import Quadratic
from knapcut.solvers.structures.utility.terms import Terms, measures

_QUICK = 25_000
"""Entries up to which CVXPY and Clarabel, which cannot be stopped, take a few tenths of a second."""


class Relaxation(NamedTuple):
    """The optimum of the working objective, and a value for every column of the LP."""

    value: float
    x: Floats


def solve_relaxation(problem: Problem) -> Relaxation | None:
    """The optimum, or None if a row is a callable, the relaxation is infeasible, or Clarabel fails."""
    if not problem.n or problem.oracles:
        return None
    scale = float(np.abs(problem.cost).max()) or 1.0
    parts = (problem.knapsacks, problem.quadratics, problem.correlated, problem.utility and problem.utility[0])
    task = partial(_solve, problem.profit, scale, *parts)
    size = sum(len(row.index) + 100 * (row.kind != "linear") for row in problem.model.rows)
    size += sum(len(row.q) * 3 for row in problem.quadratics) + sum(row.V.size for row in problem.correlated)
    if size + problem.n + (len(problem.utility[0].a) if problem.utility else 0) > _QUICK:
        answer = run_apart(task, "cvxpy", problem.clock)
    else:
        with problem.clock.importing():
            import_module("cvxpy")
        answer = task(problem.clock.remaining())
    if answer is None:
        return None
    return Relaxation(answer.value, np.concatenate([answer.x, problem.upper[problem.n :]]))


def _solve(
    profit: Floats,
    scale: float,
    rows: Knapsacks,
    quadratics: Sequence[Quadratic],
    correlated: Sequence[Correlated],
    terms: Terms | None,
    seconds: float = math.inf,
) -> Relaxation | None:
    import cvxpy as cp

    x = cp.Variable(len(profit), bounds=[0, 1])
    objective = profit @ x + (_utility(terms, x) if terms else 0.0)
    constraints = _constraints(rows, x) + [_quadratic(row, x) for row in quadratics]
    program = cp.Problem(cp.Maximize(objective / scale), constraints + [_correlated(row, x) for row in correlated])
    try:
        with warnings.catch_warnings(action="ignore"):
            program.solve(solver=cp.CLARABEL, max_threads=1, time_limit=max(seconds, 1e-3))
    except cp.SolverError:
        return None
    if program.status not in (cp.OPTIMAL, cp.OPTIMAL_INACCURATE):
        return None
    return Relaxation(scale * float(program.solution.opt_val), np.clip(x.value, 0, 1))


def _utility(terms: Terms, x: Any) -> Any:
    """The sum of weight * (h(x) - h(N))."""
    import cvxpy as cp
    from scipy.sparse import csr_array

    size = (len(terms.base), x.size)
    matrix = csr_array((np.where(terms.negated, -terms.a, terms.a), terms.var, terms.start), shape=size)
    at_zero = terms.base + csr_array((terms.a * terms.negated, terms.var, terms.start), shape=size).sum(axis=1)
    curves = {
        SQRT: cp.sqrt,
        EXPONENTIAL: lambda z: 1 - cp.exp(-z),
        LOG: cp.log1p,
        RATIO: lambda z: 1 - cp.inv_pos(1 + z),
    }
    total = -measures(terms)[0].sum()
    for shape, curve in curves.items():
        if len(chosen := (terms.shape == shape).nonzero()[0]):
            total += terms.weight[chosen] @ curve(matrix[chosen] @ x + at_zero[chosen])
    return total


def _quadratic(row: Quadratic, x: Any) -> Any:
    """Each product becomes the smaller of its factors."""
    import cvxpy as cp

    size = np.abs(row.coef).sum() - row.q.sum() or 1.0
    load = cp.sum(cp.multiply(row.coef / size, x[row.var]))
    if len(row.q):
        load += row.q / size @ cp.minimum(x[row.var[row.first]], x[row.var[row.second]])
    return load <= row.b / size


def _correlated(row: Correlated, x: Any) -> Any:
    import cvxpy as cp

    size = np.abs(row.a).sum() + math.sqrt(np.trace(row.V)) or 1.0
    factor = np.array(square_root(row.V.tolist()) or [[0.0] * len(row.a)])
    return cp.SOC((row.b - row.a @ x[row.var]) / size, factor / size @ x[row.var])


def _constraints(rows: Knapsacks, x: Any) -> list[Any]:
    """Rows with a square root become cones; the others their chords. Each is scaled to size 1."""
    import cvxpy as cp
    from scipy.sparse import csr_array

    conic = (rows.shape == SQRT) & (rows.sums(rows.c) > 0)
    owners = rows.owners()
    coef = np.where(conic[owners], rows.a, chord(rows))
    size = np.maximum(np.abs(rows.b), rows.sums(np.abs(coef)) + conic * np.sqrt(rows.sums(rows.c)))
    size[size == 0] = 1.0
    matrix = csr_array((coef / size[owners], rows.var, rows.start), shape=(len(size), x.size))
    upper = rows.b / size

    linear = (~conic).nonzero()[0]
    constraints = [matrix[linear] @ x <= upper[linear]] if len(linear) else []
    for r in conic.nonzero()[0]:
        span = slice(rows.start[r], rows.start[r + 1])
        deviations = cp.multiply(np.sqrt(rows.c[span]) / size[r], x[rows.var[span]])
        constraints.append(cp.SOC(upper[r] - cp.sum(matrix[[r]] @ x), deviations))
    return constraints
