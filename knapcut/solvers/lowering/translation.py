"""The way from a user's model to the working one, and back."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial

import numpy as np

from knapcut.core.analysis.allowance import relaxed, row_holds
from knapcut.core.arithmetic.decimals import is_integer
from knapcut.core.model.model import Model, is_plain
from knapcut.core.model.rows import LinearRow, Row, used_variables
from knapcut.solvers.base.arrays import Floats
from knapcut.solvers.base.clock import Clock
from knapcut.solvers.base.cutlist import NO_ROW
from knapcut.solvers.base.protocols import Handler
from knapcut.solvers.base.shuffle import Shuffle, shuffled
from knapcut.solvers.base.work import spend
from knapcut.solvers.lowering.lower import Lowering
from knapcut.solvers.lowering.original import Condition, OriginalConditions, UserPoint

Test = tuple[Callable[[UserPoint], bool], Iterable[int]]
"""An extra condition on solutions, such as differing from an earlier one, and the user's integers that it reads."""


class Translation:
    """A user's model, its working `model`, and the maps between their points.

    Each row's sides are relaxed by its allowance, and the seed permutes the model. The result is then lowered, unless
    it already has the form of a working model.
    """

    def __init__(
        self,
        model: Model,
        seed: int,
        tolerance: float | None = None,
        clock: Clock | None = None,
        *,
        all_digits: bool = False,
        reformulate: bool = False,
    ) -> None:
        """Translate the model. `tolerance` is that of `--tolerance`.

        With `all_digits`, every bounded integer is written in digits. With `reformulate`, a dense quadratic objective
        of 0-1 variables, or a lone correlated risk, becomes a cone, and sparse products get multiplied rows.
        """
        self._original, self._tolerance = model, tolerance
        model, self._to_recheck = relaxed(model, tolerance, spend)
        self._shuffle = shuffled(model, seed)
        self._lowering = None
        if not is_plain(model):
            self._lowering = Lowering(
                self._shuffle.model, clock or Clock(), all_digits=all_digits, reformulate=reformulate
            )
        self.model = self._lowering.model if self._lowering else self._shuffle.model
        self.has_ray = bool(self._lowering and self._lowering.has_ray)
        """Whether the model has an improving ray.

        The working model then has no objective, and any solution of it shows that the model is unbounded.
        """
        mixed = self._lowering and self._lowering.model.mixed
        self._has_cones = bool(mixed and mixed.cones)
        self._discrete = self.model.n + (mixed.integers if mixed else 0)

    def handlers(self, tests: Sequence[Test] = ()) -> list[Handler]:
        """Return a list with one handler that checks solutions in the user's variables, or [] if none is needed.

        The handler checks the `tests`, and the user's rows of which the working model may have a slight relaxation.
        """
        if not (tests or self._to_recheck or self._discrete > self.model.n or self._has_cones):
            return []
        number, lowering = {old: new for new, old in enumerate(self._shuffle.variables)}, self._lowering

        def support(index: Iterable[int]) -> list[int] | None:
            """Return the digits of the user's variables `index`, or None if one of them has no digits."""
            own = [number[j] for j in index]
            if not lowering:
                return own
            numbers = lowering.digits.numbers
            return [z for j in own for z, _ in numbers[j].digits] if numbers.keys() >= set(own) else None

        continuous = {each.index for each in self._original.variables if each.type == "continuous"}
        to_recheck = set(self._to_recheck)

        def needs_check(r: int, row: Row) -> bool:
            """Whether the user's row must be tested itself, as its working form may be a slight relaxation."""
            if r in to_recheck:
                return True
            if not continuous.isdisjoint(used_variables(row)) or _is_whole(row):
                return False
            return support(row.index) is None or (self._has_cones and not isinstance(row, LinearRow))

        conditions = [Condition(holds, support(index)) for holds, index in tests] + [
            Condition(partial(row_holds, row, tolerance=self._tolerance), support(row.index))
            for r, row in enumerate(self._original.rows)
            if needs_check(r, row)
        ]
        return [OriginalConditions(conditions, self._discrete, self.point)] if conditions else []

    def point(self, columns: Floats) -> set[int] | dict[int, float]:
        """Return the point in the user's variables that the working model's columns stand for.

        It is the set of variables at 1 if the model needed no lowering, and else the nonzero values by variable.
        """
        original = self._shuffle.variables
        if not self._lowering:
            return {original[j] for j in columns[: self.model.n].nonzero()[0].tolist()}
        return {original[j]: value for j, value in self._lowering.point(columns).items()}

    def encoded(self, point: Iterable[int] | Mapping[int, float]) -> Floats:
        """Return the values of the working model's columns at a point in the user's variables.

        The array ends before the columns that lowering added to the mixed part, such as epigraph variables.
        """
        values = point if isinstance(point, Mapping) else dict.fromkeys(point, 1.0)
        shuffled_point = [values.get(old, 0.0) for old in self._shuffle.variables]
        if not (lowering := self._lowering):
            return np.array(shuffled_point, np.float64)
        ones = lowering.digits.encode(dict(enumerate(shuffled_point)))
        return np.array(
            [*(z in ones for z in range(self.model.n)), *(shuffled_point[j] for j in lowering.column)], float
        )

    def numbering(self) -> Shuffle:
        """Return the index in the user's model of each column and row of the working model, for messages about cuts.

        A 0-1 variable that lowering added gets an index past the user's variables. An added row may get NO_ROW.
        """
        shuffle, lowering = self._shuffle, self._lowering
        if not lowering:
            return shuffle
        others = {each.index for each in shuffle.model.variables}
        own = {number.digits[0][0]: j for j, number in lowering.digits.numbers.items() if j not in others}
        variables = [shuffle.variables[own[z]] if z in own else shuffle.model.n + z for z in range(self.model.n)]
        rows = [NO_ROW if r == NO_ROW else shuffle.rows[r] for r in lowering.sources]
        return Shuffle(self.model, [*variables, *(shuffle.variables[j] for j in lowering.column)], rows)


def _is_whole(row: Row) -> bool:
    """Whether a row is linear with integer data, which floating point decides exactly."""
    return isinstance(row, LinearRow) and all(map(is_integer, [*row.coef, row.lower or 0, row.upper or 0]))
