"""Routine claims with many hypotheses, proved as by hand: rewrite, cancel, and put in what is known."""
