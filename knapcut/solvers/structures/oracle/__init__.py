"""Submodular rows that are Python callables."""
