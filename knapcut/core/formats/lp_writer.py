"""Writing the natural formulation as an LP file with quadratic rows, for other solvers."""

import math
import re
import textwrap
from collections.abc import Sequence

from knapcut.core.errors import InputError
from knapcut.core.formulation import Terms, formulate
from knapcut.core.model import Model
from knapcut.core.rows import ConcaveRow, SubmodularRow

_SAFE_NAME = re.compile(
    r"(?!aux|[eE]|inf|nan|(s\.?t|free|bin|gen|int|semi|sos|bound|m[ai][xn]|su[bc])[a-z]*$)[A-Za-z]\w{0,99}", re.I | re.A
)


def encode_lp(model: Model) -> str:
    """The file's text. The model's names are used if every reader will take them; otherwise x0, x1, ..."""
    if model.objective.utilities:
        raise InputError("LP cannot hold the objective's utilities; write JSON")
    for r, row in enumerate(model.rows):
        if isinstance(row, SubmodularRow) or (isinstance(row, ConcaveRow) and row.function != "sqrt"):
            raise InputError(f"LP cannot hold row {r}, a {row.kind} row; write JSON")
    formulation, own = formulate(model), model.names or ()
    usable = len(set(own)) == model.n and all(map(_SAFE_NAME.fullmatch, own))
    names = [
        *(own if usable else (f"x{j}" for j in range(model.n))),
        *(f"aux{k}" for k in range(len(formulation.bounds))),
    ]

    # Every variable is in the objective, so that readers number them in order.
    objective = _sum(list(enumerate(model.objective.linear)), names)
    lines = ["Maximize" if formulation.sense == "max" else "Minimize"]
    lines += [f" obj: {objective}" + (f" {formulation.constant:+}" if formulation.constant else ""), "Subject To"]
    rows = []
    for terms, lower, upper in formulation.linear:
        sides = [("=", upper)] if lower == upper else [(">=", lower), ("<=", upper)]
        rows += [f"{_sum(terms, names)} {sign} {side!r}" for sign, side in sides if math.isfinite(side)]
    for terms, products, upper in formulation.quadratic:
        pairs = [f"{q:+} {names[i]}" + ("^2" if i == j else f" * {names[j]}") for i, j, q in products if q]
        parts = [_sum(terms, names)] * bool(terms or not pairs) + [f"[ {' '.join(pairs)} ]"] * bool(pairs)
        rows.append(f"{' + '.join(parts)} <= {upper!r}")
    lines += [f" c{k}: {row}" for k, row in enumerate(rows)]
    lines += ["Bounds", *(f" {low!r} <= aux{k} <= {high:+}" for k, (low, high) in enumerate(formulation.bounds))]
    lines += ["Binaries", " " + " ".join(names[: model.n]), "End"]
    wrap = textwrap.TextWrapper(200, subsequent_indent="   ", break_long_words=False, break_on_hyphens=False)
    return "".join(wrap.fill(line) + "\n" for line in lines)


def _sum(terms: Terms, names: Sequence[str]) -> str:
    return " ".join(f"{a:+} {names[j]}" for j, a in terms or [(0, 0.0)])
