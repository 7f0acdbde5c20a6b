"""Booktabs tables, in a file that compiles on its own and can also be input by a paper."""

import textwrap
import unicodedata
from itertools import accumulate

from knapcut.experiments.report.document import Report
from knapcut.experiments.report.render.layout import Panel, Strip, is_best, one_line, panels, wrapped

_WIDTH, _HEIGHT = 80, 48
"""Characters and lines of small type that an article's page holds."""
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
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327", "`'^~=u.\"rHvdc", strict=True)
)
_ACCENTS["\u0326"] = "c"


def _commands(form: str, chars: str, names: str) -> dict[str, str]:
    return {char: form.replace("?", name) for char, name in zip(chars, names.split(), strict=True)}


_IN_T1 = r"{\fontencoding{T1}\selectfont\?}"
_LETTERS = {
    **_commands(r"\?{}", "ŁłØøßÆæŒœ\u0131£§", "L l O o ss AE ae OE oe i pounds S"),
    **_commands(_IN_T1, "ĄąĘęĮįŲųĐđÐðÞþ", "k{A} k{a} k{E} k{e} k{I} k{i} k{U} k{u} DJ dj DH dh TH th"),
    **_commands(r"$\?$", "ΓΔΘΛΞΠΣΦΨΩ\u2126µ", "Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega Omega mu"),
    **_commands(r"$\?$", "≤≥≠±\u00d7·→∞", "le ge ne pm times cdot to infty"),
    **_commands(
        r"$\?$",
        "\u03b1β\u03b3δεζηθ\u03b9κλμ\u03bdξπ\u03c1ς\u03c3τ\u03c5φχψω",
        "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho varsigma sigma tau upsilon "
        "varphi chi psi omega",
    ),
    **_commands(
        "?",
        "\u0391\u0392\u0395\u0396\u0397\u0399\u039a\u039c\u039d\u039f\u03a1\u03a4\u03a5\u03a7"
        "\u03bf\u2013\u2014\u2212\u2018\u2019“”",
        "A B E Z H I K M N O P T Y X o -- --- $-$ {`} ' `` ''",
    ),
}
_OPENING = r"""% Compile this file, or \input it in a document that uses the package booktabs.
\expandafter\ifx\csname @nodocument\endcsname\relax \def\knapcutend{}\else
\documentclass{article}
\usepackage{booktabs}
\def\knapcutend{\end{document}}
\begin{document}
\fi
\begingroup\footnotesize\raggedright\setlength{\tabcolsep}{3pt}"""


def _escape(text: str) -> str:
    """Pure ASCII, so that any TeX engine takes it. A character of another script shows its code."""
    return "".join(map(_character, unicodedata.normalize("NFC", one_line(text))))


def _character(char: str) -> str:
    if char.isascii() or char in _LETTERS:
        return _SPECIAL.get(char) or _LETTERS.get(char, char)
    letter, *marks = list(unicodedata.normalize("NFD", char))
    if marks and all(mark in _ACCENTS for mark in marks) and letter.isascii() and letter.isalpha():
        for mark in marks:
            letter = f"\\{_ACCENTS[mark]}{{{letter}}}"
        return letter
    return _LETTERS.get(letter, f"(U+{ord(char):04X})")


def _paragraph(text: str) -> str:
    """TeX cannot break a long name by itself."""
    return _escape(" ".join(textwrap.wrap(one_line(text), _WIDTH - 10, break_on_hyphens=False)))


def _box(text: str, width: int, side: str, edge: str) -> str:
    lines = list(map(_escape, wrapped(text, width)))
    stacked = r"\\".join(lines)
    return stacked if len(lines) == 1 else rf"\begin{{tabular}}[{edge}]{{@{{}}{side}@{{}}}}{stacked}\end{{tabular}}"


def _column(strip: Strip, side: str) -> list[str]:
    texts = [_box(text, strip.width, side, "t") for text in strip.texts]
    return [rf"\textbf{{{text}}}" if is_best(cell) else text for text, cell in zip(texts, strip.cells, strict=True)]


def _tabulars(panel: Panel) -> list[str]:
    """One for each page."""

    def line(cells: list[str] | tuple[str, ...]) -> str:
        return " & ".join(cells) + r" \\"

    strips, blocks = panel.strips, panel.blocks()
    sides = ["l" if strip.is_words else "r" for strip in strips]
    head = [rf"\textbf{{{_paragraph(panel.title)}}}\\*[2pt]"] if panel.title else []
    head += [rf"\begin{{tabular}}{{{''.join(sides)}}}", r"\toprule"]
    if any(block for block, _ in blocks):
        names = [(len(own), _box(block, sum(s.width + 1 for s in own), "c", "b")) for block, own in blocks]
        ends = list(accumulate(count for count, _ in names))
        head.append(line([rf"\multicolumn{{{count}}}{{c}}{{{name}}}" for count, name in names]))
        rules = (
            rf"\cmidrule(lr){{{end - count + 1}-{end}}}" for (count, name), end in zip(names, ends, strict=True) if name
        )
        head.append(" ".join(rules))
    head += [line([_box(s.title, s.width, side, "b") for s, side in zip(strips, sides, strict=True)]), r"\midrule"]
    rows = list(map(line, zip(*map(_column, strips, sides), strict=True)))
    each = max(_HEIGHT // max((row.count("\\\\") for row in rows), default=1), 1)
    pages = [rows[first : first + each] for first in range(0, max(len(rows), 1), each)]
    return ["\n".join([*head, *page, r"\bottomrule", r"\end{tabular}\par\medskip"]) for page in pages]


def render_latex(report: Report) -> str:
    """It fits the page of an article."""
    parts = [_OPENING, *map(_paragraph, report.notes)]
    for table in report.tables:
        parts += [tabular for panel in panels(table, _WIDTH) for tabular in _tabulars(panel)]
        parts.append(rf"{_paragraph(table.explained('Bold'))}\par\bigskip")
    parts += [rf"\textbf{{Warning:}} {_paragraph(warning)}" for warning in report.warnings]
    return "\n\n".join([*parts, r"\endgroup\knapcutend"]) + "\n"
