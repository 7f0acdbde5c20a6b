"""Recovering a model from general conic form, in exact rational arithmetic."""
