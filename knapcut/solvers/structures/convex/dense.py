"""A problem with linear rows and one dense quadratic or risk in its objective, as a quadratic program.

The columns that lowering has added are substituted back. A square d x^2 with a switch z is written as

    d (x - p z)^2 + 2 d p x - d p^2 z,

which is the same wherever z is 0 or 1, and touches the perspective d x^2 / z along x = p z (Frangioni, Furini and
Gentile 2016). The best p is sqrt(cost / d), where the cost is z's objective coefficient plus its coefficients in the
rows times their duals. Solving the program and updating p a few times finds it.
"""

from typing import NamedTuple, Self

import numpy as np

from knapcut.core.arithmetic.propagation import SparseRows, sparse_rows
from knapcut.core.arithmetic.tolerances import CONE, CONTINUOUS, FEASIBILITY, SEMIDEFINITE
from knapcut.core.model.rows import LinearRow
from knapcut.core.model.variables import linear_relaxation
from knapcut.solvers.base.arrays import Bools, Floats, Floats2, Ints
from knapcut.solvers.base.problem import Problem
from knapcut.solvers.base.work import spend
from knapcut.solvers.base.working import Cones, WorkingModel
from knapcut.solvers.structures.convex.active_set import Program
from knapcut.solvers.structures.convex.factors import cholesky, factorise

_LARGEST = 3300
"""The most variables and rows together, for the sake of the dense matrix K: a portfolio of 800 assets."""

_DENSE = 0.7
"""The least fraction of the variables that must be in a squared sum of several variables, or be the switch of one.

A problem with more variables outside the squares is left to the LP.
"""

_SHIFT = 1e-7
"""A singular H gets this times its diagonal added, to make it definite. Less would spoil the basis inverse."""

_WIDE = 1e4
"""The certificate uses H's least eigenvalue as curvature if some variable's range, upper - lower, exceeds this.

Over a wider range, a gradient's rounding error would spoil a bound that ignores the curvature.
"""

_NARROW = 1e-3
"""The least range, upper - lower, that a variable is given when H is scaled, to avoid a division by 0."""

_LEAST_P = 1e-3
"""The least |p|, relative to the largest |x| that its variable can have.

At p = 0 the switch z would have no curvature.
"""

_ROWS_PER_VARIABLE = 2
"""The most rows that the program may have for each variable. K is dense, and gains nothing from sparse rows."""


class _Switched(NamedTuple):
    """The squares d x^2 whose variable x has a switch z. p must lie in [low, high], the range of x when z is 1."""

    x: Ints
    z: Ints
    d: Floats
    low: Floats
    high: Floats


