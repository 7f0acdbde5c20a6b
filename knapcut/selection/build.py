"""The model of a table and a request. Variable k chooses the table's row k."""

import logging
from typing import Any, NamedTuple

from knapcut.core.decimals import written
from knapcut.core.errors import located
from knapcut.core.model import Model, Objective
from knapcut.core.risk import Risk
from knapcut.core.rows import ConicRow, LinearRow, Row
from knapcut.selection.figures import Figures
from knapcut.selection.request import COUNT, Request, Requirement, Term
from knapcut.selection.table import Table
from knapcut.selection.totals import refuse_labelled_totals, refuse_sums


class Selection(NamedTuple):
    """The model's first rows are the requirements. `columns` are those that it was made from, the names first."""

    table: Table
    model: Model
    columns: list[int]


def build_selection(table: Table, request: Request, name: str) -> Selection:
    """Whatever is unclear in the table is an InputError."""
    builder = _Builder(table, request)
    rows = [builder.requirement(each) for each in request.requirements]
    for columns, words, lower in ((request.at_most_one, "at most", None), (request.exactly_one, "exactly", 1)):
        for column in map(table.column, columns):
            for label, index in table.groups(column).items():
                title = f"{words} one with {table.header[column]} {label}"
                rows.append(LinearRow(name=title, index=index, coef=[1] * len(index), lower=lower, upper=1))
    risks = [Risk(**builder.spread(request.goal))] if request.goal.deviation else []
    objective = Objective(sense=request.sense, linear=builder.means(request.goal), risks=risks)
    model = Model(name=name, n=len(table.rows), names=table.names(builder.names), objective=objective, rows=rows)
    return Selection(table, model, builder.columns)


class _Builder:
    def __init__(self, table: Table, request: Request) -> None:
        self._table, self._request = table, request
        if table.has(COUNT) and any(term.mean.lower() == COUNT for term in request.terms):
            logging.getLogger("knapcut").warning("`count` is read as the table's column; to count rows, rename that")
        means = [column for term in request.terms if (column := self._column(term)) is not None]
        numeric = [c for term in request.terms for c in (self._column(term), *self._deviation(term)) if c is not None]
        grouping = list(map(table.column, [*request.at_most_one, *request.exactly_one]))
        self.names = table.column(request.name) if request.name else table.name_column([*numeric, *grouping])
        self.columns = [c for c in dict.fromkeys([self.names, *grouping, *numeric]) if c is not None]
        if not request.all_rows:
            refuse_labelled_totals(table)
        self._figures = Figures(table, dict.fromkeys(numeric), request.decimal)
        if not request.all_rows:
            refuse_sums(table, {column: self._figures.values[column] for column in means}, self.names)

    def _column(self, term: Term) -> int | None:
        return None if term.mean.lower() == COUNT and not self._table.has(COUNT) else self._table.column(term.mean)

    def _deviation(self, term: Term) -> list[int]:
        return [self._table.column(term.deviation)] if term.deviation else []

    def means(self, term: Term) -> list[float]:
        column = self._column(term)
        return [1.0] * len(self._table.rows) if column is None else self._figures.complete(column)

    def spread(self, term: Term) -> dict[str, Any]:
        """The fields that a risk and a conic row share. A deviation is squared as the decimal that it is."""
        variance = [float(written(value) ** 2) for value in self._figures.complete(*self._deviation(term), least=0)]
        chance = {"epsilon": self._request.epsilon, "assumption": self._request.assumption}
        return {"index": range(len(variance)), "variance": variance, **chance}

    def requirement(self, requirement: Requirement) -> Row:
        text, term, relation, limit = requirement
        with located(repr(text)):
            side = self._figures.limit(limit, self._column(term))
        lower, upper, means = None if relation == "<=" else side, None if relation == ">=" else side, self.means(term)
        if term.deviation:
            return ConicRow(name=text, mean=means, lower=lower, upper=upper, **self.spread(term))
        return LinearRow(name=text, index=range(len(means)), coef=means, lower=lower, upper=upper)
