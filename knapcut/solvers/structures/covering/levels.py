"""The level-K extended formulation of a set covering problem (Bienstock and Zuckerberg 2018, Section 2).

Level 1 is the covering rows. Level K + 1 imposes, for every row {j_1, j_2, ...}, the disjunction

    x_{j_1} = 1,  or  x_{j_1} = 0 and x_{j_2} = 1,  or  ...

with each term in level K. Its projection satisfies every valid inequality of pitch at most K + 1.

A term has a multiplier and a copy of x, which is at most the multiplier. The form is lean: fixed copies are
substituted, and contradictory terms and covered rows left out.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from knapcut.solvers.base.arrays import Floats
from knapcut.solvers.base.work import spend

ONE = -1
"""The multiplier of the whole problem."""

Sets = Sequence[Sequence[int]]


class Constraint(NamedTuple):
    """terms <= 0, or = 0 for an `equation`. The column ONE stands for the constant 1."""

    terms: dict[int, float]
    equation: bool
    disjunction: int


class _Term(NamedTuple):
    multiplier: int
    copies: Mapping[int, int]
    """The column of each variable that is not fixed."""
    fixed: Mapping[int, int]


@dataclass
class Formulation:
    """Its own columns are numbered from `first_column`, and lie in [0, 1]."""

    first_column: int
    constraints: list[Constraint] = field(default_factory=list)
    meanings: list[tuple[Mapping[int, int], int]] = field(default_factory=list)
    """For each column: its term's fixings, and the variable that it copies, or ONE for the multiplier."""

    def new_column(self, fixed: Mapping[int, int], variable: int) -> int:
        """Add a column, and return its number."""
        self.meanings.append((fixed, variable))
        return self.first_column + len(self.meanings) - 1

    def lift(self, x: Floats) -> Floats:
        """The columns at a feasible 0-1 point: the terms that hold it have the multiplier 1 (Lemma 9)."""
        point = [*x.tolist(), 1.0]
        return np.array(
            [
                point[variable] * all(point[j] == value for j, value in fixed.items())
                for fixed, variable in self.meanings
            ]
        )


def build(sets: Sets, outer: Sequence[int], level: int, first_column: int) -> Formulation:
    """The formulation of level >= 2, with only the rows `outer` in its outermost disjunctions."""
    result = Formulation(first_column)
    whole = _Term(ONE, {j: j for members in sets for j in members}, {})
    for disjunction in outer:
        _split(result, sets, whole, sets[disjunction], level - 1, disjunction)
    return result


def _impose(result: Formulation, sets: Sets, term: _Term, level: int, disjunction: int) -> None:
    """Require the term to lie in the given level."""
    for members in sets:
        if level > 1 and len(members) > 1:
            _split(result, sets, term, members, level - 1, disjunction)
        elif not any(term.fixed.get(j) for j in members):
            terms = {term.multiplier: 1.0, **{term.copies[j]: -1.0 for j in members if j in term.copies}}
            result.constraints.append(Constraint(terms, False, disjunction))


def _split(
    result: Formulation, sets: Sets, parent: _Term, members: Sequence[int], level: int, disjunction: int
) -> None:
    """Write `parent` as the sum of the terms of one row's disjunction, each in the given level."""
    children = []
    spend(2000 * len(members) * (len(sets) + len(parent.copies)))
    for t, chosen in enumerate(members):
        wanted = {**dict.fromkeys(members[:t], 0), chosen: 1}
        fixed = {**wanted, **parent.fixed}
        if wanted.items() <= fixed.items() and not any(all(fixed.get(j) == 0 for j in row) for row in sets):
            copies = {j: result.new_column(fixed, j) for j in parent.copies if j not in fixed}
            children.append(_Term(result.new_column(fixed, ONE), copies, fixed))

    def add(terms: dict[int, float], equation: bool) -> None:
        result.constraints.append(Constraint(terms, equation, disjunction))

    add({parent.multiplier: -1.0, **{child.multiplier: 1.0 for child in children}}, equation=True)
    for j, column in parent.copies.items():
        parts = [child.copies.get(j, child.multiplier) for child in children if child.fixed.get(j) != 0]
        add({column: -1.0, **dict.fromkeys(parts, 1.0)}, equation=True)
    for child in children:
        for column in child.copies.values():
            add({column: 1.0, child.multiplier: -1.0}, equation=False)
        _impose(result, sets, child, level, disjunction)


def estimate(sets: Sets, level: int) -> list[int]:
    """For each row, a bound on the columns and constraints that its outermost disjunction adds."""
    n = len({j for members in sets for j in members})
    inner, sizes = len(sets), [0] * len(sets)
    for _ in range(level - 1):
        sizes = [n + 1 + sum(2 * (n - t) - 1 + inner for t in range(len(members))) for members in sets]
        inner = sum(sizes)
        if inner > 10**18:
            break
    return sizes
