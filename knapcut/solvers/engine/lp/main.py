"""The one warm LP of the search. HiGHS proposes solutions; `certificate` decides what they prove."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any, NamedTuple

import highspy
import numpy as np
from numpy.typing import NDArray

from knapcut.core.arithmetic.propagation import SparseRows
from knapcut.core.runs.record import LPCounts
from knapcut.solvers.base.arrays import FREE, Bools, Domain, Floats, Floats2, Ints
from knapcut.solvers.base.certificate import Box, any_row_is_infeasible, dual_bound, new_certificate
from knapcut.solvers.base.cutlist import Cuts
from knapcut.solvers.base.highs import heed_interrupts, iterations_of, new_highs, run
from knapcut.solvers.base.jit import kernel, lean_kernel
from knapcut.solvers.base.node import NO_INTEGERS, Node
from knapcut.solvers.base.problem import Problem
from knapcut.solvers.base.work import spend
from knapcut.solvers.engine.pool import PERMANENT, Ledger, Pool, activity
from knapcut.solvers.engine.tuning import LPS

_STATUS = highspy.HighsModelStatus
_VERDICTS = (_STATUS.kOptimal, _STATUS.kObjectiveBound, _STATUS.kInfeasible)
_OPTIONS: dict[str, object] = {
    "solver": "simplex",
    "presolve": "off",
    "simplex_scale_strategy": 0,  # The pool has scaled the rows.
    "simplex_dual_edge_weight_strategy": 1,  # Devex: its weights need no set-up after each change.
}
_CAREFUL = {"simplex_scale_strategy": 2, "primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-10}
"""The options that HiGHS gets for good once an LP has failed with the usual ones."""

_IDLE_SOLVES = 3
"""The solves in a row for which a cut must be slack before it may leave the LP. With fewer, cuts would leave and return
all the time, and with many more the LP would grow."""


class LPError(Exception):
    """HiGHS has failed on too many LPs in a row."""


class Solution(NamedTuple):
    """A certified bound, and the point if the LP was solved to its end.

    The bound is -inf if the LP is infeasible, and inf if the duals prove nothing.
    """

    bound: float
    x: Floats | None = None
    reduced: Floats | None = None
    bounds: Floats2 = NO_INTEGERS
    """The bounds that the general integers had when this LP was solved, to which `reduced` refers."""


DOUBTFUL = Solution(math.inf)
"""The answer of a solve that proved nothing."""

Proposer = Callable[[Cuts, Ints, Box], tuple[Floats, Floats] | None]
"""Another LP solver. Given the rows and the box, it returns an optimal point and the rows' multipliers, or None."""


