"""The LP solvers. They only propose: `knapcut.solvers.engine.certificate` decides what their multipliers prove."""
