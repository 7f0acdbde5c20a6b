"""The row types. Their fields are the keys of the instance file, and they validate themselves."""

from collections.abc import Container, Sequence
from math import fsum, inf, sqrt

from msgspec import Struct

from knapcut.core.checks import freeze_index, freeze_number, freeze_scale, freeze_vector
from knapcut.core.errors import InputError, unknown
from knapcut.core.functions import FUNCTIONS, FunctionName


class _Row(Struct, frozen=True, kw_only=True, omit_defaults=True, forbid_unknown_fields=True):
    index: Sequence[int]

    def _total(self, values: Sequence[float], ones: Container[int]) -> float:
        return fsum([value for j, value in zip(self.index, values, strict=True) if j in ones])


def _excess(load: float, upper: float, coef: Sequence[float], sign: int = 1) -> float:
    """By how much `load` exceeds `upper`, as a share of the size of the row sign * coef.x <= upper."""
    if load <= upper:
        return 0.0
    size = abs(upper) + sum(abs(a) for a in coef if sign * a < 0)
    return (load - upper) / size if size else inf


class LinearRow(_Row, frozen=True, kw_only=True, tag="linear"):
    """lower <= coef.x <= upper; one side may be missing."""

    coef: Sequence[float]
    lower: float | None = None
    upper: float | None = None

    def __post_init__(self) -> None:
        freeze_index(self, self.index)
        freeze_vector(self, "coef", len(self.index))
        freeze_number(self, "lower")
        freeze_number(self, "upper")
        if self.lower is None and self.upper is None:
            raise InputError("a linear row needs `lower`, `upper` or both")

    def violation(self, ones: Container[int]) -> float:
        """The relative violation at the 0-1 point whose variables at 1 are `ones`."""
        load = self._total(self.coef, ones)
        above = 0.0 if self.upper is None else _excess(load, self.upper, self.coef)
        below = 0.0 if self.lower is None else _excess(-load, -self.lower, self.coef, -1)
        return max(above, below)


class ConicRow(_Row, frozen=True, kw_only=True, tag="conic"):
    """mean.x + omega sqrt(sum of variance_i x_i^2) <= upper."""

    mean: Sequence[float]
    variance: Sequence[float]
    omega: float
    upper: float

    def __post_init__(self) -> None:
        freeze_index(self, self.index)
        freeze_vector(self, "mean", len(self.index))
        freeze_vector(self, "variance", len(self.index), least=0)
        freeze_number(self, "omega", least=0)
        freeze_number(self, "upper")

    def violation(self, ones: Container[int]) -> float:
        """The relative violation at the 0-1 point whose variables at 1 are `ones`."""
        load = self._total(self.mean, ones) + self.omega * sqrt(self._total(self.variance, ones))
        return _excess(load, self.upper, self.mean)


class ConcaveRow(_Row, frozen=True, kw_only=True, tag="concave"):
    """coef.x + g(inner.x / scale) <= upper, with g increasing and concave."""

    coef: Sequence[float]
    inner: Sequence[float]
    function: FunctionName
    scale: float = 1.0
    upper: float

    def __post_init__(self) -> None:
        freeze_index(self, self.index)
        freeze_vector(self, "coef", len(self.index))
        freeze_vector(self, "inner", len(self.index), least=0)
        freeze_scale(self)
        freeze_number(self, "upper")
        if self.function not in FUNCTIONS:
            raise unknown("function", self.function, FUNCTIONS)

    def violation(self, ones: Container[int]) -> float:
        """The relative violation at the 0-1 point whose variables at 1 are `ones`."""
        g = FUNCTIONS[self.function]
        load = self._total(self.coef, ones) + g(self._total(self.inner, ones) / self.scale)
        return _excess(load, self.upper, self.coef)


Row = LinearRow | ConicRow | ConcaveRow
