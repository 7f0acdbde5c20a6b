"""Covering rows among the linear ones, and the inequalities of bounded pitch (Bienstock and Zuckerberg 2018)."""
