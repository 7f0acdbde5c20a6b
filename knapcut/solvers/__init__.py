"""The branch-and-cut engine and its plugins. `knapcut.solvers.solve` is the way in."""
