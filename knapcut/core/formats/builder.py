"""From the program of an LP or MPS file to a model, or the reason why it is no 0-1 program.

Writers add columns that decide nothing: a fixed one for a constant, a slack for a range, a dummy for an empty sum.
These are folded into the sides and the objective's constant, in exact arithmetic on the decimals that were written.
"""

import logging
import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import groupby
from pathlib import Path

from knapcut.core.checks import number
from knapcut.core.errors import InputError, located
from knapcut.core.formats.program import SOLVER_INFINITY, Column, Constraint, Program
from knapcut.core.limits import MAX_MAGNITUDE
from knapcut.core.model import Model, Objective
from knapcut.core.rows import LinearRow

Exact = Fraction | float
"""A float only where it is infinite."""
Interval = tuple[Exact, Exact]
_HUGE = Fraction(10**300)


def build_model(program: Program, path: Path) -> Model:
    """The model over the 0-1 columns, in their order. After the file's rows come those that state bounds."""
    columns = program.columns
    for column in columns:
        _settle_bounds(column)
    kept = [j for j, column in enumerate(columns) if column.integer and column.lower > -1 and column.upper < 2]
    position = {j: k for k, j in enumerate(kept)}
    others = {j: _domain(column) for j, column in enumerate(columns) if j not in position}
    constraints = list(_rejoined(_without_bounding_rows(program, others), others))
    _check_foldable(program, constraints, others)
    if not kept:
        raise InputError("the file has no 0-1 variables")

    rows, idle = [], []
    for constraint in constraints:
        with located(constraint.place):
            row, is_trimmed = _row(constraint, position, others)
        rows += [row] if row else []
        idle += [constraint.place] if is_trimmed else []
    for k, column in enumerate(columns[j] for j in kept):
        if column.lower > 0 or column.upper < 1:
            with located(f"line {column.line}: variable {column.name}"):
                rows.append(LinearRow(index=[k], coef=[1], lower=column.lower, upper=column.upper))
    if any(lower > upper for lower, upper in others.values()):
        rows.append(LinearRow(index=[], coef=[], lower=1))
    objective = _objective(program, kept, others)
    if idle:
        message = "%s: %s: a side of %g or more in size can never bind, and was left out (%d such in all)"
        logging.getLogger("knapcut").warning(message, path, idle[0], SOLVER_INFINITY, len(idle))
    return Model(n=len(kept), names=[columns[j].name for j in kept], objective=objective, rows=rows)


def subtract(side: float, constant: float) -> float:
    """A side less a finite constant, as decimals: 0.3 less 0.1 is 0.2."""
    return _rounded(_less(_exact(side), [_exact(constant)])) if constant else side


def _settle_bounds(column: Column) -> None:
    if column.lower == math.inf or column.upper == -math.inf:
        raise InputError(f"line {column.line}: variable {column.name} has an infinite bound on the wrong side")
    if column.binary:
        column.integer = True
        column.lower = column.lower if column.lower > -1 else 0.0
        column.upper = column.upper if column.upper < 2 else 1.0


def _domain(column: Column) -> Interval:
    lower, upper = _exact(column.lower), _exact(column.upper)
    if column.integer:
        lower = Fraction(math.ceil(lower)) if isinstance(lower, Fraction) else lower
        upper = Fraction(math.floor(upper)) if isinstance(upper, Fraction) else upper
    return lower, upper


def _without_bounding_rows(program: Program, others: dict[int, Interval]) -> Iterator[Constraint]:
    """The rows that have a side. One whose only term is a continuous column narrows that column instead."""
    for row in program.rows:
        if row.lower == math.inf or row.upper == -math.inf:
            raise InputError(f"{row.place}: no point can reach an infinite side")
        j, a = next(iter(row.terms.items()), (-1, 0.0))
        if len(row.terms) == 1 and a and j in others and not program.columns[j].integer:
            with located(row.place):
                lower, upper = _times(1 / _coefficient(a), (_exact(row.lower), _exact(row.upper)))
            others[j] = max(lower, others[j][0]), min(upper, others[j][1])
        elif row.lower > -math.inf or row.upper < math.inf:
            yield row


