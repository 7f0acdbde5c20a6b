"""Knapsack rows with variables of their own, tied together by linear rows: one for each machine, bin or site."""
