"""Proving bounds on variables, and above all that integers are 0-1."""

import math
from collections.abc import Iterable, Mapping, Set

from knapcut.core.conic.affine import Affine, Rational, ratio
from knapcut.core.conic.program import Constraint

Box = Mapping[tuple[int, bool], Rational]
"""Bounds, by the variable and whether it is the upper one."""


def least(expression: Affine, box: Box) -> Rational | float:
    """The minimum over the box."""
    total = expression.constant
    for j, a in expression.terms.items():
        if (end := box.get((j, a.numerator < 0))) is None:
            return -math.inf
        total = total + a * end if end else total
    return total


def unit_cube(variables: Iterable[int]) -> Box:
    """The box of 0-1 variables."""
    return {(j, is_upper): int(is_upper) for j in variables for is_upper in (False, True)}


def stated_box(constraints: Iterable[Constraint]) -> Box:
    """What the linear constraints of one variable say."""
    box: dict[tuple[int, bool], Rational] = {}
    for each in constraints:
        if each.is_bound:
            ((j, a),) = each.slack.terms.items()
            limit = ratio(-each.slack.constant, a)
            box[j, a < 0] = (min if a < 0 else max)(limit, box.get((j, a < 0), limit))
    return box


def binary_variables(integers: Set[int], constraints: list[Constraint]) -> set[int]:
    """The integers that the constraints are seen to confine to 0 and 1."""
    for own in ([each for each in constraints if each.is_bound], constraints):  # Bounds alone mostly settle it.
        bounds = integer_bounds(integers, own)
        found = {j for j in integers if bounds.get((j, False), -1) >= 0 and bounds.get((j, True), 2) <= 1}
        if len(found) == len(integers):
            break
    return found


def integer_bounds(integers: Set[int], constraints: list[Constraint]) -> dict[tuple[int, bool], int]:
    """What two rounds of propagation on slack >= 0 prove, by the variable and whether it is the upper bound."""
    bounds: dict[tuple[int, bool], int] = {}
    own = (each for each in constraints if each.slack.terms.keys() <= integers)
    for each in sorted(own, key=lambda each: len(each.slack.terms)) * 2:
        terms = each.slack.terms
        unbounded = [j for j, a in terms.items() if (j, a > 0) not in bounds]
        if (each.form and not each.omega) or len(unbounded) > 1:
            continue
        most = {j: a * bounds.get((j, a > 0), 0) for j, a in terms.items()}
        total = each.slack.constant + sum(most.values())
        for j in unbounded or terms:
            limit = ratio(most[j] - total, terms[j])
            if terms[j] < 0:
                bounds[j, True] = min(math.floor(limit), bounds.get((j, True), math.floor(limit)))
            else:
                bounds[j, False] = max(math.ceil(limit), bounds.get((j, False), math.ceil(limit)))
    return bounds
