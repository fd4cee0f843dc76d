"""The least eigenvalue of exact symmetric pencils. This package knows no polynomials."""
