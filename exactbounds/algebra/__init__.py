"""Exact objects: rationals, polynomials, measures and their recurrences, the Jackson kernel."""
