"""Finite bounds for continuous variables, as certified bounds on the objective need them.

A missing bound follows from the rows, or from the objective: a variable that gains nothing by growing need not grow
past the value at which all rows that it helps are sure to hold. Where neither argument applies, as for the surplus and
the shortfall of an equation, the problem may be unbounded. If it is not, its best y is a vertex. The bound is then
taken to be a thousand times all the rows' ranges together, or as many times the furthest vertex that some LPs find.
"""

import math
from itertools import chain
from typing import Any

import highspy
import numpy as np

from knapcut.core.functions import FUNCTIONS
from knapcut.core.rows import ConcaveRow, ConicRow, Row, linear_part
from knapcut.core.variables import rooms_left
from knapcut.solvers.base.arrays import Floats
from knapcut.solvers.base.clock import Clock
from knapcut.solvers.base.highs import new_highs, run
from knapcut.solvers.base.work import spend, within
from knapcut.solvers.base.working import Continuous

_PASSES = 10
_MARGIN = 1e3
_LP_BUDGET = 2e8


def bounded(part: Continuous) -> tuple[Continuous, bool]:
    """The part with finite bounds, and whether its profit grows without end along some ray."""
    bounds = np.array([part.lower, part.upper]).T.tolist()
    ranges = [_range(side.row) for side in part.sides]
    for _ in range(_PASSES):
        if not _tighten(part, ranges, bounds):
            break
    lower, upper = np.array(bounds).T.copy()
    has_ray = False
    if not np.isfinite(bounds).all():
        has_ray = _has_ray(part)
        finite = np.abs(np.nan_to_num(bounds, posinf=0, neginf=0)).max(axis=1)
        total = sum(
            (abs(side.upper) + most - least + np.abs(side.coef) @ finite[list(side.column)]) / min(map(abs, side.coef))
            for side, (least, most) in zip(part.sides, ranges, strict=True)
        )
        far = _MARGIN * max(total + finite.max(), _furthest_vertex(part, ranges, lower, upper)) or 1.0
        lower, upper = np.maximum(lower, -far), np.minimum(upper, far)
    return part._replace(lower=lower, upper=upper), has_ray


def _range(row: Row) -> tuple[float, float]:
    """Bounds on the left side, with 0 between them."""
    terms = [*linear_part(row), *(q for *_, q in getattr(row, "pairs", ()))]
    least, most = sum(a for a in terms if a < 0), sum(a for a in terms if a > 0)
    if isinstance(row, ConicRow):
        most += row.factor * math.sqrt(np.abs(row.variance or row.covariance or 0).sum())
    elif isinstance(row, ConcaveRow):
        most += FUNCTIONS[row.function](sum(row.inner) / row.scale)
    return least, most


def _tighten(part: Continuous, ranges: list[tuple[float, float]], bounds: list[list[float]]) -> bool:
    """Fill in missing bounds, and return whether any was found."""
    implied, needed = (np.tile([-math.inf, math.inf], (len(bounds), 1)) for _ in range(2))
    needed *= -1
    for side, (least, most) in zip(part.sides, ranges, strict=True):
        spend(20_000 + 3000 * len(side.column))
        terms = list(zip(side.column, side.coef, strict=True))
        for k, a, room in rooms_left(terms, least, side.upper, bounds):
            implied[k, int(a > 0)] = (min if a > 0 else max)(implied[k, int(a > 0)], room / a)
        for k, a, room in rooms_left(terms, most, side.upper, bounds, worst=True):
            needed[k, int(a < 0)] = (max if a < 0 else min)(needed[k, int(a < 0)], room / a)
    found = False
    for k, own in enumerate(bounds):
        for end, direction in ((0, -1), (1, 1)):
            limit = implied[k, end]
            if math.isinf(limit) and direction * part.profit[k] <= 0:
                limit = direction * max(direction * needed[k, end], 0.0)
            if math.isinf(own[end]) and math.isfinite(limit):
                own[end], found = direction * max(direction * limit, direction * own[1 - end]), True
    return found


def _has_ray(part: Continuous) -> bool:
    highs = _lp(part, -1.0 * np.isinf(part.lower), 1.0 * np.isinf(part.upper), [0.0] * len(part.sides))
    return _maximise(highs, part.profit) and highs.getObjectiveValue() < -1e-9


def _furthest_vertex(part: Continuous, ranges: list[tuple[float, float]], lower: Floats, upper: Floats) -> float:
    """Nearly parallel rows meet far away. The LPs try the profit, and each direction that has no bound."""
    highs = _lp(part, lower, upper, [side.upper - least for side, (least, _) in zip(part.sides, ranges, strict=True)])
    ends = [(k, sign) for sign, end in ((-1.0, lower), (1.0, upper)) for k in np.flatnonzero(np.isinf(end))]
    furthest = 0.0
    with within(_LP_BUDGET):
        for profit in chain([part.profit], (sign * (np.arange(len(lower)) == k) for k, sign in ends)):
            if _maximise(highs, profit):
                furthest = max(furthest, np.abs(highs.getSolution().col_value).max())
    return furthest


def _lp(part: Continuous, lower: Floats, upper: Floats, rooms: list[float]) -> Any:
    highs = new_highs(solver="simplex", presolve="off")
    highs.addVars(len(lower), lower, upper)
    for side, room in zip(part.sides, rooms, strict=True):
        spend(10_000)
        unit = max(map(abs, side.coef))
        highs.addRow(
            -math.inf, room / unit, len(side.coef), np.array(side.column, np.int32), np.array(side.coef) / unit
        )
    return highs


def _maximise(highs: Any, profit: Floats) -> bool:
    spend(200_000 + 100 * highs.getNumNz())
    highs.changeColsCost(len(profit), np.arange(len(profit), dtype=np.int32), -profit / (np.abs(profit).max() or 1.0))
    return bool(run(highs, Clock()) == highspy.HighsModelStatus.kOptimal)
