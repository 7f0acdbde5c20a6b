"""What a quadratic cone says, once its variables are substituted: a bound on a root, on a form, or on a sum."""

from collections.abc import Mapping, Set
from fractions import Fraction

from knapcut.core.conic.affine import Affine, direction, ratio
from knapcut.core.conic.form import Product, expanded, squares, substituted, support
from knapcut.core.conic.program import Cone, Constraint


def inner_variables(cone: Cone) -> set[int]:
    """Those under its norm, or in its products."""
    return support(cone.form).union(*(entry.terms for entry in cone.entries[cone.heads :]))


def rotated(cone: Cone, integers: Set[int]) -> Cone:
    """h >= |(e, rest)| is (h + e)(h - e) >= |rest|^2. That takes an e that is no multiple of x out of the norm."""
    head, *tail = cone.entries
    is_diagonal = all(len(entry.terms) <= 1 for entry in tail)
    for k, entry in enumerate(tail if cone.kind == "Q" else ()):
        p, q = head.plus(entry), head.plus(entry, -1)
        is_foreign = entry.terms.keys() - integers or (entry.constant and (entry.terms or is_diagonal))
        if is_foreign and not (p.terms and q.terms):
            return cone._replace(kind="QR", entries=[p, q.times(Fraction(1, 2)), *tail[:k], *tail[k + 1 :]])
    return cone


def is_bilinear(cone: Cone) -> bool:
    """Whether it is a rotated cone whose head is the product of two different variables."""
    heads = cone.entries[: cone.heads]
    if cone.kind != "QR" or not all(head.terms for head in heads):
        return False
    return heads[0].terms.keys() != heads[1].terms.keys() or direction(heads[0]) != direction(heads[1])


def as_constraints(cone: Cone, values: Mapping[int, Affine], binary: Set[int]) -> list[Constraint]:
    """The cone, with `values` for variables under its norm."""
    form = substituted(squares(cone.entries[cone.heads :]) + cone.form, values)
    base = Constraint(cone.entries[0], cone.place, cone.origin)
    if cone.kind != "QR":
        return [base._replace(form=form, omega=Fraction(cone.kind == "Q" and bool(form)))]

    p, q = sorted(cone.entries[:2], key=lambda head: len(head.terms))
    if p.terms:
        if is_bilinear(cone):
            rows = [base._replace(slack=Affine(), form=(*form, Product(-2, p, q)))] if form else []
            return [*rows, base._replace(slack=p), base._replace(slack=q)]
        j = min(p.terms)
        return [base._replace(slack=p, form=form, omega=Fraction(bool(form)), weight=ratio(p.terms[j], 2 * q.terms[j]))]
    room, signs = q.times(2 * p.constant), [base._replace(slack=p), base._replace(slack=q)]
    if all(left == right and len(left.terms) == 1 for _, left, right in form):
        terms = expanded(form)
        if all(i == j and j in binary for i, j in terms):  # x^2 = x
            return [base._replace(slack=room.plus(Affine({j: v for (_, j), v in terms.items()}), -1)), *signs]
    return [base._replace(slack=room, form=form), *signs]
