"""A 0-1 program as its user describes it. It is immutable; solvers keep their own working state."""

from collections.abc import Collection, Iterable, Sequence
from hashlib import sha256
from typing import Literal

import msgspec
from msgspec.structs import force_setattr

from knapcut.core.checks import freeze_number, freeze_vector
from knapcut.core.decimals import rounded_sum
from knapcut.core.errors import InputError, unknown
from knapcut.core.rows import Row, SubmodularRow
from knapcut.core.submodularity import fingerprint
from knapcut.core.utility import Utility

Sense = Literal["max", "min"]
RecipeValues = dict[str, str | int | float | bool | None]
"""The generator's `family`, its options and its `seed`."""


class Objective(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True, forbid_unknown_fields=True):
    """constant + linear.x + the utilities. With utilities it is concave, and can only be maximised."""

    sense: Sense
    linear: Sequence[float]
    constant: float = 0.0
    utilities: Sequence[Utility] = ()

    def __post_init__(self) -> None:
        if self.sense not in ("max", "min"):
            raise unknown("sense", self.sense, ("max", "min"))
        freeze_vector(self, "linear", len(self.linear))
        freeze_number(self, "constant")
        force_setattr(self, "utilities", tuple(self.utilities))
        if self.utilities and self.sense == "min":
            raise InputError("`utilities` are concave, so `sense` must be `max`")

    def value(self, ones: Collection[int]) -> float:
        """The objective at the 0-1 point whose variables at 1 are `ones`."""
        chosen = set(ones)
        terms = [term.value(chosen) for term in self.utilities]
        return rounded_sum([self.constant, *(self.linear[j] for j in chosen), *terms])


class Model(msgspec.Struct, frozen=True, kw_only=True, omit_defaults=True, forbid_unknown_fields=True):
    """An objective and rows over the 0-1 variables 0, ..., n - 1."""

    name: str = ""
    n: int
    names: Sequence[str] | None = None
    recipe: RecipeValues | None = None
    objective: Objective
    rows: Sequence[Row]

    def __post_init__(self) -> None:
        force_setattr(self, "rows", tuple(self.rows))
        self._check_length("objective.linear", self.objective.linear)
        if self.names is not None:
            force_setattr(self, "names", tuple(map(str, self.names)))
            self._check_length("names", self.names)
        for t, term in enumerate(self.objective.utilities):
            self._check_range(f"objective.utilities[{t}]", term.index)
        for r, row in enumerate(self.rows):
            self._check_range(f"rows[{r}]", row.index)

    def _check_length(self, field: str, values: Sequence[object]) -> None:
        if len(values) != self.n:
            raise InputError(f"`{field}` has {len(values)} entries, but `n` is {self.n}")

    def _check_range(self, place: str, index: Iterable[int]) -> None:
        for j in index:
            if not 0 <= j < self.n:
                raise InputError(f"{place}: variable {j} is out of range; they run from 0 to {self.n - 1}")

    def violated_row(self, ones: Iterable[int], tolerance: float | None = None) -> int | None:
        """The number of the first row that the 0-1 point violates, or None if it is feasible.

        With a `tolerance`, a row may have that much relative violation.
        """
        chosen = set(ones)
        for r, row in enumerate(self.rows):
            if (tolerance is None or row.violation(chosen) > tolerance) and not row.holds(chosen):
                return r
        return None

    def content_hash(self) -> str:
        """A digest of the mathematics: names and the recipe do not count."""
        rows = [
            [row.index, fingerprint(row.function, row.index), row.upper] if isinstance(row, SubmodularRow) else row
            for row in self.rows
        ]
        return sha256(msgspec.json.encode([self.n, self.objective, rows])).hexdigest()
