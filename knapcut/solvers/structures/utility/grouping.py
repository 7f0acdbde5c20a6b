"""Grouping terms into blocks, each with one column.

A block's cut sums each term's own strongest one, so any grouping reaches the same bound. One column for all keeps the
LP small, and does well if the terms are alike. Where they differ, each sum fits only near its own point, and cutting
stalls. So terms are clustered by what each item alone adds to them (Gonzalez 1985), until those of a block are alike or
a round of cuts has grown too long. Terms on different variables come apart for free.
"""

import numpy as np

from knapcut.solvers.base.arrays import Ints, group_by, offsets
from knapcut.solvers.base.jit import kernel
from knapcut.solvers.base.work import spend
from knapcut.solvers.structures.utility.terms import Terms, gain

_ALIKE = 0.1
"""One less the cosine, on average, between a term and the first of its block."""
_ROUND = 8
"""Coefficients in a round of cuts, for each variable."""
_MOST_WORK = 3 * 10**7


def grouped(terms: Terms, n: int) -> tuple[Terms, Ints]:
    """The terms in the order of their blocks, and where each block starts."""
    if len(terms.var) <= 3 * n:
        return terms, np.arange(len(terms.base) + 1)
    block = _cluster(terms, n)
    if not block.any():
        return terms, np.array([0, len(block)])
    start, order = group_by(block, int(block.max()) + 1)
    entries = group_by(block[terms.owners()], len(start))[1]
    by_entry = terms.var[entries], terms.negated[entries], terms.a[entries]
    by_term = terms.base[order], terms.weight[order], terms.shape[order]
    return Terms(offsets(np.diff(terms.start)[order]), *by_entry, *by_term), np.unique(start)


@kernel
def _cluster(terms: Terms, n: int) -> Ints:
    """Each new block begins with the term whose weighted distance from the others' first terms is largest."""
    m = len(terms.base)
    profile, size = np.empty(len(terms.a), np.float64), np.empty(m, np.float64)
    for t in range(m):
        own = profile[terms.start[t] : terms.start[t + 1]]
        for i in range(len(own)):
            own[i] = gain(terms.shape[t], terms.base[t], terms.a[terms.start[t] + i])
        norm = np.sqrt((own * own).sum()) + 1e-300
        size[t] = terms.weight[t] * norm
        own /= norm
    block, distance, first = np.zeros(m, np.int64), np.full(m, 2.0), np.zeros(n, np.float64)
    for count in range(min(m, 8 + _MOST_WORK // len(profile))):
        spend(4 * len(profile) + 2 * n)
        leader = np.argmax(size * distance)
        first[:] = 0.0
        for e in range(terms.start[leader], terms.start[leader + 1]):
            first[terms.var[e]] = profile[e]
        for t in range(m):
            away = 1.0
            for e in range(terms.start[t], terms.start[t + 1]):
                away -= profile[e] * first[terms.var[e]]
            if away < distance[t]:
                block[t], distance[t] = count, away
        if (size * distance).sum() <= _ALIKE * size.sum() or _round_length(terms, block, count + 1, n) >= _ROUND * n:
            break
    return block


@kernel
def _round_length(terms: Terms, block: Ints, blocks: int, n: int) -> int:
    last, length = np.full(n, -1, np.int64), 0
    for t in group_by(block, blocks)[1]:
        for j in terms.var[terms.start[t] : terms.start[t + 1]]:
            length, last[j] = length + (last[j] != block[t]), block[t]
    return length
