"""The compiled depth-first search of a subtree.

`advance` works through nodes until it needs its caller, and can then be resumed: all its state is in
arrays. It knows only linear cuts and one propagator, so it leaves every 0-1 point to the handlers, and asks
for new cuts at the nodes whose gap is largest. It prunes and fixes by certified bounds alone.
"""

import math
from typing import NamedTuple

import numpy as np

from knapcut.solvers.base.arrays import FREE, INFEASIBLE, Domain, Floats, Ints
from knapcut.solvers.base.jit import helper, lean_kernel
from knapcut.solvers.base.protocols import Packed, propagate
from knapcut.solvers.engine.certificate import Box, dual_bound, fix_by_reduced_cost
from knapcut.solvers.engine.lp.dictionary import (
    CLOCK,
    COLUMNS,
    NO_SOLUTION,
    OPTIMAL,
    ROWS,
    WORK,
    Dictionary,
    Pricing,
    fix,
    optimise,
)
from knapcut.solvers.engine.shared import History, is_candidate, is_stale, observe

# Why `advance` returned.
FINISHED, PAUSED, INTEGRAL, WANTS_CUTS, DOUBTFUL = range(5)
# What it is to do with the current node when resumed.
ENTER, RESOLVE, BRANCH, DISCARD = range(4)
_PRUNED = -1

STATE = np.dtype(
    [
        ("next", np.int64),
        ("depth", np.int64),  # waiting nodes
        ("nodes", np.int64),
        ("node_limit", np.int64),
        ("work_limit", np.int64),
        ("target", np.float64),
        ("bound", np.float64),
        ("variable", np.int64),  # the branching that made the current node, until it has been observed
        ("distance", np.float64),
        ("cut_above", np.float64),  # the gap from which a node asks for cuts
        ("cut_share", np.float64),  # the share of nodes that should ask
    ]
)


class Stack(NamedTuple):
    """The waiting nodes: each is its parent's dictionary, packed into one row of each array."""

    integers: Ints
    floats: Floats
    domain: Domain
    bound: Floats
    variable: Ints
    distance: Floats


class Context(NamedTuple):
    """What stays the same throughout, and scratch space for certificates."""

    rows: Packed
    cost: Floats
    zero: Floats
    history: History
    reduced: Floats
    numbers: Ints
    multipliers: Floats


@lean_kernel
def advance(states: np.ndarray, d: Dictionary, p: Pricing, stack: Stack, context: Context) -> int:
    """Search on, and return the reason for stopping."""
    state = states[0]
    while True:
        if state.next == DISCARD:
            if not state.depth:
                return FINISHED
            state.depth -= 1
            if stack.bound[state.depth] < state.target:
                continue
            _transfer(d, stack, state.depth, False)
            state.bound, state.next = stack.bound[state.depth], ENTER
            state.variable, state.distance = stack.variable[state.depth], stack.distance[state.depth]
        if state.next == ENTER:
            if state.nodes >= state.node_limit or p.counts[WORK] >= state.work_limit:
                return PAUSED
            state.nodes += 1
            p.counts[CLOCK] += 1
            state.cut_above *= 1 - 0.05 * state.cut_share
        if state.next != BRANCH:
            verdict = _bound_node(states, d, p, context)
            if verdict == _PRUNED:
                state.next = DISCARD
                continue
            if verdict == DOUBTFUL:
                return DOUBTFUL
        j = _choose(d, context.history)
        if j < 0:
            return INTEGRAL
        if state.next == ENTER and state.bound - state.target >= state.cut_above:
            state.cut_above *= 1.05
            return WANTS_CUTS
        floats = (d.size[ROWS] + 1) * d.size[COLUMNS] + 3 * len(d.x) + 1
        if state.depth == len(stack.bound) or floats > stack.floats.shape[1]:
            return DOUBTFUL
        d.domain[j] = 0
        _transfer(d, stack, state.depth, True)
        stack.bound[state.depth], stack.variable[state.depth], stack.distance[state.depth] = (state.bound, j, d.x[j])
        d.domain[j] = 1
        state.depth, state.variable, state.distance, state.next = state.depth + 1, j, 1 - d.x[j], ENTER


