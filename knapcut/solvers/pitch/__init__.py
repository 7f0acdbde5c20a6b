"""Bounded pitch inequalities (Bienstock and Zuckerberg): the mathematics behind `pitch` and `pitch-level`."""
