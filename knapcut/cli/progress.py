"""What a person sees of a solve: the progress log and the summary."""

import textwrap
from collections import Counter

import click

from knapcut.core.decimals import is_short
from knapcut.core.model import Model, Sense
from knapcut.core.record import Progress, Record, relative_gap
from knapcut.core.settings import Settings

_LINE = "{:1} {:>8} {:>9} {:>8} {:>15} {:>15} {:>9}"
_MARKS = {"solution": "*", "root": "R"}
_MOST_SHOWN = 200


class ProgressLog:
    """A line on standard error for each solution (*), the end of the root (R), and each second or so."""

    def __init__(self, model: Model, settings: Settings) -> None:
        self._sense = model.objective.sense
        self._last: float | None = None
        kinds = Counter(row.kind for row in model.rows)
        rows = ", ".join(f"{count} {kind}" for kind, count in kinds.items()) or "none"
        method = f"cuts {settings.cuts}" if settings.solver == "knapcut" else settings.solver
        click.echo(f"{model.name}: {self._sense}, {model.n} variables; rows: {rows}; {method}", err=True)

    def __call__(self, event: str, progress: Progress, open_nodes: int) -> None:
        """Show one event of the search."""
        if self._last is None:
            click.echo(_LINE.format("", "time", "nodes", "open", "objective", "bound", "gap"), err=True)
        elif event == "tree" and progress.time < self._last + 1:
            return
        self._last = progress.time
        objective, bound = progress.objective, progress.bound
        cells = (_number(objective), _number(bound), _gap(bound, objective, self._sense))
        mark = _MARKS.get(event, "")
        click.echo(_LINE.format(mark, f"{progress.time:.3f}", progress.nodes, open_nodes, *cells), err=True)


def headline(record: Record) -> str:
    """The run in one line."""
    return (
        f"{record.instance.name} [{record.arm}]: {record.status}, objective {_number(record.objective)}, "
        f"bound {_number(record.bound)}, {record.nodes} nodes, {record.time:.3f} s"
    )


def summary(record: Record, model: Model) -> str:
    """The run in a paragraph."""
    sense = model.objective.sense

    def with_gap(bound: float | None) -> str:
        gap = _gap(bound, record.objective, sense)
        return _number(bound) + ("" if gap == "-" else f"  (gap {gap})")

    untimed = record.compile_time + record.import_time
    sources = {**record.families, **record.handlers}
    cuts = [f"{name} {n.root_cuts}+{n.tree_cuts}" for name, n in sources.items() if n.root_cuts + n.tree_cuts]
    lines = {
        "status": record.status,
        "objective": _number(record.objective),
        "bound": with_gap(record.bound),
        "relaxation": record.relaxation_bound is not None and with_gap(record.relaxation_bound),
        "root bound": record.root_bound is not None and with_gap(record.root_bound),
        "nodes": f"{record.nodes}" + (f"  ({record.lp.solves} LP solves)" if record.lp else ""),
        "cuts": bool(cuts) and ", ".join(cuts) + "  (root+tree)",
        "time": f"{record.time:.3f} s  (root {record.root_time:.3f} s; untimed loading {untimed:.1f} s)",
        "at 1": record.solution is not None and _solution(record.solution, model),
    }
    body = [
        textwrap.fill(str(text), 100, initial_indent=f"  {label:12}", subsequent_indent=" " * 14)
        for label, text in lines.items()
        if text
    ]
    return "\n".join([f"{record.instance.name} [{record.arm}]", *body, ""])


def _solution(ones: list[int], model: Model) -> str:
    shown = " ".join(model.names[j] if model.names else str(j) for j in ones[:_MOST_SHOWN]) or "no variable"
    return shown + (f" ... ({len(ones)} in all; see --json)" if len(ones) > _MOST_SHOWN else "")


def _number(value: float | None) -> str:
    """Whole amounts and cents are shown in full."""
    return "-" if value is None else repr(value + 0.0).removesuffix(".0") if is_short(value) else f"{value:.10g}"


def _gap(bound: float | None, value: float | None, sense: Sense) -> str:
    if bound is None or value is None:
        return "-"
    return f"{round(100 * relative_gap(bound, value, sense), 2) + 0.0:.2f}%"
