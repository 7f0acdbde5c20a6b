"""Seeded models with continuous variables under norms and in products, and their optimum by brute force.

Matrices have small integer entries, and are often singular. A *hidden point* is drawn first, and every row is made to
hold there, the linear ones often with equality. A nonlinear row always has some slack there, as a tolerance would
otherwise decide what is feasible.
"""

import warnings
from contextlib import suppress
from itertools import product
from math import inf
from typing import Any

import numpy as np
from msgspec.structs import replace

from knapcut.core.arithmetic.points import Pair
from knapcut.core.model.convexity import matrix_of
from knapcut.core.model.model import Model, Objective
from knapcut.core.model.risk import Deviation, Risk
from knapcut.core.model.rows import ConicRow, LinearRow, QuadraticRow, Row, linear_part
from knapcut.core.model.variables import Variable
from knapcut.experiments.conformance.draw import Draw
from knapcut.experiments.conformance.mixed_optimum import Floats, left_side

_RANGES = [(0, 2), (0, 3), (-1, 1), (-2, 1)]
"""The (lower, upper) bounds that a general integer may get. They are narrow, since every value is enumerated."""

_DOMAINS = [(0, 4), (0, 4), (0, 1), (-2, 3), (-3, 0), (0, None), (None, None), (1, 2.5)]
"""The (lower, upper) bounds that a continuous variable may get, with None for a missing bound.

The first five are finite and contain 0, so they suit a variable that a switch forces to 0.
"""


