"""Rewriting a model so that every nonlinear term is a submodular function, or a cone, of 0-1 variables.

An integer in such a term is written in digits. Any other integer, and every continuous variable, is a column of the
mixed part. A constant under a root rides on a variable that is always 1. A product that is not submodular gets a
variable of its own. A risk is an epigraph variable t with the row omega sqrt(x'Vx) <= t. The submodular products of the
objective are shared out among their factors, with an epigraph variable for each factor's share.
"""

import math
from collections import defaultdict
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from msgspec.structs import force_setattr, replace

from knapcut.core.decimals import rounded_sum, rounding_error
from knapcut.core.model import Model, Objective
from knapcut.core.points import Pair
from knapcut.core.propagation import sparse_rows
from knapcut.core.risk import Deviation, Risk
from knapcut.core.rows import ConcaveRow, ConicRow, LinearRow, QuadraticRow, Row, SubmodularRow, linear_part
from knapcut.core.tolerances import FEASIBILITY
from knapcut.core.utility import Utility
from knapcut.solvers.base.arrays import Floats
from knapcut.solvers.base.cutlist import NO_ROW
from knapcut.solvers.base.work import spend
from knapcut.solvers.base.working import NO_LIMIT, Mixed, WorkingModel
from knapcut.solvers.lowering.digits import Digits, Linear, Number
from knapcut.solvers.lowering.rays import has_improving_ray


class _MixedRow(NamedTuple):
    """lower <= digits + columns <= upper, where each maps a number to a coefficient and its rounding error."""

    digits: dict[int, tuple[float, float]]
    columns: dict[int, tuple[float, float]]
    lower: float
    upper: float
    error: float = 0.0


