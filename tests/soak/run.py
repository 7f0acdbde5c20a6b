"""The soak: `python -m tests.soak.run MINUTES [FIRST SEED]` runs seeded trials on all cores, with bounds checks on.

A seed stands for one large mixed model and a batch of small ones, which are held against enumeration. The seeds of
each worker are fixed, so a short soak is the same on every machine as far as it gets.
"""

import faulthandler
import os
import subprocess
import sys
import time
import traceback
import warnings
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from itertools import count
from multiprocessing import get_context

os.environ["NUMBA_BOUNDSCHECK"] = "1"  # Before Numba is imported.

_SMALL_PER_SEED = 10
_SWEEPS_FROM = 10
"""A soak of so many minutes starts with the long form of the tests' own sweeps."""

_LONGEST_TRIAL = 600
"""Seconds after which a trial counts as hung."""


def trial(seed):
    """Run all checks of one seed, and return the records of the large model."""
    from tests.soak.large import check_large_model
    from tests.solvers.auto.test_machinery import check_forced_model
    from tests.solvers.test_convex import check_convex_model
    from tests.solvers.test_differential import check_binary_model
    from tests.solvers.test_mixed import check_mixed_model
    from tests.solvers.test_multiplied_rows import check_multiplied_model

    for small in range(_SMALL_PER_SEED * seed, _SMALL_PER_SEED * (seed + 1)):
        for check in (check_binary_model, check_mixed_model, check_forced_model, check_multiplied_model):
            check(10**7 + small)
    for small in (2 * seed, 2 * seed + 1):
        check_convex_model(10**7 + small)
    return check_large_model(seed)


def _work(first, step, seconds):
    warnings.simplefilter("error", RuntimeWarning)  # NumPy's warning of a NaN or an overflow fails the seed.
    end, tally = time.monotonic() + seconds, Counter()
    for seed in count(first, step):
        faulthandler.dump_traceback_later(_LONGEST_TRIAL, exit=True)
        try:
            for record in trial(seed):
                tally.update([record.status, *record.shortcuts])
        except Exception:
            tally["failures"] += 1
            print(f"seed {seed} failed; repeat it with `make soak MINUTES=0 SEED={seed}`", flush=True)
            print(traceback.format_exc(limit=-4)[-3000:], flush=True)
        tally["seeds"] += 1
        if time.monotonic() >= end:
            break
    return tally


def main(minutes, first):
    from knapcut.core.support.provenance import cores
    from knapcut.solvers.precompile import compile_kernels, missing_kernels

    workers = int(os.environ.get("SOAK_WORKERS", min(cores(), 4))) if minutes else 1
    list(compile_kernels(missing_kernels(), cores()))
    if minutes >= _SWEEPS_FROM:
        command = [sys.executable, "-m", "pytest", "-q", "-m", "sweep", "--numprocesses", str(workers)]
        if subprocess.run(command, env=os.environ | {"KNAPCUT_SWEEP": "1"}).returncode:
            return 1
    with ProcessPoolExecutor(workers, get_context("spawn")) as pool:
        jobs = [pool.submit(_work, first + k, workers, 60 * minutes) for k in range(workers)]
        tally = sum((job.result() for job in jobs), Counter())
    print(", ".join(f"{name} {number}" for name, number in sorted(tally.items())))
    return 1 if tally["failures"] else 0


if __name__ == "__main__":
    sys.exit(main(float(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 0))
