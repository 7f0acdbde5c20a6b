"""The numbers of a table's columns. Nothing is guessed that could change one."""

import logging
from collections.abc import Collection, Iterable

from knapcut.core.errors import InputError
from knapcut.selection.amounts import Amount, read_amount
from knapcut.selection.table import Table, shown


class Figures:
    """`values` has the numbers of each column, with None for an empty cell."""

    def __init__(self, table: Table, columns: Collection[int], mark: str | None) -> None:
        """A column that shows no decimal `mark` has that of the others, or in a comma-separated file a point."""
        self._table = table
        self._amounts = {column: self._read(column) for column in columns}
        self._given = mark
        self._mark = mark or _mark_of(each for own in self._amounts.values() for each in own)
        self.values = {column: self._decide(column) for column in columns}

    def _read(self, column: int) -> list[Amount | None]:
        table, amounts, first = self._table, list[Amount | None](), dict[str, int]()
        for k, row in enumerate(table.rows):
            amounts.append(amount := read_amount(row[column]))
            if not amount and row[column] != "":
                raise InputError(f"{table.place(k, column)}: {shown(row[column])[:40]!r} is not a number")
            if amount and amount.under("."):
                first.setdefault(amount.unit, k)
        units = [unit for unit in first if unit or "%" in first]
        if len(units) > 1:
            one, other = (f"{table.place(first[unit], column)} is in {unit or 'no unit'}" for unit in units[:2])
            raise InputError(f"{one}, but {other}")
        return amounts

    def _decide(self, column: int) -> list[float | None]:
        table, amounts = self._table, self._amounts[column]
        own = self._given or _mark_of(amounts)
        mark = self._mark if own is None else own
        for k, amount in enumerate(amounts):
            place, text = table.place(k, column), shown(table.rows[k][column])
            if amount and self._given and self._given not in amount.values:
                raise InputError(f"{place}: {text!r} is not a number with the decimal mark {self._given!r}")
            if amount and amount.is_ambiguous and not mark:
                if mark == "" or table.separator != ",":
                    raise InputError(f"{place}: {_either(text, amount)}; give --decimal point or --decimal comma")
                mark = "."
                if "," in text:
                    message = "%s: %r is read as %g; if the comma is a decimal one, give --decimal comma"
                    logging.getLogger("knapcut").warning(message, place, text, amount.under(mark))
        return [amount and amount.under(mark or ".") for amount in amounts]

    def complete(self, column: int, *, least: float | None = None) -> list[float]:
        """A column in which no cell is empty."""
        for k, value in enumerate(self.values[column]):
            if value is None:
                raise InputError(f"{self._table.place(k, column)} is empty; enter a number, or delete the row")
            if least is not None and value < least:
                raise InputError(f"{self._table.place(k, column)} is {value:g}, but a deviation cannot be negative")
        return [value or 0.0 for value in self.values[column]]

    def limit(self, text: str, column: int | None) -> float:
        """The number in a requirement on that column."""
        if not (amount := read_amount(text)):
            raise InputError(f"{text!r} is not a number")
        mark = self._mark or ("," if self._table.separator == ";" else ".")
        if amount.is_ambiguous and mark == "," and not self._given:
            raise InputError(f"{_either(text, amount)}; leave the separator out, or add a decimal place")
        in_percent = column is not None and any(each and each.unit == "%" for each in self._amounts[column])
        if in_percent and not amount.unit and abs(amount.under(mark)) > 1:
            raise InputError(f"the column is in percent, so write {text}% or {100 * amount.under(mark):g}%")
        return amount.under(mark)


def _mark_of(amounts: Iterable[Amount | None]) -> str | None:
    """The decimal mark that they show: None if they show none, and "" if both."""
    marks = {mark for each in amounts if each and len(each.values) == 1 for mark in each.values}
    return "" if len(marks) > 1 else next(iter(marks), None)


def _either(text: str, amount: Amount) -> str:
    return f"{text!r} could be {amount.under('.'):g} or {amount.under(','):g}"
