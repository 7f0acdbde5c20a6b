"""The increasing concave functions g of concave rows and utilities. Each has g(0) = 0."""

import math
from collections.abc import Callable
from decimal import Decimal
from typing import Literal

FunctionName = Literal["sqrt", "exponential", "log", "ratio"]

FUNCTIONS: dict[FunctionName, Callable[[float], float]] = {
    "sqrt": math.sqrt,
    "exponential": lambda z: -math.expm1(-z),
    "log": math.log1p,
    "ratio": lambda z: z / (z + 1),
}
"""Each at scale 1; at scale s the function is g(z / s)."""

EXACT_FUNCTIONS: dict[FunctionName, Callable[[Decimal], Decimal]] = {
    "sqrt": Decimal.sqrt,
    "exponential": lambda z: 1 - (-z).exp(),
    "log": lambda z: (1 + z).ln(),
    "ratio": lambda z: z / (z + 1),
}
"""The same in decimal arithmetic, which is exact wherever the result is a finite decimal."""
