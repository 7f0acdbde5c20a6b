"""A 0-1 point with the load of every knapsack row, kept up to date as variables flip."""

from typing import NamedTuple

import numpy as np

from knapcut.solvers.base.arrays import Bools, Floats, Ints
from knapcut.solvers.base.curves import g
from knapcut.solvers.base.jit import helper
from knapcut.solvers.structures.knapsack.rows import Columns, Knapsacks, fits, transpose


class Loads(NamedTuple):
    """Row r carries a[r] + g(c[r]) against its capacity b[r]."""

    x: Bools
    a: Floats
    c: Floats
    b: Floats
    shape: Ints
    columns: Columns


def empty_loads(rows: Knapsacks, n: int) -> Loads:
    """The loads of x = 0."""
    a, c = np.zeros(len(rows.b)), np.zeros(len(rows.b))
    return Loads(np.zeros(n, np.bool_), a, c, rows.b, rows.shape, transpose(rows, n))


@helper
def clear(loads: Loads) -> None:
    """Return to x = 0, which also sheds the rounding errors of past flips."""
    for j in range(len(loads.x)):
        loads.x[j] = False
    for r in range(len(loads.b)):
        loads.a[r] = loads.c[r] = 0.0


@helper
def flip(loads: Loads, j: int) -> None:
    """Give x_j its other value."""
    columns = loads.columns
    sign = -1.0 if loads.x[j] else 1.0
    loads.x[j] = not loads.x[j]
    for e in range(columns.start[j], columns.start[j + 1]):
        r = columns.row[e]
        loads.a[r] += sign * columns.a[e]
        loads.c[r] = max(loads.c[r] + sign * columns.c[e], 0.0)


@helper
def is_overloaded(loads: Loads, r: int) -> bool:
    """Whether row r is violated."""
    return not fits(loads.shape[r], loads.a[r], loads.c[r], loads.b[r])


@helper
def excess(loads: Loads, r: int) -> float:
    """By how much row r is violated; negative where it has room."""
    return float(loads.a[r] + g(loads.shape[r], loads.c[r]) - loads.b[r])


@helper
def can_flip(loads: Loads, j: int) -> bool:
    """Whether flipping x_j violates no row, or none more than before."""
    columns = loads.columns
    sign = -1.0 if loads.x[j] else 1.0
    for e in range(columns.start[j], columns.start[j + 1]):
        r = columns.row[e]
        a, c = sign * columns.a[e], sign * columns.c[e]
        if (a > 0 or c > 0) and not fits(loads.shape[r], loads.a[r] + a, max(loads.c[r] + c, 0.0), loads.b[r]):
            return False
    return True


@helper
def overloaded_row(loads: Loads, j: int) -> int:
    """A violated row that holds x_j, or -1."""
    for e in range(loads.columns.start[j], loads.columns.start[j + 1]):
        if is_overloaded(loads, loads.columns.row[e]):
            return int(loads.columns.row[e])
    return -1


@helper
def is_feasible(loads: Loads) -> bool:
    """Whether no row is violated."""
    for r in range(len(loads.b)):  # noqa: SIM110 (Numba has no generator expressions)
        if is_overloaded(loads, r):
            return False
    return True


@helper
def harm(loads: Loads, weight: Floats, over: Floats, j: int) -> float:
    """What flipping x_j adds to the weighted violation, which is now `over` in each row."""
    columns, sign, total = loads.columns, -1.0 if loads.x[j] else 1.0, 0.0
    for e in range(np.uint64(columns.start[j]), np.uint64(columns.start[j + 1])):
        r = np.uint64(columns.row[e])
        load = loads.a[r] + sign * columns.a[e] + g(loads.shape[r], max(loads.c[r] + sign * columns.c[e], 0.0))
        total += weight[r] * (max(load - loads.b[r], 0.0) - over[r])
    return total
