"""The linear 0-1 knapsack with real data, by dynamic programming on an expanding core (Pisinger 1997).

Items are sorted by profit per weight, and those that fit in that order are taken. A state is that solution with
changes among the items nearest to the break, the core. States that are dominated, or whose Dantzig bound misses the
best solution, are dropped. The core grows by one item at a time until none is left.
"""

import math
from typing import NamedTuple

import numpy as np

from knapcut.solvers.base.arrays import Bools, Floats, Floats3, Ints, Ints2
from knapcut.solvers.base.jit import helper
from knapcut.solvers.base.work import spend

_WEIGHT, _PROFIT, _LINK = range(3)


class Linear(NamedTuple):
    """Items of positive profit and weight; `order` has them by decreasing ratio."""

    profit: Floats
    weight: Floats
    order: Ints
    room: float


class States(NamedTuple):
    """Two lists of (weight, profit, link), and the links: (changed item, previous link)."""

    lists: Floats3
    links: Ints2

    @property
    def is_scratch(self) -> bool:
        """No call reads what an earlier one wrote."""
        return True


def new_states(most: int) -> States:
    """Room for so many states at once. Memory that is not reached is not touched."""
    return States(np.empty((2, most, 3)), np.empty((40 * most, 2), np.int64))


@helper
def fill(knapsack: Linear) -> tuple[int, float, float, float]:
    """How many items fit in order, their weight and profit, and the ratio of the next; 0 if there is none."""
    weight = profit = 0.0
    for place in range(len(knapsack.order)):
        i = knapsack.order[place]
        if weight + knapsack.weight[i] > knapsack.room:
            return place, weight, profit, knapsack.profit[i] / knapsack.weight[i]
        weight, profit = weight + knapsack.weight[i], profit + knapsack.profit[i]
    return len(knapsack.order), weight, profit, 0.0


@helper
def solve_linear(knapsack: Linear, goal: float, step: float, states: States, taken: Bools) -> tuple[float, float]:
    """The best profit that reaches `goal`, or -inf, with its items marked in `taken`. Gains below `step` are missed.

    The second result bounds what was left unexplored for lack of room; it is -inf if nothing was.
    """
    p, w, order, room = knapsack
    split, weight, profit, price = fill(knapsack)
    dantzig = profit + price * (room - weight)
    old, new = states.lists[0], states.lists[1]
    old[0, _WEIGHT], old[0, _PROFIT], old[0, _LINK] = weight, profit, 0
    best, best_link, unexplored = -math.inf, 0, -math.inf
    if profit >= goal:
        best, goal = profit, profit + step
    size, links, low, high = 1, 1, split - 1, split
    while size and (low >= 0 or high < len(order)):
        adds = low < 0 or (high < len(order) and high - split <= split - 1 - low)
        i, sign = (order[high], 1.0) if adds else (order[low], -1.0)
        low, high = low - (not adds), high + adds
        if dantzig - abs(p[i] - price * w[i]) < goal:
            continue
        if 2 * size > len(new) or links + size > len(states.links):
            unexplored = dantzig
            break
        spend(20 + 14 * size)
        gain = p[order[high]] / w[order[high]] if high < len(order) else 0.0
        loss = p[order[low]] / w[order[low]] if low >= 0 else math.inf
        same = changed = kept = 0
        richest = -math.inf
        while same < size or changed < size:
            changes = same == size or (changed < size and old[changed, _WEIGHT] + sign * w[i] < old[same, _WEIGHT])
            k = changed if changes else same
            changed, same = changed + changes, same + (not changes)
            weight, profit = old[k, _WEIGHT] + changes * sign * w[i], old[k, _PROFIT] + changes * sign * p[i]
            if profit <= richest:
                continue
            richest = profit
            if profit + (room - weight) * (gain if weight <= room else loss) < goal:
                continue
            link = int(old[k, _LINK])
            if changes:
                states.links[links, 0], states.links[links, 1] = i, link
                link, links = links, links + 1
            if weight <= room and profit >= goal:
                best, best_link, goal = profit, link, profit + step
            kept -= kept > 0 and new[kept - 1, _WEIGHT] == weight
            new[kept, _WEIGHT], new[kept, _PROFIT], new[kept, _LINK] = weight, profit, link
            kept += 1
        old, new, size = new, old, kept
    for place in range(len(order)):
        taken[order[place]] = place < split
    while best_link:
        i, best_link = states.links[best_link, 0], states.links[best_link, 1]
        taken[i] = not taken[i]
    return best, unexplored
