"""Figures, drawn by Matplotlib in floating point. They illustrate results and prove nothing.

Each function draws on the axes `ax`, or on a new pyplot figure, and returns the axes. Matplotlib is the
extra `plot`, and is imported only when something is drawn.
"""

from exactbounds.plots._densities import density as density
from exactbounds.plots._densities import samples as samples
from exactbounds.plots._dispatch import plot as plot
from exactbounds.plots._kernels import delta as delta
from exactbounds.plots._problems import problem as problem
from exactbounds.plots._squares import decomposition as decomposition
from exactbounds.plots._studies import error as error
from exactbounds.plots._studies import methods as methods

__all__ = [name for name in dir() if not name.startswith("_")]