def _rejoined(rows: Iterable[Constraint], others: dict[int, Interval]) -> Iterator[Constraint]:
    """Many writers split a range into two rows. If it has a slack, they become one row again."""
    loose = {j for j, (lower, upper) in others.items() if lower < upper}
    for terms, group in groupby(rows, key=lambda row: row.terms):
        twins = list(group)
        if len(twins) > 1 and any(terms[j] for j in loose.intersection(terms)):
            lower, upper = max(row.lower for row in twins), min(row.upper for row in twins)
            twins = [replace(twins[0], lower=lower, upper=upper)]
        yield from twins


def _check_foldable(program: Program, rows: list[Constraint], others: dict[int, Interval]) -> None:
    """A column that is not 0-1 must be fixed; or have no cost, and be unused or one row's continuous slack."""
    loose = {j for j, (lower, upper) in others.items() if lower < upper}
    uses = Counter(j for row in rows for j in loose.intersection(row.terms) if row.terms[j])
    for j in sorted(loose):
        column = program.columns[j]
        if program.costs.get(j) or uses[j] > (0 if column.integer else 1):
            cause = "is continuous, and knapcut solves 0-1 programs"
            if column.integer:
                cause = f"is a general integer, from {column.lower:g} to {column.upper:g}, not 0-1"
            raise InputError(f"line {column.line}: variable {column.name} {cause}")


def _row(row: Constraint, position: dict[int, int], others: dict[int, Interval]) -> tuple[LinearRow | None, bool]:
    """The row over the 0-1 columns, if it has a side; and whether it lost a side that stands for infinity."""
    terms, lower, upper = row.terms, row.lower, row.upper
    support = [j for j in sorted(terms) if terms[j] and j in position]
    coef = [terms[j] for j in support]
    if len(support) < len(terms) and lower <= upper:  # No slack mends sides that cross.
        spans = [_times(_coefficient(a), others[j]) for j, a in terms.items() if a and j in others]
        lower = _rounded(_less(_exact(lower), (most for _, most in spans)))
        upper = _rounded(_less(_exact(upper), (least for least, _ in spans)))
    sides = lower, upper
    if lower <= -SOLVER_INFINITY and _never_exceeds([-a for a in coef], -lower):
        lower = -math.inf
    if upper >= SOLVER_INFINITY and _never_exceeds(coef, upper):
        upper = math.inf
    is_trimmed = sides != (lower, upper)
    low, high = (None if math.isinf(side) else side for side in (lower, upper))
    if low is None and high is None:
        return None, is_trimmed
    return LinearRow(index=[position[j] for j in support], coef=coef, lower=low, upper=high), is_trimmed


def _never_exceeds(coef: list[float], side: float) -> bool:
    return side == math.inf or math.fsum([-side, *(number("coefficient", a) for a in coef if a > 0)]) <= 0


def _objective(program: Program, kept: list[int], others: dict[int, Interval]) -> Objective:
    costs = program.costs
    for j in (j for j, cost in costs.items() if not abs(cost) <= MAX_MAGNITUDE):
        column = program.columns[j]
        raise InputError(f"line {column.line}: the cost of {column.name} is past the limit of {MAX_MAGNITUDE:g}")
    with located("the objective"):
        fixed = [_times(-_coefficient(costs[j]), others[j])[0] for j in others if costs.get(j)]
        constant = _rounded(_less(_exact(number("constant", program.constant)), fixed))
        return Objective(sense=program.sense, linear=[costs.get(j, 0.0) for j in kept], constant=constant)


def _exact(value: float) -> Exact:
    return value if math.isinf(value) else Fraction(repr(value))


def _coefficient(value: float) -> Fraction:
    return Fraction(repr(number("coefficient", value)))


def _rounded(value: Exact) -> float:
    """A finite value stays finite."""
    return float(min(max(value, -_HUGE), _HUGE)) if isinstance(value, Fraction) else value


def _times(factor: Fraction, interval: Interval) -> Interval:
    sign = 1 if factor > 0 else -1
    first, second = (factor * end if isinstance(end, Fraction) else sign * end for end in interval)
    return (first, second) if sign > 0 else (second, first)


def _less(side: Exact, amounts: Iterable[Exact]) -> Exact:
    """The infinite ones among `side` and the negated `amounts` must have one sign."""
    parts = [side, *(-amount for amount in amounts)]
    infinite = [part for part in parts if not isinstance(part, Fraction)]
    return infinite[0] if infinite else sum(parts, Fraction(0))
