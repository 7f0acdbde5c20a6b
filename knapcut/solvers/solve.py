"""Solve a model, and write down what happened."""

from collections.abc import Sequence

from msgspec.structs import replace

from knapcut.core.errors import InputError
from knapcut.core.model import Model
from knapcut.core.provenance import machine, versions
from knapcut.core.record import InstanceInfo, LPCounts, Record
from knapcut.core.settings import Settings
from knapcut.solvers.base.clock import Clock
from knapcut.solvers.base.highs import end_pool
from knapcut.solvers.base.shuffle import Shuffle, shuffled
from knapcut.solvers.base.work import Stopped
from knapcut.solvers.engine.debug import Auditor, InvalidCutError
from knapcut.solvers.engine.lp.main import LPError
from knapcut.solvers.engine.search import Observer, Search
from knapcut.solvers.engine.separation import PluginError
from knapcut.solvers.peers import require_peer
from knapcut.solvers.peers.run import run_peer
from knapcut.solvers.registry import source_digest
from knapcut.solvers.spec import canonical_spec, parse_spec
from knapcut.solvers.strategy import make_problem, make_strategy


def solve(
    model: Model,
    settings: Settings | None = None,
    *,
    observer: Observer | None = None,
    debug_solution: Sequence[int] | None = None,
    clock: Clock | None = None,
) -> Record:
    """Run branch-and-cut.

    Settings that do not suit the model raise InputError. Any other failure, such as a cut that removes
    `debug_solution`, gives a record with the status `error`.
    """
    settings = settings or Settings()
    settings = replace(settings, cuts=canonical_spec(settings.cuts))
    record = blank_record(model, settings)
    clock = clock or Clock(settings.time_limit)
    with clock.running():
        try:
            if settings.solver == "knapcut":
                _run_engine(record, model, settings, clock, observer, debug_solution)
            else:
                run_peer(record, model, settings, clock)
        except InputError:
            raise
        except (Stopped, KeyboardInterrupt):  # Before the search began.
            record.status = clock.stop_reason() or "interrupted"
        except Exception as error:
            explained = isinstance(error, InvalidCutError | PluginError | LPError)
            record.status = "error"
            record.error = str(error) if explained else f"{type(error).__name__}: {error}"
        finally:
            end_pool()
        record.time = clock.now()
    record.root_time = record.root_time or record.time
    record.compile_time, record.import_time = clock.compile_time, clock.import_time
    return record


def _run_engine(
    record: Record,
    model: Model,
    settings: Settings,
    clock: Clock,
    observer: Observer | None,
    debug_solution: Sequence[int] | None,
) -> None:
    shuffle = shuffled(model, settings.seed)
    problem = make_problem(shuffle.model, settings, clock)
    strategy = make_strategy(problem)
    debug = None if debug_solution is None else Auditor(problem, shuffle, [debug_solution])
    search = Search(problem, strategy, observer, debug)
    try:
        record.status = search.run()
    finally:
        _fill(record, search, model, shuffle)
        for name, counts in record.families.items():
            counts.work_limit_hits = problem.work_limit_hits[name]
            counts.statistics = problem.statistics.get(name, dict)()


def check_settings(model: Model, settings: Settings) -> None:
    """Raise the InputError for a family that fits nothing, or a peer that is missing, without solving."""
    if settings.solver != "knapcut":
        require_peer(settings.solver)
    elif settings.cuts != "auto" or settings.branching:
        try:
            make_strategy(make_problem(model, settings))
        except InputError:
            raise
        except Exception:
            return  # The run itself reports a faulty plugin, in an `error` record.


def blank_record(model: Model, settings: Settings) -> Record:
    """The record of a run that has proved nothing."""
    instance = InstanceInfo(
        name=model.name,
        hash=model.content_hash(),
        recipe=model.recipe,
        sense=model.objective.sense,
        n=model.n,
        rows=len(model.rows),
    )
    plugins = {family.name: digest for family in parse_spec(settings.cuts) if (digest := source_digest(family.name))}
    return Record(
        instance=instance,
        settings=settings.values(),
        plugins=plugins,
        status="error",
        versions=versions(),
        machine=machine(),
    )


def _fill(record: Record, search: Search, model: Model, shuffle: Shuffle) -> None:
    record.nodes = search.nodes
    record.root_time = search.root_time or 0.0
    record.relaxation_bound = search.relaxation_bound
    if cutter := search.cutter:
        record.families, record.handlers, record.lp = cutter.families, cutter.handlers, cutter.lp.counts
    record.shortcuts = search.shortcuts
    record.lp = record.lp or LPCounts()
    record.history = search.history
    if search.incumbent.x is not None:
        ones = sorted(shuffle.variables[j] for j in search.incumbent.x.nonzero()[0].tolist())
        if (row := model.violated_row(ones)) is None:  # A second check, on the rows as the user gave them.
            record.solution, record.objective = ones, model.objective.value(ones)
        else:
            record.status, record.error = "error", f"the incumbent violates row {row}"
    if record.status != "error":
        last = search.history[-1]
        record.root_bound = search.root_bound
        record.bound = record.objective if last.bound == last.objective else last.bound
