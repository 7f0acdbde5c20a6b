"""One page that needs no other file, and runs no script."""

from base64 import b64encode
from collections.abc import Sequence
from html import escape

from knapcut.experiments.report.document import Cell, Report, Table, Tally

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; margin: 2rem; color: #1c2330; background: white }
.scroll { overflow-x: auto }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; border-block: 2px solid }
th, td { padding: .25rem .6rem; text-align: right; white-space: nowrap }
thead { border-bottom: 1px solid }
th[colspan] { text-align: center; white-space: normal }
tbody tr:nth-child(even) { background: #f3f5f8 }
.label { text-align: left }
.first { border-left: 1px solid #c5cbd6 }
.unsolved { color: #a31515; font-weight: 600 }
.caption, figcaption { color: #535d6e; font-size: .9em; max-width: 60rem }
.warning { background: #fff4dd; border-left: 4px solid #d98b00; padding: .4rem .8rem; margin: .4rem 0 }
.plots { display: grid; gap: 1.5rem; grid-template-columns: repeat(auto-fit, minmax(min(100%, 32rem), 1fr)) }
figure { margin: 0 } img { width: 100%; max-width: 48rem }
"""


def _table(table: Table) -> str:
    firsts = {span.start for block, span in table.blocks() if block}
    labels = {k for k in range(len(table.columns)) if table.is_label(k)}

    def tag(name: str, k: int, text: str, cell: Cell = None) -> str:
        unsolved = isinstance(cell, Tally) and cell.solved < cell.runs
        classes = " ".join(["label"] * (k in labels) + ["first"] * (k in firsts) + ["unsolved"] * unsolved)
        return f'<{name} class="{classes}">{escape(text)}</{name}>' if classes else f"<{name}>{escape(text)}</{name}>"

    head = ["".join(tag("th", k, column.title) for k, column in enumerate(table.columns))]
    if firsts:
        head.insert(0, "".join(f'<th colspan="{len(span)}">{escape(block)}</th>' for block, span in table.blocks()))
    body = [
        "".join(tag("td", k, *pair) for k, pair in enumerate(zip(texts, row, strict=True)))
        for texts, row in zip(table.shown(), table.rows, strict=True)
    ]
    thead, tbody = ("\n".join(f"<tr>{line}</tr>" for line in lines) for lines in (head, body))
    return (
        f'<h2>{table.name.capitalize()}</h2>\n<div class="scroll"><table>\n<thead>{thead}</thead>\n'
        f'<tbody>{tbody}</tbody></table></div>\n<p class="caption">{escape(table.caption)}</p>'
    )


def render_html(report: Report, plots: Sequence[tuple[str, bytes]]) -> str:
    """`plots` are captions with SVG images."""
    figures = [
        f'<figure><img alt="{escape(caption)}" src="data:image/svg+xml;base64,{b64encode(svg).decode()}">'
        f"<figcaption>{escape(caption)}</figcaption></figure>"
        for caption, svg in plots
    ]
    parts = [
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{escape(report.title)}</title><style>{_STYLE}</style></head><body>",
        f"<h1>{escape(report.title)}</h1>",
        *(f'<p class="warning">{escape(warning)}</p>' for warning in report.warnings),
        *map(_table, report.tables),
        *(['<h2>Plots</h2><div class="plots">', *figures, "</div>"] if figures else []),
        "</body></html>\n",
    ]
    return "\n".join(parts)
