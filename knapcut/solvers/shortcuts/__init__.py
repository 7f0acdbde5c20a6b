"""Ways to finish a node without the main LP. Only `auto` uses them, never a controlled experiment."""
