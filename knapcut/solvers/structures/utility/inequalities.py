"""The inequalities of Ahmed and Atamtürk (2011), Section 3, for w <= h(x) = g(base + a.x).

For a set S and rho_i(T) = h(T + i) - h(T), both of these are valid, whatever the L and M of one column below:

    (UP)    w <= h(S) + sum over S of L(a_i) (1 - x_i) + sum over N - S of rho_i(S) x_i
    (DOWN)  w <= h(S) - sum over S of rho_i(S - i) (1 - x_i) + sum over N - S of M(a_i) x_i

              PLAIN               ENVELOPE        EXACT
    L(a_i)    -rho_i(N - i) (6)   gamma(-a_i) (9)    zeta(-a_i)
    M(a_i)    rho_i(empty)  (7)   omega(a_i)  (11)   xi(a_i)

The two lifting problems mirror each other. Call N - S the seed of UP, and S that of DOWN; let phi(u) be the
change in h when the argument moves from that of S by u towards the seed's side; and let A_k be the sum of the
k largest a in the seed. Then by Propositions 5 and 10 both zeta(-a) and xi(a) are

    phi(A_k - a) - sum of phi(a_i) over those k items,

for the least k with A_k >= a, or for the whole seed if there is none. The envelopes join these concave pieces
by their common tangents. The exact values may be used all at once too (Shi, Prokopyev and Zeng 2022).
"""

import math
from typing import NamedTuple

import numpy as np

from knapcut.solvers.base.arrays import Bools, Floats
from knapcut.solvers.base.curves import EXPONENTIAL, LOG, SQRT
from knapcut.solvers.base.jit import helper, kernel
from knapcut.solvers.base.work import spend
from knapcut.solvers.structures.utility.terms import Term, gain

UP, DOWN = 1, -1
PLAIN, ENVELOPE, EXACT = range(3)


class Seed(NamedTuple):
    """The argument z of S, and for k = 0, 1, ...: A_k, the sum of phi over k items, and the k-th touching point."""

    shape: int
    z: float
    side: int
    A: Floats
    R: Floats
    touch: Floats


@helper
def _phi(shape: int, z: float, side: int, u: float) -> float:
    return gain(shape, z, side * u)


@helper
def _point_of_slope(shape: int, slope: float) -> float:
    """The z with g'(z) = slope."""
    if shape == SQRT:
        return 0.25 / slope**2
    if shape == EXPONENTIAL:
        return -math.log(slope) if slope > 0 else math.inf
    return 1 / slope - 1 if shape == LOG else 1 / math.sqrt(slope) - 1


@kernel
def make_seed(term: Term, member: Bools, side: int, method: int, coef: Floats) -> Seed:
    """Also write the coefficients of the seed's own items to `coef`."""
    z = term.base
    for i in range(len(member)):
        z += term.a[i] * member[i]
    A, R, touch = np.empty(len(member) + 1), np.empty(len(member) + 1), np.empty(len(member) + 1)
    A[0] = R[0] = 0.0
    k = 0
    for i in range(len(member)):
        if member[i] == (side == DOWN):
            a = term.a[i]
            coef[i] = gain(term.shape, z, a) if side == UP else gain(term.shape, _without(term, z, a), a)
            k += 1
            A[k], R[k] = A[k - 1] + a, R[k - 1] + side * coef[i]
            if method == ENVELOPE:
                touch[k] = min(max(side * (_point_of_slope(term.shape, coef[i] / a) - z), 0.0), a)
    return Seed(term.shape, z, side, A[: k + 1], R, touch)


@helper
def _without(term: Term, z: float, a: float) -> float:
    """z - a, rounded up: near the edge of g's domain, too low an argument would overstate a loss."""
    return max(z - a, term.base) + 4e-16 * (abs(z) + abs(term.base))


@helper
def exact_lifting(seed: Seed, a: float) -> float:
    """zeta(-a) or xi(a)."""
    low, high = 0, len(seed.A) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if seed.A[middle] >= a else (middle + 1, high)
    return _piece(seed, low, a)


@helper
def _piece(seed: Seed, k: int, a: float) -> float:
    upwards = 4e-16 * (abs(seed.z) + seed.A[k] + a)
    return float(_phi(seed.shape, seed.z, seed.side, seed.A[k] - a + seed.side * upwards) - seed.R[k])


@helper
def envelope(seed: Seed, a: float) -> float:
    """gamma(-a) or omega(a): the least concave function above `exact_lifting`."""
    exact = exact_lifting(seed, a)
    for k in range(2, len(seed.A)):
        if seed.A[k - 1] - seed.touch[k] <= a <= seed.A[k] - seed.touch[k]:
            share = (a + seed.touch[k] - seed.A[k - 1]) / (seed.A[k] - seed.A[k - 1] + 1e-300)
            tangent = _phi(seed.shape, seed.z, seed.side, seed.touch[k]) - seed.R[k - 1]
            return max(float(tangent - share * (seed.R[k] - seed.R[k - 1])), exact)
    return exact


@kernel
def inequality(term: Term, member: Bools, side: int, method: int, coef: Floats) -> float:
    """Write the inequality of S = `member` as h - h(N) <= constant + coef.items; return the constant."""
    spend(200 + 25 * len(member))
    seed = make_seed(term, member, side, method, coef)
    rest = 0.0
    for i in range(len(member)):
        rest += term.a[i] * (not member[i])
    constant = -gain(term.shape, seed.z, rest)
    for i in range(len(member)):
        a = term.a[i]
        if member[i] == (side == UP):
            if method == PLAIN:
                coef[i] = gain(term.shape, _without(term, seed.z + rest, a) if side == UP else term.base, a)
            else:
                coef[i] = -side * (exact_lifting(seed, a) if method == EXACT else envelope(seed, a))
        if member[i]:
            constant -= coef[i]
    return constant
