"""Plain text and Markdown."""

import re
import textwrap
from itertools import zip_longest

from knapcut.experiments.report.document import Report
from knapcut.experiments.report.render.layout import Panel, Strip, is_best, one_line, panels, wrapped

_PIPED = 120
_REPOSITORY_PAGE = 104
_MARKUP = re.compile(r"[\\`*\[\]<>|~&$!#@]|(?<![^\W_])_|_(?![^\W_])|:(?=//)|(?<=www)\.")


def _text_panel(panel: Panel, width: int) -> str:
    """The blocks stand side by side, each under its arm's name."""
    blocks, strips = panel.blocks(), panel.strips
    joints = [" | " if k and strip.block != strips[k - 1].block else "  " * bool(k) for k, strip in enumerate(strips)]
    form = "".join(
        f"{joint}{{:{'<' if s.is_words else '>'}{s.width}}}" for joint, s in zip(joints, strips, strict=True)
    )
    spans = [sum(strip.width + 2 for strip in own) - 2 for _, own in blocks]
    names = [wrapped(block, span) for (block, _), span in zip(blocks, spans, strict=True)]
    lines = wrapped(panel.title, width) if panel.title else []
    for parts in zip_longest(*names, fillvalue="") if any(block for block, _ in blocks) else ():
        lines.append(" | ".join(map(str.ljust, parts, spans)))
    titles = [wrapped(strip.title, strip.width)[::-1] for strip in strips]
    lines += [form.format(*parts) for parts in zip_longest(*titles, fillvalue="")][::-1]
    lines.append(form.format(*("-" * strip.width for strip in strips)))
    for row in zip(*([wrapped(text, strip.width) for text in strip.texts] for strip in strips), strict=True):
        lines += [form.format(*parts) for parts in zip_longest(*row, fillvalue="")]
    return "\n".join(map(str.rstrip, lines))


def render_text(report: Report, columns: int | None = None) -> str:
    """For a terminal with so many columns, or else for a pipe."""
    width = columns or _PIPED

    def filled(text: str) -> str:
        return textwrap.fill(one_line(text), width, break_on_hyphens=False)

    parts = [
        "\n\n".join(_text_panel(panel, width) for panel in panels(table, width, star="*"))
        + f"\n{filled(table.explained('*'))}"
        for table in report.tables
    ]
    warnings = "\n".join(filled(f"warning: {warning}") for warning in report.warnings)
    return "\n\n".join([*map(filled, report.notes), *parts, warnings]).rstrip() + "\n"


def _escape(text: str) -> str:
    entities = {"<": "&lt;", ">": "&gt;", "&": "&amp;"}
    return _MARKUP.sub(lambda match: entities.get(match[0], "\\" + match[0]), one_line(text))


def _markdown_column(strip: Strip) -> list[str]:
    texts = [
        f"**{text}**" if is_best(cell) else _escape(text) for text, cell in zip(strip.texts, strip.cells, strict=True)
    ]
    rule = ":--" if strip.is_words else "--:"
    return [
        text.ljust(strip.width) if strip.is_words else text.rjust(strip.width)
        for text in (_escape(strip.title), rule, *texts)
    ]


def render_markdown(report: Report) -> str:
    """It has one header line, so several arms always get a panel for each measure."""
    parts = [f"# {_escape(report.title)}", *map(_escape, report.notes)]
    for table in report.tables:
        parts += [f"## {table.name.capitalize()}", _escape(table.explained("Bold"))]
        for panel in panels(table, _REPOSITORY_PAGE, gap=4, blocks=False):
            parts += [f"### {_escape(panel.title)}"] if panel.title else []
            lines = zip(*map(_markdown_column, panel.strips), strict=True)
            parts.append("\n".join(f"| {' | '.join(line)} |" for line in lines))
    parts += [f"**Warning:** {_escape(warning)}" for warning in report.warnings]
    return "\n\n".join(parts) + "\n"
