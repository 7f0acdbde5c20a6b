"""Writing CBF. It holds linear and conic rows, and concave rows with a square root."""

import math
from collections.abc import Iterator, Sequence

from knapcut.core.chance import square_root
from knapcut.core.errors import InputError
from knapcut.core.formats.cbf import rounded_root
from knapcut.core.model import Model
from knapcut.core.rows import ConcaveRow, ConicRow, LinearRow, Row

_Entry = tuple[list[tuple[int, float]], float]
"""Terms and a constant."""
_Cone = tuple[str, list[_Entry]]


def encode_cbf(model: Model) -> str:
    """The file's text. Names are lost, and omega is folded into the norm."""
    if model.objective.utilities:
        raise InputError("CBF cannot hold the objective's utilities; write JSON")
    cones = [cone for r, row in enumerate(model.rows) for cone in _cones(row, r)]
    cones.append(("L+", [([(j, -1.0)], 1.0) for j in range(model.n)]))
    entries = [entry for _, members in cones for entry in members]
    lists = {
        "OBJACOORD": [f"{j} {_number(c)}" for j, c in enumerate(model.objective.linear) if c],
        "ACOORD": [f"{i} {j} {_number(a)}" for i, (terms, _) in enumerate(entries) for j, a in terms if a],
        "BCOORD": [f"{i} {_number(b)}" for i, (_, b) in enumerate(entries) if b],
    }
    blocks: dict[str, Sequence[object]] = {
        "VER": [1],
        "OBJSENSE": [model.objective.sense.upper()],
        "VAR": [f"{model.n} 1", f"L+ {model.n}"],
        "INT": [model.n, *range(model.n)],
        "CON": [f"{len(entries)} {len(cones)}", *(f"{kind} {len(members)}" for kind, members in cones)],
        "OBJBCOORD": [_number(model.objective.constant)],
        **{name: [len(lines), *lines] for name, lines in lists.items() if lines},
    }
    return "\n".join("".join(f"{line}\n" for line in [name, *lines]) for name, lines in blocks.items())


def _number(value: float) -> str:
    """Zeros after a decimal that resembles a root of 2 tell a reader that it is no rounded root."""
    word = repr(value)
    is_lookalike = rounded_root(word) and abs(value) not in (math.sqrt(2), math.sqrt(0.5))
    return word + "0" * 8 if is_lookalike else word


def _cones(row: Row, number: int) -> Iterator[_Cone]:
    def entry(coef: Sequence[float], factor: float, constant: float = 0.0) -> _Entry:
        return [(j, factor * a) for j, a in zip(row.index, coef, strict=True)], constant

    def diagonal(variances: Sequence[float], factor: float) -> list[_Entry]:
        return [([(j, factor * math.sqrt(v))], 0.0) for j, v in zip(row.index, variances, strict=True) if v]

    match row:
        case LinearRow() if row.lower == row.upper:
            yield "L=", [entry(row.coef, 1, -(row.upper or 0.0))]
        case LinearRow():
            sides = (("L+", row.lower), ("L-", row.upper))
            yield from ((kind, [entry(row.coef, 1, -side)]) for kind, side in sides if side is not None)
        case ConicRow():
            if row.diagonal is None:
                norm = [entry(line, row.factor) for line in square_root(row.covariance or ())]
            else:
                norm = diagonal(row.diagonal, row.factor)
            yield "Q" if norm else "L+", [entry(row.mean, -row.sign, row.capacity), *norm]
        case ConcaveRow(function="sqrt"):
            norm = diagonal(row.inner, 1 / math.sqrt(row.scale))
            yield "Q" if norm else "L+", [entry(row.coef, -1, row.upper), *norm]
        case _:
            raise InputError(f"CBF cannot hold row {number}, a {row.kind} row that is no cone; write JSON")
