"""Continuous variables, and the rows that hold them. Risks and products in the objective become such rows."""
