"""Feasible points and lower bounds for the minimum itself."""
