"""The two kinds of plugin. The search knows no row type and no cut family by name.

A handler owns a row type and makes the answer right. A cut family only makes it come sooner.
"""

from collections.abc import Callable
from typing import ClassVar, NamedTuple, Protocol

from knapcut.core.options import Options
from knapcut.core.settings import Scope
from knapcut.solvers.base.arrays import Domain, Floats
from knapcut.solvers.base.cutlist import Cuts
from knapcut.solvers.base.problem import Problem


class Point(NamedTuple):
    """An LP solution to cut off: the value of every column, and the node that it belongs to."""

    x: Floats
    domain: Domain
    depth: int


Separator = Callable[[Point, Cuts], None]
"""Adds valid inequalities that the point is likely to violate. The search picks among them."""


class CutFamily(Options, frozen=True, kw_only=True):
    """A family of valid inequalities. Its fields are the `:key=value` options of `--cuts`."""

    name: ClassVar[str]
    needs: ClassVar[str] = "rows of another type"
    """What a model must have for the family to apply, as the error message says it."""

    def separator(self, problem: Problem) -> Separator | None:
        """Prepare for one problem, or return None if the family fits nothing in it.

        The separator sees all rows at once. It may use columns from `problem.add_columns`.
        """
        raise NotImplementedError

    def scope(self) -> Scope:
        """Where the family cuts unless `--cut-at` says otherwise."""
        return "tree"


class Handler(Protocol):
    """Owns all rows of one type."""

    name: str

    def relax(self, cuts: Cuts) -> None:
        """Add the inequalities that stay in the LP throughout."""

    def check(self, x: Floats) -> bool:
        """Whether the 0-1 point satisfies the rows."""

    def enforce(self, point: Point, cuts: Cuts) -> None:
        """Cut off a 0-1 point that violates a row, however slightly."""

    def tangents(self, point: Point, cuts: Cuts) -> None:
        """Cut off a fractional point that lies outside the continuous relaxation."""

    def propagate(self, domain: Domain) -> int:
        """Fix what the rows force, and return the number of fixings, or INFEASIBLE."""
