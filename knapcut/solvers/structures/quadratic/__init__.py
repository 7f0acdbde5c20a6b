"""Submodular quadratic rows."""
