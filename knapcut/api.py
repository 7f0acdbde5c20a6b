"""The functions of the Python interface."""

import logging
import warnings
from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from knapcut.core.chance import Assumption, epsilon_hint
from knapcut.core.errors import InputError, located
from knapcut.core.formats import TABLE_ADVICE, read_model, write_model
from knapcut.core.formats.solution import given_point, read_point
from knapcut.core.fractions import warn_of_short_fractions
from knapcut.core.labels import Labelled, labels_of
from knapcut.core.model import Model, Objective, Sense
from knapcut.core.record import Record
from knapcut.core.risk import Risk
from knapcut.core.rows import ConicRow, Row
from knapcut.core.settings import Settings
from knapcut.core.utility import Utility
from knapcut.core.variables import Variable

if TYPE_CHECKING:
    from knapcut.cvxpy_model import CvxpyModel
    from knapcut.solvers.base.plugins import CutFamily

Family = TypeVar("Family", bound="type[CutFamily]")


def _listed(values: ArrayLike | None) -> Any:
    """Return the values as a list of floats. A pandas object stays one, for its labels."""
    if values is None or hasattr(values, "reindex"):
        return None if values is None else cast(Any, values).astype(np.float64)
    return np.asarray(values, np.float64).tolist()


def chance_constraint(
    mean: ArrayLike,
    *,
    variance: ArrayLike | None = None,
    covariance: ArrayLike | None = None,
    upper: float | None = None,
    lower: float | None = None,
    epsilon: float,
    assumption: Assumption = "normal",
    index: Sequence[int] | None = None,
    offset: float = 0.0,
    name: str = "",
) -> ConicRow:
    """The row under which a random total exceeds `upper`, or misses `lower`, with probability at most `epsilon`.

    Give the items' `variance` or their `covariance`. They are the variables `index`: by default those with
    the labels of a Series, and else 0, 1, ...
    """
    means = _listed(mean)
    row = ConicRow(
        index=Labelled(range(len(means)), given=False) if index is None else index,
        mean=means,
        variance=_listed(variance),
        covariance=_listed(covariance),
        epsilon=epsilon,
        assumption=assumption,
        lower=lower,
        upper=upper,
        offset=offset,
        name=name,
    )
    if hint := epsilon_hint(epsilon):
        warnings.warn(f"`epsilon` is {epsilon:g}{hint}", stacklevel=2)
    return row


def build_model(
    sense: Sense,
    linear: ArrayLike,
    rows: Iterable[Row] = (),
    *,
    constant: float = 0.0,
    utilities: Iterable[Utility] = (),
    risks: Iterable[Risk] = (),
    pairs: Iterable[tuple[int, int, float]] = (),
    variables: Iterable[Variable] = (),
    names: Sequence[str] | None = None,
    name: str = "model",
) -> Model:
    """A model with a variable for each entry of `linear`, 0-1 unless in `variables`. `sense` is "max" or "min".

    The labels of a Series are the variables' names, unless `names` are given.
    """
    objective = Objective(
        sense=sense,
        linear=_listed(linear),
        constant=constant,
        utilities=tuple(utilities),
        risks=tuple(risks),
        pairs=tuple(pairs),
    )
    n, labels, rows = len(objective.linear), labels_of(linear), tuple(rows)
    if names is None and labels != list(range(n)):
        names = labels  # type: ignore[assignment]
    elif names is not None and not hasattr(names, "reindex"):
        names = list(names)
    model = Model(name=name, n=n, names=names, variables=tuple(variables), objective=objective, rows=rows)
    for r, index in enumerate(row.index for row in rows):
        is_placed = not isinstance(index, Labelled) or index.given or (index.labels and labels)
        if not is_placed and model.rows[r].index == index and len(index) < n:
            free = f"variable {n - 1} is" if len(index) == n - 1 else f"variables {len(index)} to {n - 1} are"
            message = f"row {r} has {len(index)} items and no `index`, but the model has {n}: {free} free of it"
            warnings.warn(f"{message}. If that is meant, give index=range({len(index)})", stacklevel=2)
    return model


def solve(model: "Model | CvxpyModel", *, start: Any = None, **settings: str | float | bool | None) -> Record:
    """Solve a model. The settings are the options of `knapcut solve`, such as `cuts="cover", solutions=3`.

    `start` is a known solution: a record, the variables at 1, or a mapping or Series of values, by number or by name.
    """
    from knapcut.solvers.base.interpreter import interpreting
    from knapcut.solvers.solve import solve as solve_model
    from knapcut.solvers.start import completed

    plain = {name: value.item() if isinstance(value, np.generic) else value for name, value in settings.items()}
    parsed = Settings.parse({name.replace("_", "-"): value for name, value in plain.items()})
    own = _model_of(model)
    with located("start"):
        given = None if start is None else _given_point(start, own)
    if parsed.tolerance is None:
        warn_of_short_fractions(own, own.name)
    with interpreting():
        known = None if given is None else completed(own, given, parsed, "start")
        record = solve_model(own, parsed, start=known)
    if not isinstance(model, Model):
        model.assign(record)
    return record


def explain(model: "Model | CvxpyModel", *, time_limit: float | None = None) -> list[int]:
    """The numbers of rows that conflict, none of them spare. There are none if the model is feasible.

    `model.row_name(r)` names one. It is a TimeoutError if the limit comes before any conflict is proved.
    """
    from knapcut.solvers.base.interpreter import interpreting
    from knapcut.solvers.conflict import Explainer

    with interpreting():
        explainer = Explainer(_model_of(model), Settings.parse({"time-limit": time_limit}).time_limit)
        if (rows := explainer.conflict()) == []:
            logging.getLogger("knapcut").warning("no row is to blame: an integer has no value within its bounds")
        return rows or []


def _model_of(model: "Model | CvxpyModel") -> Model:
    if isinstance(model, Model):
        return model
    if hasattr(model, "columns"):
        raise InputError(f"{TABLE_ADVICE}, or give its columns to `build_model` and `chance_constraint`")
    if not isinstance(own := getattr(model, "model", None), Model):
        raise InputError(f"expected a knapcut model, not a {type(model).__name__}; see `build_model` and `from_cvxpy`")
    return own


def _given_point(start: Any, model: Model) -> dict[int, float]:
    if isinstance(start, str | PathLike):
        return read_point(Path(start), model)
    if isinstance(start, Record):
        if start.point is None:
            raise InputError("the record has no solution")
        return given_point(start.solution or () if start.values is None else dict(enumerate(start.values)), model)
    if hasattr(start, "reindex") and start.dtype.kind in "biuf":
        return given_point({str(label): float(value) for label, value in start.items()}, model)
    return given_point(start if isinstance(start, Mapping) else list(start), model)


def read(path: str | PathLike[str], format: str | None = None) -> Model:
    """Read a file that holds one instance, in any format that `knapcut solve` takes."""
    return read_model(Path(path), format)


def write(model: "Model | CvxpyModel", path: str | PathLike[str]) -> None:
    """Write a `.json`, `.cbf` or `.lp` file, compressed if the name goes on with `.gz`."""
    write_model(_model_of(model), Path(path))


def register(family: Family) -> Family:
    """Make a cut family known to `solve` in this process. It can decorate the class."""
    from knapcut.solvers import registry

    registry.register(family)
    return family