@helper
def _bound_node(states: np.ndarray, d: Dictionary, p: Pricing, context: Context) -> int:
    """Propagate, solve and fix until the LP solution stands."""
    state = states[0]
    while True:
        p.counts[WORK] += 4 * len(context.rows.var) + 8 * len(d.x)
        if propagate(context.rows, d.domain) == INFEASIBLE:
            _observe(states, d, context.history, -math.inf)
            return _PRUNED
        for j in range(len(d.domain)):
            if d.domain[j] != FREE and d.lower[j] < d.upper[j]:
                fix(d, j, float(d.domain[j]))
        status = optimise(d, p, state.target)
        if status == NO_SOLUTION:
            _observe(states, d, context.history, -math.inf)
            return _PRUNED if _certify(d, p, context, status) < 0 else DOUBTFUL
        bound = _certify(d, p, context, status)
        if status != OPTIMAL and bound >= state.target:  # The costs are perturbed: go on to the end.
            status = optimise(d, p, -math.inf)
            bound = _certify(d, p, context, status)
            if status == NO_SOLUTION:
                return _PRUNED if bound < 0 else DOUBTFUL
        _observe(states, d, context.history, bound)
        if bound < state.bound:
            state.bound = bound
        if state.bound < state.target:
            return _PRUNED
        if status != OPTIMAL or not math.isfinite(bound):
            return DOUBTFUL
        fix_by_reduced_cost(d.domain, context.reduced, bound - state.target)
        for j in range(len(d.domain)):
            if is_stale(d.x, d.domain, j):
                break
        else:
            for j in range(len(d.domain)):
                if d.domain[j] != FREE and d.lower[j] < d.upper[j]:
                    fix(d, j, float(d.domain[j]))
            return BRANCH


@helper
def _certify(d: Dictionary, p: Pricing, context: Context, status: int) -> float:
    """The bound that the multipliers prove. After NO_SOLUTION, a negative one proves that."""
    size = 0
    for k in range(d.size[COLUMNS]):
        if d.active[k] >= 0:
            context.numbers[size] = d.active[k]
            context.multipliers[size] = -p.alpha[k] if status == NO_SOLUTION else d.y[k]
            p.last_used[d.active[k]] = p.counts[CLOCK]
            size += 1
    if status == NO_SOLUTION and p.entering[0] >= 0:
        context.numbers[size], context.multipliers[size] = p.entering[0], 1.0
        size += 1
    cost = context.zero if status == NO_SOLUTION else context.cost
    return dual_bound(p.cuts, context.numbers[:size], context.multipliers, cost, Box(d.lower, d.upper), context.reduced)


@helper
def _observe(states: np.ndarray, d: Dictionary, history: History, bound: float) -> None:
    state = states[0]
    if state.variable >= 0:
        loss = state.bound - max(bound, state.target)
        observe(history, state.variable, d.domain[state.variable], state.distance, loss)
    state.variable = -1


@helper
def _choose(d: Dictionary, history: History) -> int:
    """The fractional variable with the best product of losses, or -1.

    A loss is estimated by the pseudo-cost, with the loss of one pivot (Driebeck 1966) as its first observation.
    """
    chosen, best = -1, -1.0
    for i in range(d.size[ROWS]):
        j = d.basic[i]
        if j >= len(d.domain) or not is_candidate(d.x, d.domain, j):
            continue
        down = up = 0.0
        if min(history.observations[0, j], history.observations[1, j]) < 4:
            for k in range(d.size[COLUMNS]):
                rate = d.T[i, k] / (d.y[k] + 1e-300)
                down, up = max(down, rate), max(up, -rate)
            down, up = 1 / (down + 1e-30), 1 / (up + 1e-30)
        down = (history.total[0, j] + down) / (history.observations[0, j] + 1)
        up = (history.total[1, j] + up) / (history.observations[1, j] + 1)
        floor = 1e-6 * (down + up) + 1e-100
        score = max(down, floor) * d.x[j] * max(up, floor) * (1 - d.x[j])
        if score > best:
            chosen, best = j, score
    return chosen


@helper
def _transfer(d: Dictionary, stack: Stack, level: int, save: bool) -> None:
    """Copy the parts of the dictionary that are in use to a level of the stack, or back."""
    integers, floats = stack.integers[level], stack.floats[level]
    at = _copy(d.size, integers, 0, save)
    rows, columns = d.size[ROWS], d.size[COLUMNS]
    for part in (d.active[:columns], d.basic[:rows], d.place):
        at = _copy(part, integers, at, save)
    at = _copy(d.value, floats, 0, save)
    for values in (d.y[:columns], d.x, d.lower, d.upper):
        at = _copy(values, floats, at, save)
    for i in range(rows):
        at = _copy(d.T[i][:columns], floats, at, save)
    _copy(d.domain, stack.domain[level], 0, save)


@helper
def _copy(part: np.ndarray, store: np.ndarray, at: int, save: bool) -> int:
    stored = store[at : at + len(part)]
    source, destination = (part, stored) if save else (stored, part)
    for k in range(len(part)):
        destination[k] = source[k]
    return at + len(part)
