"""Figures, drawn by Matplotlib in floating point. They illustrate results and prove nothing.

Each function draws on the axes `ax`, or on a new pyplot figure, and returns the axes. Matplotlib is the
extra `plot`, and is imported only when something is drawn.
"""

from exactbounds.plots._densities import density
from exactbounds.plots._dispatch import plot
from exactbounds.plots._kernels import delta
from exactbounds.plots._samples import samples
from exactbounds.plots._squares import decomposition
from exactbounds.plots._studies import error, methods

__all__ = ["decomposition", "delta", "density", "error", "methods", "plot", "samples"]
