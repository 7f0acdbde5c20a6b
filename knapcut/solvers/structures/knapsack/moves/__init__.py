"""Rounding and local search. What they find is only an offer: the handlers check it."""
