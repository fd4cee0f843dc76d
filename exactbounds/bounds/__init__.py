"""Pencils from a problem, one module per method, and the result with its density."""
