"""The numbers that steer the engine, by topic. They decide how fast a search is, and never whether it is right.

Work is counted in the steps of `base.work`, each about a nanosecond: 1e8 steps are a tenth of a second. A node's gap is
its bound less the cutoff. Numba compiles in the constants that a kernel reads, so those are defined beside their
kernels.
"""

from typing import NamedTuple


class Selection(NamedTuple):
    """The rule by which one round picks among the violated cuts."""

    most: int
    """The most cuts that a round takes."""
    min_efficacy: float
    """The least distance by which a cut must cut off the point."""
    max_parallelism: float
    """The cosine above which the weaker of two cuts is left out."""
    revisit: int = 1
    """The rounds between two tests for violation of a cut outside the LP. A cut whose family is called only at the root
    cannot be found again, and is tested in every round."""


class Effort(NamedTuple):
    """The rule for how long a node keeps cutting."""

    rounds: int
    """The most rounds at a node."""
    selection: Selection
    """The rule by which each round picks its cuts."""
    patience: int = 1
    """The number of recent rounds whose progress is judged together."""
    min_progress: float = 0.0
    """The share of the gap that the last `patience` rounds must have closed for cutting to go on. Unless the effort is
    `optional`, the node's progress so far stands in for the gap without an incumbent and in an experiment."""
    min_return: float = 0.0
    """If positive, a test in place of `min_progress`: the last `patience` rounds must have closed more than the share
    min_return * (their work / all work so far) of the gap. Only such an effort calls the DEEP families at the root."""
    optional: bool = False
    """Whether even the first round may be left out, where branching gains more for its work."""


class CutTuning(NamedTuple):
    """The work that rounds of cuts may take, and how long the pool keeps their cuts."""

    call_budget: int = 20_000_000
    """The steps that one call of an EXPENSIVE or DEEP family may always take. A much larger budget would let one call
    dominate a short solve."""
    call_divisor: int = 8
    """The divisor of the work so far that gives an expensive family's budget for a call, once that exceeds
    `call_budget`. A long solve can afford a longer call."""
    rest_budgets: int = 40
    """The multiple of its budget for which a family is skipped after using that budget up without finding a cut. Such
    failures then take at most a fortieth of the work."""
    deep_debt: float = 5e7
    """The steps of cutting in the tree before a DEEP family gets its first turn there, so that a short solve never pays
    for one."""
    trial_share: float = 0.15
    """The share of all work that the first rounds under `Effort.min_return` may take without gaining. A first round
    often disappoints, but only a cheap one is forgiven."""
    branching_handicap: int = 3
    """The factor by which optional cutting may close less gap per step than branching, and still be done at every
    chance. It is above 1 because branching doubles the nodes."""
    least_round_share: float = 0.05
    """The least share of the optional rounds that is done, so that their gain keeps being measured."""
    shelf_life: int = 300
    """The rounds that a cut may wait outside the LP before a full pool forgets it. A longer life makes every round test
    more cuts, and a shorter one makes the families find them again."""


CUTS = CutTuning()


class TreeTuning(NamedTuple):
    """The choice of the next node, of what to branch on, and of the points to try by rounding."""

    dive_loss: float = 0.5
    """The share of the tree's gap that a dive may lose before the best node is taken instead. Diving keeps the LP warm
    and finds solutions, but does not move the tree's bound."""
    lookahead: int = 4
    """The candidates in a row, none better than the best, after which strong branching stops. They come in the order of
    their pseudo-costs, so a later one seldom wins, and each may cost two LPs."""
    prior_floor: float = 0.1
    """The floor in the guess of a pseudo-cost before any observation: (|cost| / mean |cost| + prior_floor) * the mean
    pseudo-cost. Without it, variables that cost nothing would hardly ever be tried."""
    assumed_gap_divisor: int = 50
    """The divisor of a bound's size that gives a stand-in for its gap while there is no cutoff. With a much larger
    stand-in, every round of cuts would look useless."""
    rounding_reach: int = 3
    """How many items more or fewer than the sum of the LP values `PrefixRounding` tries. Each further size may cost a
    check by all handlers."""


TREE = TreeTuning()


