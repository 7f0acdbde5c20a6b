"""Concave utility terms in the objective."""
