"""Hypotheses and constraints that hold for all x."""
