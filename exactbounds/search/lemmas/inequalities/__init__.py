"""The classical inequalities, applied with weights that are fitted to the claim."""
