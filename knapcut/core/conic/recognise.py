"""From a conic program to a model, or the reason why it is outside our class."""

from collections.abc import Iterator
from fractions import Fraction

from knapcut.core.chance import gram
from knapcut.core.conic.bounds import binary_variables
from knapcut.core.conic.eliminate import diagonal, project
from knapcut.core.conic.program import ConicProgram, Constraint, direction
from knapcut.core.errors import InputError, located
from knapcut.core.limits import MAX_MAGNITUDE
from knapcut.core.model import Model, Objective
from knapcut.core.rows import ConicRow, LinearRow, Row


def recognise(program: ConicProgram) -> Model:
    """The model over the program's integer variables, which keep their order."""
    if not program.integers:
        raise InputError("every variable is continuous, and knapcut solves 0-1 programs")
    objective, constraints = project(program)
    for j in sorted(set(program.integers) - binary_variables(set(program.integers), constraints)):
        raise InputError(f"variable {j} is a general integer: nothing bounds it to 0 and 1")
    number = {j: k for k, j in enumerate(program.integers)}
    renumbered = program.integers[-1] >= len(number)
    return Model(
        n=len(number),
        names=[f"x{j}" for j in number] if renumbered else None,
        objective=Objective(
            sense=program.sense,
            linear=[_float(objective.terms.get(j, 0)) for j in number],
            constant=_float(objective.constant),
        ),
        rows=[_row(each, number) for each in _needed(constraints)],
    )


def _needed(constraints: list[Constraint]) -> Iterator[Constraint]:
    """All but the linear constraints that the unit cube, a cone or an earlier copy implies."""
    implied = {direction(each.slack) for each in constraints if each.norm}
    for each in constraints:
        if each.norm:
            yield each
        elif each.slack.least() < 0 and direction(each.slack) not in implied:
            implied.add(direction(each.slack))
            yield each


def _row(constraint: Constraint, number: dict[int, int]) -> Row:
    slack, place, norm, weight = constraint
    support = sorted(set(slack.terms).union(*(entry.terms for entry in norm)))
    index = [number[j] for j in support]
    with located(place):
        coef = [_float(-slack.terms.get(j, 0)) for j in support]
        upper = _float(slack.constant)
        if not norm:
            return LinearRow(index=index, coef=coef, upper=upper)
        if (squares := diagonal(norm)) is not None:
            variance = [_float(weight * squares.get(j, 0)) for j in support]
            return ConicRow(index=index, mean=coef, variance=variance, omega=1, upper=upper)
        factor = [[_float(entry.terms.get(j, 0)) for j in support] for entry in norm]
        return ConicRow(index=index, mean=coef, covariance=gram(factor, _float(weight)), omega=1, upper=upper)


def _float(value: Fraction | int) -> float:
    if not -MAX_MAGNITUDE <= value <= MAX_MAGNITUDE:
        raise InputError(f"a coefficient is past the limit of {MAX_MAGNITUDE:g}")
    return float(value)
