"""Checking a record's solution against its instance, sharing no arithmetic with the model or the solver.

Every number counts as the decimal that prints it, so 0.1 + 0.2 is 0.3. Rows are decided in rational arithmetic,
square roots by squaring. Logarithms, exponentials and normal quantiles are evaluated to 100 digits.

By default the rule is the solver's: where a number in play is not a short decimal, a row may be exceeded by the
rounding error of its terms at 1.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

from mpmath import mp
from msgspec.structs import asdict

from knapcut.core.decimals import is_short
from knapcut.core.model import Model
from knapcut.core.record import Record
from knapcut.core.rows import ConcaveRow, ConicRow, LinearRow, QuadraticRow, Row
from knapcut.core.tolerances import DATA_ROUNDING

_DIGITS = 100
_LINEAR, _CONCAVE, _BOUND = 3e-16, 1e-9, 1e-6
"""The shares of its terms by which a recorded float may miss a linear or a concave objective, and a bound."""


def _exact(value: float) -> Fraction:
    return Fraction(repr(value))


def _real(value: Fraction) -> Any:
    return mp.mpf(value.numerator) / value.denominator


def _total(index: Sequence[int], values: Sequence[float], ones: set[int]) -> Fraction:
    return sum((_exact(value) for j, value in zip(index, values, strict=True) if j in ones), Fraction(0))


def _g(function: str, z: Fraction) -> Any:
    if function == "ratio":
        return _real(z / (z + 1))
    if function == "sqrt":
        return mp.sqrt(_real(max(z, Fraction(0))))
    return mp.log1p(_real(z)) if function == "log" else -mp.expm1(-_real(z))


def _root_excess(square: Fraction, room: Fraction) -> Any:
    """sqrt(square) - room, with its sign decided exactly."""
    if room <= 0:
        return mp.sqrt(_real(square)) - _real(room)
    return _real(square - room**2) / (mp.sqrt(_real(square)) + _real(room))


def _conic_excess(row: ConicRow, ones: set[int], doubt: Fraction) -> Any:
    mean = _total(row.index, row.mean, ones)
    room = mean - _exact(row.lower) if row.lower is not None else _exact(row.upper or 0.0) - mean
    square = _total(row.index, row.variance, ones) if row.variance is not None else Fraction(0)
    for j, line in zip(row.index, row.covariance or (), strict=False):
        square += _total(row.index, line, ones) * (j in ones)
    square = max(square - doubt, Fraction(0))
    if row.omega is not None:
        return _root_excess(_exact(row.omega) ** 2 * square, room)
    epsilon = _exact(row.epsilon or 0.0)
    if row.assumption == "moments":
        return _root_excess((1 - epsilon) / epsilon * square, room)
    with mp.extradps(int(-mp.log10(_real(epsilon)))):
        normal = row.assumption == "normal"
        omega = mp.sqrt(2) * mp.erfinv(_real(1 - 2 * epsilon)) if normal else mp.sqrt(-2 * mp.log(_real(epsilon)))
    return omega * mp.sqrt(_real(square)) - _real(room)


def _excess(row: Row, ones: set[int], doubt: Fraction = Fraction(0)) -> Any:
    """By how much the row is violated, if x'Vx may be `doubt` less; not positive if it holds."""
    if isinstance(row, ConicRow):
        return _conic_excess(row, ones, doubt)
    assert isinstance(row, LinearRow | QuadraticRow | ConcaveRow), "no file holds a callable"
    load = _total(row.index, row.coef, ones)
    if isinstance(row, LinearRow):
        sides = [(1, row.upper), (-1, row.lower)]
        return _real(max(sign * (load - _exact(side)) for sign, side in sides if side is not None))
    room = _exact(row.upper) - load
    if isinstance(row, QuadraticRow):
        return _real(sum(_exact(q) for i, j, q in row.pairs if i in ones and j in ones) - room)
    z = _total(row.index, row.inner, ones) / _exact(row.scale)
    return _root_excess(z, room) if row.function == "sqrt" else _g(row.function, z) - _real(room)


def _size(row: Row) -> float:
    coef: Sequence[float] = row.mean if isinstance(row, ConicRow) else getattr(row, "coef", ())
    sides: list[float] = [getattr(row, side, None) or 0.0 for side in ("lower", "upper")]
    return max(map(abs, sides)) + sum(map(abs, coef))


def _is_rounding_error(row: Row, ones: set[int]) -> bool:
    """Whether the rounding of the numbers in play explains the row's excess."""

    def at_one(values: Sequence[float] | None) -> list[float]:
        return [value for j, value in zip(row.index, values or (), strict=False) if j in ones]

    field = asdict(row).get
    terms = [*at_one(field("coef") or field("mean")), *(q for i, j, q in field("pairs") or () if {i, j} <= ones)]
    inner = at_one(field("inner") or field("variance"))
    inner += [
        entry
        for j, line in zip(row.index, field("covariance") or (), strict=False)
        if j in ones
        for entry in at_one(line)
    ]
    sides = [side for side in map(field, ("lower", "upper")) if side is not None]
    side = min(sides, key=lambda side: abs(sum(map(_exact, terms)) - _exact(side)))
    if all(is_short(value or 0.0) for value in (*terms, *inner, side, *map(field, ("omega", "epsilon", "scale")))):
        return False
    # The nonlinear part is at most the size of the rest, and may be off by twice as much.
    error = 4 * _exact(DATA_ROUNDING)
    doubt = error * sum(abs(_exact(value)) for value in inner)
    return bool(_excess(row, ones, doubt) <= _real(error * sum(abs(_exact(value)) for value in (*terms, side))))


def find_faults(model: Model, record: Record, tolerance: float | None = None) -> list[str]:
    """What is wrong with the record's solution. A `tolerance` lets a row be exceeded by that share of its size."""
    ones = set(record.solution or ())
    if len(ones) < len(record.solution or ()) or not ones <= set(range(model.n)):
        return [f"the solution must list distinct variables from 0 to {model.n - 1}"]
    with mp.workdps(_DIGITS):
        return [*_row_faults(model, ones, tolerance), *_objective_faults(model, record, ones)]


def _row_faults(model: Model, ones: set[int], tolerance: float | None) -> Iterator[str]:
    for r, row in enumerate(model.rows):
        if (excess := _excess(row, ones)) > (tolerance or 0.0) * _size(row):
            if not _is_rounding_error(row, ones):
                yield f"row {r} ({row.kind}) is violated by {mp.nstr(excess, 6)}"
            elif tolerance is not None:
                yield f"row {r} ({row.kind}) is violated by {mp.nstr(excess, 6)}, which is within its rounding error"


def _objective_faults(model: Model, record: Record, ones: set[int]) -> Iterator[str]:
    objective = model.objective
    terms = [_real(_exact(value)) for value in (objective.constant, *(objective.linear[j] for j in ones))]
    for term in objective.utilities:
        z = (_exact(term.offset) + _total(term.index, term.coef, ones)) / _exact(term.scale)
        terms.append(_real(_exact(term.weight)) * _g(term.function, z))
    value, size = mp.fsum(terms), mp.fsum(terms, absolute=True)
    if record.objective is None or abs(value - record.objective) > size * (
        _CONCAVE if objective.utilities else _LINEAR
    ):
        yield f"the objective is {mp.nstr(value, 17)}, but the record says {record.objective}"
    if record.bound is not None and (value - record.bound) * (1 if objective.sense == "max" else -1) > _BOUND * size:
        yield f"the record's bound, {record.bound}, is worse than its own solution"
    if record.status == "infeasible":
        yield "the record says `infeasible`, but has a solution"
