"""A report as values. The renderers give it a form."""

from typing import NamedTuple


class Tally(NamedTuple):
    """How some runs ended. `limit` counts those stopped by a limit or by Ctrl-C."""

    solved: int
    runs: int
    limit: int
    error: int
    missing: int

    def __str__(self) -> str:
        rest = [f"{count}{letter}" for count, letter in zip(self[2:], "LEM", strict=True) if count]
        return " ".join([f"{self.solved}/{self.runs}", *rest])


Cell = str | float | Tally | None


class Column(NamedTuple):
    """`block` is an arm, or empty. `digits` are decimal places, or if negative significant digits; None for labels."""

    block: str
    title: str
    digits: int | None = None

    def show(self, cell: Cell) -> str:
        """The cell as a person reads it. A small time keeps two significant digits."""
        if cell is None:
            return "-"
        if self.digits is None or not isinstance(cell, int | float):
            return f"{cell:g}" if isinstance(cell, float) else str(cell)
        if self.digits < 0:
            return f"{cell + 0.0:.{-self.digits}g}"
        digits = self.digits + (self.digits >= 3 and 0 < abs(cell) < 0.01)
        return f"{round(cell, digits) + 0.0:.{digits}f}"


class Table(NamedTuple):
    """The caption says what the figures are."""

    name: str
    caption: str
    columns: list[Column]
    rows: list[list[Cell]]

    def shown(self) -> list[list[str]]:
        """The rows as text."""
        return [[column.show(cell) for column, cell in zip(self.columns, row, strict=True)] for row in self.rows]

    def is_label(self, k: int) -> bool:
        """Whether column k holds words, and so is set flush left."""
        return any(isinstance(row[k], str) for row in self.rows)

    def blocks(self) -> list[tuple[str, range]]:
        """Each run of columns that share a block."""
        starts = [k for k, column in enumerate(self.columns) if not k or column.block != self.columns[k - 1].block]
        ends = [*starts[1:], len(self.columns)]
        return [(self.columns[start].block, range(start, end)) for start, end in zip(starts, ends, strict=True)]


class Report(NamedTuple):
    """Tables, and what to beware of."""

    title: str
    tables: list[Table]
    warnings: list[str]
