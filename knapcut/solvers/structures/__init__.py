"""A folder for each kind of row or objective term, with all that is particular to it."""
