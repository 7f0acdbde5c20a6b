"""Why a model is infeasible: rows that conflict, and how far each would have to move."""

import logging
import math
from collections.abc import Sequence
from time import perf_counter

from msgspec.structs import replace

from knapcut.core.errors import InputError
from knapcut.core.margins import margin
from knapcut.core.model import Model, Objective
from knapcut.core.record import Record
from knapcut.core.risk import Risk
from knapcut.core.rows import ConicRow, LinearRow, Row, linear_part
from knapcut.core.settings import Settings
from knapcut.core.variables import implied_bounds
from knapcut.solvers.solve import solve


class Explainer:
    """Answers by solving parts of one model, all within one time limit."""

    def __init__(self, model: Model, time_limit: float | None = None) -> None:
        self._model, self._seconds = model, time_limit
        self.is_exact = True
        """Whether every part was decided."""

    def conflict(self) -> list[int] | None:
        """Rows that no point satisfies, none of them spare; or None if the model is feasible."""
        rows = list(range(len(self._model.rows)))
        if not self._conflicts(rows):
            if not self.is_exact:
                raise TimeoutError("the time ran out before the model was found feasible or infeasible")
            return None
        found = self._needed([], rows, grown=True)
        if not self.is_exact:
            logging.getLogger("knapcut").warning("some of these rows may be spare: not every part could be decided")
        return found

    def _needed(self, kept: list[int], rest: list[int], *, grown: bool) -> list[int]:
        """A minimal part of `rest` that conflicts beside `kept`, as all of it does. Each half is thinned in turn."""
        if grown and self._conflicts(kept):
            return []
        if len(rest) <= 1:
            return rest
        first, second = rest[: len(rest) // 2], rest[len(rest) // 2 :]
        later = self._needed(kept + first, second, grown=True)
        return self._needed(kept + later, first, grown=bool(later)) + later

    def _conflicts(self, rows: Sequence[int]) -> bool:
        """Only a proof counts."""
        nothing = Objective(sense="max", linear=[0] * self._model.n)
        record = self._solve(nothing, [self._model.rows[r] for r in sorted(rows)])
        return record is not None and record.status == "infeasible"

    def nearest_limit(self, r: int, beside: Sequence[int]) -> float | None:
        """The limit nearest to that of the linear or conic row r with which it can hold beside other rows, if any."""
        row, others = self._model.rows[r], [self._model.rows[k] for k in beside if k != r]
        assert isinstance(row, LinearRow | ConicRow)
        coef = dict(zip(row.index, linear_part(row), strict=True))
        linear, margins = [coef.get(j, 0.0) for j in range(self._model.n)], []
        risks = [Risk(**{name: getattr(row, name) for name in Risk.__struct_fields__})] if row.kind == "conic" else []
        for side in ("upper", "lower"):
            if (limit := getattr(row, side)) is not None:  # Of two sides, each is approached from its own outside.
                flipped = {"lower": limit, "upper": None} if side == "upper" else {"lower": None, "upper": limit}
                outside = [replace(row, **flipped)] if None not in (row.lower, row.upper) else []
                goal = Objective(sense="min" if side == "upper" else "max", linear=linear, risks=risks)
                record = self._solve(goal, [*others, *outside])
                if record and record.status == "optimal":
                    margins.append(margin(row, record.point or {}))
        return max(margins, key=lambda each: each.slack).load if margins else None

    def _solve(self, objective: Objective, rows: list[Row]) -> Record | None:
        """An integer that has lost its bounds with a row is relaxed, so a proof of infeasibility still holds."""
        model = self._model
        bounds = implied_bounds(model.n, model.variables, rows) if model.variables else []
        loose = [
            each for each in model.variables if each.type == "integer" and math.inf in map(abs, bounds[each.index])
        ]
        variables = [replace(each, type="continuous") if each in loose else each for each in model.variables]
        try:
            part = replace(model, objective=objective, rows=rows, variables=variables)
        except InputError:  # It is no longer one that knapcut can solve.
            self.is_exact = False
            return None
        start = perf_counter()
        record = solve(part, Settings(gap=0, time_limit=self._seconds))
        if self._seconds is not None:
            self._seconds = max(self._seconds - (perf_counter() - start - record.compile_time - record.import_time), 0)
        if record.status == "interrupted":
            raise KeyboardInterrupt
        if record.status == "error":
            raise RuntimeError(record.error)
        point = record.point or {}
        self.is_exact &= record.solved and not any(point.get(each.index, 0) % 1 for each in loose)
        return record
