"""Reading a rounded square root of 2 as the exact one, where a cone needs that and nowhere else."""

from collections.abc import Mapping
from fractions import Fraction

from knapcut.core.conic.affine import Affine, Rational, direction
from knapcut.core.conic.program import Cone

Roots = Mapping[Rational, Fraction]
"""For a number as it was written, the root that it may stand for."""


def with_roots(expression: Affine, roots: Roots) -> Affine:
    """The expression with each rounded root made exact."""
    if not roots:
        return expression
    terms = {j: roots.get(value, value) for j, value in expression.terms.items()}
    return Affine(terms, roots.get(expression.constant, expression.constant))


def meant(written: Cone, rooted: Cone) -> Cone:
    """Of a cone as it was written and the same with exact roots, the parts that its author meant.

    The roots count under the norm, and as a factor of a rotated cone's whole head. Any other number of a head is a
    weight or a capacity; and if that looks like a root, it may be there to balance one under the norm.
    """
    heads = written.heads
    if written.kind == rooted.kind and all(
        first == second or (written.kind == "QR" and _is_multiple(first, second))
        for first, second in zip(written.entries[:heads], rooted.entries[:heads], strict=True)
    ):
        return rooted
    return written


def _is_multiple(first: Affine, second: Affine) -> bool:
    return direction(first) == direction(second) or not (first.terms or second.terms)
