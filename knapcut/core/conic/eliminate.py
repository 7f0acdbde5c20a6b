"""Projecting the continuous variables out of a conic program.

They go in three steps, each of which keeps the feasible 0-1 points and their objective values:

1. A variable that an equation defines is substituted.
2. A variable that only bounds an entry of a norm from above is replaced by that entry.
3. What remains, such as the head of a cone, is eliminated by Fourier-Motzkin.
"""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction

from knapcut.core.conic.bounds import binary_variables
from knapcut.core.conic.program import Affine, Cone, ConicProgram, Constraint, direction
from knapcut.core.conic.roots import Roots, meant, with_roots
from knapcut.core.errors import InputError


def project(program: ConicProgram) -> tuple[Affine, list[Constraint]]:
    """The objective and constraints over the integer variables alone."""
    integers = set(program.integers)
    linear = list(_linear_constraints(program))
    equations = _equations(program)
    values = _solve(equations, integers)
    objective = program.objective.substituted(values)
    linear = [each._replace(slack=each.slack.substituted(values)) for each in linear]
    norms = _norms(program, values, {})
    if roots := program.roots:
        rooted = _solve([with_roots(equation, roots) for equation in equations], integers)
        norms = list(map(meant, norms, _norms(program, rooted, roots))) if rooted.keys() == values.keys() else norms
    for j in sorted(objective.terms.keys() - integers):
        raise InputError(f"continuous variable {j} is in the objective, and no equation defines it")

    values = _entry_bounds(linear, norms, integers)
    linear = [each._replace(slack=each.slack.substituted(values)) for each in linear]
    entries = {"Q": values, "QR": {j: with_roots(value, roots) for j, value in values.items()}}
    conic = [each for cone in norms for each in _norm_constraints(cone, entries[cone.kind], integers)]
    return objective, _fourier_motzkin([*conic, *linear], integers)


def _linear_constraints(program: ConicProgram) -> Iterator[Constraint]:
    signs = {"L+": (1,), "L-": (-1,), "L=": (1, -1)}
    for cone in program.cones:
        for entry in cone.entries:
            for sign in signs.get(cone.kind, ()):
                yield Constraint(entry.times(sign), cone.place)


def _norms(program: ConicProgram, values: dict[int, Affine], roots: Roots) -> list[Cone]:
    integers = set(program.integers)
    return [
        _rotated(cone._replace(entries=[with_roots(e, roots).substituted(values) for e in cone.entries]), integers)
        for cone in program.cones
        if cone.kind in ("Q", "QR")
    ]


def _equations(program: ConicProgram) -> list[Affine]:
    """Two opposite inequalities count as an equation."""
    equations = [entry for cone in program.cones if cone.kind == "L=" for entry in cone.entries]
    inequalities = program._replace(cones=[cone for cone in program.cones if cone.kind != "L="])
    slacks = [each.slack for each in _linear_constraints(inequalities) if each.slack.terms]
    directions = {direction(slack) for slack in slacks}
    return equations + [slack for slack in slacks if direction(slack.times(-1)) in directions]


def _solve(equations: list[Affine], integers: set[int]) -> dict[int, Affine]:
    """Gaussian elimination."""
    values: dict[int, Affine] = {}
    for equation in equations:
        equation = equation.substituted(values)
        if continuous := [j for j in equation.terms if j not in integers]:
            values[max(continuous)] = equation.solved_for(max(continuous))
    return values


def _entry_bounds(linear: list[Constraint], norms: list[Cone], integers: set[int]) -> dict[int, Affine]:
    """The least value of each y that is an entry of norms and otherwise only has y >= d x, d >= 0."""
    alone: set[int] = set()
    entangled = set(integers)
    for cone in norms:
        heads = 2 if cone.kind == "QR" else 1
        for k, entry in enumerate(cone.entries):
            is_alone = k >= heads and len(entry.terms) == 1 and not entry.constant
            (alone if is_alone else entangled).update(entry.terms)

    bounds: dict[int, list[Affine]] = defaultdict(list)
    for each in linear:
        for j in each.slack.terms.keys() & alone:
            if each.slack.terms[j] > 0 and each.slack.terms.keys() - {j} <= integers:
                bounds[j].append(each.slack.solved_for(j))
            else:
                entangled.add(j)
    binary = binary_variables(integers, linear) if alone - entangled else set()  # `least` is over the unit cube.
    return {
        j: bound
        for j in alone - entangled
        if all(other.terms.keys() <= binary for other in bounds[j])
        for bound in [Affine(), *bounds[j]]
        if bound.least() >= 0 and all(bound.plus(other, -1).least() >= 0 for other in bounds[j])
    }


