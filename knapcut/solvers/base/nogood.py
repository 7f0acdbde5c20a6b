"""The cut that excludes one assignment of a row's variables."""

from collections.abc import Sequence

import numpy as np

from knapcut.solvers.base.arrays import Floats, Ints
from knapcut.solvers.base.cutlist import Cuts


def add_nogood(var: Sequence[int] | Ints, x: Floats, source: int, cuts: Cuts) -> None:
    """At least one of the variables must differ from the 0-1 point x. However slight a violation, this is not."""
    values = x[np.asarray(var, np.int64)]
    cuts.add(var, 2 * values - 1, values.sum() - 1, row=source)