class LP:
    """The main LP: the problem's columns, and as rows the pool's cuts whose indices are in `rows`.

    A *mirror* is a row that is the row before it negated: the second side of an equation or a ranged row.
    """

    def __init__(self, problem: Problem, pool: Pool, proposer: Proposer | None = None) -> None:
        """Set up an LP without rows. A `proposer` is asked in place of HiGHS, until it first has no answer."""
        self._proposer = proposer
        self.counts = LPCounts()
        self.rows: Ints = np.empty(0, np.int64)
        self._mirrors: Bools = np.empty(0, np.bool_)
        """For each row, whether it is a mirror: the row before it, negated. HiGHS gets the two as one ranged row."""
        self._pool = pool
        self._clock = problem.clock
        self._cost = problem.cost
        self._box = Box(problem.lower.copy(), problem.upper.copy())
        self._integers = slice(problem.n, problem.discrete)
        self._certificate = new_certificate(len(problem.cost), problem.uncertified, problem.settings.gap)
        self._last: Floats | None = None
        """The solution that belongs to HiGHS's basis."""
        self._reach = np.maximum(-problem.lower, problem.upper)
        self.work = 0
        """The steps that a solve by HiGHS takes, in a running mean."""
        # HiGHS minimises, with absolute tolerances that suit a largest cost of some hundreds.
        self._scale = math.ldexp(1.0, 9 - math.frexp(np.abs(self._cost).max(initial=0))[1])
        self._options = _OPTIONS
        self._idle = 0
        self._failures = 0
        self._status = _STATUS.kNotset

    @cached_property
    def _highs(self) -> Any:
        """The HiGHS instance. It is built at the first solve, since a shortcut may make it needless."""
        highs, self._heeds_interrupts = new_highs(**self._options), False
        none = np.empty(0, np.int32)
        highs.addCols(len(self._cost), -self._scale * self._cost, *self._box[:2], 0, none, none, np.empty(0))
        self._pass_rows(highs, self.rows, self._mirrors)
        return highs

    @property
    def _is_built(self) -> bool:
        return "_highs" in vars(self)

    def add(self, numbers: Ints) -> None:
        """Add the pool's cuts with the indices `numbers` as rows."""
        start, self._last = self._clock.now(), None
        self._pool.ledger.in_lp[numbers] = True
        mirrors = _find_mirrors(self._pool.cuts, self._pool.ledger, numbers)
        if self._is_built:
            self._pass_rows(self._highs, numbers, mirrors)
        self.rows, self._mirrors = np.concatenate([self.rows, numbers]), np.concatenate([self._mirrors, mirrors])
        self.counts.time += self._clock.now() - start

    def _pass_rows(self, highs: Any, numbers: Ints, mirrors: Bools) -> None:
        if len(numbers):
            lower, upper, start, column, coef = _gather(self._pool.cuts, numbers, mirrors)
            status = highs.addRows(len(lower), lower, upper, len(coef), start, column, coef)
            if status == highspy.HighsStatus.kError:
                raise RuntimeError("HiGHS refused a row")

    def drop_idle(self) -> None:
        """Move the cuts that have long been slack to the pool, once they fill a batch. The basis stays valid."""
        if self._idle >= LPS.idle_batch:
            ledger = self._pool.ledger
            self.drop((ledger.age[self.rows] >= _IDLE_SOLVES) & (ledger.origin[self.rows] > PERMANENT))

    def drop(self, leaving: Bools) -> None:
        """Delete the marked rows."""
        start, staying, self._last = self._clock.now(), ~leaving, None
        if self._is_built:
            positions = self._in_highs(leaving)
            self._highs.deleteRows(len(positions), positions)
        self._pool.ledger.in_lp[self.rows[leaving]] = False
        self.rows, self._mirrors = self.rows[staying], self._mirrors[staying]
        self._idle = 0
        self.counts.time += self._clock.now() - start

    def retire(self, marked: Bools) -> None:
        """Raise the marked rows' right sides until they are redundant.

        Unlike deleting the rows, that keeps the basis. They leave later, as idle cuts.
        """
        cuts, numbers = self._pool.cuts, self.rows[marked]
        for k in numbers.tolist():
            span = slice(cuts.start[k], cuts.start[k + 1])
            cuts.upper[k] = 1 + np.abs(cuts.coef[span]) @ self._reach[cuts.column[span]]
            self._proposer = None  # It cannot follow a row that is relaxed.
        self._pool.ledger.origin[numbers] = 0
        if self._is_built and len(numbers):
            lower = np.full(len(numbers), -math.inf)
            self._highs.changeRowsBounds(len(numbers), self._in_highs(marked), lower, cuts.upper[numbers])

    def _in_highs(self, marked: Bools) -> NDArray[np.int32]:
        """Return the indices that the marked rows have in HiGHS, where mirrors have none."""
        return marked[~self._mirrors].nonzero()[0].astype(np.int32)

    def _from_highs(self, multipliers: Floats) -> Floats:
        """Return a multiplier for each of `rows`, given those of HiGHS's rows.

        A mirror gets the negated multiplier of its ranged row, which is positive where the lower side binds.
        """
        if len(multipliers) == len(self._mirrors):
            return multipliers
        return np.asarray(multipliers[np.cumsum(~self._mirrors) - 1] * (1 - 2 * self._mirrors))

    def valid_rows(self) -> SparseRows:
        """Return the rows as HiGHS indexes them. A row that holds only at some nodes gets infinite sides."""
        return _ranged(self._pool.cuts, self._pool.ledger, self.rows, self._mirrors)

    def tableau_rows(self, x: Floats, columns: Ints) -> Iterator[Floats]:
        """For each of the columns that is basic at x, yield the multipliers of the rows that give its tableau row."""
        if x is self._last and len(self.rows):
            status, basic = self._highs.getBasicVariables()
            place = {j: i for i, j in enumerate(basic.tolist())} if status == highspy.HighsStatus.kOk else {}
            for j in filter(place.__contains__, columns.tolist()):
                spend(20_000 + 20 * len(basic))
                yield self._highs.getBasisInverseRow(place[j])[1]

    def solve(self, node: Node, cutoff: float = -math.inf) -> Solution:
        """Solve within the node's domain and bounds. The solve may stop once its bound is below `cutoff`.

        An LP that proves nothing is solved again, even if HiGHS calls it unbounded: no certificate checks that verdict.
        """
        start = self._clock.now()
        columns, lower, upper = _move_box(self._box, node.domain, node.bounds)
        if len(columns) and self._is_built:
            self._highs.changeColsBounds(len(columns), columns, lower, upper)
        solution = self._by_proposer(cutoff) or self._attempt(cutoff)
        for retry in range(3):  # Without the cutoff; then without the basis; then with a new solver.
            if solution is not DOUBTFUL or self._clock.stop_reason():
                break
            if retry == 1:
                self._highs.clearSolver()
            if retry == 2:
                del self._highs
                self._options = _OPTIONS | _CAREFUL
            solution = self._attempt(-math.inf)
        self.counts.time += self._clock.now() - start
        doubtful = solution is DOUBTFUL and not self._clock.stop_reason()
        self.counts.doubtful += doubtful
        self._failures = self._failures + 1 if doubtful and self._status not in _VERDICTS else 0
        if self._failures == LPS.most_failures:
            raise LPError(f"HiGHS failed on {LPS.most_failures} LPs in a row, the last time with {self._status.name}")
        guide = self._far_point() if doubtful and self._status == _STATUS.kUnbounded else self._last
        if doubtful and guide is not None and np.isfinite(guide).all():
            # The point still guides cutting and branching, and new cuts often displace the rows that spoil the proof.
            return Solution(math.inf, np.clip(guide, self._box.lower, self._box.upper))
        return solution

    def _by_proposer(self, cutoff: float) -> Solution | None:
        """Return the proposer's solution, certified. If it has none, dismiss it for good and return None."""
        if self._proposer and (proposal := self._proposer(self._pool.cuts, self.rows, self._box)):
            self.counts.solves += 1
            self.counts.dense_solves += 1
            spend(60_000)
            if (solution := self._certify(*proposal, cutoff)) is not DOUBTFUL:
                return solution
        self._proposer = None
        return None

    def _attempt(self, cutoff: float) -> Solution:
        """Run HiGHS once, and return what its answer proves, or DOUBTFUL."""
        self._last = None
        status = self._status = self._run(cutoff)
        if status == _STATUS.kInfeasible:
            return Solution(-math.inf) if self._proves_infeasible() else DOUBTFUL
        if status not in _VERDICTS:
            return DOUBTFUL
        answer = self._highs.getSolution()
        x = self._last = np.fromiter(answer.col_value, np.float64) if status == _STATUS.kOptimal else None
        duals = np.fromiter(answer.row_dual, np.float64) / -self._scale
        return self._certify(x, self._from_highs(duals), cutoff) if answer.dual_valid else DOUBTFUL

    def _far_point(self) -> Floats | None:
        """Return a point far along HiGHS's ray of an unbounded LP, if it has one. Tangents there cut off the ray."""
        _, exists, ray = self._highs.getPrimalRay()
        x = np.fromiter(self._highs.getSolution().col_value, np.float64)
        if not exists or len(x) != len(ray) or not np.any(ray):
            return None
        return np.asarray(x + LPS.ray_length * (1 + np.abs(x).max()) * np.asarray(ray) / np.abs(ray).max())

    def _certify(self, x: Floats | None, duals: Floats, cutoff: float) -> Solution:
        """Return the solution with the bound that the duals prove, or DOUBTFUL if that neither prunes nor has an x."""
        bound = dual_bound(self._pool.cuts, self.rows, duals, self._cost, self._box, self._certificate)
        if bound < cutoff:
            return Solution(bound)
        if x is None or not math.isfinite(bound):
            return DOUBTFUL
        self._idle = _age(self._pool.cuts, self._pool.ledger, self.rows, x, self._box)
        bounds = np.array([self._box.lower[self._integers], self._box.upper[self._integers]])
        return Solution(bound, x, _reduced_costs(self._certificate.reduced, self._box, self._integers.start), bounds)

    def _run(self, cutoff: float) -> Any:
        """Run HiGHS, count its work, and return its status."""
        highs = self._highs
        highs.setOptionValue("objective_bound", -self._scale * cutoff + 1e-6)
        if (
            not self._heeds_interrupts
            and len(self.rows) + len(self._cost) // LPS.columns_per_row >= LPS.interruptible_rows
        ):
            heed_interrupts(highs.cbSimplexInterrupt, self._clock)
            self._heeds_interrupts = True
        status = run(highs, self._clock)
        self.counts.solves += 1
        iterations = iterations_of(highs)
        size = highs.getNumRow() + len(self._cost)
        self.counts.iterations += iterations
        entries = highs.getNumNz()
        work = 150_000 + 150 * size + 20 * entries + iterations * (2000 + 5 * size + entries)
        self.work = (3 * self.work + work) // 4 if self.work else work
        spend(work)
        return status

    def _proves_infeasible(self) -> bool:
        """Whether HiGHS's dual ray proves the LP infeasible, or else one row does, for which HiGHS gives no ray."""
        cuts, zero, scratch = self._pool.cuts, np.zeros(len(self._cost)), self._certificate
        _, exists, ray = self._highs.getDualRay()
        if exists and dual_bound(cuts, self.rows, self._from_highs(-np.asarray(ray)), zero, self._box, scratch) < 0:
            return True
        return any_row_is_infeasible(cuts, self.rows, self._box)


