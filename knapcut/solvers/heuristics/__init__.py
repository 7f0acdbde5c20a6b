"""Primal heuristics. What they find is only an offer: the handlers check it."""
