"""The variables that are not 0-1, and the bounds that the rows imply for them."""

import math
from collections.abc import Iterable, Iterator, Sequence
from operator import index as as_integer
from typing import Literal

from msgspec import Struct
from msgspec.structs import force_setattr

from knapcut.core.checks import freeze_number
from knapcut.core.decimals import rounding_error
from knapcut.core.errors import InputError, unknown
from knapcut.core.rows import ConcaveRow, ConicRow, LinearRow, Row
from knapcut.core.tolerances import EXPORT_ROUNDING, FEASIBILITY

Bounds = list[tuple[float, float]]
"""The lower and the upper bound of every variable; infinite where there is none."""

_PASSES = 10


class Variable(Struct, frozen=True, kw_only=True, omit_defaults=True, forbid_unknown_fields=True):
    """A missing bound is none. An `integer` needs both, given or implied by the rows."""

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
        """As given."""
        return -math.inf if self.lower is None else self.lower, math.inf if self.upper is None else self.upper


def implied_bounds(n: int, variables: Sequence[Variable], rows: Iterable[Row]) -> Bounds:
    """The given bounds, and for a side that has none, what propagation finds. Those of integers are whole."""
    bounds = [[0.0, 1.0] for _ in range(n)]
    integer = {each.index for each in variables if each.type == "integer"}
    for each in variables:
        low, high = each.bounds
        bounds[each.index] = [_whole(low, 0), _whole(high, 1)] if each.index in integer else [low, high]
    missing = {(each.index, end) for each in variables for end in (0, 1) if math.isinf(bounds[each.index][end])}
    unbounded = {j for j, _ in missing}
    found = [side for row in rows if not unbounded.isdisjoint(row.index) for side in _linear_sides(row)]
    rounded = (any(map(rounding_error, [upper, *(a for _, a in terms)])) for terms, upper in found)
    sides = [(*side, EXPORT_ROUNDING if each else FEASIBILITY) for side, each in zip(found, rounded, strict=True)]
    for turn in range(_PASSES):
        for terms, upper, error in sides if turn % 2 == 0 else reversed(sides):
            for j, a, room in rooms_left(terms, 0.0, upper, bounds, error=error):
                if (j, a > 0) in missing:
                    limit = _whole(room / a, a > 0) if j in integer else room / a
                    bounds[j][a > 0] = (min if a > 0 else max)(bounds[j][a > 0], limit)
    return [(low, high) for low, high in bounds]


def rooms_left(
    terms: Sequence[tuple[int, float]],
    load: float,
    upper: float,
    bounds: list[list[float]],
    *,
    worst: bool = False,
    error: float = FEASIBILITY,
) -> Iterator[tuple[int, float, float]]:
    """For each term (j, a) of load + terms <= upper, the room that the others leave at their best, or at their worst.

    It is rounded the same way, and is infinite where one of the others is.
    """
    ends = [a * bounds[j][(a > 0) == worst] for j, a in terms]
    finite, sign = [end for end in ends if math.isfinite(end)], -1 if worst else 1
    room = upper - load - math.fsum(finite) + sign * error * (abs(upper) + abs(load) + sum(map(abs, finite)))
    for (j, a), end in zip(terms, ends, strict=True):
        is_known = len(ends) - len(finite) == math.isinf(end)
        yield j, a, room + (end if math.isfinite(end) else 0.0) if is_known else sign * math.inf


def _whole(bound: float, is_upper: int) -> float:
    return bound if math.isinf(bound) else float(math.floor(bound) if is_upper else math.ceil(bound))


def _linear_sides(row: Row) -> Iterator[tuple[list[tuple[int, float]], float]]:
    """Inequalities terms <= upper that the row implies, as a norm or a curve is never negative."""

    def terms(coef: Sequence[float], sign: int) -> list[tuple[int, float]]:
        return [(j, sign * a) for j, a in zip(row.index, coef, strict=True) if a]

    if isinstance(row, LinearRow):
        yield from ((terms(row.coef, s), s * side) for s, side in ((1, row.upper), (-1, row.lower)) if side is not None)
    elif isinstance(row, ConicRow):
        yield terms(row.mean, row.sign), row.capacity
    elif isinstance(row, ConcaveRow):
        yield terms(row.coef, 1), row.upper