@kernel
def _move_box(box: Box, domain: Domain, bounds: Floats2) -> tuple[NDArray[np.int32], Floats, Floats]:
    """Set the box to a node's, and return the columns that moved with their new bounds."""
    n, discrete = len(domain), len(domain) + bounds.shape[1]
    columns = np.empty(discrete, np.int32)
    lower, upper = np.empty(discrete, np.float64), np.empty(discrete, np.float64)
    moved = 0
    for j in range(discrete):
        if j < n:
            low, high = (0.0, 1.0) if domain[j] == FREE else (float(domain[j]), float(domain[j]))
        else:
            low, high = bounds[0, j - n], bounds[1, j - n]
        if low != box.lower[j] or high != box.upper[j]:
            columns[moved] = j
            box.lower[j] = lower[moved] = low
            box.upper[j] = upper[moved] = high
            moved += 1
    return columns[:moved], lower[:moved], upper[:moved]


@kernel
def _reduced_costs(reduced: Floats, box: Box, n: int) -> Floats:
    """Return a copy of `reduced` with +inf for each of the n 0-1 variables fixed at 1, and -inf for each fixed at 0.

    The root's reduced costs are applied to older nodes too, in which such a variable may still be free.
    """
    own = reduced.copy()
    for j in range(n):
        if box.lower[j] == box.upper[j]:
            own[j] = math.inf if box.lower[j] else -math.inf
    return own