def convex_model(seed: int, n: int) -> tuple[Model, dict[int, float]]:
    """Return a model over n >= 1 discrete variables and about as many continuous ones, and a feasible point."""
    draw = _ConvexDraw(seed, n)
    random = draw.random
    makers = [draw.linear] if random.random() < 0.5 else [draw.linear, draw.conic, draw.quadratic, draw.rotated]
    rows = [row for make in random.choices(makers, k=random.randint(1, 2 + n // 6)) if (row := make())]
    model = Model(
        name=f"convex-{seed}",
        n=len(draw.hidden),
        variables=draw.variables,
        objective=draw.objective(),
        rows=[*draw.switches, *rows],
    )
    return model, {j: value for j, value in enumerate(draw.hidden.tolist()) if value}


class _ConvexDraw(Draw):
    """The variables and the hidden point of one model, with methods that draw its rows and its objective.

    `switches` are the rows by which a 0-1 variable forces a continuous one to 0.
    """

    def __init__(self, seed: int, n: int) -> None:
        super().__init__(seed, n)
        random, integers = self.random, self.random.choice([0, 0, n // 2])
        self.binaries, self.variables, self.switches = range(integers, n), list[Variable](), list[Row]()
        hidden: list[float] = [random.randint(0, 1) for _ in range(n)]
        for j in range(integers):
            low, high = random.choice(_RANGES)
            self.variables.append(Variable(index=j, type="integer", lower=low, upper=high))
        has_switches = random.random() < 0.7
        for j in range(n, n + random.randint(max(n // 2, 1), n)):
            lower, upper = random.choice(_DOMAINS[:5] if has_switches else _DOMAINS)
            self.variables.append(Variable(index=j, type="continuous", lower=lower, upper=upper))
            hidden.append(random.choice([end for end in (lower, upper) if end is not None] or [0.5]))
            if has_switches and random.random() < 0.9:
                z, on = self.binaries[(j - n) % len(self.binaries)], random.random() < 0.85
                hidden[j] *= hidden[z] == on
                for sign, end in ((-1, lower or 0), (1, upper or 0)):
                    slope, side = (sign * end, 0) if on else (-sign * end, sign * end)
                    if end:
                        self.switches.append(LinearRow(index=[j, z], coef=[sign, -slope], upper=side))
        self.hidden = np.array(hidden, float)

    def _some_variables(self, share: float = 0.0) -> list[int]:
        """Return a few random variables, of which the first is continuous.

        With probability `share`, return all the general integer and continuous variables instead.
        """
        random, total = self.random, len(self.hidden)
        if random.random() < share:
            return [each.index for each in self.variables]
        others = random.sample(range(total), min(random.choice([1, 2, 3, 6]), total))
        return list(dict.fromkeys([random.randrange(self.n, total), *others]))

    def _matrix(self, size: int) -> Floats:
        """Return a positive semidefinite matrix F'F + D of small integers, with a diagonal D that may be 0."""
        random = self.random
        F = np.array([[random.randint(-2, 2) for _ in range(size)] for _ in range(random.choice([0, 1, 2, size]))])
        diagonal = [random.randint(1, 4) for _ in range(size)] if not len(F) or random.random() < 0.7 else [0] * size
        return np.asarray(F.T @ F + np.diag(diagonal), float)

    def _pairs(self, index: list[int]) -> list[Pair]:
        """Return the products of a convex x'Qx over `index`, at times plus a 0-1 variable times a bounded variable."""
        Q, random = self._matrix(len(index)), self.random
        pairs = [(index[i], index[k], float(Q[i, k] * (1 + (i < k)))) for i, k in np.argwhere(np.triu(Q)).tolist()]
        if all(None not in (each.lower, each.upper) for each in self.variables) and random.random() < 0.3:
            pairs.append((random.choice(self.binaries), random.choice(self.variables).index, random.choice([-3, 2])))
        return pairs

    def _deviation(self, index: list[int]) -> dict[str, Any]:
        """Return the keyword arguments of a Risk or ConicRow for omega sqrt(offset + x'Vx) over `index`, V in full."""
        omega, offset = self.random.choice([0.47, 1.13, 2.1]), self.random.choice([0, 0, 2])
        return {"index": index, "covariance": self._matrix(len(index)).tolist(), "omega": omega, "offset": offset}

    def _coef(self, index: list[int]) -> list[float]:
        return [self.random.randint(-3, 3) for _ in index]

    def _with_slack(self, row: ConicRow | QuadraticRow) -> Row:
        """Return the row with an upper side a little above its activity at the hidden point."""
        return replace(row, upper=round(float(left_side(row, self.hidden[None])[0])) + self.random.choice([0.63, 3.37]))

    def linear(self) -> Row:
        """Return a linear row, often a plain sum, over all 0-1 variables, all other variables, or a few of any type."""
        index = self.random.choice([self._some_variables(0.7), list(self.binaries)])
        coef = self._coef(index) if self.random.random() < 0.4 else [1.0] * len(index)
        activity = float(self.hidden[index] @ coef)
        lower, upper = self.random.choice(
            [(activity, activity), (None, activity), (activity - 0.5, None), (activity - 1, activity + 1)]
        )
        return LinearRow(index=index, coef=coef, lower=lower, upper=upper)

    def conic(self) -> Row:
        """Return a conic row, at times without a linear part."""
        index = self._some_variables(0.2)
        mean = self._coef(index) if self.random.random() < 0.7 else [0.0] * len(index)
        return self._with_slack(ConicRow(mean=mean, upper=0, **self._deviation(index)))

    def quadratic(self) -> Row:
        """Return a convex quadratic row."""
        index = self._some_variables(0.2)
        return self._with_slack(QuadraticRow(index=index, coef=self._coef(index), pairs=self._pairs(index), upper=0))

    def rotated(self) -> Row | None:
        """Return a rotated cone, sum of x_j^2 <= weight * x_p * x_q, or None if the draw finds no variables for one.

        x_p and x_q, the `heads`, are nonnegative, and positive at the hidden point. Some x_j is continuous.
        """
        heads = [each.index for each in self.variables if (each.lower or 0) >= 0 and each.lower is not None]
        heads = [j for j in (*heads, *self.binaries) if self.hidden[j] > 0]
        if len(heads) < 2:
            return None
        heads = self.random.sample(heads, 2)
        if not (index := [j for j in self._some_variables() if j not in heads]) or max(index) < self.n:
            return None
        weight = (self.hidden[index] @ self.hidden[index] + 1) // self.hidden[heads].prod() + 1.5
        return QuadraticRow(
            index=[], coef=[], pairs=[*((j, j, 1) for j in index), (heads[0], heads[1], -weight)], upper=0
        )

    def objective(self) -> Objective:
        """Return an objective with products, a risk, both or neither."""
        random, kind = self.random, self.random.choice(["pairs", "pairs", "pairs", "risk", "risk", "both", "linear"])
        sign, top = random.choice([1, -1]), 9 if kind == "pairs" else 3
        costs = [
            random.randint(0, 5) if j in self.binaries else random.randint(-top, top) for j in range(len(self.hidden))
        ]
        pairs = self._pairs(self._some_variables(0.8)) if kind in ("pairs", "both") else []
        return Objective(
            sense="min" if sign > 0 else "max",
            linear=[sign * cost for cost in costs],
            pairs=[(i, j, sign * q) for i, j, q in pairs],
            risks=[Risk(**self._deviation(self._some_variables(0.8)))] if kind in ("risk", "both") else [],
        )


def convex_values(model: Model) -> list[tuple[dict[int, float], float]]:
    """Return each feasible assignment of the discrete variables, without zeros, and its best objective value.

    CVXPY optimises the continuous variables. The model must come from `convex_model`. A value is infinite if the
    objective is unbounded under that assignment.
    """
    import cvxpy as cp

    continuous = {each.index: each.bounds for each in model.variables if each.type == "continuous"}
    n, objective = model.n - len(continuous), model.objective
    sign = 1 if objective.sense == "min" else -1
    given, y = cp.Parameter(n), cp.Variable(len(continuous), bounds=list(np.array(list(continuous.values())).T))
    copy = cp.Variable(n)
    x, constants = cp.hstack([copy, y]), list[tuple[Any, Floats]]()

    def products(pairs: list[Pair]) -> Any:
        """Return a sum of products as an expression that is convex in y, with the discrete variables as parameters."""
        Q = matrix_of(range(model.n), pairs)
        constants.append((cp.Parameter(), Q[:n, :n]))
        return cp.sum_squares(_root(Q[n:, n:]) @ y) + given @ (2 * Q[:n, n:] @ y) + constants[-1][0]

    def deviation(part: Deviation) -> Any:
        return part.factor * cp.norm(
            cp.hstack([_root(np.array(part.covariance)) @ x[list(part.index)], part.offset**0.5])
        )

    def nonlinear_part(row: Row) -> Any:
        if isinstance(row, ConicRow):
            return deviation(row)
        return products(list(row.pairs)) if isinstance(row, QuadraticRow) else 0

    constraints, apexes = [copy == given], list[tuple[Any, Any]]()
    for row in model.rows:
        if isinstance(row, QuadraticRow) and row.upper == 0:  # Only `rotated` draws such a row.
            *squares, (p, q, weight) = row.pairs
            entries = cp.hstack([-weight * x[p] - x[q], 2 * x[[j for j, _, _ in squares]]])
            apexes.append((x[[p, q]], at_apex := cp.Parameter()))
            constraints += [cp.norm(entries) <= -weight * x[p] + x[q], at_apex * entries[1:] == 0]
            continue
        activity = np.array(linear_part(row)) @ x[list(row.index)]
        activity += nonlinear_part(row)
        constraints += [] if row.upper is None else [activity <= row.upper]
        constraints += [activity >= row.lower] if isinstance(row, LinearRow) and row.lower is not None else []
    cost = (
        sign * np.array(objective.linear) @ x
        + products(list(objective._cost_pairs()))
        + sum(map(deviation, objective.risks))
    )
    problem, found = cp.Problem(cp.Minimize(cost), constraints), []
    for point in product(*(range(int(low), int(high) + 1) for low, high in model.bounds()[:n])):
        given.value = values = np.array(point, float)
        for constant, Q in constants:
            constant.value = values @ Q @ values
        for _, at_apex in apexes:
            at_apex.value = 0
        value = _solved(problem)
        if abs(value) < inf and (reached := [each for heads, each in apexes if heads.value.min() < 1e-6]):
            # Where x_p or x_q is 0, the cone's x_j are fixed at 0. A tolerance t on x_j^2 would allow x_j = sqrt(t).
            for at_apex in reached:
                at_apex.value = 1
            value = _solved(problem)
        if value < inf:
            found.append(({j: float(each) for j, each in enumerate(point) if each}, sign * value))
    return found


def _solved(problem: Any) -> float:
    """Return the optimal value of a CVXPY problem by the first to succeed of Clarabel, SCS and unscaled Clarabel.

    The first two can both fail if no feasible point lies in the interior of a cone.
    """
    import cvxpy as cp

    with warnings.catch_warnings(action="ignore"):
        clarabel = {"solver": cp.CLARABEL, "max_threads": 1, "warm_start": False}
        for options in (clarabel, {"solver": cp.SCS, "eps": 1e-8}):
            with suppress(cp.SolverError):
                return float(problem.solve(**options))
        return float(problem.solve(**clarabel, equilibrate_enable=False))


def _root(Q: Floats) -> Floats:
    """Return a matrix R with R'R = Q, for a positive semidefinite Q."""
    values, vectors = np.linalg.eigh(Q)
    return np.asarray((vectors * np.sqrt(np.where(values > 1e-9, values, 0.0))).T)
