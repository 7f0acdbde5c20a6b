"""The cells of a CSV or XLSX file, before anything is known of their meaning."""

import io
import logging
import re
import warnings
from collections.abc import Iterator
from datetime import datetime, time
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from knapcut.core.errors import InputError, unknown
from knapcut.core.files import NotText, decode, read_bytes

Cell = str | float
_SEPARATORS = ",;\t|"
_MOST_CELLS = 10**7
_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


class Sheet(NamedTuple):
    """One way to read a file: a sheet of a workbook by its `name`, or text cut at a `separator`."""

    lines: list[list[Cell]]
    name: str = ""
    separator: str = ""


def read_sheets(path: Path, name: str | None, encoding: str | None) -> list[Sheet]:
    """Every way, or only the sheet of that name. The kind of file goes by its content."""
    data = read_bytes(path)
    if data.startswith(_OLD_OFFICE):
        raise InputError("it is in Excel's old format, or has a password; save it as XLSX or CSV")
    if data.startswith(_ZIP):
        return _workbook(data, name)
    if name:
        raise InputError("it is a text file, and has no sheets to choose from")
    try:
        text = decode(data, encoding=encoding)
    except NotText:
        if encoding:
            raise
        text = decode(data, strict=False)
        message = "%s is not UTF-8, so it is read as Windows-1252; if its words look wrong, give --encoding"
        logging.getLogger("knapcut").warning(message, path)
    if "\0" in text:
        raise InputError("it is neither text nor an XLSX workbook")
    return list(_delimited(re.sub(r"\r+\n|\r", "\n", text).rstrip("\x1a")))


def _delimited(text: str) -> Iterator[Sheet]:
    if not text.strip():
        raise InputError("the file is empty")
    declared, failures = re.match(r'"?sep=(.)', text, re.IGNORECASE), []
    separators = declared[1] if declared else [each for each in _SEPARATORS if each in text] or ","
    lines = [*text.split("\n"), *re.sub(r'"[^"]*"', "", text).split("\n")]
    for separator in separators:
        width = 1 + max(line.count(separator) for line in lines)
        if width * len(lines) > 2 * _MOST_CELLS:
            raise InputError(f"it has more than {_MOST_CELLS:,} cells")
        options: dict[str, Any] = {"na_filter": False, "skip_blank_lines": False, "skipinitialspace": True}
        try:
            frame = pd.read_csv(
                io.StringIO(text), sep=separator, names=range(width), dtype=object, engine="python", **options
            )
        except pd.errors.ParserError:
            failures.append(separator)
            continue
        rows = frame.itertuples(index=False)
        yield Sheet([[cell.strip() for cell in row if isinstance(cell, str)] for row in rows], separator=separator)
    if len(failures) == len(separators):
        odd = (f"line {k}: " for k, line in enumerate(text.split("\n"), 1) if line.count('"') % 2)
        raise InputError(f"{next(odd, '')}a quoted cell does not end with its quotation mark")


def _workbook(data: bytes, name: str | None) -> list[Sheet]:
    try:
        with warnings.catch_warnings(action="ignore"):  # About styles, which do not matter here.
            book = pd.ExcelFile(io.BytesIO(data), "openpyxl", engine_kwargs={"read_only": False})
            frames = pd.read_excel(book, None, header=None, dtype=object, na_filter=False)
    except Exception as error:
        raise InputError(f"it is damaged, or no XLSX workbook ({error}); save it as XLSX or CSV") from None
    sheets = []
    for title, frame in frames.items():
        lines, source = [list(map(_cell, row)) for row in frame.itertuples(index=False)], book.book[title]
        for merged in source.merged_cells.ranges:  # A label holds for all the rows that it spans.
            rows, column = lines[merged.min_row - 1 : merged.max_row], merged.min_col - 1
            for row in rows[1:] if rows and column < len(rows[0]) and isinstance(rows[0][column], str) else ():
                row[column] = rows[0][column]
        if title.strip().casefold() == name.strip().casefold() if name else source.sheet_state == "visible":
            sheets.append(Sheet(lines, title))
    if not sheets:
        raise unknown("sheet", name or "", frames)
    return sheets


def _cell(value: object) -> Cell:
    """A formula's error comes as NaN. Dates and truth values become text, so they are never taken for numbers."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value) if value == value else "#ERROR"
    return str(value.date() if isinstance(value, datetime) and value.time() == time() else value).strip()
