"""The options of a report, on the command line and in a config."""

from typing import Annotated, Literal

from msgspec import Meta

from knapcut.core.errors import unknown
from knapcut.core.options import Options, doc

FORMATS = {"text": "txt", "markdown": "md", "csv": "csv", "json": "json", "latex": "tex", "html": "html"}
"""With their extensions."""
PLOTS = ("png", "svg", "pdf")
FIGURES = ("rgap", "closed", "egap", "cuts", "nodes", "nodes-sd", "root-time", "time", "time-sd", "speed-up", "solved")
VALUES = ("objective", "bound", "known", "known-bound")
"""In the objective's units, and shown only on request."""
COLUMNS = (*FIGURES, *VALUES)


def split(text: str | None) -> list[str]:
    """The words of a comma list."""
    return [word.strip() for word in text.split(",")] if text else []


class ReportOptions(Options, frozen=True, kw_only=True):
    """What a report shows, and in which forms."""

    format: Annotated[str, doc(f"Comma list of {', '.join(FORMATS)}; more than one needs --out.")] = "text"
    group_by: Annotated[
        str | None, doc("Comma list of recipe fields, or `instance`; every field but the seed if not given.")
    ] = None
    columns: Annotated[str | None, doc(f"Comma list of {', '.join(COLUMNS)}.")] = None
    versus: Annotated[str | None, doc("The arm that speed-ups are measured against.")] = None
    min_time: Annotated[
        Annotated[float, Meta(ge=0)] | None, doc("Keep only the instances that took the --versus arm longer than this.")
    ] = None
    table: Annotated[
        Literal["cells", "summary", "statistics"] | None, doc("Show only this table. CSV holds one: `cells`.")
    ] = None
    solu: Annotated[str | None, doc("A .solu file or a table of known values, to hold every run against.")] = None
    shift: Annotated[
        Annotated[float, Meta(ge=0)] | None, doc("Seconds added for geometric means; 1, or 0.01 for short runs.")
    ] = None
    plots: Annotated[str | None, doc(f"Comma list of {', '.join(PLOTS)}: write the plots to --out.")] = None

    def __post_init__(self) -> None:
        lists = (
            ("format", self.format or "?", FORMATS),
            ("column", self.columns, COLUMNS),
            ("plot format", self.plots, PLOTS),
        )
        for kind, text, known in lists:
            for word in split(text):
                if word not in known:
                    raise unknown(kind, word, known)
