"""The row types. Their fields are the keys of the instance file, and they validate themselves."""

from collections.abc import Container, Iterator, Mapping, Sequence
from itertools import compress
from operator import index as as_integer
from typing import Any, Self

from msgspec import Struct
from msgspec.structs import force_setattr, replace

from knapcut.core.chance import Assumption, freeze_covariance, safety_factor
from knapcut.core.checks import exactly_one, freeze_index, freeze_number, freeze_scale, freeze_vector, number
from knapcut.core.errors import InputError, unknown
from knapcut.core.functions import FUNCTIONS, FunctionName
from knapcut.core.load import Load
from knapcut.core.submodularity import check_submodular


class _Row(Struct, frozen=True, kw_only=True, omit_defaults=True, forbid_unknown_fields=True):
    """A row type says what it carries at a 0-1 point, which is given by its variables at 1."""

    index: Sequence[int]

    @property
    def kind(self) -> str:
        """The row's `type` in a file."""
        return str(self.__struct_config__.tag)

    def renumbered(self, number: Mapping[int, int]) -> Self:
        """The same row over other variable numbers."""
        return replace(self, index=[number[j] for j in self.index])

    def holds(self, ones: Container[int]) -> bool:
        """Whether the point satisfies the row."""
        return all(map(Load.holds, self._loads(ones)))

    def violation(self, ones: Container[int]) -> float:
        """By how much it violates the row, in floating point, relative to the side and the terms that relieve it."""
        return max(load.violation() for load in self._loads(ones))

    def _loads(self, ones: Container[int]) -> Iterator[Load]:
        """One for each side."""
        raise NotImplementedError

    def _chosen(self, values: Sequence[float], ones: Container[int], sign: int = 1) -> list[float]:
        chosen = list(compress(values, map(ones.__contains__, self.index)))
        return chosen if sign > 0 else [-value for value in chosen]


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

    def _loads(self, ones: Container[int]) -> Iterator[Load]:
        for sign, side in ((1, self.upper), (-1, self.lower)):
            if side is not None:
                yield Load(self._chosen(self.coef, ones, sign), sign * side)


class ConicRow(_Row, frozen=True, kw_only=True, tag="conic"):
    """mean.x + omega sqrt(x'Vx) <= upper, or mean.x - omega sqrt(x'Vx) >= lower.

    V is a diagonal `variance` or a full `covariance`. A chance constraint gives, in place of omega, the
    probability `epsilon` with which it may fail, and an `assumption` about the noise.
    """

    mean: Sequence[float]
    variance: Sequence[float] | None = None
    covariance: Sequence[Sequence[float]] | None = None
    omega: float | None = None
    epsilon: float | None = None
    assumption: Assumption | None = None
    lower: float | None = None
    upper: float | None = None

    def __post_init__(self) -> None:
        freeze_index(self, self.index)
        freeze_vector(self, "mean", len(self.index))
        for pair in (("variance", "covariance"), ("omega", "epsilon"), ("lower", "upper")):
            exactly_one(self, *pair)
        if self.covariance is None:
            freeze_vector(self, "variance", len(self.index), least=0)
        else:
            force_setattr(self, "covariance", freeze_covariance(self.covariance, len(self.index)))
        for field in ("omega", "epsilon"):
            freeze_number(self, field, least=0)
        for field in ("lower", "upper"):
            freeze_number(self, field)
        if (self.epsilon is None) != (self.assumption is None):
            raise InputError("`epsilon` and `assumption` (normal, moments or bounded) go together")
        number("omega", self.factor)

    @property
    def factor(self) -> float:
        """Omega, given or derived."""
        return self.omega if self.omega is not None else safety_factor(self.epsilon, self.assumption)

    @property
    def sign(self) -> int:
        """Either side is sign * mean.x + factor * sqrt(x'Vx) <= capacity."""
        return 1 if self.lower is None else -1

    @property
    def capacity(self) -> float:
        """The right side of that form."""
        return self.upper if self.upper is not None else -(self.lower or 0.0)

    @property
    def diagonal(self) -> Sequence[float] | None:
        """The variances, unless two items are correlated."""
        if self.covariance is None:
            return self.variance
        correlated = any(value for i, line in enumerate(self.covariance) for value in line[:i])
        return None if correlated else [line[i] for i, line in enumerate(self.covariance)]

    def _loads(self, ones: Container[int]) -> Iterator[Load]:
        if self.covariance is None:
            inner = self._chosen(self.variance or (), ones)
        else:
            chosen = [i for i, j in enumerate(self.index) if j in ones]
            inner = [self.covariance[i][k] for i in chosen for k in chosen]
        chance = (self.epsilon, self.assumption) if self.epsilon and self.assumption else None
        yield Load(self._chosen(self.mean, ones, self.sign), self.capacity, inner, omega=self.factor, chance=chance)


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

    def _loads(self, ones: Container[int]) -> Iterator[Load]:
        yield Load(self._chosen(self.coef, ones), self.upper, self._chosen(self.inner, ones), self.function, self.scale)