class DenseObjective:
    """The cost offset + linear.x + weight * q(x), to be minimised over linear `rows`. A risk has sqrt(q(x)) for q(x).

    q(x) is x'Hx / 2 + g.x + `constant`. The variables are the first `size` columns of the problem: all that come before
    the columns that lowering has added.
    """

    def __init__(self, problem: Problem, cones: Cones, rows: SparseRows, value: Floats2) -> None:
        """Write the objective in the variables x alone. Column j of the problem equals value[j].(x, 1).

        A variable that has been substituted out by its equation keeps its index, but is in no term and is fixed at 0.
        """
        self.size = size = value.shape[1] - 1
        self.rows = rows
        is_kept = np.diag(value)[:size] != 0
        self.lower, self.upper = (np.where(is_kept, ends[:size], 0.0) for ends in (problem.lower, problem.upper))

        head = problem.n + cones.head[0]
        self.is_risk = bool(cones.other[0] >= 0)
        self.most = float(problem.upper[head])
        """The upper bound on q(x), or for a risk on its square root."""
        self.weight = -float(problem.cost[head])
        self.linear, self.offset = _linear_cost(problem, value, size)

        factor = cones.scale[:, None] * value[problem.n + cones.entry]
        self._Q, self._g, self.constant = _expanded_squares(factor)
        switch = _usable_switches(problem.n, cones, self.lower, self.upper)
        diagonal = _lone_squares(factor)
        if self.is_risk or not is_kept.all():  # Lowering has not split the diagonal off this matrix.
            self._split_off_diagonal(diagonal, switch, problem.n)
        self.g = self._g
        """The linear coefficients of q in the latest `program`. They depend on p."""

        self._switched = self._switched_squares(switch, diagonal)
        self._p = self._first_p()
        self._is_link = _link_rows(rows, self._switched)
        self.has_switches = len(self._switched.x) > 0

    @classmethod
    def find(cls, problem: Problem, mixed_rows: SparseRows) -> Self | None:
        """Return the problem's objective, or None unless it has this form, is dense, and is small enough.

        `mixed_rows` are the linear rows of the problem's mixed part.
        """
        model = problem.model
        if not (isinstance(model, WorkingModel) and model.mixed and (cones := model.mixed.cones)):
            return None
        binary_rows = [row for row in model.rows if isinstance(row, LinearRow)]
        has_nonlinear_rows = bool(model.mixed.curves) or len(binary_rows) < len(model.rows)
        if has_nonlinear_rows or not _is_one_objective_term(problem, cones, mixed_rows):
            return None

        size = problem.n + cones.first
        defining = _definitions(problem, mixed_rows, problem.n + cones.entry, size)
        is_definition = np.isin(np.arange(len(mixed_rows.lower)), mixed_rows.owners()[defining])
        row_count = len(binary_rows) + np.count_nonzero(~is_definition)
        if size + row_count > _LARGEST or row_count > _ROWS_PER_VARIABLE * size:
            return None

        value = _substitution(problem, mixed_rows, defining, size)
        if _is_too_sparse(problem, cones, value, size):
            return None
        rows = _widened(binary_rows).followed_by(mixed_rows.select(~is_definition))
        return cls(problem, cones, rows, value) if np.diff(rows.start).all() else None

    def _split_off_diagonal(self, diagonal: Floats, switch: Ints, binaries: int) -> None:
        """Write to `diagonal` a large D that leaves Q - D semidefinite, where x'Qx is the quadratic part of q.

        For the 0-1 variables, which are the first `binaries`, D_jj x_j^2 moves from Q to the linear term as D_jj x_j.
        """
        used = np.diag(self._Q) > 0
        if not used.any():
            return
        is_binary = np.arange(self.size) < binaries
        diagonal[used] = factorise(self._Q[np.ix_(used, used)], switch[used] >= 0, is_binary[used]).diagonal
        self._Q -= np.diag(diagonal * is_binary)
        self._g += diagonal * is_binary

    def _switched_squares(self, switch: Ints, diagonal: Floats) -> _Switched:
        """Return the squares on the diagonal whose variable has a switch."""
        x = np.flatnonzero((switch >= 0) & (diagonal > 0))
        low, high = self._ranges_when_on(x, switch[x])
        return _Switched(x, switch[x], diagonal[x], low, high)

    def _first_p(self) -> Floats:
        """Return a first guess at each p: (lower + upper) / the number of squares with a switch, within p's range."""
        x, _, _, low, high = self._switched
        return np.asarray(np.clip((self.upper[x] + self.lower[x]) / max(len(x), 1), low, high))

    def _ranges_when_on(self, x: Ints, z: Ints) -> Floats2:
        """Return the least and the most that each p may be: the range of x when its switch z is 1, kept away from 0."""
        rows, low, high = self.rows, self.lower[x].copy(), self.upper[x].copy()
        place = {pair: k for k, pair in enumerate(zip(z.tolist(), x.tolist(), strict=True))}
        for r in np.flatnonzero(np.diff(rows.start) == 2).tolist():
            (first, b), (second, a) = sorted((rows.column[e], rows.coef[e]) for e in (rows.start[r], rows.start[r] + 1))
            if (k := place.get((first, second))) is not None:
                ends = sorted([(rows.lower[r] - b) / a, (rows.upper[r] - b) / a])
                low[k], high[k] = max(low[k], ends[0]), min(high[k], ends[1])
        near = _LEAST_P * np.maximum(high, -low)
        return np.where(high >= -low, [np.maximum(low, near), high], [low, np.minimum(high, -near)])

    def reprice(self, multipliers: Floats, scale: float) -> None:
        """Set each p to sqrt(cost of z / d), within its range, by the rows' multipliers in a solution of the program.

        `scale` times the program's objective is the true cost. Rows such as x <= u z do not count in the cost of z.
        """
        rows, switched = self.rows, self._switched
        duals = multipliers / self._units() * ~self._is_link
        by_rows = np.bincount(rows.column, duals[rows.owners()] * rows.coef, self.size)
        # A switch of several squares shares its cost among them.
        cost = (by_rows + self.linear / scale)[switched.z] / np.bincount(switched.z)[switched.z]
        self._p = np.clip(np.copysign(np.sqrt(cost.clip(0) / switched.d), switched.high), switched.low, switched.high)

    def _units(self) -> Floats:
        """Return the power of two that each row is divided by in K, to bring its largest coefficient near 1."""
        return np.exp2(np.floor(np.log2(np.maximum.reduceat(np.abs(self.rows.coef), self.rows.start[:-1]))))

    def program(self) -> Program:
        """Return the quadratic program of q with the current p, and set `g`. Its c is 0, for the caller to fill in."""
        x, z, d, _, _ = self._switched
        p, size, rows = self._p, self.size, self.rows
        K = np.zeros((size + len(rows.lower) + 1,) * 2)  # The last row is free: the certificate needs one.
        H, units = K[:size, :size], self._units()
        self.g = self._g.copy()
        H[:] = 2 * self._Q
        H[x, z] -= 2 * d * p
        H[z, x] -= 2 * d * p
        np.add.at(H, (z, z), 2 * d * p * p)
        np.add.at(self.g, np.append(x, z), np.append(2 * d * p, -d * p * p))
        spend(10 * K.size + size**3 // 10)

        diagonal, span = np.diag(H).copy(), self.upper - self.lower
        is_curved = diagonal > 0
        typical = np.median((diagonal * np.clip(span, _NARROW, 1) ** 2)[is_curved])
        diagonal[~is_curved] = typical / np.clip(span, _NARROW, _WIDE)[~is_curved] ** 2
        scaled, least = H / np.sqrt(np.outer(diagonal, diagonal)), 0.0
        if (span > _WIDE).any() and is_curved.all():
            least = max(float(np.linalg.eigvalsh(scaled)[0]) - SEMIDEFINITE * size, 0.0)
        is_singular = least < _SHIFT and cholesky(scaled - _SHIFT * np.eye(size)) is None
        shift = _SHIFT * diagonal * (1 if is_singular else 0)
        H[np.diag_indices(size)] += shift

        K[size + rows.owners(), rows.column] = K[rows.column, size + rows.owners()] = rows.coef / units[rows.owners()]
        lower = np.concatenate([self.lower, rows.lower / units, [-np.inf]])
        upper = np.concatenate([self.upper, rows.upper / units, [np.inf]])
        norm = np.concatenate([1 / diagonal, K[size:-1, :size] ** 2 @ (1 / diagonal), [1.0]])
        return Program(K, shift, least * diagonal, np.zeros(size), lower, upper, norm)


def _is_one_objective_term(problem: Problem, cones: Cones, mixed_rows: SparseRows) -> bool:
    """Whether the problem's only cone is a term of the objective, and lowering has added no columns but the cone's.

    The cone's head, the column that bounds its quadratic or norm, must be an added column that is minimised and is in
    no row. The head of a risk must also have a finite upper bound.
    """
    n = problem.n
    size, head = n + cones.first, n + cones.head[0]
    other_added = np.setdiff1d(np.arange(size, problem.user_columns), [head, *(n + cones.entry)])
    if len(cones.head) > 1 or head < size or len(other_added):
        return False
    if head in mixed_rows.column or problem.cost[head] >= 0:
        return False
    is_unbounded_risk = cones.other[0] >= 0 and problem.upper[head] == np.inf
    return not is_unbounded_risk


def _is_too_sparse(problem: Problem, cones: Cones, value: Floats2, size: int) -> bool:
    """Whether less than `_DENSE` of the unfixed variables are in a squared sum of several, or are the switch of one.

    It is also True if no variable is in such a sum, as when all are fixed and the squares are constants.
    """
    n = problem.n
    in_square = value[n + cones.entry, :-1] != 0
    is_coupled = in_square[in_square.sum(axis=1) > 1].sum(axis=0) > 0
    is_coupled |= np.isin(np.arange(size), cones.switch[: cones.first][is_coupled[n:]])
    movable = np.count_nonzero(np.diag(value)[:size] * (problem.lower < problem.upper)[:size])
    return bool(is_coupled.sum() < max(_DENSE * movable, 1))


def _widened(binary_rows: list[LinearRow]) -> SparseRows:
    """Return the linear rows of 0-1 variables in packed form, with their sides widened by the tolerance."""
    rows = sparse_rows(filter(None, map(linear_relaxation, binary_rows)))
    tolerance = FEASIBILITY * rows.sums(np.abs(rows.coef))
    return rows._replace(lower=rows.lower - tolerance, upper=rows.upper + tolerance)


def _linear_cost(problem: Problem, value: Floats2, size: int) -> tuple[Floats, float]:
    """Return the coefficients and the constant of the linear cost to be minimised, once `value` is substituted."""
    cost = -problem.cost[:size] @ value[:size]
    return cost[:-1].copy(), float(cost[-1])


def _expanded_squares(factor: Floats2) -> tuple[Floats2, Floats, float]:
    """Return Q, g and k with |factor (x, 1)|^2 = x'Qx + g.x + k."""
    whole = factor.T @ factor
    return whole[:-1, :-1].copy(), 2 * whole[-1, :-1], float(whole[-1, -1])


def _lone_squares(factor: Floats2) -> Floats:
    """Return each variable's coefficient d in the squares d x^2 from the rows of `factor` with one nonzero."""
    is_lone = np.count_nonzero(factor, axis=1) == 1
    return np.asarray((factor[is_lone, :-1] ** 2).sum(axis=0))


def _usable_switches(binaries: int, cones: Cones, lower: Floats, upper: Floats) -> Ints:
    """Return for each variable x its switch z, for which z = 0 forces x = 0, or -1 if it has none that is of use.

    A switch is of no use to a variable that is unbounded, or that can have both signs, which no single p suits.
    """
    switch = np.append(np.full(binaries, -1), np.where(cones.off, -1, cones.switch))[: len(lower)]
    has_both_signs = np.minimum(-lower, upper) > 0
    switch[np.isinf(upper - lower) | has_both_signs] = -1
    return switch


def _link_rows(rows: SparseRows, switched: _Switched) -> Bools:
    """Return which rows have just two entries, a variable of `switched.x` and one of `switched.z`, as x <= u z does."""
    has_one_variable = rows.sums(np.isin(rows.column, switched.x)) == 1
    has_one_switch = rows.sums(np.isin(rows.column, switched.z)) == 1
    return np.asarray((np.diff(rows.start) == 2) & has_one_variable & has_one_switch)


def _definitions(problem: Problem, rows: SparseRows, entries: Ints, size: int) -> Ints:
    """Return, for each column that can be substituted out, its entry in the row that defines it.

    Such a column is a sum that lowering has added (from column `size` on), or a residual of the user's. A residual is a
    continuous column among the cone's `entries` that is in one row only, an equation that also implies its bounds.
    """
    owners, column = rows.owners(), rows.column
    is_equation = rows.upper - rows.lower <= CONTINUOUS * (1 + np.minimum(np.abs(rows.lower), np.abs(rows.upper)))
    is_alone = (np.bincount(column)[column] == 1) & np.isin(column, entries) & (column >= problem.discrete)
    found = np.flatnonzero(column >= size).tolist()
    can_define = is_equation & (rows.sums(is_alone | (column >= size)) == 1)
    for e in np.flatnonzero(is_alone & can_define[owners] & (column < size)):
        others = np.setdiff1d(np.arange(rows.start[owners[e]], rows.start[owners[e] + 1]), [e])
        bounds = [problem.lower[column[others]], problem.upper[column[others]]]
        terms = np.sort(-rows.coef[others] / rows.coef[e] * bounds, axis=0)
        low, high = terms.sum(axis=1) + rows.upper[owners[e]] / rows.coef[e]
        lower, upper = problem.lower[column[e]], problem.upper[column[e]]
        if lower - CONE * abs(lower) <= low and high <= upper + CONE * abs(upper):
            found.append(int(e))
    return np.array(found, np.int64)


def _substitution(problem: Problem, rows: SparseRows, defining: Ints, size: int) -> Floats2:
    """Return the matrix `value` for which column j of the problem equals value[j].(x, 1).

    `defining` has the result of `_definitions`. An added column with no definition is taken at its lower bound.
    """
    spend(size**3 + 1000 * len(rows.coef))
    value, owners = np.zeros((problem.user_columns, size + 1)), rows.owners()
    value[np.arange(size), np.arange(size)], value[size:, -1] = 1.0, problem.lower[size : problem.user_columns]
    for e in defining.tolist():
        own = slice(rows.start[owners[e]], rows.start[owners[e] + 1])
        line = np.zeros(problem.user_columns)
        line[rows.column[own]], line[rows.column[e]] = rows.coef[own], 0.0
        value[rows.column[e]] = np.append(-line[:size], rows.upper[owners[e]]) / rows.coef[e]
    return value
