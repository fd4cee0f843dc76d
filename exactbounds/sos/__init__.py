"""Sums of squares: cones of them, their reductions, and the complete theory of one variable."""
