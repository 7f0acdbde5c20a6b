"""One known point, from a file or from Python."""

from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from knapcut.core.allowance import violated_row
from knapcut.core.errors import InputError, located
from knapcut.core.files import read_text
from knapcut.core.formats.versioned import parse_json
from knapcut.core.limits import MAX_MAGNITUDE
from knapcut.core.margins import margin
from knapcut.core.model import Model
from knapcut.core.rows import ConicRow, LinearRow
from knapcut.core.tolerances import CONTINUOUS

KnownPoint = list[int] | dict[int, float]
"""The variables at 1, or the values that are not 0."""


def read_solution(path: Path, model: Model, tolerance: float | None = None) -> KnownPoint:
    """A feasible point: a run record's; a JSON object of values; or a JSON or plain list of the variables at 1."""
    with located(path):
        text = read_text(path, strict=False)
        given = _from_json(text) if text.lstrip().startswith(("{", "[")) else _listed(text, model)
        return checked_point(given, model, tolerance)


def _from_json(text: str) -> Any:
    content = parse_json(text)
    if isinstance(content, dict) and isinstance(values := content.get("values"), list):
        return dict(enumerate(values))
    if isinstance(content, dict) and not isinstance(content.get("solution", 0), Real):
        if not isinstance(content["solution"], list):
            raise InputError("the record has no `solution`")
        return content["solution"]
    return content


def _listed(text: str, model: Model) -> list[str | int]:
    """A name with spaces or commas has a line to itself. Digits are a variable's number, even if they are a name."""
    names, lines = set(model.names or ()), filter(None, map(str.strip, text.splitlines()))
    phrases = (part.strip() for line in lines for part in ([line] if line in names else line.split(",")))
    words = (word for phrase in phrases for word in ([phrase] if phrase in names else phrase.split()))
    return [int(word) if word.isdecimal() and len(word) < 20 else word for word in words]


def checked_point(given: Iterable[Any] | Mapping[Any, Any], model: Model, tolerance: float | None = None) -> KnownPoint:
    """The variables at 1, or a mapping to values, by number or by name. One that is not feasible is an InputError."""
    pairs = list(given.items() if isinstance(given, Mapping) else ((key, 1) for key in given))
    numbers = {name: j for j, name in enumerate(model.names or ())}
    values = {_number(key, numbers, model): value for key, value in pairs}
    if len(values) < len(pairs):
        raise InputError("a variable is listed twice; give the numbers or the names of the variables at 1")
    others = {each.index: each for each in model.variables}
    for j in sorted({*values, *others}):
        value, (low, high) = values.get(j, 0), others[j].bounds if j in others else (0, 1)
        is_whole = j not in others or others[j].type == "integer"
        if not isinstance(value, Real) or not abs(float(value)) <= MAX_MAGNITUDE:
            raise InputError(f"{model.variable_name(j)} is {value!r}, but values must be numbers")
        value = float(value)
        error = CONTINUOUS * max(abs(value), 1)
        if not low - error <= value <= high + error or (is_whole and value % 1):
            allowed = f"{'whole, and ' * is_whole}from {low:g} to {high:g}"
            raise InputError(f"the point is not feasible: {model.variable_name(j)} is {value:g}, but must be {allowed}")
        values[j] = min(max(value, low), high)
    point = {j: float(value) for j, value in values.items() if value}
    if (r := violated_row(model, point, tolerance)) is not None:
        row = model.rows[r]
        excess = f", by {-margin(row, point).slack:.6g}" if isinstance(row, LinearRow | ConicRow) else ""
        raise InputError(f"the point is not feasible: it violates {model.row_name(r)} of {model.name}{excess}")
    return point if others else list(point)


def _number(key: object, numbers: Mapping[str, int], model: Model) -> int:
    if isinstance(key, str) and key in numbers:
        return numbers[key]
    if isinstance(key, str) and key.isdecimal() and len(key) < 20:
        key = int(key)
    if isinstance(key, bool) or not isinstance(key, Integral):
        hint = "".join(f"; did you mean {name!r}?" for name in get_close_matches(str(key), numbers, 1))
        raise InputError(f"expected the numbers or the names of the variables at 1, but found {key!r:.60}{hint}")
    if not 0 <= int(key) < model.n:
        raise InputError(f"variable {key} is out of range for {model.name}, which has {model.n}")
    return int(key)
