"""Submodular quadratic rows coef.x + sum of q_ij x_i x_j <= b, with q <= 0, packed for kernels."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from knapcut.core.model.rows import QuadraticRow, Row
from knapcut.solvers.base.arrays import Floats, Ints
from knapcut.solvers.base.capacity import relax_capacity
from knapcut.solvers.base.cutlist import Cuts, add_cut
from knapcut.solvers.base.jit import kernel
from knapcut.solvers.base.work import spend


class Quadratic(NamedTuple):
    """One packed quadratic row. Item i is the variable var[i], and q[k] multiplies the items first[k] and second[k]."""

    var: Ints
    coef: Floats
    first: Ints
    second: Ints
    q: Floats
    b: float
    """The capacity, slightly relaxed so that rounding loses no feasible point."""
    uncertainty: float
    """The margin below b in which an activity is inconclusive, so that the model's row must be checked exactly."""
    source: int
    """The index of the row that this one was packed from."""


def quadratic(var: Ints, coef: Floats, pairs: tuple[Ints, Ints, Floats], upper: float, source: int) -> Quadratic:
    """Return one packed row, whose `pairs` are its first items, second items and q.

    A big-M in `coef` is cut down in place, to the most by which the row can be exceeded.
    """
    b, uncertainty = relax_capacity(coef, float(upper), float(pairs[2].sum()), 0.0)
    return Quadratic(var, coef, *pairs, b, uncertainty, source)


def pack_quadratics(rows: Iterable[Row]) -> Sequence[Quadratic]:
    """Return the quadratic rows among `rows` in packed form, each with its position there as its source."""
    packed = []
    for source, row in enumerate(rows):
        if isinstance(row, QuadraticRow):
            spend(1000 * len(row.pairs))
            item = {j: i for i, j in enumerate(row.index)}
            first, second = np.array([(item[i], item[j]) for i, j, _ in row.pairs], np.int64).reshape(-1, 2).T.copy()
            pairs = (first, second, np.array([q for _, _, q in row.pairs], np.float64))
            packed.append(quadratic(np.array(row.index, np.int64), np.array(row.coef, float), pairs, row.upper, source))
    return packed


@kernel
def add_quadratic_cut(row: Quadratic, x: Floats, cuts: Cuts) -> None:
    """Add the row's greedy inequality v.x <= b that is strongest at x."""
    add_cut(cuts, row.var, greedy_split(row, x), row.b, row.source)


@kernel
def greedy_split(row: Quadratic, x: Floats) -> Floats:
    """Return the row's greedy vector for the order of decreasing x: each q is added to its later item's coef."""
    spend(4 * len(row.q))
    v = row.coef.copy()
    for k in range(len(row.q)):
        i, j = row.first[k], row.second[k]
        at_i, at_j = x[row.var[i]], x[row.var[j]]
        v[i if at_i < at_j or (at_i == at_j and i > j) else j] += row.q[k]
    return v
