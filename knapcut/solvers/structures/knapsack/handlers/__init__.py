"""A handler for each shape of g."""
