"""Tables as text."""

import csv
import io
from collections.abc import Callable

from tabulate import tabulate

from knapcut.experiments.table import Table


def _titles(table: Table) -> list[str]:
    return [f"{column.block} {column.title}".strip() for column in table.columns]


def _plain(style: str) -> Callable[[Table], str]:
    def render(table: Table) -> str:
        formats = ["g" if column.digits is None else f".{column.digits}f" for column in table.columns]
        return tabulate(table.rows, _titles(table), style, floatfmt=formats, missingval="-") + "\n"

    return render


def _csv(table: Table) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([_titles(table), *table.rows])
    return text.getvalue()


RENDERERS = {"text": _plain("simple"), "markdown": _plain("pipe"), "csv": _csv}
