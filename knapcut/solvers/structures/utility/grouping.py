"""Grouping."""

import numpy as np

from knapcut.solvers.base.arrays import Ints, offsets
from knapcut.solvers.structures.utility.terms import Terms


def grouped(terms: Terms, n: int) -> tuple[Terms, Ints]:
    m, lengths = len(terms.base), np.diff(terms.start)
    count = min(m, int(__import__("os").environ.get("G", 1))) if len(terms.var) > 3 * n else m
    if 1 < count < m:
        from scipy.cluster.vq import kmeans2

        X = np.zeros((m, n))
        X[terms.owners(), terms.var] = terms.a / (1 + terms.a)
        X /= np.linalg.norm(X, axis=1)[:, None] + 1e-300
        label = kmeans2(X, count, minit="points", seed=1, iter=5)[1]
        order = np.argsort(label, kind="stable")
        entries = np.concatenate([np.arange(terms.start[t], terms.start[t + 1]) for t in order])
        terms = Terms(
            offsets(lengths[order]),
            terms.var[entries],
            terms.negated[entries],
            terms.a[entries],
            terms.base[order],
            terms.weight[order],
            terms.shape[order],
        )
        return terms, np.unique(offsets(np.bincount(label)))
    return terms, np.arange(count + 1) * m // count
