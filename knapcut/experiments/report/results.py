"""A set of runs, with the best value known for each instance. Every gap is derived here."""

import logging
from collections import defaultdict
from collections.abc import Mapping, Sequence
from copy import copy
from itertools import compress, product
from pathlib import Path
from typing import NamedTuple

from knapcut.core.errors import InputError
from knapcut.core.formats.known import Known
from knapcut.core.formats.run import find_records, read_records
from knapcut.core.record import InstanceInfo, Record, relative_gap
from knapcut.experiments.manifest import Manifest, read_manifest


class Run(NamedTuple):
    """A run that was made, or, with no record, one that is missing."""

    instance: InstanceInfo
    name: str
    seed: int
    record: Record | None
    planned: bool = False
    detail: str = ""
    """What tells it from other runs whose arm has the same name."""

    @property
    def arm(self) -> str:
        """The name in a report."""
        return f"{self.name} ({self.detail})" if self.detail else self.name


class Results:
    """Instances are told apart by their content hash."""

    def __init__(
        self, records: Sequence[Record], manifests: Sequence[Manifest] = (), known: Mapping[str, Known] | None = None
    ) -> None:
        self.records = records
        self.known = known or {}
        self.has_manifest = bool(manifests)
        self.title = " and ".join(dict.fromkeys(manifest.title for manifest in manifests)) or "knapcut report"
        self.runs = _runs(records, manifests)
        self.arms = list(dict.fromkeys(run.arm for run in self.runs))
        self.best: dict[str, float] = {}
        self._relaxation: dict[str, float] = {}
        self._unbounded = {record.instance.hash for record in records if record.status == "unbounded"}
        for record in records:
            key, better = record.instance.hash, max if record.instance.sense == "max" else min
            published = self.published(record.instance)
            for value in (record.objective, published.value):
                if value is not None:
                    self.best[key] = better(value, self.best.get(key, value))
            if record.relaxation_bound is not None:
                self._relaxation.setdefault(key, record.relaxation_bound)

    def published(self, instance: InstanceInfo) -> Known:
        """What the `solu` file says of the instance, which may be nothing."""
        return self.known.get(instance.name, Known("", None)).towards(instance.sense)

    def slower_than(self, arm: str, seconds: float) -> "Results":
        """The results on the instances that took `arm` longer than so many seconds."""
        slow = {
            r.instance.hash for r in self.runs if r.arm == arm and r.record and (charged_time(r.record) or 0) > seconds
        }
        if not slow:
            logging.getLogger("knapcut").warning("no run of %s took more than %g s, so all are shown", arm, seconds)
            return self
        part = copy(self)
        part.runs = [run for run in self.runs if run.instance.hash in slow]
        part.records = [record for record in self.records if record.instance.hash in slow]
        return part

    def _gap(self, instance: InstanceInfo, bound: float | None) -> float | None:
        best = None if instance.hash in self._unbounded else self.best.get(instance.hash)
        return None if bound is None or best is None else 100 * relative_gap(bound, best, instance.sense)

    def igap(self, instance: InstanceInfo) -> float | None:
        """The percentage by which the continuous relaxation, whichever run solved it, lies beyond the best value."""
        return self._gap(instance, self._relaxation.get(instance.hash))

    def rgap(self, record: Record) -> float | None:
        """The same after the root's cuts."""
        return self._gap(record.instance, record.root_bound)

    def egap(self, record: Record) -> float | None:
        """The same at the end of the run."""
        return self._gap(record.instance, record.bound)

    def closed(self, record: Record) -> float | None:
        """The percentage of igap that the root closed, where there is a gap to close."""
        before, after = self.igap(record.instance), self.rgap(record)
        return None if before is None or after is None or before < 1e-4 else 100 * (1 - after / before)


def charged_time(record: Record) -> float | None:
    """A time-out counts at its limit. So does a run that broke off, which has no time if it had no limit."""
    if record.solved or record.status == "node_limit":
        return record.time
    limit = record.settings.get("time-limit")
    return float(limit) if isinstance(limit, int | float) else None


def _runs(records: Sequence[Record], manifests: Sequence[Manifest]) -> list[Run]:
    """The planned runs, in order, then the others. Of those, every arm is expected on every instance."""
    by_key: dict[str, list[Record]] = defaultdict(list)
    for record in records:
        by_key[record.key].append(record)
    runs = [
        Run(plan.instance, plan.arm, plan.seed, record, planned=True)
        for plan in {plan.key: plan for manifest in manifests for plan in manifest.runs}.values()
        for record in list[Record | None](by_key.pop(plan.key, ())) or [None]
    ]
    others = [Run(r.instance, r.arm, r.seed, r) for same in by_key.values() for r in same]
    others.sort(key=lambda run: (run.arm != "none", run.arm == "auto", run.arm))
    runs = _told_apart(runs + others)
    if manifests:
        return runs
    made = {(run.instance.hash, run.arm, run.seed) for run in runs}
    instances = {run.instance.hash: run.instance for run in runs}
    expected = product(instances.values(), dict.fromkeys((run.arm, run.seed) for run in runs))
    return runs + [Run(each, arm, seed, None) for each, (arm, seed) in expected if (each.hash, arm, seed) not in made]


def _told_apart(runs: list[Run]) -> list[Run]:
    """Runs share an arm's name only if they have the same settings, and, on one instance, limits and plugin code."""
    settings: dict[str, set[str]] = defaultdict(set)
    limits: dict[tuple[str, str], set[str]] = defaultdict(set)
    variants = [
        (record.arm, " ".join([record.limits, *record.plugins.values()])) if record else None
        for record in (run.record for run in runs)
    ]
    for run, variant in zip(runs, variants, strict=True):
        if variant:
            settings[run.arm].add(variant[0])
            limits[run.arm, run.instance.hash].add(variant[1])
    mixed_limits = {arm for (arm, _), seen in limits.items() if len(seen) > 1}

    def renamed(run: Run, variant: tuple[str, str] | None) -> Run:
        differs = (len(settings[run.arm]) > 1, run.arm in mixed_limits)
        return run._replace(detail=" ".join(compress(variant or (), differs)))

    return list(map(renamed, runs, variants))


def load_results(paths: Sequence[Path], known: Mapping[str, Known] | None = None) -> Results:
    """Read the records in files and folders, with their manifests. A damaged file is named and passed over."""
    files = find_records(paths)
    records = read_records(files)
    if not records:
        raise InputError(f"{files[0].parent}: no file there is a readable run record")
    # Where records are picked out by name, the others of their batch are not missing.
    picked = {path.parent for path in paths if path.is_file()}
    keys = {record.key for record in records} if picked else set()
    manifests = []
    for folder in dict.fromkeys(file.parent for file in files):
        try:
            manifest = read_manifest(folder)
        except InputError as error:
            logging.getLogger("knapcut").warning("skipped %s", error)
            continue
        if manifest:
            runs = [run for run in manifest.runs if folder not in picked or run.key in keys]
            manifests.append(Manifest(manifest.title, runs))
    return Results(records, manifests, known)
