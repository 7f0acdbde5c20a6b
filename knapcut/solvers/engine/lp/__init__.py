"""The LP solvers. They only propose: `knapcut.solvers.base.certificate` decides what their multipliers prove."""
