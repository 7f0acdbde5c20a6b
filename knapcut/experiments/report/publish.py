"""A report in its forms: as text to print, or as files in a folder."""

from collections.abc import Callable
from pathlib import Path

from knapcut.core.files import make_folder, write_atomically
from knapcut.experiments.report.document import Report
from knapcut.experiments.report.options import FORMATS, ReportOptions, split
from knapcut.experiments.report.render.data import render_csv, render_json
from knapcut.experiments.report.render.html import render_html
from knapcut.experiments.report.render.latex import render_latex
from knapcut.experiments.report.render.text import render_markdown, render_text
from knapcut.experiments.report.results import Results

_RENDERERS: dict[str, Callable[[Report], str]] = {
    "text": render_text,
    "markdown": render_markdown,
    "csv": render_csv,
    "json": render_json,
    "latex": render_latex,
}


def render(report: Report, results: Results, format: str) -> str:
    """The report in one format. Only plots need Matplotlib, which is slow to import."""
    if format != "html":
        return _RENDERERS[format](report)
    from knapcut.experiments.report.plots import draw_plots

    return render_html(report, [(plot.caption, plot.data) for plot in draw_plots(results, "svg")])


def write_report(report: Report, results: Results, options: ReportOptions, folder: Path) -> list[Path]:
    """Write report.EXTENSION for each format, and the plots."""
    files = {f"report.{FORMATS[format]}": render(report, results, format).encode() for format in split(options.format)}
    for format in split(options.plots):
        from knapcut.experiments.report.plots import draw_plots

        files |= {f"{plot.name}.{format}": plot.data for plot in draw_plots(results, format)}
    make_folder(folder)
    for name, data in files.items():
        write_atomically(folder / name, data)
    return [folder / name for name in files]
