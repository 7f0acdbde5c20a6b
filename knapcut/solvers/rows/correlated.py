"""Conic rows a.x + sqrt(x'Vx) <= b with a full matrix V, packed for kernels.

Such a function is not submodular, but it is convex and homogeneous. By the Cauchy-Schwarz inequality, for any y,

    (a + V y / sqrt(y'Vy)).x  <=  b.

On 0-1 points the row also implies x'Vx <= (b - a.x)^2, a quadratic row with the cross terms 2 (V_ij - a_i a_j).
Where none of those is positive it is submodular: the reformulation in Section 4 of Bhardwaj's draft.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from knapcut.core.rows import ConicRow, Row
from knapcut.core.tolerances import FEASIBILITY, ROUNDING, SEMIDEFINITE
from knapcut.solvers.arrays import Floats, Ints
from knapcut.solvers.cutlist import Cuts, add_cut
from knapcut.solvers.jit import kernel, lean_kernel
from knapcut.solvers.rows.quadratics import Quadratic, quadratic


class Correlated(NamedTuple):
    """V includes omega^2, and b the feasibility tolerance. V + shift I is safely positive semidefinite."""

    var: Ints
    a: Floats
    V: Floats
    b: float
    shift: float
    source: int


def pack_correlated(rows: Iterable[Row]) -> Sequence[Correlated]:
    """The conic ones of `rows` that have a correlation."""
    packed = []
    for source, row in enumerate(rows):
        if isinstance(row, ConicRow) and row.diagonal is None:
            a, V = row.sign * np.array(row.mean), row.factor**2 * np.array(row.covariance)
            b = row.capacity + FEASIBILITY * (abs(row.capacity) - np.minimum(a, 0).sum())
            shift = max(100 * SEMIDEFINITE * np.trace(V) - np.linalg.eigvalsh(V)[0], 0.0)
            packed.append(Correlated(np.array(row.index, np.int64), a, V, float(b), float(shift), source))
    return packed


def reformulation(row: Correlated) -> Quadratic | None:
    """The quadratic row, if it is submodular."""
    first, second = np.triu_indices(len(row.a), 1)
    cross = row.V[first, second] - row.a[first] * row.a[second]
    if (cross > 0).any():
        return None
    coef = np.diag(row.V) + 2 * row.b * row.a - row.a**2
    upper = row.b**2 + FEASIBILITY * (np.abs(row.V).sum() + np.abs(row.a).sum() ** 2)
    return quadratic(row.var, coef, (first, second, 2 * cross), upper, row.source)


@lean_kernel
def holds(row: Correlated, x: Floats) -> bool:
    """Whether the 0-1 point satisfies the row."""
    mean = square = mass = 0.0
    for i in range(len(row.var)):
        if x[row.var[i]]:
            mean += row.a[i]
            for j in range(len(row.var)):
                square += row.V[i, j] * x[row.var[j]]
                mass += abs(row.V[i, j]) * x[row.var[j]]
    return mean + math.sqrt(max(square - ROUNDING * mass, 0.0)) <= row.b


@kernel
def add_tangent(row: Correlated, x: Floats, cuts: Cuts) -> None:
    """Add the tangent at x. For a nearly singular V it is that of V + shift I, relaxed to match."""
    coef, square = np.zeros(len(row.var), np.float64), 0.0
    for i in range(len(coef)):
        y = x[row.var[i]]
        if y != 0:
            coef[i] += row.shift * y
            for j in range(len(coef)):
                coef[j] += row.V[i, j] * y
    for i in range(len(coef)):
        square += coef[i] * x[row.var[i]]
    for i in range(len(coef)):
        coef[i] = row.a[i] + (coef[i] / math.sqrt(square) if square > 0 else 0.0)
    add_cut(cuts, row.var, coef, row.b + math.sqrt(2 * row.shift * len(coef)), row.source)
