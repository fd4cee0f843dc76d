"""Linear and semidefinite programs: approximate solutions, and exact points near them. It knows no polynomials."""
