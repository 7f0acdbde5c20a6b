"""Budgets of work."""

import pytest

from knapcut.solvers.base.work import Stopped, beyond_budgets, metered, spend, spent, within


def work(millions):
    for _ in range(millions):
        spend(10**6)


def test_a_block_is_abandoned_at_its_budget():
    with metered(lambda: False):
        with within(3e6):
            work(10)
        work(2)
        assert spent() == 5 * 10**6


def test_an_outer_budget_ends_the_inner_block_too():
    reached = []
    with metered(lambda: False), within(3e6):
        with within(1e9):
            work(10)
        reached.append(True)
    assert not reached


def test_a_block_beyond_budgets_ends_only_at_the_limit():
    with metered(lambda: spent() >= 15 * 10**6):
        with within(3e6):
            with beyond_budgets():
                work(10)
            work(10)
        assert spent() == 11 * 10**6
        with pytest.raises(Stopped), within(1e6), beyond_budgets():
            work(10)
        assert spent() == 15 * 10**6


def test_a_limit_passes_through_a_budget():
    with metered(lambda: spent() >= 2 * 10**6), pytest.raises(Stopped), within(1e9):
        work(10)
