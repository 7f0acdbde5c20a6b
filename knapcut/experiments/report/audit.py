"""What a reader must know before trusting a comparison."""

from collections import defaultdict
from collections.abc import Iterator
from math import copysign, inf
from typing import NamedTuple

from knapcut.core.record import Record
from knapcut.core.version import VERSION
from knapcut.experiments.report.results import Results

_SLACK = 1e-6
"""Peers' bounds are only this accurate."""
_MOST_LISTED = 20


class _Claim(NamedTuple):
    """That no point is better than `value`, or that one is as good; in terms of a maximum."""

    value: float
    text: str


def audit(results: Results) -> list[str]:
    """Contradictions and failed runs first, then what makes a comparison unfair."""
    failures = [
        f"{run.instance.name} [{run.arm}] " + (f"ended in an error: {run.record.error}" if run.record else "is missing")
        for run in results.runs
        if run.record is None or run.record.status == "error"
    ]
    return [*_contradictions(results), *_shortened(failures), *_mixtures(results)]


def _shortened(lines: list[str]) -> list[str]:
    rest = len(lines) - _MOST_LISTED
    return lines[:_MOST_LISTED] + [f"and {rest} more runs failed or are missing"] * (rest > 0)


def _mixtures(results: Results) -> Iterator[str]:
    limits = {record.limits for record in results.records}
    machines = {", ".join(map(str, record.machine.values())) for record in results.records}
    versions = {record.versions.get("knapcut", "unknown") for record in results.records}
    if len(limits) > 1:
        yield f"mixed limits: {'; '.join(sorted(limits))}"
    if len(machines) > 1:
        yield f"mixed machines, so times are not comparable: {'; '.join(sorted(machines))}"
    if others := sorted(versions - {VERSION}):
        yield f"records of another version of knapcut than this one, {VERSION}: {', '.join(others)}"


def _contradictions(results: Results) -> Iterator[str]:
    by_instance: dict[str, list[tuple[str, Record]]] = defaultdict(list)
    for run in results.runs:
        if run.record:
            by_instance[run.instance.hash].append((run.arm, run.record))
    for runs in by_instance.values():
        instance = runs[0][1].instance
        sign = 1 if instance.sense == "max" else -1
        found = [
            _Claim(sign * r.objective, f"{arm} found {r.objective:.10g}") for arm, r in runs if r.objective is not None
        ]
        proved = [
            _Claim(sign * r.bound, f"{arm} proved the bound {r.bound:.10g}") for arm, r in runs if r.bound is not None
        ]
        proved += [_Claim(-inf, f"{arm} proved it infeasible") for arm, r in runs if r.status == "infeasible"]
        found += [_Claim(inf, f"{arm} proved it unbounded") for arm, r in runs if r.status == "unbounded"]
        tag, value, bound, value_error, bound_error = results.published(instance)
        if value is not None:
            found.append(_Claim(sign * value - value_error, f"the .solu file has {value:.10g}"))
        if tag == "unbd":
            found.append(_Claim(inf, "the .solu file has it unbounded"))
        if bound is not None and tag != "opt":
            proved.append(_Claim(sign * bound + bound_error, f"the .solu file has the bound {bound:.10g}"))
        if tag in ("opt", "inf"):
            proved.append(found[-1] if value is not None else _Claim(-inf, "the .solu file has it infeasible"))
        best = max(found, default=None)
        for claim in proved if best else ():
            if best and claim.value < best.value * (1 - copysign(_SLACK, best.value)) - 1e-12:
                yield f"CONTRADICTION on {instance.name}: {claim.text}, but {best.text}"