class LPTuning(NamedTuple):
    """The upkeep of the main LP, and the sizes at which it is solved in another way."""

    idle_batch: int = 12
    """The fewest idle cuts that leave the LP together. They leave in batches because each deletion costs a new
    factorisation."""
    interruptible_rows: int = 500
    """The rows from which HiGHS is made to heed Ctrl-C during a solve. A smaller LP is solved too soon to need that."""
    columns_per_row: int = 20
    """The columns that count as one row towards `interruptible_rows`, as a column adds far less to a solve."""
    ray_length: float = 100.0
    """How far an unbounded LP's ray is followed to a point at which to cut, as a multiple of its start's largest value.
    The ray then outweighs its start, and the tangents there are still well scaled."""
    most_failures: int = 10
    """The LPs in a row without a verdict from HiGHS that are an error. A single one is only branched on, but with no
    limit a broken HiGHS would turn the search into an enumeration."""
    dense_root_cuts: int = 4000
    """The most cuts in the pool while the dense simplex solves the root. Its arrays are allocated once, for this
    many."""
    quick_relaxation: int = 25_000
    """The entries up to which the conic relaxation is solved in this process. CVXPY and Clarabel cannot be stopped, but
    take only a few tenths of a second at this size."""


LPS = LPTuning()


class CompiledTuning(NamedTuple):
    """The memory of the compiled subtree search, and how often it calls back for cuts."""

    most_columns: int = 2000
    """The most free columns of a node that the search takes. The dense dictionary needs their square in memory."""
    most_waiting: int = 128
    """The most nodes on the stack, each of which holds a dictionary. A node that finds the stack full goes to the main
    LP."""
    most_entries: int = 300_000
    """The most entries of a dictionary on the stack. A larger one is not worth copying at every node."""
    far_factor: int = 100
    """The factor in the stand-in for an infinite bound, which is at least far_factor * max(far_factor, the root's
    largest |x_j|). A larger one would cost the dictionary more digits, and a smaller one would bind more often."""
    most_cuts: int = 4000
    """The cuts that one subtree may add. Their memory is allocated at its start, and a subtree that fills it is handed
    back."""
    most_tangents: int = 200_000
    """The tangents of cones that one subtree may add beside `most_cuts`. Every node adds some, but each has only three
    entries."""
    overrun: int = 2
    """The multiple of its budget at which a subtree is abandoned even within a node. The budget itself is checked only
    between nodes, where no work is lost."""

    first_cut_share: float = 0.06
    """The share of the nodes that ask for cuts until a round's gain has been measured. It is small because a call back
    costs as much as many nodes."""
    least_cut_share: float = 0.002
    """The least share of the nodes that ask for cuts, so that their gain keeps being measured."""
    most_cut_share: float = 0.5
    """The largest share of the nodes that ask for cuts. The others have the smaller gaps, and so less below them for
    cuts to save."""
    repeat_progress: float = 0.25
    """The share of its gap that a round must close for the node to get another, since each is a call back."""


COMPILED = CompiledTuning()


class ExperimentTuning(NamedTuple):
    """The efforts of a controlled experiment, which is any solve with given cut families."""

    root: Effort = Effort(10**6, Selection(100, 1e-6, 0.9999), patience=10, min_progress=1e-4)
    """The cutting at the root. It takes nearly every cut until the bound stands still, so that rgap rates the
    family."""
    tree: Effort = Effort(2, Selection(20, 1e-3, 0.99, revisit=32))
    """The cutting below the root: a few small rounds, because every node pays for them."""
    reliability: int = 2
    """The observations, down and up each, after which `--branching reliability` trusts a variable's pseudo-costs. Each
    one more costs two LPs a variable."""
    least_subtree_budget: float = 2e7
    """The steps that `--search compiled` always gives a subtree, so that setting it up is a small part of the work."""
    most_subtree_budget: float = 1e8
    """The most steps in one subtree. What is left of it then goes back to the tree, whose best node is next, so that
    the bound keeps moving."""
    subtree_divisor: int = 8
    """The divisor of the work so far that gives a subtree's budget, within its two limits. One poor subtree then wastes
    only a share of the solve."""
    cut_worth: int = 25
    """The assumed worth of cuts: a round that closes the share f of a node's gap saves cut_worth * f of the work below
    it. An experiment is about its cuts, so it asks for them far more readily than `auto` does."""


EXPERIMENT = ExperimentTuning()