@kernel
def _find_mirrors(cuts: Cuts, ledger: Ledger, numbers: Ints) -> Bools:
    """Return for each cut in `numbers` whether it and the one before it are the two sides of one permanent row."""
    mirrors = np.zeros(len(numbers), np.bool_)
    for i in range(1, len(numbers)):
        k, length = numbers[i], cuts.start[numbers[i] + 1] - cuts.start[numbers[i]]
        if numbers[i - 1] == k - 1 and ledger.origin[k - 1] == ledger.origin[k] == PERMANENT and not mirrors[i - 1]:
            mirrors[i] = length == cuts.start[k] - cuts.start[k - 1] and -cuts.upper[k] <= cuts.upper[k - 1]
            for e in range(cuts.start[k], cuts.start[k + 1] if mirrors[i] else 0):
                mirrors[i] &= cuts.column[e] == cuts.column[e - length] and cuts.coef[e] == -cuts.coef[e - length]
    return mirrors


@kernel
def _ranged(cuts: Cuts, ledger: Ledger, numbers: Ints, mirrors: Bools) -> SparseRows:
    """Return the cuts with the indices `numbers`, with each mirror as the lower side of the row before it."""
    entries = 0
    for k in numbers:
        entries += cuts.start[k + 1] - cuts.start[k]
    spend(5 * entries)
    start, column, coef = np.zeros(len(numbers) + 1, np.int64), np.empty(entries, np.int64), np.empty(entries)
    lower, upper, size = np.full(len(numbers), -math.inf), np.full(len(numbers), math.inf), 0
    for i in range(len(numbers)):
        k, end = numbers[i], start[size]
        if mirrors[i]:
            lower[size - 1] = -cuts.upper[k]
            continue
        for e in range(cuts.start[k], cuts.start[k + 1]):
            column[end], coef[end], end = cuts.column[e], cuts.coef[e], end + 1
        if ledger.origin[k] >= PERMANENT and not cuts.local[k]:
            upper[size] = cuts.upper[k]
        start[size + 1], size = end, size + 1
    return SparseRows(start[: size + 1], column[: start[size]], coef[: start[size]], lower[:size], upper[:size])


