"""Bounded pitch inequalities (Bienstock and Zuckerberg 2018): the mathematics behind `pitch` and `pitch-level`."""
