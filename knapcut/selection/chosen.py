"""The chosen rows as a CSV file, and back."""

import csv
import io
from collections.abc import Sequence
from pathlib import Path

from knapcut.core.errors import InputError, located
from knapcut.core.files import write_atomically
from knapcut.core.formats.solution import given_point
from knapcut.core.formats.table import inert
from knapcut.selection.amounts import read_amount
from knapcut.selection.build import Selection
from knapcut.selection.sheets import Cell, read_sheets
from knapcut.selection.table import Table, find_table, shown


def write_chosen(table: Table, solutions: Sequence[Sequence[int]], path: Path, *, ranked: bool) -> None:
    """Whole rows, with the cells and the separator that they came with, so the same spreadsheet reads them."""
    lines: list[Sequence[Cell]] = [["rank"] * ranked + table.header]
    lines += [[*[str(rank)] * ranked, *table.rows[k]] for rank, ones in enumerate(solutions, 1) for k in ones]
    stream = io.StringIO()
    csv.writer(stream, delimiter=table.separator or ",").writerows(map(_written, line) for line in lines)
    text = stream.getvalue()
    write_atomically(path, text.encode("ascii" if text.isascii() else "utf-8-sig"))  # Excel needs the mark.


def _written(cell: Cell) -> str:
    return shown(cell) if not isinstance(cell, str) else cell if read_amount(cell) else inert(cell)


def read_chosen(path: Path, selection: Selection) -> dict[int, float]:
    """The items of such a file. They are found by their names, as their figures may have changed since."""
    title = selection.table.header[selection.columns[0]] if selection.columns else ""
    with located(path):
        table = find_table(read_sheets(path, None, None), [title])
        if table.header[0] == "rank" != selection.table.header[0]:
            raise InputError("it holds several selections; keep one, and delete the column `rank`")
        own = {_written(name): name for name in selection.model.names or ()}
        return given_point([own.get(name, name) for name in table.texts(table.column(title))], selection.model)
