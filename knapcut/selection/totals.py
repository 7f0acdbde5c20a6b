"""Rows of totals, which would be taken for the largest item of all."""

import re
from collections.abc import Mapping, Sequence
from itertools import accumulate
from math import isclose

from knapcut.core.errors import InputError
from knapcut.selection.table import Table, shown

_WORD = (
    r"(grand |sub-? ?|zwischen|gesamt)?(totals?|sum|summe|gesamt|totaal|totale|totalt|somme|suma|summa|итого|合计|合計)"
)
_LABEL = re.compile(rf"\W*({_WORD}|average)\W*", re.IGNORECASE)
_MENTION = re.compile(rf"\b{_WORD}\b", re.IGNORECASE)


def refuse_labelled_totals(table: Table) -> None:
    """A row whose first cell says so."""
    for k, row in enumerate(table.rows):
        column = next(c for c, cell in enumerate(row) if cell != "")
        if _LABEL.fullmatch(label := shown(row[column])):
            raise _refusal(table.place(k, column), f"it says {label!r}")


def refuse_sums(table: Table, values: Mapping[int, Sequence[float | None]], names: int | None) -> None:
    """A row whose figures are the sums of others.

    Small numbers do that by chance. So one column is enough only if the row has no name, or mentions a total.
    Otherwise it must be the first or the last row, and the sum of at least three, in every column that it fills.
    """
    before = {c: [0.0, *accumulate(value or 0.0 for value in own)] for c, own in values.items()}
    count = len(table.rows)
    for k, row in enumerate(table.rows):
        filled = [c for c, own in values.items() if own[k]]
        is_suspect = (names is not None and row[names] == "") or any(_MENTION.search(shown(cell)) for cell in row)
        spans = [(1, count)] if k == 0 else [(0, k)] if k == count - 1 else []
        for first, end in [*spans, *((first, k) for first in range(k - 1))] if is_suspect else spans:
            sums = [c for c in filled if isclose(before[c][end] - before[c][first], values[c][k] or 0, rel_tol=1e-9)]
            if sums and (end - first > 1 if is_suspect else end - first > 2 and sums == filled):
                rows = f"{table.numbers[first]} to {table.numbers[end - 1]}"
                raise _refusal(table.place(k, sums[0]), f"it is the sum of the rows {rows}")


def _refusal(place: str, cause: str) -> InputError:
    return InputError(
        f"{place} looks like a row of totals: {cause}. Delete the row, or give --all-rows if it is an item"
    )