def _rotated(cone: Cone, integers: set[int]) -> Cone:
    """h >= |(e, rest)| is (h + e)(h - e) >= |rest|^2. That takes an e that is no multiple of x out of the norm."""
    head, *tail = cone.entries
    for k, entry in enumerate(tail if cone.kind == "Q" else ()):
        p, q = head.plus(entry), head.plus(entry, -1)
        if (entry.constant or entry.terms.keys() - integers) and not (p.terms and q.terms):
            return Cone("QR", [p, q.times(Fraction(1, 2)), *tail[:k], *tail[k + 1 :]], cone.place)
    return cone


def _norm_constraints(cone: Cone, values: dict[int, Affine], integers: set[int]) -> list[Constraint]:
    """A quadratic cone as head >= norm, or as a linear row where a rotated cone has a constant head."""
    heads, place = 2 if cone.kind == "QR" else 1, cone.place
    tail = [entry.substituted(values) for entry in cone.entries[heads:]]
    for entry in tail:
        for j in sorted(entry.terms.keys() - integers):
            raise InputError(f"{place} has continuous variable {j} under its norm")
        if entry.constant:
            raise InputError(f"{place} has a constant under its norm")
    norm = tuple(entry for entry in tail if entry.terms)
    if cone.kind == "Q":
        return [Constraint(cone.entries[0], place, norm)]

    p, q = sorted(cone.entries[:2], key=lambda head: len(head.terms))
    if not p.terms:  # 2 p q >= sum of v x^2, and x^2 = x
        if (squares := diagonal(norm)) is None:
            raise InputError(f"{place} bounds a quadratic form with cross terms; bound its square root instead")
        return [Constraint(slack, place) for slack in (q.times(2 * p.constant).plus(Affine(squares), -1), p, q)]
    if direction(p) != direction(q):
        raise InputError(f"{place} is no knapsack row: its first two entries are not proportional")
    j = min(p.terms)
    return [Constraint(p, place, norm, weight=p.terms[j] / (2 * q.terms[j]))]


def diagonal(norm: tuple[Affine, ...]) -> dict[int, Fraction] | None:
    """The v with sum of squares of `norm` = sum of v_j x_j^2, if each entry has one variable."""
    squares: dict[int, Fraction] = defaultdict(Fraction)
    for entry in norm:
        for j, value in entry.terms.items():
            squares[j] += value**2
    return dict(squares) if all(len(entry.terms) == 1 for entry in norm) else None


def _fourier_motzkin(constraints: list[Constraint], integers: set[int]) -> list[Constraint]:
    live = dict(enumerate(constraints))
    mentions: dict[int, list[int]] = defaultdict(list)
    for k, each in live.items():
        for j in each.slack.terms:
            mentions[j].append(k)

    fresh = len(live)
    for j in sorted(mentions.keys() - integers):
        scaled = [live.pop(k) for k in mentions[j] if k in live]
        scaled = [each.times(1 / abs(each.slack.terms[j])) for each in scaled]
        below = [each for each in scaled if each.slack.terms[j] > 0]
        above = [each for each in scaled if each.slack.terms[j] < 0]
        if fresh + len(below) * len(above) > 10 * len(constraints):
            raise InputError(f"continuous variable {j} links too many rows to be an auxiliary variable")
        for low in below:
            for high in above:
                if low.norm and high.norm:
                    raise InputError(f"{low.place} and {high.place} add up to a row with two norms")
                live[fresh] = (high if high.norm else low)._replace(slack=low.slack.plus(high.slack))
                for k in live[fresh].slack.terms:
                    mentions[k].append(fresh)
                fresh += 1
    return list(live.values())
