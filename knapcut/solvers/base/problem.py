"""The working form of a model, which handlers, cut families and heuristics are built on."""

import math
from collections import Counter
from collections.abc import Callable
from functools import cached_property

import numpy as np

from knapcut.core.model import Model
from knapcut.core.settings import Settings
from knapcut.solvers.base.arrays import Floats, Ints, random_stream
from knapcut.solvers.base.clock import Clock
from knapcut.solvers.base.cutlist import Cuts
from knapcut.solvers.structures.correlated.rows import pack_correlated
from knapcut.solvers.structures.gub.sets import GubSets, Partition, find_gub_sets, partition
from knapcut.solvers.structures.knapsack.rows import Columns, Knapsacks, pack, transpose
from knapcut.solvers.structures.oracle.rows import find_oracles
from knapcut.solvers.structures.quadratic.rows import pack_quadratics
from knapcut.solvers.structures.utility.terms import Blocks, Terms, measures, pack_terms, shortfalls


class Problem:
    """Maximise cost.x over the LP's columns: the n 0-1 variables, then any auxiliary ones.

    The model's objective is `sign` times that, plus `constant`. Each utility term has a column, unless
    the terms are `summed` into one.
    """

    def __init__(
        self, model: Model, settings: Settings | None = None, clock: Clock | None = None, *, summed: bool = False
    ) -> None:
        self.model = model
        self.n = model.n
        self.clock = clock or Clock()
        self.settings = settings or Settings()
        self.stream = random_stream(self.settings.seed)
        self.sign = 1.0 if model.objective.sense == "max" else -1.0
        self.profit: Floats = self.sign * np.array(model.objective.linear, np.float64)
        self.cost: Floats = self.profit
        self.lower: Floats = np.zeros(self.n)
        self.upper: Floats = np.ones(self.n)
        self.knapsacks: Knapsacks = pack(model.rows)
        self.quadratics = pack_quadratics(model.rows)
        self.correlated = pack_correlated(model.rows)
        self.oracles = find_oracles(model.rows)
        self.formulations: dict[str, Cuts] = {}
        """By family: inequalities that are to be in the LP from start to end."""
        self.work_limit_hits: Counter[str] = Counter()
        """By family: the separations that a work limit cut short."""
        self._definitions: list[tuple[Ints, Callable[[Floats], Floats]]] = []
        self.statistics: dict[str, Callable[[], dict[str, float]]] = {}
        """By family: a function that gives figures for the record, once the search has ended."""
        self.constant = model.objective.constant
        self.utility = self._add_utility(summed) if model.objective.utilities else None

    def _add_utility(self, summed: bool) -> tuple[Terms, Blocks]:
        terms = pack_terms(self.model.objective.utilities)
        start = np.array([0, len(terms.base)]) if summed else np.arange(len(terms.base) + 1)
        top, span, unit = (np.add.reduceat(values, start[:-1]) for values in measures(terms))
        unit[unit < 1e-200] = 1.0
        self.constant += math.fsum(top)
        self.add_columns(
            unit, -span / unit, np.zeros(len(unit)), lambda x: np.add.reduceat(shortfalls(terms, x), start[:-1]) / unit
        )
        return terms, Blocks(start, unit, self.n)

    def add_columns(
        self, cost: Floats, lower: Floats, upper: Floats, value: Callable[[Floats], Floats] | None = None
    ) -> Ints:
        """Add continuous columns, and return their numbers. Plugins do so while they are being built.

        The bounds must be finite, as every bound of the search is certified with them. `value` gives the
        columns' values at a 0-1 point, so that cuts on them can be checked.
        """
        if not (np.isfinite(lower).all() and np.isfinite(upper).all()):
            raise ValueError("an auxiliary column needs finite bounds")
        first = len(self.cost)
        self.cost = np.concatenate([self.cost, cost])
        self.lower = np.concatenate([self.lower, lower])
        self.upper = np.concatenate([self.upper, upper])
        numbers = np.arange(first, len(self.cost))
        if value:
            self._definitions.append((numbers, value))
        return numbers

    def complete(self, x: Floats) -> Floats:
        """All columns at the 0-1 point x; NaN for those that were added without a `value`."""
        columns = np.full(len(self.cost), np.nan)
        columns[: self.n] = x
        for numbers, value in self._definitions:
            columns[numbers] = value(x)
        return columns

    @cached_property
    def columns(self) -> Columns:
        """`knapsacks` by variable."""
        return transpose(self.knapsacks, self.n)

    @cached_property
    def gub_sets(self) -> GubSets | None:
        """The GUB sets among the linear rows."""
        return find_gub_sets(self.knapsacks)

    @cached_property
    def groups(self) -> Partition | None:
        """Disjoint ones among them."""
        return partition(self.knapsacks, self.gub_sets, self.n) if self.gub_sets else None

    @property
    def has_other_rows(self) -> bool:
        """Whether some row is not among `knapsacks`."""
        return bool(self.quadratics or self.correlated or self.oracles)

    @property
    def is_all_knapsacks(self) -> bool:
        """Whether `profit` and `knapsacks` are the whole problem."""
        return self.utility is None and not self.has_other_rows

    def value(self, x: Floats) -> float:
        """The working objective at a 0-1 point."""
        return float(self.profit @ x + (shortfalls(self.utility[0], x).sum() if self.utility else 0.0))

    def in_model_terms(self, value: float) -> float:
        """A value of the working objective, in the model's own sense and with its constant."""
        return self.sign * value + self.constant
