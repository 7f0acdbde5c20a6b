"""What every part of the solver builds on. It knows no row type."""
