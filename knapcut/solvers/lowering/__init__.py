"""From any model to the working one, whose nonlinear terms have only 0-1 variables."""
