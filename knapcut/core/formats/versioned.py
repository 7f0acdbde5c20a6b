"""JSON files that open with their `format` and `version`."""

import json
import re
from pathlib import Path
from typing import Any, TypeVar

import msgspec

from knapcut.core.errors import InputError
from knapcut.core.files import read_text

T = TypeVar("T")


def read_versioned(path: Path, format: str, version: int, kind: type[T]) -> T:
    """Read a file of `format`, at most as new as `version`, into a struct."""
    fields = parse_json(read_text(path))
    if not isinstance(fields, dict) or "format" not in fields:
        raise InputError(f'expected a JSON object with "format": "{format}"')
    if (found := fields.pop("format")) != format:
        raise InputError(f"`format` is {found!r}, but a {format!r} file is needed here")
    found = fields.pop("version", None)
    if type(found) is not int or found < 1:
        raise InputError("`version` must be a whole number from 1 up")
    if found > version:
        raise InputError(f"`version` is {found}, but this release reads up to {version}; upgrade knapcut")
    try:
        return msgspec.convert(fields, kind)
    except msgspec.ValidationError as error:
        cause, _, place = str(error).partition(" - at ")
        place = re.sub(r"`|\$\.?", "", place)
        raise InputError(f"{place}: {cause}" if place else cause) from None


def encode_versioned(format: str, version: int, content: msgspec.Struct) -> bytes:
    """A struct as one line of strict JSON."""
    return msgspec.json.encode({"format": format, "version": version, **msgspec.to_builtins(content)})


def declared_format(path: Path) -> str | None:
    """The `format` that a file declares, as far as a search of its text can tell."""
    try:
        match = re.search(r'"format"\s*:\s*"(knapcut-[a-z]+)"', read_text(path))
    except InputError:
        return None
    return match[1] if match else None


def parse_json(text: str) -> Any:
    """Parse JSON, naming the line of a syntax error and refusing a repeated key."""
    if not text.strip():
        raise InputError("the file is empty")
    try:
        return json.loads(text, object_pairs_hook=_without_repeats, parse_float=_number)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: invalid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError("the JSON is nested too deeply") from None
    except ValueError as error:
        raise InputError(str(error)) from None


def _number(text: str) -> float:
    """Some programs write every number with a point, indices too."""
    value = float(text)
    return int(value) if value.is_integer() and abs(value) < 2**53 else value


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, value in pairs:
        if key in fields:
            raise InputError(f"the key `{key}` is given twice in one object")
        fields[key] = value
    return fields
