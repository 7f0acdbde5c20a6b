"""Separating the inequalities of `knapcut.solvers.structures.utility.inequalities`, block by block."""

import math
from typing import NamedTuple

import numpy as np

from knapcut.solvers.base.arrays import Bools, Floats, Floats2, Ints
from knapcut.solvers.base.curves import EXPONENTIAL
from knapcut.solvers.base.cutlist import Cuts
from knapcut.solvers.base.jit import helper, kernel
from knapcut.solvers.structures.utility.inequalities import DOWN, EXACT, UP, inequality
from knapcut.solvers.structures.utility.sets import by_ratios, by_rounding
from knapcut.solvers.structures.utility.tangents import lifted_tangent
from knapcut.solvers.structures.utility.terms import Blocks, Sum, Term, Terms, accumulate, emit, item_value, term_of


class Rule(NamedTuple):
    """Which coefficients to use, whether S comes from the paper's ratios, and whether to keep a tally."""

    method: int
    ratios: bool
    tally: Floats2
    """Empty, or for UP and DOWN: the cuts, and the sums of their PLAIN, ENVELOPE and EXACT lifted coefficients."""


@kernel
def add_utility_cuts(terms: Terms, blocks: Blocks, rule: Rule, x: Floats, cuts: Cuts) -> None:
    """For each block, one UP and one DOWN cut, each from the better candidate set of every term."""
    total = Sum(np.zeros(blocks.first_column, np.float64), np.zeros(2, np.float64))
    for k in range(len(blocks.unit)):
        first, end = blocks.start[k], blocks.start[k + 1]
        for side in (UP, DOWN):
            member = np.zeros(0, np.bool_)
            for t in range(first, end):
                term, z = term_of(terms, t), _item_values(terms, t, x)
                if (
                    rule.ratios
                    and term.shape == EXPONENTIAL
                    and end - first == 1
                    and terms.weight[t]
                    and _is_fractional(z)
                ):
                    shortfall = x[blocks.first_column + k] * blocks.unit[k] / terms.weight[t]
                    order, place = by_ratios(term, z, side, shortfall)
                else:
                    order, place = by_rounding(term, z)
                constant, coef, member = _better_cut(term, z, order, place, side, rule.method)
                accumulate(total, terms, t, constant, coef)
            if emit(total, terms, blocks, k, x, cuts) and len(rule.tally):
                _tally(term_of(terms, end - 1), member, side, rule.tally[0 if side == UP else 1])


@kernel
def add_strongest_cuts(terms: Terms, blocks: Blocks, x: Floats, cuts: Cuts) -> None:
    """For each block one cut, from the strongest of every term's lifted tangent and exact UP and DOWN cuts."""
    total = Sum(np.zeros(blocks.first_column, np.float64), np.zeros(2, np.float64))
    for k in range(len(blocks.unit)):
        for t in range(blocks.start[k], blocks.start[k + 1]):
            term, z = term_of(terms, t), _item_values(terms, t, x)
            coef = np.empty(len(z), np.float64)
            constant = lifted_tangent(terms, t, x, coef)
            order, place = by_rounding(term, z)
            for side in (UP, DOWN):
                other_constant, other, _ = _better_cut(term, z, order, place, side, EXACT)
                if _value(other_constant, other, z) < _value(constant, coef, z):
                    constant, coef = other_constant, other
            accumulate(total, terms, t, constant, coef)
        emit(total, terms, blocks, k, x, cuts)


@kernel
def _item_values(terms: Terms, t: int, x: Floats) -> Floats:
    z = np.empty(terms.start[t + 1] - terms.start[t], np.float64)
    for i in range(len(z)):
        z[i] = item_value(terms, terms.start[t] + i, x)
    return z


@kernel
def _better_cut(term: Term, z: Floats, order: Ints, place: int, side: int, method: int) -> tuple[float, Floats, Bools]:
    """The constant, the coefficients and the set of the better of the two candidates."""
    best, constant, coef, member = math.inf, 0.0, z, np.zeros(0, np.bool_)
    for size in range(place, min(place + _is_fractional(z), len(z)) + 1):
        trial_member, trial = np.zeros(len(z), np.bool_), np.empty(len(z), np.float64)
        for i in order[:size]:
            trial_member[i] = True
        trial_constant = inequality(term, trial_member, side, method, trial)
        value = _value(trial_constant, trial, z)
        if not value >= best:
            best, constant, coef, member = value, trial_constant, trial, trial_member
    return constant, coef, member


@helper
def _is_fractional(z: Floats) -> bool:
    fractional = False
    for value in z:
        fractional |= 0 < value < 1
    return fractional


@helper
def _value(constant: float, coef: Floats, z: Floats) -> float:
    total = constant
    for i in range(len(z)):
        total += coef[i] * z[i]
    return total


@kernel
def _tally(term: Term, member: Bools, side: int, sums: Floats) -> None:
    coef = np.empty(len(member), np.float64)
    sums[0] += 1
    for method in range(3):
        inequality(term, member, side, method, coef)
        for i in range(len(member)):
            if member[i] == (side == UP):
                sums[1 + method] -= side * coef[i]
