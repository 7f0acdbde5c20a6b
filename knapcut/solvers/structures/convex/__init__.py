"""Convex quadratics and second-order cones over any variables."""
