"""The model that the search works on.

Its own n variables are 0-1 and its own rows submodular, as every family expects. General integers and continuous
variables are further columns, and the rows that hold them stand beside the others, in its mixed part.
"""

from collections.abc import Sequence
from typing import NamedTuple

from knapcut.core.limits import MAX_MAGNITUDE
from knapcut.core.model import Model
from knapcut.core.propagation import SparseRows
from knapcut.core.rows import Row
from knapcut.solvers.base.arrays import Floats

NO_LIMIT = MAX_MAGNITUDE


class Mixed(NamedTuple):
    """The columns after the 0-1 variables, with the profit to be maximised and the bounds of each, and their rows.

    The general integers come first, then the user's continuous variables, then the epigraph variables that stand for
    terms of the objective. Only the last always have finite bounds.
    """

    profit: Floats
    lower: Floats
    upper: Floats
    integers: int
    epigraphs: int
    rows: SparseRows
    """Over all columns. The first rows have the nonlinear parts `curves` added to their left sides."""
    errors: Floats
    """For each entry of `rows`, the error of its coefficient if that counts as rounded; then those of the sides."""
    curves: Sequence[Row]
    """Each is the left side of a row over 0-1 variables whose `upper` is NO_LIMIT, and includes their linear terms."""


class WorkingModel(Model, frozen=True, kw_only=True):
    """A family that knows only `rows` leaves the mixed part alone, and so stays valid."""

    mixed: Mixed | None = None
    senior: Sequence[int] = ()
    """For the digits of an integer, the variable of the next higher one; -1 for any other variable."""
    steps: Sequence[Sequence[int]] = ()
    """The variables of each integer that counts in unit steps. Rows keep each step at most the one before it."""
