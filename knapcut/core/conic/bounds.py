"""Proving that integer variables are 0-1."""

import math
from collections.abc import Set

from knapcut.core.conic.program import Constraint


def binary_variables(integers: Set[int], constraints: list[Constraint]) -> set[int]:
    """The integers that two rounds of bound propagation on slack >= 0 confine to 0 and 1."""
    bounds: dict[tuple[int, bool], int] = {}  # (j, is it the upper bound) -> the bound
    for each in sorted(constraints, key=lambda each: len(each.slack.terms)) * 2:
        terms = each.slack.terms
        unbounded = [j for j, a in terms.items() if (j, a > 0) not in bounds]
        if len(unbounded) > 1 or not terms.keys() <= integers:
            continue
        most = {j: a * bounds.get((j, a > 0), 0) for j, a in terms.items()}
        total = each.slack.constant + sum(most.values())
        for j in unbounded or terms:
            limit = (most[j] - total) / terms[j]
            if terms[j] < 0:
                bounds[j, True] = min(math.floor(limit), bounds.get((j, True), math.floor(limit)))
            else:
                bounds[j, False] = max(math.ceil(limit), bounds.get((j, False), math.ceil(limit)))
    return {j for j in integers if bounds.get((j, False), -1) >= 0 and bounds.get((j, True), 2) <= 1}
