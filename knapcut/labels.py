"""The labels of pandas objects in the Python interface. Nothing here imports pandas."""

import warnings
from collections.abc import Hashable, Sequence
from copy import copy
from typing import Any

from msgspec.structs import force_setattr, replace

from knapcut.core.errors import InputError
from knapcut.core.rows import ConicRow, Row

Labels = list[Hashable]


class _Unplaced(tuple[int, ...]):
    """The `index` 0, 1, ... of a row that was given none. The model has the last word on it."""

    labels: Labels | None


def labels_of(values: Any) -> Labels | None:
    """Those of a Series or a DataFrame, unless they just count 0, 1, ..."""
    labels = list(values.index) if hasattr(values, "reindex") else None
    return None if labels is None or labels == list(range(len(labels))) else labels


def in_order(values: Any, labels: Labels | None, field: str) -> Any:
    """A Series or a square DataFrame with the same labels is brought into their order."""
    own = labels_of(values)
    if own is None or labels is None or own == labels or set(labels).isdisjoint(own):
        return values
    if set(own) != set(labels) or len(set(own)) < len(own):
        odd = next(iter(set(own) ^ set(labels)), None)
        raise InputError(f"`{field}` and `mean` have different labels" + f": only one has {odd!r}" * (odd is not None))
    return values.loc[labels] if values.ndim == 1 else values.loc[labels, labels]


def unplaced(row: ConicRow, labels: Labels | None) -> ConicRow:
    """Mark a row that has no `index` of its own."""
    index = _Unplaced(row.index)
    index.labels = labels
    force_setattr(row, "index", index)
    return row


def placed(row: Row, r: int, n: int, labels: Sequence[Hashable] | None) -> Row:
    """Such a row goes to the variables with its labels, if the model has them all, and else to the first ones."""
    if not isinstance(row.index, _Unplaced):
        return row
    if own := row.index.labels:
        number = {label: j for j, label in enumerate(labels or ())}
        if len(number) == n and number.keys() >= set(own):
            return replace(row, index=[number[label] for label in own])
    if len(row.index) < n:
        free = f"variable {n - 1} is" if len(row.index) == n - 1 else f"variables {len(row.index)} to {n - 1} are"
        message = f"row {r} has {len(row.index)} items and no `index`, but the model has {n}: {free} free of it"
        warnings.warn(f"{message}. If that is meant, give index=range({len(row.index)})", stacklevel=3)
    plain = copy(row)  # `replace` would check a covariance all over again.
    force_setattr(plain, "index", tuple(row.index))
    return plain
