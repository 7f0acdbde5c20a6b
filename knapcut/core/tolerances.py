"""Every numerical tolerance that can decide an answer."""

FEASIBILITY = 1e-12
"""A row may be exceeded by this share of its size: |right side| + |negative coefficients|.

That is wide enough to absorb floating-point rounding, so a point that is exactly tight is never lost.
"""

INTEGRALITY = 1e-6
"""An LP value this close to 0 or 1 is rounded. The rounded point is then checked on the rows."""

VIOLATION = 1e-6
"""A cut, scaled to a largest coefficient near 1, must be violated by this much to enter the LP.

It is ten times the LP's own feasibility tolerance, so the LP cannot return the same point again.
"""

OBJECTIVE = 1e-10
"""Values of a non-integer objective are equal if they differ by less than this share of its terms."""

ROUNDING = 1e-14
"""A bound is relaxed by this share of the terms that were summed to compute it."""

CUT_VALIDITY = 1e-9
"""A cut removes a point if it is violated by more than this share of the sum of its coefficients."""

SEMIDEFINITE = 1e-13
"""A covariance may lack symmetry, or have a negative eigenvalue, by this share of its trace."""
