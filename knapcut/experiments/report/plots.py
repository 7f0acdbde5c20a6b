"""The plots of a report. Their names are fixed, so no input can steer where they are written."""

import atexit
import io
import os
import shutil
import tempfile
import warnings
from collections import defaultdict
from collections.abc import Callable
from typing import Any, NamedTuple

from knapcut.experiments.report.render.text import one_line
from knapcut.experiments.report.results import Results, charged_time
from knapcut.experiments.report.statistics import geometric_mean, mean

_STYLE: Any = {
    "text.parse_math": False,
    "svg.hashsalt": "knapcut",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.alpha": 0.3,
    "font.size": 9,
}
_DASHES = ("-", "--", "-.", ":")
_METADATA: dict[str, Any] = {
    "svg": {"Date": None, "Creator": None},
    "pdf": {"CreationDate": None},
    "png": {"Software": None},
}


class Plot(NamedTuple):
    """An image file's name, without extension, its description and its bytes."""

    name: str
    caption: str
    data: bytes


def _look(results: Results, arm: str) -> dict[str, Any]:
    """Each arm has the same colour and dash in every plot."""
    k = results.arms.index(arm)
    return {"color": f"C{k % 10}", "linestyle": _DASHES[k % len(_DASHES)]}


def _label(name: str) -> str:
    return " " + one_line(name)[:70]  # Matplotlib hides a label that starts with an underscore.


def _log_axis(axis: Any) -> None:
    axis.set_major_formatter(lambda value, _: f"{value:g}")
    axis.set_minor_formatter("")


def _profile(axes: Any, results: Results) -> str | None:
    solved = [run for run in results.runs if run.record and run.record.solved]
    fastest: dict[tuple[str, int], float] = {}
    times = [((run.instance.hash, run.seed), run.arm, max(run.record.time, 1e-6)) for run in solved if run.record]
    for key, _, time in times:
        fastest[key] = min(time, fastest.get(key, time))
    if not times:
        return None
    end = 1.5 * max(time / fastest[key] for key, _, time in times)
    for arm in results.arms:
        ratios = sorted(time / fastest[key] for key, name, time in times if name == arm)
        total = sum(run.arm == arm for run in results.runs)
        shares = [100 * k / total for k in range(len(ratios) + 1)]
        axes.step([1, *ratios, end], [*shares, shares[-1]], where="post", label=_label(arm), **_look(results, arm))
    axes.set(xscale="log", xlabel="time, as a multiple of the fastest arm's", ylabel="runs solved (%)", ylim=(0, 103))
    _log_axis(axes.xaxis)
    return "Performance profile (Dolan and Moré 2002)"


def _gap_closed(axes: Any, results: Results) -> str | None:
    by_arm = {
        arm: mean(results.closed(r.record) for r in results.runs if r.arm == arm and r.record) for arm in results.arms
    }
    shares = {arm: max(share, 0.0) for arm, share in by_arm.items() if share is not None}
    if not shares:
        return None
    bars = axes.barh(range(len(shares)), shares.values(), color=[_look(results, arm)["color"] for arm in shares])
    axes.bar_label(bars, fmt="{:.1f}", padding=3)
    axes.set_yticks(range(len(shares)), map(_label, shares))
    axes.set(xlabel="gap closed at the root (%)", xlim=(0, 108))
    axes.invert_yaxis()
    return "Share of the continuous relaxation's gap that each arm closes at the root"


def _bounds(axes: Any, results: Results) -> str | None:
    effort: dict[str, float] = defaultdict(float)
    for record in results.records:
        effort[record.instance.hash] += record.time * (len(record.history) > 1 and record.objective is not None)
    if not any(effort.values()):
        return None
    hardest = max(effort, key=effort.__getitem__)
    records = {run.arm: run.record for run in results.runs if run.record and run.instance.hash == hardest}
    for arm, record in records.items():
        for side in ("bound", "objective"):
            points = [
                (max(step.time, 1e-4), value) for step in record.history if (value := getattr(step, side)) is not None
            ]
            style = {**_look(results, arm), "label": _label(arm) if side == "bound" else None, "markevery": [-1]}
            if points:
                axes.plot(*zip(*points, strict=True), drawstyle="steps-post", marker="o", markersize=4, **style)
    best = results.best[hardest]
    reach = max((abs(r.root_bound - best) for r in records.values() if r.root_bound is not None), default=0.0)
    if reach > 1e-9 * abs(best):
        axes.set_ylim(best - 1.3 * reach, best + 1.3 * reach)
    axes.set(xscale="log", xlabel="seconds", ylabel="bound and incumbent")
    _log_axis(axes.xaxis)
    return f"Bounds over time on the hardest instance, {one_line(next(iter(records.values())).instance.name)}"


def _scaling(axes: Any, results: Results) -> str | None:
    if len({record.instance.n for record in results.records}) < 3:
        return None
    for arm in results.arms:
        by_size = defaultdict(list)
        for run in results.runs:
            if run.arm == arm and run.record and run.record.status != "error":
                by_size[run.instance.n].append(run.record)
        times = {n: geometric_mean(map(charged_time, by_size[n])) for n in sorted(by_size)}
        axes.plot(times.keys(), times.values(), marker="o", label=_label(arm), **_look(results, arm))
        unsolved = [n for n in times if not all(record.solved for record in by_size[n])]
        colour = _look(results, arm)["color"]
        axes.plot(unsolved, [times[n] for n in unsolved], "o", markerfacecolor="white", color=colour)
    axes.set(yscale="log", xlabel="variables, n", ylabel="seconds (geometric mean)")
    _log_axis(axes.yaxis)
    return "Time against n; an open mark includes runs that stopped at their limit"


_PLOTS: dict[str, Callable[[Any, Results], str | None]] = {
    "profile": _profile,
    "gap-closed": _gap_closed,
    "bounds": _bounds,
    "scaling": _scaling,
}


def _stand_in_for_home() -> None:
    """Older versions of Matplotlib cannot be imported by a user without a home, unless given a folder."""
    if os.path.expanduser("~") == "~" and not os.environ.get("MPLCONFIGDIR"):
        os.environ["MPLCONFIGDIR"] = folder = tempfile.mkdtemp(prefix="matplotlib-")
        atexit.register(shutil.rmtree, folder, ignore_errors=True)


def draw_plots(results: Results, format: str) -> list[Plot]:
    """Each plot that the results have data for, as png, svg or pdf."""
    _stand_in_for_home()
    import matplotlib
    from matplotlib.figure import Figure

    plots = []
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings(action="ignore"):
        for name, draw in _PLOTS.items():
            figure = Figure(figsize=(7, 3.8), dpi=130, layout="constrained")
            axes = figure.subplots()
            if caption := draw(axes, results):
                if axes.get_legend_handles_labels()[0]:
                    figure.legend(loc="outside lower center", ncols=3, frameon=False)
                stream = io.BytesIO()
                figure.savefig(stream, format=format, metadata=_METADATA[format])
                plots.append(Plot(name, caption, stream.getvalue()))
    return plots
