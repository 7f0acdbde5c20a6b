"""Plain text and Markdown."""

import re
import textwrap
from itertools import zip_longest

from tabulate import tabulate

from knapcut.experiments.report.document import Report, Table

_MARKUP = re.compile(r"[\\`*\[\]<>|~&$!#@]|(?<![^\W_])_|_(?![^\W_])|:(?=//)|(?<=www)\.")


def one_line(text: str) -> str:
    """Without line breaks or terminal control codes."""
    return text if text.isprintable() else "".join(char if char.isprintable() else " " for char in text)


def _grid(table: Table, columns: range, titles: list[str], rows: list[list[str]], style: str) -> str:
    sides = ["left" if table.is_label(k) else "right" for k in columns]
    body = [[row[k] for k in columns] for row in rows]
    return tabulate(body, [titles[k] for k in columns], style, colalign=sides if rows else None, disable_numparse=True)


def _text_table(table: Table) -> str:
    """The blocks stand side by side, each under its arm's name."""
    rows = [list(map(one_line, row)) for row in table.shown()]
    titles = [one_line(column.title) for column in table.columns]
    grids = [(block, _grid(table, span, titles, rows, "simple").split("\n")) for block, span in table.blocks()]
    widths = [max(24 * bool(block), *map(len, lines)) for block, lines in grids]
    names = [textwrap.wrap(one_line(block), width) for (block, _), width in zip(grids, widths, strict=True)]
    lines = [*zip_longest(*names, fillvalue=""), *zip(*(lines for _, lines in grids), strict=True)]
    return "\n".join(" | ".join(map(str.ljust, parts, widths)).rstrip() for parts in lines)


def render_text(report: Report) -> str:
    """For a terminal."""
    parts = [f"{_text_table(table)}\n{textwrap.fill(one_line(table.caption), 110)}" for table in report.tables]
    warnings = "\n".join(f"warning: {one_line(warning)}" for warning in report.warnings)
    return "\n\n".join([*parts, warnings]).rstrip() + "\n"


def _escape(text: str) -> str:
    entities = {"<": "&lt;", ">": "&gt;", "&": "&amp;"}
    return _MARKUP.sub(lambda match: entities.get(match[0], "\\" + match[0]), one_line(text))


def render_markdown(report: Report) -> str:
    """Markdown has one header line, so an arm's name stands above the first column of its block."""
    parts = [f"# {_escape(report.title)}"]
    for table in report.tables:
        firsts = {span[0]: f"{block}: " for block, span in table.blocks() if block}
        titles = [_escape(firsts.get(k, "") + column.title) for k, column in enumerate(table.columns)]
        rows = [list(map(_escape, row)) for row in table.shown()]
        parts += [_grid(table, range(len(titles)), titles, rows, "pipe"), _escape(table.caption)]
    parts += [f"**Warning:** {_escape(warning)}" for warning in report.warnings]
    return "\n\n".join(parts) + "\n"
