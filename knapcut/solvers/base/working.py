"""The model that the search works on. Its own variables are 0-1 and its rows submodular, as every family expects."""

from collections.abc import Sequence
from typing import NamedTuple

from knapcut.core.limits import MAX_MAGNITUDE
from knapcut.core.model import Model
from knapcut.core.rows import Row
from knapcut.solvers.base.arrays import Floats

NO_LIMIT = MAX_MAGNITUDE


class Side(NamedTuple):
    """The left side of `row`, whose own `upper` is NO_LIMIT, + coef.y[column] <= upper."""

    row: Row
    column: Sequence[int]
    coef: Sequence[float]
    upper: float


class Continuous(NamedTuple):
    """Variables y, with a profit to be maximised. For every 0-1 point, some best y lies within the finite bounds."""

    profit: Floats
    lower: Floats
    upper: Floats
    sides: Sequence[Side]


class WorkingModel(Model, frozen=True, kw_only=True):
    """Rows with a continuous variable are not among `rows`, so a family that knows only those leaves them alone."""

    continuous: Continuous | None = None
    senior: Sequence[int] = ()
    """For the digits of an integer, the variable of the next higher one; -1 for any other variable."""
