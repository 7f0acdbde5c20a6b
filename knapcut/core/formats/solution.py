"""A file that holds one known point."""

from pathlib import Path

from knapcut.core.errors import InputError, located
from knapcut.core.files import read_text
from knapcut.core.formats.versioned import parse_json
from knapcut.core.model import Model


def read_solution(path: Path, model: Model) -> list[int] | dict[int, float]:
    """A feasible point: the `values` of a run record; or the variables at 1, from a record or a JSON or plain list."""
    with located(path):
        point = _parse(read_text(path))
        for j in point:
            if not 0 <= j < model.n:
                raise InputError(f"variable {j} is out of range for {model.name}, which has {model.n}")
        if len(set(point)) < len(point):
            raise InputError("a variable is listed twice; give the numbers of the variables at 1")
        if (row := model.violated_row(point)) is not None:
            raise InputError(f"the point is not feasible: it violates {model.row_name(row)} of {model.name}")
    return point


def _parse(text: str) -> list[int] | dict[int, float]:
    if text.lstrip().startswith(("{", "[")):
        content = parse_json(text)
        if isinstance(content, dict) and isinstance(values := content.get("values"), list):
            if any(type(value) not in (int, float) for value in values):
                raise InputError("`values` must be numbers")
            return {j: float(value) for j, value in enumerate(values) if value}
        ones = content.get("solution") if isinstance(content, dict) else content
    else:
        words = text.replace(",", " ").split()
        ones = [int(word) if word.isdecimal() and len(word) < 20 else word for word in words]
    if not isinstance(ones, list) or any(type(j) is not int for j in ones):
        raise InputError("expected the numbers of the variables at 1, or a run record with a `solution`")
    return ones
