"""Formulas and claims: their trees, their printed forms, and their meaning as facts about polynomials."""
