"""The tables of a report: means by recipe cell, totals by arm, and the families' own statistics."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from statistics import median

from knapcut.core.errors import InputError, unknown
from knapcut.core.record import Record
from knapcut.experiments.report.audit import audit
from knapcut.experiments.report.document import Cell, Column, Report, Table, Tally
from knapcut.experiments.report.options import FIGURES, VALUES, ReportOptions, split
from knapcut.experiments.report.published import Figures, beside
from knapcut.experiments.report.results import Results, Run, charged_time
from knapcut.experiments.report.statistics import deviation, geometric_mean, mean

_NODE_SHIFT = 100
_DIGITS = {"rgap": 2, "closed": 1, "egap": 2, "cuts": 0, "nodes": 0, "nodes-sd": 0, "speed-up": 1, "solved": None}
_DIGITS |= dict.fromkeys(VALUES, -9)
_PUBLISHED = {"known": "value", "known-bound": "bound"}
"""Columns that belong to no arm, with their fields of `Known`."""
_TALLY = "solved: L stopped at a limit, E ended in an error, M missing."

Key = tuple[Cell, ...]


def build_report(results: Results, options: ReportOptions, published: Sequence[Figures] = ()) -> Report:
    """All tables, or the one asked for. Figures that a paper has `published` stand beside ours."""
    if options.versus and options.versus not in results.arms:
        raise unknown("arm", options.versus, results.arms)
    if options.min_time is not None and not options.versus:
        raise InputError("min-time needs an arm to go by; give `versus`")
    if options.min_time is not None and results.records:
        results = results.slower_than(options.versus or "", options.min_time)
    builder = _Builder(results, options)
    tables = [beside(builder.cells(), published), builder.summary(), builder.statistics()]
    shown = [table for table in tables if (table.name == options.table if options.table else table.rows)]
    return Report(results.title, shown, audit(results))


def _records(runs: Iterable[Run]) -> list[Record]:
    return [run.record for run in runs if run.record]


def _times(records: Sequence[Record]) -> list[float]:
    """Empty if a run has no time, since a total without it would flatter the arm."""
    times = [time for time in map(charged_time, records) if time is not None]
    return times if len(times) == len(records) else []


def _tally(runs: Sequence[Run]) -> Tally:
    records = _records(runs)
    solved, errors = sum(r.solved for r in records), sum(r.status == "error" for r in records)
    return Tally(solved, len(runs), len(records) - solved - errors, errors, len(runs) - len(records))


def _fields(run: Run) -> dict[str, Cell]:
    """What a run can be grouped by."""
    instance = run.instance
    return {"instance": instance.name, "n": instance.n, **(instance.recipe or {}), "solver_seed": run.seed}


def _default_fields(run: Run) -> list[str]:
    return [field for field in run.instance.recipe if field != "seed"] if run.instance.recipe else ["instance"]


class _Builder:
    def __init__(self, results: Results, options: ReportOptions) -> None:
        self._results = results
        self._options = options
        reference: dict[str, list[float | None]] = defaultdict(list)
        for record in _records(run for run in results.runs if run.arm == options.versus):
            if not record.broke_off:
                reference[record.instance.hash].append(charged_time(record))
        self._reference = {key: geometric_mean(times) or 0.0 for key, times in reference.items()}
        self._fields, self._cells = self._group()

    def _group(self) -> tuple[list[str], dict[Key, dict[str, list[Run]]]]:
        runs, asked = self._results.runs, [field.replace("-", "_") for field in split(self._options.group_by)]
        available = {field: None for run in runs for field in _fields(run)}
        for field in asked:
            if field not in available:
                raise unknown("field", field, available)
        fields = asked or list({field: None for run in runs for field in _default_fields(run)})
        cells: dict[Key, dict[str, list[Run]]] = defaultdict(lambda: defaultdict(list))
        for run in runs:
            values, own = _fields(run), asked or _default_fields(run)
            cells[tuple(values.get(field) if field in own else None for field in fields)][run.arm].append(run)
        order = sorted(cells, key=lambda key: [(v is None, isinstance(v, str), v if v is not None else 0) for v in key])
        return fields, {key: cells[key] for key in order}

    def _speed_up(self, records: Iterable[Record]) -> float | None:
        return geometric_mean(
            self._reference[r.instance.hash] / max(charged_time(r) or 0.0, 1e-9)
            for r in records
            if r.instance.hash in self._reference and not r.broke_off
        )

    def _measure(self, column: str, runs: Sequence[Run]) -> Cell:
        if column == "solved":
            return _tally(runs) if runs else None
        if column.startswith("time") and not _times(_records(runs)):
            return None
        if column == "speed-up":
            return self._speed_up(_records(runs))
        results = self._results
        figures: dict[str, Callable[[Record], float | None]] = {
            "rgap": results.rgap,
            "closed": results.closed,
            "egap": results.egap,
            "objective": lambda record: record.objective,
            "bound": lambda record: record.bound,
            "cuts": lambda record: record.cuts if record.families else None,
            "nodes": lambda record: None if record.status == "error" else record.nodes,
            "root-time": lambda record: record.root_time if record.lp else None,
            "time": charged_time,
        }
        return (deviation if column.endswith("-sd") else mean)(map(figures[column.removesuffix("-sd")], _records(runs)))

    def _columns(self) -> list[str]:
        """By default, spreads are shown where there are several solver seeds."""
        several_seeds = len({run.seed for run in self._results.runs}) > 1
        usual = [name for name in FIGURES if name != "root-time" and (several_seeds or not name.endswith("-sd"))]
        return split(self._options.columns) or usual

    def cells(self) -> Table:
        """A row per recipe cell, and a block of columns per arm."""
        results = self._results
        published = [name for name in self._columns() if name in _PUBLISHED]
        measures = [(arm, name) for arm in results.arms for name in self._columns() if name not in _PUBLISHED]
        measures = [
            (arm, name) for arm, name in measures if name != "speed-up" or self._options.versus not in (arm, None)
        ]
        rows: list[list[Cell]] = []
        for key, by_arm in self._cells.items():
            instances = {run.instance.hash: run.instance for runs in by_arm.values() for run in runs}
            igap = mean(map(results.igap, instances.values()))
            known = list(map(results.published, instances.values()))
            values = [mean(getattr(each, _PUBLISHED[name]) for each in known) for name in published]
            rows.append([*key, igap, *values, *(self._measure(name, by_arm.get(arm, ())) for arm, name in measures)])
        columns = [*(Column("", field) for field in self._fields), Column("", "igap", 2)]
        columns += [Column("", name, _DIGITS[name]) for name in published]
        columns += [Column(arm, name, _DIGITS.get(name, 3)) for arm, name in measures]
        caption = f"Means of each cell. Gaps are in % of the best known value, times in seconds. {_TALLY}"
        return _without_empty_columns(Table("cells", caption, columns, rows))

    def summary(self) -> Table:
        """A row per arm."""
        results = self._results
        times = _times(results.records)
        usual_shift = 1.0 if median(times or [0]) >= 1 else 0.01
        shift = usual_shift if self._options.shift is None else self._options.shift
        unsolved = {run.instance.hash for run in results.runs if not (run.record and run.record.solved)}
        rows: list[list[Cell]] = []
        for arm in results.arms:
            runs = [run for run in results.runs if run.arm == arm]
            records = _records(runs)
            times = _times(records)
            common = [record.nodes for record in records if record.instance.hash not in unsolved]
            rows.append([arm, _tally(runs), mean(map(results.rgap, records)), mean(map(results.closed, records))])
            rows[-1] += [sum(record.nodes for record in records), geometric_mean(common, _NODE_SHIFT)]
            rows[-1] += [
                sum(times) if times else None,
                geometric_mean(times, shift),
                max(times, default=None),
                self._speed_up(records),
            ]
        figures = {
            "rgap": 2,
            "closed": 1,
            "nodes total": 0,
            "nodes sgm": 0,
            "time total": 3,
            "time sgm": 3,
            "time max": 3,
        }
        columns = [Column("", "arm"), Column("", "solved"), *(Column("", *each) for each in figures.items())]
        caption = (
            f"All runs of each arm. sgm is the geometric mean shifted by {shift:g} s or {_NODE_SHIFT} nodes; for nodes "
            "it is over the instances that every arm solved. Unfinished runs count at their time limit."
        )
        if self._options.versus:
            caption += f" speed-up is the plain geometric mean of the time of {self._options.versus} over the arm's."
        return _without_empty_columns(Table("summary", caption, [*columns, Column("", "speed-up", 1)], rows))

    def statistics(self) -> Table:
        """The figures that families record of themselves, such as average coefficients."""

        def figures(record: Record) -> dict[str, float]:
            return {name: value for counts in record.families.values() for name, value in counts.statistics.items()}

        names = list({name: None for record in self._results.records for name in figures(record)})
        rows: list[list[Cell]] = []
        for key, by_arm in self._cells.items() if names else ():
            for arm, runs in by_arm.items():
                if found := [each for each in map(figures, _records(runs)) if each]:
                    rows.append([*key, arm, *(mean(each.get(name) for each in found) for name in names)])
        columns = [*(Column("", field) for field in (*self._fields, "arm")), *(Column("", name, 3) for name in names)]
        return Table("statistics", "Means of the figures that the cut families recorded.", columns, rows)


def _without_empty_columns(table: Table) -> Table:
    kept = [k for k in range(len(table.columns)) if any(row[k] is not None for row in table.rows)]
    return table._replace(columns=[table.columns[k] for k in kept], rows=[[row[k] for k in kept] for row in table.rows])
