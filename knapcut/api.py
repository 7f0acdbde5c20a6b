"""The functions of the Python interface."""

from collections.abc import Iterable, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from knapcut.core.chance import Assumption
from knapcut.core.errors import InputError
from knapcut.core.formats import read_model, write_model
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
    return None if values is None else np.asarray(values, np.float64).tolist()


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

    Give the items' `variance` or their `covariance`. They are the variables `index`, by default 0, 1, ...
    """
    means = _listed(mean)
    return ConicRow(
        index=range(len(means)) if index is None else index,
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
    """A model with a variable for each entry of `linear`, 0-1 unless in `variables`. `sense` is "max" or "min"."""
    objective = Objective(
        sense=sense,
        linear=_listed(linear),
        constant=constant,
        utilities=tuple(utilities),
        risks=tuple(risks),
        pairs=tuple(pairs),
    )
    return Model(
        name=name,
        n=len(objective.linear),
        names=names,
        variables=tuple(variables),
        objective=objective,
        rows=tuple(rows),
    )


def solve(model: "Model | CvxpyModel", **settings: str | float | bool | None) -> Record:
    """Solve a model. The settings are the options of `knapcut solve`, such as `cuts="cover", time_limit=10`."""
    from knapcut.solvers.solve import solve as solve_model

    plain = {name: value.item() if isinstance(value, np.generic) else value for name, value in settings.items()}
    parsed = Settings.parse({name.replace("_", "-"): value for name, value in plain.items()})
    if isinstance(model, Model):
        return solve_model(model, parsed)
    if not hasattr(model, "assign"):
        raise InputError(f"expected a knapcut model, not a {type(model).__name__}; see `build_model` and `from_cvxpy`")
    record = solve_model(model.model, parsed)
    model.assign(record)
    return record


def read(path: str | PathLike[str], format: str | None = None) -> Model:
    """Read a file that holds one instance, in any format that `knapcut solve` takes."""
    return read_model(Path(path), format)


def write(model: "Model | CvxpyModel", path: str | PathLike[str]) -> None:
    """Write a `.json`, `.cbf` or `.lp` file, compressed if the name goes on with `.gz`."""
    write_model(model if isinstance(model, Model) else model.model, Path(path))


def register(family: Family) -> Family:
    """Make a cut family known to `solve` in this process. It can decorate the class."""
    from knapcut.solvers import registry

    registry.register(family)
    return family
