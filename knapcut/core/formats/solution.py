"""A file that holds one known 0-1 point."""

from pathlib import Path

from knapcut.core.errors import InputError, located
from knapcut.core.files import read_text
from knapcut.core.formats.versioned import parse_json
from knapcut.core.model import Model


def read_solution(path: Path, model: Model) -> list[int]:
    """The variables at 1 of a feasible point: from a run record, a JSON list or a plain list."""
    with located(path):
        ones = _parse(read_text(path))
        for j in ones:
            if not 0 <= j < model.n:
                raise InputError(f"variable {j} is out of range for {model.name}, which has {model.n}")
        if len(set(ones)) < len(ones):
            raise InputError("a variable is listed twice; give the numbers of the variables at 1")
        if (row := model.violated_row(ones)) is not None:
            raise InputError(f"the point is not feasible: it violates row {row} of {model.name}")
    return ones


def _parse(text: str) -> list[int]:
    if text.lstrip().startswith(("{", "[")):
        content = parse_json(text)
        ones = content.get("solution") if isinstance(content, dict) else content
    else:
        words = text.replace(",", " ").split()
        ones = [int(word) if word.isdecimal() and len(word) < 20 else word for word in words]
    if not isinstance(ones, list) or any(type(j) is not int for j in ones):
        raise InputError("expected the numbers of the variables at 1, or a run record with a `solution`")
    return ones
