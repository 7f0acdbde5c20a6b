"""Removing epigraph variables.

Let a t >= f(x) be the only constraint that keeps a t from falling, and let the objective not mind if it falls. Then
a t = f(x) at some optimum, so f takes its place: as a risk or as products in the objective, and in the other rows.
"""

from collections import defaultdict
from collections.abc import Collection, Set

from knapcut.core.conic.affine import Affine, Rational, ratio
from knapcut.core.conic.bounds import Box, integer_bounds, least, stated_box
from knapcut.core.conic.form import is_nonnegative
from knapcut.core.conic.program import Constraint, Projection


def without_epigraphs(projection: Projection, integers: Set[int], own: Collection[int]) -> Projection:
    """The projection with every such variable replaced, unless that would put a root beside another form."""
    live, cost = dict(enumerate(projection.constraints)), projection.cost
    penalties, definitions = list(projection.penalties), list(projection.definitions)
    mentions: dict[int, set[int]] = defaultdict(set)
    for k, each in live.items():
        for j in each.slack.terms.keys() - integers:
            mentions[j].add(k)
    heads = any(each.form and each.slack.terms.keys() - integers for each in live.values())
    box: Box = {**stated_box(live.values()), **integer_bounds(integers, projection.constraints)} if heads else {}

    waiting = sorted(mentions, reverse=True) if heads else []
    while waiting:
        j = waiting.pop()
        uses = {k: live[k] for k in sorted(mentions[j]) if k in live and j in live[k].slack.terms}
        if j in own or not (support := _support(j, list(uses.values()), cost, box)):
            continue
        a, others = support.slack.terms[j], support.slack.terms.keys() - integers - {j}
        for k, each in uses.items():
            if (factor := ratio(-each.slack.terms[j], a)) > 0:
                live[k] = each.plus(support, factor)
                for other in others:
                    mentions[other].add(k)
                waiting += live[k].slack.terms.keys() - integers
            else:
                del live[k]
        if factor := ratio(cost.terms.get(j, 0), a):
            cost = cost.plus(support.slack, -factor)
            penalties.append(Constraint(Affine(), support.place).plus(support._replace(slack=Affine()), factor))
        definitions.append((j, support))
    return Projection(cost, penalties, list(live.values()), definitions, projection.is_passing)


def _support(j: int, uses: list[Constraint], cost: Affine, box: Box) -> Constraint | None:
    """The nonlinear constraint on which x_j comes to rest, if there is one."""
    for support in (each for each in uses if each.form):
        a = support.slack.terms[j]
        against = [each for each in uses if each.slack.terms[j] * a < 0]
        beside = [each for each in uses if each.slack.terms[j] * a > 0 and each is not support]
        if (
            cost.terms.get(j, 0) * a >= 0
            and all(map(support.can_join, against))
            and all(_implies(support, each, ratio(each.slack.terms[j], a), box) for each in beside)
        ):
            return support
    return None


def _implies(support: Constraint, other: Constraint, factor: Rational, box: Box) -> bool:
    if other.form or least(other.slack.plus(support.slack, -factor), box) < 0:
        return False
    return bool(support.omega) or is_nonnegative(support.form) or _has_positive_terms(support, box)


def _has_positive_terms(support: Constraint, box: Box) -> bool:
    return all(q > 0 and min(least(left, box), least(right, box)) >= 0 for q, left, right in support.form)
