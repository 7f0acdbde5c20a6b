"""A program as LP and MPS files state it: named columns with bounds, and rows with two sides."""

import math
import re
from dataclasses import dataclass, field

from knapcut.core.errors import InputError
from knapcut.core.model import Sense

SOLVER_INFINITY = 1e20
"""From this size on, other solvers take a number for infinity."""


@dataclass(slots=True)
class Column:
    """A variable, and the line that first names it. A binary one is 0-1 even where its bounds are wider."""

    name: str
    line: int
    lower: float = 0.0
    upper: float = math.inf
    integer: bool = False
    binary: bool = False


@dataclass(slots=True)
class Constraint:
    """lower <= terms <= upper. The terms are by column number."""

    name: str
    line: int
    terms: dict[int, float] = field(default_factory=dict)
    lower: float = -math.inf
    upper: float = math.inf

    @property
    def place(self) -> str:
        """Where the row is, for a message."""
        return f"line {self.line}" + (f": row {self.name}" if self.name else "")


@dataclass
class Program:
    """Columns are numbered in the order in which the file first names them."""

    sense: Sense = "min"
    costs: dict[int, float] = field(default_factory=dict)
    constant: float = 0.0
    rows: list[Constraint] = field(default_factory=list)
    columns: list[Column] = field(default_factory=list)
    numbers: dict[str, int] = field(default_factory=dict)

    def number(self, name: str, line: int) -> int:
        """The number of a column, which is added if it is new."""
        if name not in self.numbers:
            self.numbers[name] = len(self.columns)
            self.columns.append(Column(name, line))
        return self.numbers[name]

    def column(self, name: str, line: int) -> Column:
        """The column of that name, which is added if it is new."""
        return self.columns[self.number(name, line)]


def split_lines(text: str) -> list[str]:
    """Only CR and LF end a line: a name may hold any other character. DOS ends a file with Ctrl-Z."""
    return text.rstrip("\x1a\r\n").replace("\r\n", "\n").replace("\r", "\n").split("\n")


def split_words(line: str) -> list[str]:
    """Only ASCII spaces part words: in another code page, our no-break space is a letter."""
    return line.split() if line.isascii() else re.findall(r"\S+", line, re.ASCII)


def out_of_scope(line: int, what: str) -> InputError:
    """The refusal of a part of the format that no model can hold."""
    return InputError(f"line {line}: {what} are out of scope")


def not_linear(line: int, what: str) -> InputError:
    """The refusal of a quadratic objective or row."""
    return InputError(f"line {line}: a quadratic {what} is not read from LP and MPS files; use JSON or CBF")
