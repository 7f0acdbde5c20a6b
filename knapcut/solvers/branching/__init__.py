"""The branching rules."""
