"""Booktabs tables, in a file that compiles on its own and can also be input by a paper."""

import unicodedata

from knapcut.experiments.report.document import Report, Table
from knapcut.experiments.report.render.text import one_line

_SPECIAL = {
    **{char: "\\" + char for char in "#$%&_{}"},
    **{char: "{" + char + "}" for char in "[]*`"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}
_ACCENTS = {"\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0308": '"', "\u030c": "v", "\u0327": "c"}
_OPENING = r"""% Compile this file, or \input it in a document that uses the package booktabs.
\expandafter\ifx\csname @nodocument\endcsname\relax \def\knapcutend{}\else
\documentclass{article}
\usepackage{booktabs}
\usepackage[paperwidth=WIDTHcm,paperheight=HEIGHTcm,margin=1.5cm]{geometry}
\pagestyle{empty}
\def\knapcutend{\end{document}}
\begin{document}
\fi"""


def _escape(text: str) -> str:
    """Pure ASCII, so that any TeX engine takes it. A character with no accent command shows its code."""
    return "".join(map(_character, one_line(text)))


def _character(char: str) -> str:
    if char.isascii():
        return _SPECIAL.get(char, char)
    letter, *marks = list(unicodedata.normalize("NFD", char))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return f"(U+{ord(char):04X})"


def _tabular(table: Table) -> str:
    def line(cells: list[str]) -> str:
        return " & ".join(cells) + r" \\"

    sides = "".join("l" if table.is_label(k) else "r" for k in range(len(table.columns)))
    lines = [rf"\begin{{tabular}}{{{sides}}}", r"\toprule"]
    if len(blocks := table.blocks()) > 1:
        lines.append(line([rf"\multicolumn{{{len(span)}}}{{c}}{{{_escape(block)}}}" for block, span in blocks]))
        lines.append(" ".join(rf"\cmidrule(lr){{{span.start + 1}-{span.stop}}}" for block, span in blocks if block))
    lines += [line([_escape(column.title) for column in table.columns]), r"\midrule"]
    lines += [line(list(map(_escape, row))) for row in table.shown()]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}"])


def render_latex(report: Report) -> str:
    """On its own it gets a page as large as its tables need."""
    characters = max(
        sum(
            max(len(block), sum(max(len(table.columns[k].title), *(len(row[k]) for row in rows), 0) + 3 for k in span))
            for block, span in table.blocks()
        )
        for table, rows in ((table, table.shown()) for table in report.tables)
    )
    lines = sum(len(table.rows) + 9 for table in report.tables) + 3 * len(report.warnings)
    width, height = min(max(21, 4 + characters // 5), 500), min(5 + lines // 2, 500)
    parts = [_OPENING.replace("WIDTH", str(width)).replace("HEIGHT", str(height))]
    for table in report.tables:
        parts += [rf"\noindent{_tabular(table)}", rf"\smallskip\noindent{{\small {_escape(table.caption)}}}\bigskip"]
    parts += [rf"\noindent\textbf{{Warning:}} {_escape(warning)}" for warning in report.warnings]
    return "\n\n".join([*parts, r"\knapcutend"]) + "\n"
