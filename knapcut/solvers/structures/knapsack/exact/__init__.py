"""Optimising over one row exactly, and separating from its convex hull with that."""
