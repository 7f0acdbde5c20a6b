"""Averages that pass over what is undefined."""

import math
from collections.abc import Iterable


def _known(values: Iterable[float | None]) -> list[float]:
    return [value for value in values if value is not None]


def mean(values: Iterable[float | None]) -> float | None:
    """The arithmetic mean, as in the papers."""
    known = _known(values)
    return math.fsum(known) / len(known) if known else None


def deviation(values: Iterable[float | None]) -> float | None:
    """The sample standard deviation."""
    known = _known(values)
    centre = mean(known) or 0.0
    return math.sqrt(math.fsum((value - centre) ** 2 for value in known) / (len(known) - 1)) if len(known) > 1 else None


def geometric_mean(values: Iterable[float | None], shift: float = 0.0) -> float | None:
    """The geometric mean of value + shift, less the shift (Achterberg 2007)."""
    logarithm = mean(math.log(max(value + shift, 1e-12)) for value in _known(values))
    return None if logarithm is None else math.exp(logarithm) - shift
