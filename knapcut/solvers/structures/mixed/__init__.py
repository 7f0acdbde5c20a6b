"""General integers and continuous variables, and their rows. Risks and products in the objective become such rows."""
