"""Generalised upper bounds: the sets, among the linear rows, of which at most one variable can be 1."""
