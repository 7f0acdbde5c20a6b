"""The JSON instance file."""

import json
from pathlib import Path
from typing import Any

import msgspec

from knapcut.core.errors import InputError
from knapcut.core.formats.versioned import read_versioned
from knapcut.core.model import Model, is_plain
from knapcut.core.rows import SubmodularRow

FORMAT = "knapcut-instance"
VERSION = 2


def read_instance(path: Path) -> Model:
    """Read a `.json` or `.json.gz` instance."""
    return read_versioned(path, FORMAT, VERSION, Model)


def encode_instance(model: Model) -> str:
    """The file's text, with one key, and one row, to a line. Equal models give equal text."""
    for r, row in enumerate(model.rows):
        if isinstance(row, SubmodularRow):
            raise InputError(f"row {r} is a Python callable, which no file can hold")
    fields = _with_integers(
        {"format": FORMAT, "version": 2 if _needs_version_2(model) else 1, **msgspec.to_builtins(model)}
    )
    rows = ",".join(f"\n  {json.dumps(row)}" for row in fields.pop("rows"))
    lines = [f'"{key}": {json.dumps(value)}' for key, value in fields.items()]
    return "{" + ",\n ".join([*lines, f'"rows": [{rows}]']) + "}\n"


def _needs_version_2(model: Model) -> bool:
    """Other models are written as version 1, which every release reads."""
    return not is_plain(model) or any(row.name for row in model.rows)


def _with_integers(value: Any) -> Any:
    """Replace 3.0 by 3 throughout."""
    if isinstance(value, dict):
        return {key: _with_integers(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return [_with_integers(entry) for entry in value]
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**53:
        return int(value)
    return value
