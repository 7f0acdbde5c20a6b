"""From a table of items, as people save it, to a model and back."""
