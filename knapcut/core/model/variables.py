"""The variables that are not 0-1, and the bounds that the rows imply for them."""

import math
from collections.abc import Iterable, Sequence
from operator import index as as_integer
from typing import Literal

from msgspec import Struct
from msgspec.structs import force_setattr

from knapcut.core.arithmetic.decimals import rounding_error
from knapcut.core.arithmetic.tolerances import EXPORT_ROUNDING, FEASIBILITY
from knapcut.core.model.checks import freeze_number
from knapcut.core.model.rows import ConcaveRow, ConicRow, LinearRow, Row, linear_part
from knapcut.core.support.errors import InputError, unknown

Bounds = list[tuple[float, float]]
"""The lower and the upper bound of every variable; infinite where there is none."""

LinearSides = tuple[Sequence[int], Sequence[float], float, float]
"""A linear row: its variables, their coefficients, its lower side and its upper side."""

AUXILIARY = "_aux"
"""The prefix, followed by a number, in the name of a variable that a reader or CVXPY has added to the user's."""

_PASSES = 10
"""The most calls of `propagation.tighten_bounds` in `propagated_bounds`, and the most passes over the rows in each.

Bounds can creep inwards without end. With too few passes, the end of a long chain of implications stays unbounded.
"""


class Variable(Struct, frozen=True, kw_only=True, omit_defaults=True, forbid_unknown_fields=True):
    """The declaration that variable `index` is a general integer or continuous. A bound of None is infinite."""

    index: int
    type: Literal["integer", "continuous"]
    lower: float | None = None
    upper: float | None = None

    def __post_init__(self) -> None:
        force_setattr(self, "index", as_integer(self.index))
        if self.type not in ("integer", "continuous"):
            raise unknown("type", self.type, ("integer", "continuous"))
        for field, none in (("lower", -math.inf), ("upper", math.inf)):
            if getattr(self, field) == none:
                force_setattr(self, field, None)
            freeze_number(self, field)
        if self.bounds[0] > self.bounds[1]:
            raise InputError(f"variable {self.index} has `lower` {self.lower:g} above `upper` {self.upper:g}")

    @property
    def bounds(self) -> tuple[float, float]:
        """The lower and the upper bound as given, with infinities in place of None."""
        return -math.inf if self.lower is None else self.lower, math.inf if self.upper is None else self.upper


def implied_bounds(n: int, variables: Sequence[Variable], rows: Iterable[Row]) -> Bounds:
    """Return the bounds of all n variables: as given, or where one is missing, as the rows imply it.

    The bounds of integers are rounded inwards.
    """
    bounds, is_integer = [(0.0, 1.0)] * n, [True] * n
    if not variables:
        return bounds
    for each in variables:
        bounds[each.index], is_integer[each.index] = each.bounds, each.type == "integer"
    return completed_bounds(bounds, is_integer, (side for row in rows if (side := linear_relaxation(row))))


def completed_bounds(bounds: Bounds, is_integer: Sequence[bool], rows: Iterable[LinearSides]) -> Bounds:
    """Return the bounds with each infinite end replaced by what the linear rows imply, if they imply any."""
    given = [_rounded_inwards(*ends) if whole else ends for ends, whole in zip(bounds, is_integer, strict=True)]
    unbounded = {j for j, (low, high) in enumerate(given) if high - low == math.inf}
    if not unbounded:
        return given
    lower, upper = propagated_bounds(given, is_integer, (row for row in rows if not unbounded.isdisjoint(row[0])))
    return [
        (float(found_low) if low == -math.inf else low, float(found_high) if high == math.inf else high)
        for (low, high), found_low, found_high in zip(given, lower, upper, strict=True)
    ]


def propagated_bounds(
    bounds: Bounds, is_integer: Sequence[bool], rows: Iterable[LinearSides]
) -> tuple[Iterable[float], Iterable[float]]:
    """Return the lower and the upper bounds as the rows tighten them. They may cross if no point is feasible."""
    import numpy as np

    from knapcut.core.arithmetic.propagation import (
        Propagation,
        SparseRows,
        new_propagation,
        sparse_rows,
        tighten_bounds,
    )

    packed = sparse_rows(rows)
    numbers = np.concatenate(packed[2:])
    is_rounded = any(map(rounding_error, set(numbers[np.isfinite(numbers)].tolist())))
    arrays = new_propagation(packed, np.array(is_integer), *np.array(bounds).T)
    # Uncompiled, `tighten_bounds` is faster on lists than on arrays.
    state = Propagation(SparseRows(*(each.tolist() for each in packed)), *(each.tolist() for each in arrays[1:]))
    for _ in range(_PASSES):  # A call stops early at an infeasible row; the next goes on with the pending rows.
        if tighten_bounds(state, _PASSES, EXPORT_ROUNDING if is_rounded else FEASIBILITY)[0]:
            break
    return state.lower, state.upper


def _rounded_inwards(low: float, high: float) -> tuple[float, float]:
    return low if math.isinf(low) else float(math.ceil(low)), high if math.isinf(high) else float(math.floor(high))


def linear_relaxation(row: Row) -> LinearSides | None:
    """Return the linear row that remains when a row's root or concave term, which is never negative, is dropped.

    The row implies it. Return None for a quadratic or submodular row, which has no such relaxation.
    """
    if not isinstance(row, LinearRow | ConicRow | ConcaveRow):
        return None
    lower, upper = getattr(row, "lower", None), row.upper
    return row.index, linear_part(row), -math.inf if lower is None else lower, math.inf if upper is None else upper
