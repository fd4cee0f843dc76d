"""The mathematics behind `Density`, on [-1, 1]^n: one module for each form that a density takes."""
