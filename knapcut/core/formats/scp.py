"""OR-Library's set covering files (Beasley 1990).

The numbers of rows and of columns; each column's cost; then for each row a count and its columns, from 1.
"""

from pathlib import Path

from knapcut.core.covering import covering_model
from knapcut.core.formats.numbers import Numbers
from knapcut.core.model import Model


def read_scp(path: Path) -> Model:
    """Read the file."""
    numbers = Numbers(path)
    m, n = numbers.integer("the number of rows"), numbers.integer("the number of columns", 1)
    costs = numbers.numbers(n, "a cost")
    sets = [numbers.columns(numbers.integer("the length of a row", 0, n), n) for _ in range(m)]
    numbers.finish()
    return covering_model(costs, sets)
