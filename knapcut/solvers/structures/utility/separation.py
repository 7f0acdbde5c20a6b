"""Separating the inequalities of `knapcut.solvers.structures.utility.inequalities`, block by block."""

import math
from typing import NamedTuple

import numpy as np

from knapcut.solvers.base.arrays import Bools, Floats
from knapcut.solvers.base.curves import EXPONENTIAL
from knapcut.solvers.base.cutlist import Cuts
from knapcut.solvers.base.jit import helper, kernel
from knapcut.solvers.structures.utility.inequalities import DOWN, UP, inequality
from knapcut.solvers.structures.utility.sets import by_ratios, by_rounding
from knapcut.solvers.structures.utility.tangents import lifted_tangent
from knapcut.solvers.structures.utility.terms import Blocks, Sum, Term, Terms, accumulate, emit, item_value, term_of


class Rule(NamedTuple):
    """Which coefficients to use, and whether S comes from the paper's ratios."""

    method: int
    ratios: bool
    strongest: bool
    """Whether a block gets one cut, of each term's strongest inequality of any kind."""
    tally: Floats
    """Empty, or for UP and DOWN: the cuts, and the sums of their PLAIN, ENVELOPE and EXACT lifted coefficients."""


@kernel
def add_utility_cuts(terms: Terms, blocks: Blocks, rule: Rule, x: Floats, cuts: Cuts) -> None:
    """For each block, one UP and one DOWN cut, each from the better candidate set of every term."""
    total = Sum(np.zeros(blocks.first_column, np.float64), np.zeros(2, np.float64))
    member = np.zeros(0, np.bool_)
    for k in range(len(blocks.unit)):
        first, end = blocks.start[k], blocks.start[k + 1]
        for side in range(UP, UP - 1 if rule.strongest else DOWN - 1, DOWN - UP):
            for t in range(first, end):
                term, z = term_of(terms, t), np.empty(terms.start[t + 1] - terms.start[t], np.float64)
                fractional = False
                for i in range(len(z)):
                    z[i] = item_value(terms, terms.start[t] + i, x)
                    fractional |= 0 < z[i] < 1
                if rule.ratios and fractional and term.shape == EXPONENTIAL and end - first == 1 and terms.weight[t]:
                    shortfall = x[blocks.first_column + k] * blocks.unit[k] / terms.weight[t]
                    order, place = by_ratios(term, z, side, shortfall)
                else:
                    order, place = by_rounding(term, z)
                best, constant, coef = math.inf, 0.0, np.empty(len(z), np.float64)
                if rule.strongest:
                    constant = lifted_tangent(terms, t, x, coef)
                    best = _value(constant, coef, z)
                for own_side in range(side, DOWN - 1 if rule.strongest else side - 1, DOWN - UP):
                    for size in range(place, min(place + fractional, len(z)) + 1):
                        trial_member, trial = np.zeros(len(z), np.bool_), np.empty(len(z), np.float64)
                        for i in order[:size]:
                            trial_member[i] = True
                        trial_constant = inequality(term, trial_member, own_side, rule.method, trial)
                        if not (value := _value(trial_constant, trial, z)) >= best:
                            best, constant, coef, member = value, trial_constant, trial, trial_member
                accumulate(total, terms, t, constant, coef)
            if emit(total, terms, blocks, k, x, cuts) and len(rule.tally):
                _tally(term_of(terms, end - 1), member, side, rule.tally[0 if side == UP else 1])


@helper
def _value(constant: float, coef: Floats, z: Floats) -> float:
    for i in range(len(z)):
        constant += coef[i] * z[i]
    return constant


@kernel
def _tally(term: Term, member: Bools, side: int, sums: Floats) -> None:
    coef = np.empty(len(member), np.float64)
    sums[0] += 1
    for method in range(3):
        inequality(term, member, side, method, coef)
        for i in range(len(member)):
            if member[i] == (side == UP):
                sums[1 + method] -= side * coef[i]
