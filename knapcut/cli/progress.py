"""What a person sees of a solve: the progress log and the summary."""

import textwrap
from collections import Counter
from collections.abc import Iterable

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
        rows = _counted(row.kind for row in model.rows) or "none"
        others = _counted(each.type for each in model.variables)
        variables = f"{model.n} variables" + (f" ({others})" if others else "")
        method = (
            "cuts " * (settings.solver == "knapcut") + settings.label + f", seed {settings.seed}" * bool(settings.seed)
        )
        click.echo(f"{model.name}: {self._sense}, {variables}; rows: {rows}; {method}", err=True)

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


def headline(record: Record, arm: str | None = None) -> str:
    """The run in one line. In a batch, its `arm` has a name, and even the seed 0 is told."""
    seed = f" seed {record.seed}" if arm or record.seed else ""
    return (
        f"{record.instance.name} [{arm or record.arm}]{seed}: {record.status}, objective {_number(record.objective)}, "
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
    }
    names = model.names or range(model.n)
    if record.solution is not None and len(model.variables) < model.n:
        lines["at 1"] = _listed([f"{names[j]}" for j in record.solution]) or "no variable"
    if point := record.values:
        for kind in dict.fromkeys(each.type for each in model.variables):
            index = [each.index for each in model.variables if each.type == kind]
            shown = _listed([f"{names[j]}={_number(point[j])}" for j in index if point[j]])
            zeros = sum(not point[j] for j in index)
            lines[kind] = shown + (f"  ({zeros} more at 0)" if zeros else "") if shown else "all at 0"
    body = [
        textwrap.fill(str(text), 100, initial_indent=f"  {label:12}", subsequent_indent=" " * 14)
        for label, text in lines.items()
        if text
    ]
    return "\n".join([f"{record.instance.name} [{record.arm}]", *body, ""])


def _counted(kinds: Iterable[str]) -> str:
    return ", ".join(f"{count} {kind}" for kind, count in Counter(kinds).items())


def _listed(words: list[str]) -> str:
    rest = f" ... ({len(words)} in all; see --json)" if len(words) > _MOST_SHOWN else ""
    return " ".join(words[:_MOST_SHOWN]) + rest


def _number(value: float | None) -> str:
    """Whole amounts and cents are shown in full."""
    return "-" if value is None else repr(value + 0.0).removesuffix(".0") if is_short(value) else f"{value:.10g}"


def _gap(bound: float | None, value: float | None, sense: Sense) -> str:
    if bound is None or value is None:
        return "-"
    return f"{round(100 * relative_gap(bound, value, sense), 2) + 0.0:.2f}%"
