"""Permuting a model by the solver's seed, which shows how much of a result is the luck of an order."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from msgspec.structs import replace

from knapcut.core.model import Model
from knapcut.core.risk import Risk
from knapcut.core.rows import Row
from knapcut.core.utility import Utility
from knapcut.solvers.base.work import spend

Piece = TypeVar("Piece", bound=Row | Utility | Risk)


class Shuffle(NamedTuple):
    """A permuted model. Its variable j and row r are the original's variables[j] and rows[r]."""

    model: Model
    variables: Sequence[int]
    rows: Sequence[int]


def shuffled(model: Model, seed: int) -> Shuffle:
    """Seed 0 leaves the model as it is."""
    if seed == 0:
        return Shuffle(model, range(model.n), range(len(model.rows)))
    random = np.random.RandomState(seed)
    variables: list[int] = random.permutation(model.n).tolist()
    rows: list[int] = random.permutation(len(model.rows)).tolist()
    number = {old: new for new, old in enumerate(variables)}
    linear = [model.objective.linear[j] for j in variables]
    utilities = [replace(term, index=[number[j] for j in term.index]) for term in _paced(model.objective.utilities)]
    risks = [replace(risk, index=[number[j] for j in risk.index]) for risk in _paced(model.objective.risks)]
    pairs = [(number[i], number[j], q) for i, j, q in model.objective.pairs]
    permuted = Model(
        n=model.n,
        variables=[replace(each, index=number[each.index]) for each in model.variables],
        objective=replace(model.objective, linear=linear, utilities=utilities, risks=risks, pairs=pairs),
        rows=[row.renumbered(number) for row in _paced(model.rows[r] for r in rows)],
    )
    return Shuffle(permuted, variables, rows)


def _paced(parts: Iterable[Piece]) -> Iterator[Piece]:
    for part in parts:
        spend(1000 * (5 + len(part.index)))
        yield part