class QuadraticRow(_Row, frozen=True, kw_only=True, tag="quadratic"):
    """coef.x + sum of q x_i x_j over the `pairs` (i, j, q) <= upper, with q <= 0.

    i and j are variable numbers. One that `index` lacks is added to it, with the coefficient 0.
    """

    coef: Sequence[float]
    pairs: Sequence[tuple[int, int, float]]
    upper: float

    def __post_init__(self) -> None:
        freeze_index(self, self.index)
        freeze_vector(self, "coef", len(self.index))
        freeze_number(self, "upper")
        pairs = [(as_integer(i), as_integer(j), number(f"pairs[{k}]", q)) for k, (i, j, q) in enumerate(self.pairs)]
        for k, (i, j, q) in enumerate(pairs):
            if q > 0:
                raise InputError(f"`pairs[{k}]` is a positive cross term, {q:g} x{i} x{j}: the row is not submodular")
        missing = sorted({j for pair in pairs for j in pair[:2]} - set(self.index))
        force_setattr(self, "pairs", tuple(pairs))
        force_setattr(self, "index", (*self.index, *missing))
        force_setattr(self, "coef", (*self.coef, *[0.0] * len(missing)))

    def renumbered(self, number: Mapping[int, int]) -> Self:
        """The pairs are renumbered too."""
        pairs = [(number[i], number[j], q) for i, j, q in self.pairs]
        return replace(self, index=[number[j] for j in self.index], pairs=pairs)

    def _loads(self, ones: Container[int]) -> Iterator[Load]:
        products = [q for i, j, q in self.pairs if i in ones and j in ones]
        yield Load(self._chosen(self.coef, ones) + products, self.upper)


class SubmodularRow(_Row, frozen=True, kw_only=True, tag="submodular"):
    """function(S) <= upper, where S is the frozenset of the variables of `index` that are 1.

    The function must be submodular, which a few random samples check. Such a row has no file form.
    """

    function: Any
    upper: float

    def __post_init__(self) -> None:
        freeze_index(self, self.index)
        freeze_number(self, "upper")
        if not callable(self.function):
            raise InputError("a `submodular` row needs a Python callable as its `function`")
        check_submodular(self.function, self.index)

    def renumbered(self, number: Mapping[int, int]) -> Self:
        """The function still sees its own numbers."""
        old = {number[j]: j for j in self.index}
        return replace(self, index=list(old), function=lambda ones: self.function(frozenset(map(old.get, ones))))

    def _loads(self, ones: Container[int]) -> Iterator[Load]:
        yield Load([number("function", self.function(frozenset(j for j in self.index if j in ones)))], self.upper)


Row = LinearRow | ConicRow | ConcaveRow | QuadraticRow | SubmodularRow