@kernel
def _gather(
    cuts: Cuts, numbers: Ints, mirrors: Bools
) -> tuple[Floats, Floats, NDArray[np.int32], NDArray[np.int32], Floats]:
    """Return the cuts with the indices `numbers` as HiGHS takes them: lower, upper, start, column and coef.

    HiGHS ignores tiny entries, so they are left out and their rows are relaxed to match.
    """
    entries = 0
    for k in numbers:
        entries += cuts.start[k + 1] - cuts.start[k]
    lower, upper = np.empty(len(numbers), np.float64), np.empty(len(numbers), np.float64)
    start, column = np.empty(len(numbers), np.int32), np.empty(entries, np.int32)
    coef = np.empty(entries, np.float64)
    size = end = 0
    for i in range(len(numbers)):
        k, first = numbers[i], end
        side = max(cuts.upper[k], -1e15)
        for e in range(cuts.start[k], cuts.start[k + 1]):
            if abs(cuts.coef[e]) <= 1e-9:
                side -= min(cuts.coef[e], 0.0)
            elif not mirrors[i]:
                column[end], coef[end] = cuts.column[e], cuts.coef[e]
                end += 1
        if not mirrors[i]:
            start[size], lower[size], upper[size], size = first, -math.inf, side, size + 1
        else:  # An equation's two sides differ by their tolerances, which would hide from HiGHS that it is one.
            lower[size - 1] = upper[size - 1] if upper[size - 1] + side < 1e-9 else -side
    return lower[:size], upper[:size], start[:size], column[:end], coef[:end]


@lean_kernel
def _age(cuts: Cuts, ledger: Ledger, rows: Ints, x: Floats, box: Box) -> int:
    """Clip x to the box, add 1 to the age of each row slack at x, reset the others, and count those that may leave."""
    for j in range(len(x)):
        x[j] = min(max(x[j], box.lower[j]), box.upper[j])
    idle = 0
    for k in rows:
        ledger.age[k] = ledger.age[k] + 1 if activity(cuts, k, x) < cuts.upper[k] - 1e-5 else 0
        if ledger.age[k] >= _IDLE_SOLVES and ledger.origin[k] > PERMANENT:
            idle += 1
    return idle