class Lowering:
    """`model` is the working model. Its row r comes from the row sources[r] of the original, if that is not NO_ROW."""

    def __init__(self, original: Model, *, all_digits: bool) -> None:
        """With `all_digits`, every integer that has two bounds is written in digits."""
        self.digits, self.sources = Digits(), list[int]()
        self.column: dict[int, int] = {}
        """For each variable of the original that is not written in digits, its number within the mixed part."""
        self._original, self._rows = original, list[Row]()
        self._sign = 1 if original.objective.sense == "max" else -1
        self._bounds = original.bounds()
        self._columns: list[tuple[float, float, float]] = []
        """The profit and the bounds of each column of the mixed part."""
        self._curves, self._links, self._linear = list[Row](), list[_MixedRow](), list[_MixedRow]()
        self._add_variables(all_digits)
        for r, row in enumerate(original.rows):
            spend(20_000 + 2000 * len(row.index))
            self._add_row(row)
            self.sources += [r] * (len(self._rows) - len(self.sources))
        linear, utilities = self._lower_objective()
        n, self.sources = len(self.digits.senior), self.sources + [NO_ROW] * len(self.digits.rows)
        coef = [-self._sign * linear.coef.get(z, 0.0) for z in range(n)]
        objective = Objective(
            sense=original.objective.sense, linear=coef, constant=-self._sign * linear.constant, utilities=utilities
        )
        mixed = self._mixed(n) if self._columns else None
        self.has_ray = mixed is not None and has_improving_ray(mixed, n)
        if mixed and self.has_ray:  # It only remains to see whether there is a point.
            objective, mixed = Objective(sense="max", linear=[0] * n), mixed._replace(profit=0 * mixed.profit)
        rows = [*self._rows, *self.digits.rows]
        self.model = WorkingModel(
            n=n, objective=objective, rows=rows, mixed=mixed, senior=self.digits.senior, steps=self.digits.steps
        )

    def point(self, columns: Floats) -> dict[int, float]:
        """Return the original's variables that are not 0, given the working model's columns."""
        known = columns.tolist()
        values = {j: known[self.model.n + k] for j, k in self.column.items() if self.model.n + k < len(known)}
        for j, (constant, digits, _) in self.digits.numbers.items():
            values[j] = constant + sum(weight for z, weight in digits if known[z])
        return {j: float(value) for j, value in values.items() if value}

    def _add_variables(self, all_digits: bool) -> None:
        model, bounds = self._original, self._bounds
        kinds = {each.index: each.type for each in model.variables}
        norms = [*model.objective.risks, *(row for row in model.rows if isinstance(row, ConicRow))]
        squared = {j for each in norms for j in compress(each.index, each.diagonal or ())} if kinds else set()
        curved = {j for term in model.objective.utilities for j in term.index}
        nonlinear = {j for *_, j in model._nonlinear_uses()} if kinds else set()
        for j, (low, high) in enumerate(bounds):
            is_bounded = max(abs(low), abs(high)) <= 2**53
            if j not in kinds:
                self.digits.add_binary(j)
            elif kinds[j] == "integer" and is_bounded and (all_digits or j in nonlinear or high - low <= 1):
                self.digits.add_integer(j, int(low), int(high), squared=j in squared, curved=j in curved)
            elif kinds[j] == "integer":
                self.column[j] = self._new_column(self._sign * model.objective.linear[j], low, high)
        self._integers = len(self._columns)
        for j in (j for j, kind in kinds.items() if kind == "continuous"):
            low, high = bounds[j]  # Where they cross, the rows that imply them will show that there is no point.
            ends = (low, high) if low <= high else next(each.bounds for each in model.variables if each.index == j)
            self.column[j] = self._new_column(self._sign * model.objective.linear[j], *ends)

    def _new_column(self, profit: float, lower: float, upper: float) -> int:
        self._columns.append((profit, lower, upper))
        return len(self._columns) - 1

    def _mixed(self, n: int) -> Mixed:
        rows = [*self._links, *self._linear]
        entries = [{**row.digits, **{n + k: entry for k, entry in row.columns.items()}} for row in rows]
        packed = sparse_rows(
            (list(own), [a for a, _ in own.values()], row.lower, row.upper)
            for row, own in zip(rows, entries, strict=True)
        )
        errors = [*(error for own in entries for a, error in own.values() if a), *(row.error for row in rows)]
        profit, lower, upper = np.array(self._columns).T.copy()
        epigraphs = len(self._columns) - len(self.column)
        return Mixed(profit, lower, upper, self._integers, epigraphs, packed, np.array(errors, float), self._curves)

    def _add_row(self, row: Row) -> None:
        if isinstance(row, SubmodularRow):
            self._rows.append(row.renumbered({j: self.digits.numbers[j].digits[0][0] for j in row.index}))
            return
        if self.digits.steps and (tighter := self.digits.switched(row)):
            self._rows.append(tighter)
            return
        coef = linear_part(row)
        linear = self.digits.linear(row.index, coef)
        terms = {self.column[j]: a for j, a in zip(row.index, coef, strict=True) if a and j in self.column}
        sides = {sign: getattr(row, name, None) for sign, name in ((1, "upper"), (-1, "lower"))}
        if isinstance(row, LinearRow):
            upper, lower = (None if side is None else rounded_sum([side, -linear.constant]) for side in sides.values())
            if terms:
                ends = [-math.inf if lower is None else lower, math.inf if upper is None else upper]
                self._linear.append(self._linear_row(row, linear, terms, ends))
            else:
                self._rows.append(
                    LinearRow(index=list(linear.coef), coef=list(linear.coef.values()), lower=lower, upper=upper)
                )
            return
        for sign, side in sides.items():
            if side is not None:
                signed = Linear(
                    {z: sign * a for z, a in linear.coef.items()}, rounded_sum([sign * linear.constant, -sign * side])
                )
                self._add_side(row, signed, {k: sign * a for k, a in terms.items()}, rounding_error(side))

    def _linear_row(self, row: LinearRow, linear: Linear, terms: dict[int, float], ends: list[float]) -> _MixedRow:
        """Return a linear row of the mixed part. Without a continuous variable, it has been widened already."""
        errors, error = dict[int, float](), 0.0
        if max(terms) >= self._integers:
            error = max(rounding_error(side or 0.0) for side in (row.lower, row.upper))
            for j, a in zip(row.index, row.coef, strict=True):
                if (number := self.digits.numbers.get(j)) and rounding_error(a) and number.constant >= 0:
                    errors |= {z: rounding_error(a) * weight for z, weight in number.digits if weight > 0}
        digits = {z: (a, errors.get(z, 0.0)) for z, a in linear.coef.items()}
        return _MixedRow(digits, self._with_errors(terms), ends[0], ends[1], error)

    def _with_errors(self, terms: dict[int, float]) -> dict[int, tuple[float, float]]:
        """Pair each coefficient with its rounding error. A continuous variable's own tolerance is larger than that."""
        counts = max(terms) >= self._integers
        return {k: (a, rounding_error(a) if counts and k < self._integers else 0.0) for k, a in terms.items()}

    def _add_side(self, part: Row | Risk, linear: Linear, terms: dict[int, float], error: float = 0.0) -> None:
        """Add linear + the nonlinear part + the terms of the mixed columns <= 0, whose constant has that `error`."""
        pairs: list[Pair] = []
        if isinstance(part, QuadraticRow):
            linear, pairs = self.digits.quadratic(linear, part.pairs)
        upper = NO_LIMIT if terms else -linear.constant
        row: Row
        if isinstance(part, Deviation):
            row = self._conic(part, linear.coef, upper)
        elif isinstance(part, ConcaveRow):
            index, coef, inner = self._aligned(linear.coef, self.digits.linear(part.index, part.inner))
            row = replace(part, index=index, coef=coef, inner=inner, upper=upper)
        elif pairs:
            row = QuadraticRow(index=list(linear.coef), coef=list(linear.coef.values()), pairs=pairs, upper=upper)
        else:
            row = LinearRow(index=list(linear.coef), coef=list(linear.coef.values()), upper=upper)
        if terms:
            self._curves.append(row)
            self._links.append(_MixedRow({}, self._with_errors(terms), -math.inf, -linear.constant, error))
        else:
            self._rows.append(row)

    def _aligned(self, outer: dict[int, float], inner: Linear) -> tuple[list[int], list[float], list[float]]:
        """Two linear functions over one index. The inner one's constant goes to the variable that is always 1."""
        inside = inner.coef | ({self.digits.one: inner.constant} if inner.constant else {})
        index = list(outer | inside)
        return index, [outer.get(z, 0.0) for z in index], [inside.get(z, 0.0) for z in index]

    def _conic(self, part: Deviation, mean: dict[int, float], upper: float) -> ConicRow:
        factor: dict[str, Any] = {"omega": part.omega, "epsilon": part.epsilon, "assumption": part.assumption}
        if (diagonal := part.diagonal) is not None and (squares := self.digits.squares(part.index, diagonal)):
            index, coef, variance = self._aligned(
                mean, squares._replace(constant=rounded_sum([squares.constant, part.offset]))
            )
            return ConicRow(index=index, mean=coef, variance=variance, upper=upper, **factor)
        V = np.array(part.covariance) if diagonal is None else np.diag(diagonal)
        numbers = [self.digits.numbers.get(j, Number(0.0, [])) for j in part.index]
        has_constant = bool(part.offset) or any(number.constant for number in numbers)
        index = [
            *(mean | {z: 0.0 for number in numbers for z, _ in number.digits}),
            *([self.digits.one] if has_constant else []),
        ]
        place, weights = {z: k for k, z in enumerate(index)}, np.zeros((len(index), len(numbers)))
        for i, (constant, digits, _) in enumerate(numbers):
            for z, weight in [*digits, *([(index[-1], constant)] if constant else [])]:
                weights[place[z], i] = weight
        covariance = weights @ V @ weights.T
        covariance[-1:, -1:] += part.offset
        spend(1000 * covariance.size)
        row = ConicRow(
            index=index, mean=[mean.get(z, 0.0) for z in index], variance=[0] * len(index), upper=upper, **factor
        )
        force_setattr(row, "variance", None)  # V has been checked; its rounding errors may have grown since.
        force_setattr(row, "covariance", tuple(map(tuple, ((covariance + covariance.T) / 2).tolist())))
        return row

    def _lower_objective(self) -> tuple[Linear, list[Utility]]:
        """Its linear part, as a cost, and its utilities."""
        objective, digits, utilities = self._original.objective, self.digits, []
        is_void = any(low > high for low, high in self._bounds)  # No point then has a utility.
        for term in () if is_void else objective.utilities:
            coef, constant = digits.linear(term.index, term.coef)
            utilities.append(replace(term, index=list(coef), coef=list(coef.values()), offset=term.offset + constant))
        for risk in objective.risks:
            variances = risk.variance or [line[i] for i, line in enumerate(risk.covariance or ())]
            if unit := risk.factor * math.sqrt(max([risk.offset, *variances])):
                self._add_side(risk, Linear({}, 0.0), {len(self._columns): -unit})
                curve: Any = self._curves[-1]
                most = risk.factor * math.sqrt(np.abs(curve.variance or curve.covariance or 0).sum())
                self._new_column(-unit, 0.0, (most + FEASIBILITY * most) / unit)

        cost = digits.linear(range(self._original.n), [-self._sign * c for c in objective.linear])
        cost = cost._replace(constant=rounded_sum([cost.constant, -self._sign * objective.constant]))
        cost, gains = digits.quadratic(cost, [(i, j, -self._sign * q) for i, j, q in objective.pairs])
        shares: dict[int, list[Pair]] = defaultdict(list)
        for i, j, q in gains:
            for z in (i, j):
                shares[z].append((i, j, q / 2))
        for z, pairs in shares.items():
            spend(2000 * len(pairs))
            unit = -min(q for *_, q in pairs) * math.sqrt(len(pairs))
            most = -sum(q for *_, q in pairs)
            column = self._new_column(unit, 0.0, (most + FEASIBILITY * most) / unit)
            self._curves.append(QuadraticRow(index=[z], coef=[0], pairs=pairs, upper=NO_LIMIT))
            self._links.append(_MixedRow({}, {column: (unit, 0.0)}, -math.inf, 0.0))
        return cost, utilities
