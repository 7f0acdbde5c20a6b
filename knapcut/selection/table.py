"""Finding the table in a sheet: its header, and a row for each item."""

import logging
import re
import unicodedata
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from knapcut.core.errors import InputError, unknown
from knapcut.selection.amounts import read_amount
from knapcut.selection.sheets import Cell, Sheet

_UNIT = re.compile(r"\s*[(\[].*[)\]]$")
_SERIAL = re.compile(r"(.*[ _])?(id|no\.?|nr\.?|#|number|code|item|project)", re.IGNORECASE)
_log = logging.getLogger("knapcut")


@dataclass(frozen=True)
class Table:
    """Item k has the cells rows[k], and is in the row numbers[k] of its sheet."""

    header: list[str]
    rows: list[list[Cell]]
    numbers: list[int]
    separator: str

    def has(self, name: str) -> bool:
        """Whether a column is called so."""
        return bool(_matches(self.header, name))

    def column(self, name: str) -> int:
        """Letter case, spacing, and a unit in brackets make no difference."""
        if not (found := _matches(self.header, name)):
            raise unknown("column", name, filter(None, self.header))
        if len(found) > 1:
            letters = " and ".join(map(_letters, found))
            raise InputError(f"{name!r} could be any of the columns {letters}; give each a name of its own")
        return found[0]

    def place(self, k: int, column: int) -> str:
        """How a message calls a cell."""
        return f"cell {_letters(column)}{self.numbers[k]} (row {self.numbers[k]}, {self.header[column]})"

    def texts(self, column: int) -> list[str]:
        """A column's cells, each on one line."""
        return [shown(row[column]) for row in self.rows]

    def groups(self, column: int) -> dict[str, list[int]]:
        """The items with each label. One without a label is in no group."""
        labels, groups = dict[str, str](), dict[str, list[int]]()
        for k, text in enumerate(self.texts(column)):
            groups.setdefault(labels.setdefault(_folded(text), text), []).append(k)
        if loose := groups.pop("", []):
            more = f", as are {len(loose) - 1} more" * (len(loose) > 1)
            _log.warning("%s is empty%s: such a row is in no group", self.place(loose[0], column), more)
        plain: dict[str, str] = {}
        for label, (k, *_) in groups.items():
            if (twin := plain.setdefault(re.sub(r"[\s.,;:_-]", "", _folded(label)), label)) != label:
                _log.warning("%s: %r is taken for another group than %r", self.place(k, column), label, twin)
        return groups

    def name_column(self, used: Collection[int]) -> int | None:
        """Of those not used otherwise, the first of mostly distinct words; or else one of serial numbers."""

        def words(column: int) -> int:
            return len({text for text in self.texts(column) if any(map(str.isalpha, text)) and not read_amount(text)})

        free = [c for c in range(len(self.header)) if c not in used]
        named = [c for c in free if _folded(self.header[c]) == "name"]
        wordy = [c for c in free if 2 * words(c) > len(self.rows)]
        numbered = [c for c in free if _SERIAL.fullmatch(self.header[c]) and any(self.texts(c))]
        return next(iter(named or sorted(wordy, key=lambda c: words(c) < 0.9 * len(self.rows)) or numbered), None)

    def names(self, column: int | None) -> list[str]:
        """Distinct ones. A row's number stands in for a name, or tells equal ones apart."""
        texts = [""] * len(self.rows) if column is None else self.texts(column)
        counts = Counter(texts)
        return [
            f"row {number}" if not text else f"{text} (row {number})" if counts[text] > 1 else text
            for text, number in zip(texts, self.numbers, strict=True)
        ]


def shown(cell: Cell) -> str:
    """A cell as text on one line."""
    return " ".join(cell.split()) if isinstance(cell, str) else f"{cell:.15g}"


def _letters(column: int) -> str:
    """A, ..., Z, AA, ... Importing openpyxl for this would add a fifth to the time for a CSV file."""
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


def _folded(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().replace("\u200b", "").split())


def _matches(header: Sequence[str], name: str) -> list[int]:
    """The columns that fit best."""
    for form in (str.strip, _key, lambda text: _key(_UNIT.sub("", text))):
        if found := [c for c, title in enumerate(header) if title and form(title) in (name.strip(), _key(name))]:
            return found
    return []


def _key(text: str) -> str:
    return _folded(re.sub(r"[_-]", " ", text))


def find_table(sheets: Sequence[Sheet], wanted: Collection[str]) -> Table:
    """The header is the first line with the most `wanted` names, and then the most words. Titles stand above it."""

    def merit(line: list[Cell]) -> tuple[int, int]:
        titles, words = list(map(shown, line)), sum(cell != "" and not read_amount(cell) for cell in line)
        return sum(bool(_matches(titles, name)) for name in wanted), words

    found = []
    for sheet in sheets:
        merits = list(map(merit, sheet.lines[:200]))
        found += [(max(merits), merits.index(max(merits)), sheet)] if merits else []
    if not found:
        raise InputError("it has no cells")
    (fitting, _), top, sheet = max(found, key=lambda each: each[0])
    if len(rivals := [each.name for (count, _), _, each in found if each.name and count == fitting > 0]) > 1:
        raise InputError(f"the sheets {', '.join(map(repr, rivals))} all have these columns; choose one with --sheet")
    return _below(sheet, top)


def _below(sheet: Sheet, top: int) -> Table:
    """Empty rows, comments and repeats of the header are passed over, and so are notes that stand apart at the end."""
    header, rows, notes = sheet.lines[top], dict[int, list[Cell]](), list[int]()
    for number, line in enumerate(sheet.lines[top + 1 :], top + 2):
        filled = [cell for cell in line if cell != ""]
        if not filled or line == header or (len(filled) == 1 and str(filled[0]).startswith("#")):
            continue
        if any(cell != "" for cell in line[len(header) :]):
            cause = f"{len(line)} cells, but the header has {len(header)}"
            raise InputError(f"row {number}: {cause}; a cell with {sheet.separator!r} in it needs quotation marks")
        is_apart = bool(notes) or (bool(rows) and number - 1 not in rows)
        notes = [*notes, number] if is_apart and len(filled) == 1 < len(header) and not read_amount(filled[0]) else []
        rows[number] = [*line, *[""] * len(header)][: len(header)]
    for number in notes:
        _log.warning(
            "row %d is taken for a note, and left out: %s", number, " ".join(map(shown, rows.pop(number))).strip()
        )
    if not rows:
        raise InputError(f"there are no rows below the header in row {top + 1}")
    return Table(list(map(shown, header)), list(rows.values()), list(rows), sheet.separator)
