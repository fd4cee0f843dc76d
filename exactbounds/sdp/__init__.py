"""Linear and semidefinite programs: approximate solutions and exact points. It knows no polynomials."""
