"""The certificate format and its checker, which cannot lean on the solver."""
